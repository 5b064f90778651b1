"""FerroGL, a software OpenGL driver. Call `activate` before importing anything that uses OpenGL."""

import ctypes
import os
import sys
from pathlib import Path

__all__ = ["activate", "library_folder"]


def library_folder() -> Path:
    """The folder of libGL.so.1 and its other names, for another program's LD_LIBRARY_PATH; or that of opengl32.dll."""
    return Path(__file__).resolve().parent / "lib"


if sys.platform == "win32":
    _NAMES = ("opengl32.dll", "osmesa.dll")
    # PyOpenGL looks along it, and then opens what it finds by the full path.
    _SEARCH_PATH = "PATH"

    def _loaded(name: str) -> "ctypes.CDLL | None":
        module_handle = ctypes.WinDLL("kernel32").GetModuleHandleW
        module_handle.restype = ctypes.c_void_p
        handle = module_handle(name)
        return ctypes.CDLL(name, handle=handle) if handle else None

    def _load() -> None:
        # Windows answers a request for a bare name with the module of that name that is loaded already.
        for name in _NAMES:
            ctypes.CDLL(str(library_folder() / name))

    def _client_settings() -> dict[str, str]:
        return {}

else:
    _NAMES = ("libGL.so.1", "libEGL.so.1", "libGLX.so.0", "libOpenGL.so.0", "libGLESv2.so.2", "libOSMesa.so.8")
    _SEARCH_PATH = "LD_LIBRARY_PATH"

    def _loaded(name: str) -> "ctypes.CDLL | None":
        try:
            return ctypes.CDLL(name, mode=os.RTLD_NOLOAD | os.RTLD_LAZY)
        except OSError:
            return None

    def _load() -> None:
        # The core brings in its other names.
        ctypes.CDLL(str(library_folder() / _NAMES[0]), mode=os.RTLD_GLOBAL)

    def _client_settings() -> dict[str, str]:
        # moderngl asks the system's library cache for these names, which has none on a machine without GL.
        settings = {"GLCONTEXT_LINUX_LIBGL": "libGL.so.1", "GLCONTEXT_LINUX_LIBEGL": "libEGL.so.1"}
        if not os.environ.get("DISPLAY") and not os.environ.get("WAYLAND_DISPLAY"):
            chosen = os.environ.get("MUJOCO_GL") or os.environ.get("PYOPENGL_PLATFORM")
            api = "osmesa" if chosen == "osmesa" else "egl"
            settings |= {"MUJOCO_GL": api, "PYOPENGL_PLATFORM": api, "VTK_DEFAULT_OPENGL_WINDOW": "vtkEGLRenderWindow"}
        return settings


def _is_another_drivers(name: str) -> bool:
    library = _loaded(name)
    return library is not None and not hasattr(library, "ferrogl_version")


def _pass_on_to_children() -> None:
    # ferrogl.pth reads this. The search path alone would lose to the RPATH of conda's Python, and to System32.
    os.environ["FERROGL_ACTIVATE"] = "1"
    ours = str(library_folder())
    if os.pathsep not in ours:
        old = os.environ.get(_SEARCH_PATH)
        others = [folder for folder in old.split(os.pathsep) if folder != ours] if old else []
        os.environ[_SEARCH_PATH] = os.pathsep.join([ours, *others])


def _inherit() -> None:
    """What ferrogl.pth calls. It sets no variable, since the program has not yet had the chance to set its own."""
    if not any(map(_is_another_drivers, _NAMES)):
        _load()


def activate() -> None:
    """Makes FerroGL the OpenGL and OSMesa of this process and of those that it starts. Calling it again does no harm.

    On Linux without a display, it also points MuJoCo, PyOpenGL and VTK at EGL, unless their variables say otherwise.
    Raises RuntimeError if another driver's library has been loaded already.
    """
    if taken := [name for name in _NAMES if _is_another_drivers(name)]:
        raise RuntimeError(
            f"another {taken[0]} is loaded already; call ferrogl.activate() before importing anything that uses OpenGL"
        )
    _load()
    _pass_on_to_children()
    for name, value in _client_settings().items():
        os.environ.setdefault(name, value)
