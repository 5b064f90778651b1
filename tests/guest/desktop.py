#!/usr/bin/env python3
"""Runs a desktop on FerroGL in a qemu guest that has a virtual KMS display, no network and no Mesa driver.

    tests/guest/desktop.py FOLDER      after scripts/build; the screenshots and the console's log go to FOLDER

It needs Debian 12 with: qemu-system-x86 busybox-static cpio kmscube weston libgbm-dev libdrm-dev libegl-dev libgl-dev.
The guest's steps are in `init`.
"""

import json
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import image

# Seconds, under software emulation, for one picture and for the whole run.
PATIENCE = 180
WHOLE_PATIENCE = 900

Color = tuple[int, ...]
Colors = Counter[Color]


class Monitor:
    """qemu's machine protocol."""

    def __init__(self, path: Path) -> None:
        connection = socket.socket(socket.AF_UNIX)
        connection.connect(str(path))
        self.stream = connection.makefile("rw")
        self.execute("qmp_capabilities")

    def execute(self, command: str, **arguments: str) -> None:
        print(json.dumps({"execute": command, "arguments": arguments}), file=self.stream, flush=True)
        while "return" not in (reply := json.loads(self.stream.readline())):
            if "error" in reply:
                sys.exit(f"qemu: {reply}")

    def colors(self, scratch: Path) -> Colors:
        """How many pixels of the screen have each colour."""
        self.execute("screendump", filename=str(scratch))
        pixels = scratch.read_bytes().split(b"\n", 3)[3]
        return Counter(zip(pixels[0::3], pixels[1::3], pixels[2::3], strict=True))


def background_of(colors: Colors) -> Color:
    return colors.most_common(1)[0][0]


def has_shading(colors: Colors) -> bool:
    """The programs draw smoothly shaded shapes, which have thousands of vivid colours."""
    return sum(max(color) - min(color) > 40 for color in colors) > 1000


def shows_shading_on(background: Color) -> Callable[[Colors], bool]:
    def shows(colors: Colors) -> bool:
        return background_of(colors) == background and has_shading(colors)

    return shows


DESKTOP = (0x20, 0x30, 0x40)
PICTURES: dict[str, Callable[[Colors], bool]] = {
    "kmscube": shows_shading_on((128, 128, 128)),
    "weston": shows_shading_on(DESKTOP),
    "empty-desktop": lambda colors: background_of(colors) == DESKTOP and not has_shading(colors),
    "weston-dma-buf": shows_shading_on(DESKTOP),
}


def take_screenshot(monitor: Monitor, name: str, work: Path, folder: Path) -> bool:
    """Waits for the screen to show the picture, and keeps what it shows then."""
    deadline = time.monotonic() + PATIENCE
    while True:
        time.sleep(2)
        monitor.execute("stop")
        is_shown = PICTURES[name](monitor.colors(work / "screen.ppm"))
        monitor.execute("screendump", filename=str(folder / f"{name}.png"), format="png")
        monitor.execute("cont")
        if is_shown or time.monotonic() > deadline:
            return is_shown


def boot(work: Path, folder: Path) -> bool:
    kernel, ram_disk = image.build(work)
    command = [
        *"qemu-system-x86_64 -nodefaults -no-reboot -nic none -display none -accel tcg -cpu max -m 1024".split(),
        *"-device virtio-vga,xres=640,yres=480 -serial stdio".split(),
        *["-qmp", f"unix:{work}/monitor,server,nowait", "-kernel", str(kernel), "-initrd", str(ram_disk)],
        *["-append", "console=ttyS0 quiet panic=-1"],
    ]
    results = []
    monitor = None
    with (
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, errors="replace") as qemu,
        (folder / "console.log").open("w", buffering=1) as log,
    ):
        assert qemu.stdin and qemu.stdout
        watchdog = threading.Timer(WHOLE_PATIENCE, qemu.kill)
        watchdog.start()
        try:
            for line in qemu.stdout:
                log.write(line)
                word, _, name = line.strip().partition(": ")
                if word == "screenshot":
                    monitor = monitor or Monitor(work / "monitor")
                    word = "ok" if take_screenshot(monitor, name, work, folder) else "FAIL"
                    name = f"the screen shows {name}"
                    print(file=qemu.stdin, flush=True)
                if word in ("ok", "FAIL", "done"):
                    print(f"{word}: {name}", flush=True)
                    results.append(word)
        finally:
            watchdog.cancel()
            qemu.kill()
    return "done" in results and "FAIL" not in results


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    folder = Path(sys.argv[1]).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as work:
        if not boot(Path(work), folder):
            sys.exit(f"failed; see {folder}/console.log")


if __name__ == "__main__":
    main()
