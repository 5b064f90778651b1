"""Makes the guest's initial RAM disk from this Debian machine's programs and a kernel package."""

import lzma
import re
import shutil
import subprocess
from pathlib import Path

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parents[1]
LIBRARIES = Path("/usr/lib/x86_64-linux-gnu")
# Debian 12's default kernel has no /dev/udmabuf.
KERNEL = "linux-image-6.12-amd64"
# In the order in which they are loaded. The last has a render node that imports dma-bufs, as a GPU's does.
MODULES = ["virtio_pci", "virtio-gpu", "vgem"]
PROGRAMS = [
    *(Path("/usr/bin", name) for name in ["kmscube", "weston", "weston-simple-egl", "weston-simple-dmabuf-egl"]),
    Path("/bin/busybox"),
    Path("/sbin/ldconfig"),
    LIBRARIES / "libgcc_s.so.1",
    LIBRARIES / "libweston-10/drm-backend.so",
    LIBRARIES / "libweston-10/gl-renderer.so",
    LIBRARIES / "weston/desktop-shell.so",
    LIBRARIES / "weston-desktop-shell",
]
DATA = ["/etc/ld.so.conf", "/etc/ld.so.conf.d", "/usr/share/X11/xkb", "/usr/share/libinput", "/usr/share/weston"]


def output(*command: str | Path, folder: Path | None = None) -> str:
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def unpack_kernel(work: Path) -> Path:
    """Downloads Debian's kernel package, without installing it, and gives the folder that has its files."""
    package = re.findall(r"Depends: (linux-image-\S+)", output("apt-cache", "depends", KERNEL))[0]
    output("apt-get", "download", "-qq", "-o", "APT::Sandbox::User=root", package, folder=work)
    output("dpkg-deb", "-x", next(work.glob("linux-image-*.deb")), work / "kernel")
    return work / "kernel"


def modules_in_order(kernel: Path, names: list[str]) -> list[Path]:
    """Each module after those that it depends on, leaving out what is built into the kernel."""
    files = {path.name.removesuffix(".ko.xz").replace("-", "_"): path for path in kernel.rglob("*.ko.xz")}
    ordered: list[Path] = []

    def add(name: str) -> None:
        module = files.get(name.replace("-", "_"))
        if not module:
            return
        needs = re.findall(rb"\0depends=([^\0]*)", lzma.decompress(module.read_bytes()))[0].decode()
        for need in filter(None, needs.split(",")):
            add(need)
        if module not in ordered:
            ordered.append(module)

    for name in names:
        add(name)
    return ordered


def copy_in(root: Path, path: Path) -> None:
    place = root / path.relative_to("/")
    place.parent.mkdir(parents=True, exist_ok=True)
    if path.is_dir():
        shutil.copytree(path, place)
    elif not place.exists():
        shutil.copy(path, place)


def copy_libraries(root: Path, program: Path) -> None:
    """They include GLVND and libgbm, but no driver, since those are loaded by name."""
    listing = subprocess.run(["ldd", program], capture_output=True, text=True, check=False).stdout
    for library in re.findall(r"(/\S+) \(0x", listing):
        copy_in(root, Path(library))


def build(work: Path) -> tuple[Path, Path]:
    """Gives the kernel and the RAM disk."""
    kernel = unpack_kernel(work)
    root = work / "root"
    for name in ["bin", "sbin", "lib", "lib64"]:
        (root / "usr" / name).mkdir(parents=True)
        (root / name).symlink_to(f"usr/{name}")
    for name in ["dev", "proc", "sys", "run", "tmp", "modules", "var/cache/ldconfig"]:
        (root / name).mkdir(parents=True)
    for index, module in enumerate(modules_in_order(kernel, MODULES)):
        (root / f"modules/{index:02}-{module.stem}").write_bytes(lzma.decompress(module.read_bytes()))
    for program in PROGRAMS:
        copy_in(root, program)
        copy_libraries(root, program)
    for data in DATA:
        copy_in(root, Path(data))
    output("cc", "-o", root / "usr/bin/gbm-test", CHECKOUT / "tests/drop_in/programs/gbm.c", "-lgbm", "-lEGL", "-lGL")
    copy_libraries(root, root / "usr/bin/gbm-test")
    copy_libraries(root, CHECKOUT / "target/dist/bin/ferrogl")
    shutil.copytree(CHECKOUT / "target/dist", root / "ferrogl", symlinks=True, ignore=shutil.ignore_patterns("windows"))
    shutil.copy(HERE / "init", root)
    subprocess.run("find . | cpio --quiet -o -H newc -R 0:0 >../initrd", shell=True, cwd=root, check=True)
    return next(kernel.glob("boot/vmlinuz-*")), work / "initrd"
