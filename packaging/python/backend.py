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

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
VERSION = re.findall(r'^version = "(.*)"', (ROOT / "Cargo.toml").read_text(), re.MULTILINE)[0]
METADATA = f"""Metadata-Version: 2.1
Name: ferrogl
Version: {VERSION}
Summary: A fast software OpenGL driver
License: MIT OR Apache-2.0
Requires-Python: >=3.9
"""


def built_tree() -> Path:
    if given := os.environ.get("FERROGL_DIST"):
        return Path(given)
    if shutil.which("cargo") is None:
        sys.exit("Building FerroGL needs Rust's cargo and a C compiler. A wheel needs neither.")
    subprocess.run([ROOT / "scripts/build"], check=True)
    return ROOT / "target/dist"


def stripped(path: Path) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["strip", "-o", f"{folder}/stripped", path], check=True)
        return Path(folder, "stripped").read_bytes()


def platform_tag(library: bytes) -> str:
    """Names the newest version of glibc that the library has a symbol of."""
    minors = [int(minor) for minor in re.findall(rb"GLIBC_2\.(\d+)", library)]
    return f"manylinux_2_{max(minors)}_{platform.machine()}" if minors else f"linux_{platform.machine()}"


def record_line(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n"


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: str | None = None) -> str:
    libraries = built_tree() / "lib"
    files = {f"ferrogl/{path.name}": path.read_bytes() for path in (HERE / "ferrogl").iterdir() if path.is_file()}
    for path in libraries.glob("*.so*"):
        # A wheel has no symbolic links. An empty library that needs the core serves dlopen as well.
        files[f"ferrogl/lib/{path.name}"] = stripped(libraries / "libOpenGL.so.0" if path.is_symlink() else path)
    tag, info = f"py3-none-{platform_tag(files['ferrogl/lib/libGL.so.1'])}", f"ferrogl-{VERSION}.dist-info"
    files |= {f"{info}/{path.name}": path.read_bytes() for path in ROOT.glob("LICENSE-*")}
    files[f"{info}/METADATA"] = METADATA.encode()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: ferrogl\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    files[f"{info}/RECORD"] = ("".join(record_line(*file) for file in files.items()) + f"{info}/RECORD,,\n").encode()

    name = f"ferrogl-{VERSION}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory, name), "w") as wheel:
        for path_in_wheel, content in files.items():
            entry = zipfile.ZipInfo(path_in_wheel)
            entry.external_attr = (stat.S_IFREG | 0o644) << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    stem = f"ferrogl-{VERSION}"
    output = Path(sdist_directory, f"{stem}.tar.gz").resolve()
    options = [f"--prefix={stem}/", f"--add-virtual-file={stem}/PKG-INFO:{METADATA}", f"--output={output}"]
    subprocess.run(["git", "-C", ROOT, "archive", *options, "HEAD"], check=True)
    return output.name


if __name__ == "__main__":
    build_wheel(sys.argv[1])
