"""The build backend (PEP 517) of the Python package, which is the `ferrogl` module around a built tree.

FERROGL_DIST names a tree that scripts/build has already made. Without it, the backend makes one.
"""

from __future__ import annotations

import base64
import hashlib
import os
import platform
import re
import shutil
import stat
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
VERSION = re.findall(r'^version = "(.*)"', (ROOT / "Cargo.toml").read_text(), re.MULTILINE)[0]
METADATA = (HERE / "METADATA.in").read_text().replace("@VERSION@", VERSION)
PYTEST_PLUGIN = "[pytest11]\nferrogl = ferrogl.pytest_plugin\n"
COMMAND = "[console_scripts]\nferrogl = ferrogl.__main__:main\n"
# By ELF's e_machine.
MACHINES = {62: "x86_64", 183: "aarch64"}


class Payload(NamedTuple):
    """What differs between the wheels."""

    platform_tag: str
    entry_points: str
    # By their paths in the package.
    files: dict[str, bytes]


def built_tree() -> Path:
    if given := os.environ.get("FERROGL_DIST"):
        return Path(given)
    if shutil.which("cargo") is None or shutil.which("sh") is None:
        sys.exit("Building FerroGL needs Rust's cargo, a C compiler and a shell. A wheel needs none of them.")
    for_windows = sys.platform == "win32"
    subprocess.run(["sh", "scripts/build", *(["--windows"] if for_windows else [])], cwd=ROOT, check=True)
    return ROOT / ("target/dist/windows" if for_windows else "target/dist")


def stripped(path: Path, strip: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([strip, "-o", f"{folder}/stripped", path], check=True)
        return Path(folder, "stripped").read_bytes()


def linux_payload(tree: Path) -> Payload:
    machine_number = int.from_bytes((tree / "lib/libGL.so.1").read_bytes()[18:20], "little")
    machine = MACHINES.get(machine_number, platform.machine())
    strip = shutil.which(f"{machine}-linux-gnu-strip") or "strip"
    files = {}
    for path in sorted(path for part in ("bin", "include", "lib") for path in (tree / part).rglob("*")):
        # A wheel has no symbolic links. The empty libraries in lib/bare serve dlopen as well, but not the linker.
        if path.is_dir() or path.suffix == ".pc":
            continue
        source = tree / "lib/bare" / path.name if path.is_symlink() and path.parent.name == "lib" else path
        content = source.read_bytes()
        files[path.relative_to(tree).as_posix()] = stripped(source, strip) if is_elf(content) else content
    minors = [int(minor) for content in files.values() for minor in re.findall(rb"GLIBC_2\.(\d+)", content)]
    return Payload(linux_tag(max(minors, default=None), machine), PYTEST_PLUGIN + COMMAND, files)


def is_elf(content: bytes) -> bool:
    return content.startswith(b"\x7fELF")


def linux_tag(glibc_minor: int | None, machine: str) -> str:
    if glibc_minor is None:
        return f"linux_{machine}"
    if glibc_minor <= 17:
        # The pip of the systems that have such a glibc knows only the older name.
        return f"manylinux2014_{machine}.manylinux_2_17_{machine}"
    return f"manylinux_2_{glibc_minor}_{machine}"


def windows_payload(tree: Path) -> Payload:
    path = tree / "opengl32.dll"
    strip = shutil.which("x86_64-w64-mingw32-strip")
    library = stripped(path, strip) if strip else path.read_bytes()
    return Payload("win_amd64", PYTEST_PLUGIN, {"lib/opengl32.dll": library, "lib/osmesa.dll": library})


def record_line(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n"


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: str | None = None) -> str:
    tree = built_tree()
    payload = windows_payload(tree) if (tree / "opengl32.dll").exists() else linux_payload(tree)
    files = {f"ferrogl/{path.name}": path.read_bytes() for path in sorted(HERE.glob("ferrogl/*")) if path.is_file()}
    files |= {f"ferrogl/{name}": content for name, content in payload.files.items()}
    files["ferrogl.pth"] = (HERE / "ferrogl.pth").read_bytes()

    info = f"ferrogl-{VERSION}.dist-info"
    tags = "".join(f"Tag: py3-none-{tag}\n" for tag in payload.platform_tag.split("."))
    files |= {f"{info}/licenses/{path.name}": path.read_bytes() for path in sorted(ROOT.glob("LICENSE-*"))}
    files[f"{info}/METADATA"] = METADATA.encode()
    files[f"{info}/entry_points.txt"] = payload.entry_points.encode()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: ferrogl\nRoot-Is-Purelib: false\n{tags}".encode()
    files[f"{info}/RECORD"] = ("".join(record_line(*file) for file in files.items()) + f"{info}/RECORD,,\n").encode()

    name = f"ferrogl-{VERSION}-py3-none-{payload.platform_tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory, name), "w") as wheel:
        for path_in_wheel, content in files.items():
            entry = zipfile.ZipInfo(path_in_wheel)
            entry.external_attr = (stat.S_IFREG | (0o755 if is_elf(content) else 0o644)) << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    stem = f"ferrogl-{VERSION}"
    output = Path(sdist_directory, f"{stem}.tar.gz").resolve()
    options = [f"--prefix={stem}/", f"--add-virtual-file={stem}/PKG-INFO:{METADATA}", f"--output={output}"]
    subprocess.run(["git", "-C", ROOT, "archive", *options, "HEAD"], check=True)
    return output.name


if __name__ == "__main__":
    kind, folder = sys.argv[1:]
    print(Path(folder, build_sdist(folder) if kind == "sdist" else build_wheel(folder)))
