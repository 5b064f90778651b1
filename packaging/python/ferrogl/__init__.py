"""FerroGL, a software OpenGL driver. Call `activate` before importing anything that uses OpenGL."""

import ctypes
import os
from pathlib import Path

__all__ = ["activate", "library_folder"]

_NAMES = ("libGL.so.1", "libEGL.so.1", "libGLX.so.0", "libOpenGL.so.0", "libGLESv2.so.2", "libOSMesa.so.8")


def library_folder() -> Path:
    """The folder of libGL.so.1 and its other names, for another program's LD_LIBRARY_PATH."""
    return Path(__file__).resolve().parent / "lib"


def _is_another_drivers(name: str) -> bool:
    try:
        return not hasattr(ctypes.CDLL(name, mode=os.RTLD_NOLOAD | os.RTLD_LAZY), "ferrogl_version")
    except OSError:
        return False


def activate() -> None:
    """Makes FerroGL the OpenGL, GLX, EGL and OSMesa of this process. Calling it again does no harm.

    Without a display, it also points MuJoCo, PyOpenGL and VTK at EGL, unless their variables say otherwise.
    Raises RuntimeError if another driver's library has been loaded already.
    """
    if taken := [name for name in _NAMES if _is_another_drivers(name)]:
        raise RuntimeError(
            f"another {taken[0]} is loaded already; call ferrogl.activate() before importing anything that uses OpenGL"
        )
    ctypes.CDLL(str(library_folder() / _NAMES[0]), mode=os.RTLD_GLOBAL)
    # moderngl asks the system's library cache for these names, which has none on a machine without GL.
    defaults = {"GLCONTEXT_LINUX_LIBGL": "libGL.so.1", "GLCONTEXT_LINUX_LIBEGL": "libEGL.so.1"}
    if not os.environ.get("DISPLAY") and not os.environ.get("WAYLAND_DISPLAY"):
        chosen = os.environ.get("MUJOCO_GL") or os.environ.get("PYOPENGL_PLATFORM")
        api = "osmesa" if chosen == "osmesa" else "egl"
        defaults |= {"MUJOCO_GL": api, "PYOPENGL_PLATFORM": api, "VTK_DEFAULT_OPENGL_WINDOW": "vtkEGLRenderWindow"}
    for name, value in defaults.items():
        os.environ.setdefault(name, value)
