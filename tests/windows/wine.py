"""A private Xvfb and Wine prefix, and C programs built to run in them or on Linux."""

import os
import shutil
import struct
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
DIST = CHECKOUT / "target/dist"
PROGRAMS = Path(__file__).resolve().parent / "programs"
MINGW = "x86_64-w64-mingw32-"
# Seconds, after which a program counts as hung.
PATIENCE = 120
# Now and then Linux puts Wine's heap at an address that Windows fixes, and Wine gives up before it loads the program.
NOT_STARTED = "failed to map the shared user data"

Command = list[str | Path]


class Machine:
    """Programs run in `folder`, beside the DLL."""

    def __init__(self, folder: Path, display: str) -> None:
        self.folder = folder
        self.environment = os.environ | {
            "DISPLAY": display,
            "WINEPREFIX": str(folder / "prefix"),
            "WINEDEBUG": "-all,err+virtual",
            "WINEDLLOVERRIDES": "opengl32=n,b;mscoree,mshtml,winemenubuilder.exe,winedbg.exe=d",
        }

    def attempt(self, command: Command, stdin: str = "", **variables: str) -> tuple[int, str]:
        status, output = self.launch(command, stdin, variables)
        return self.launch(command, stdin, variables) if NOT_STARTED in output else (status, output)

    def launch(self, command: Command, stdin: str, variables: dict[str, str]) -> tuple[int, str]:
        # Not a pipe, which Wine's background processes would inherit and hold open.
        with tempfile.TemporaryFile("w+", errors="replace") as output:
            ran = subprocess.run(command, input=stdin.encode(), stdout=output, stderr=output, cwd=self.folder,
                                 env=self.environment | variables, timeout=PATIENCE)
            output.seek(0)
            return ran.returncode, output.read()

    def run(self, command: Command, stdin: str = "", **variables: str) -> str:
        status, output = self.attempt(command, stdin, **variables)
        assert status == 0, f"{command} ended with {status}:\n{output[-2000:]}"
        return output

    def compile(self, compiler: str, name: str, output: str, *options: str) -> Path:
        self.run([compiler, "-O1", "-Wall", "-Wextra", "-Werror", "-Wno-missing-field-initializers",
                  PROGRAMS / f"{name}.c", "-o", output, *options])
        return self.folder / output

    def for_windows(self, name: str, *options: str, output: str = "") -> Command:
        """Against MinGW's own headers and import libraries."""
        options += ("-static", "-lopengl32", "-lgdi32")
        return ["wine", self.compile(f"{MINGW}gcc", name, output or f"{name}.exe", *options)]

    def for_linux(self, name: str) -> Command:
        return ["env", f"LD_LIBRARY_PATH={DIST}/lib", self.compile("cc", name, name, "-lGL", "-lX11")]

    def screen(self, width: int, height: int) -> bytes:
        """The top left of what the X server shows, as RGB with the bottom row first."""
        xwd = (self.folder / "Xvfb_screen0").read_bytes()
        header = struct.unpack(">20I", xwd[:80])
        start, row_bytes = header[0] + 12 * header[19], header[12]
        bgrx = b"".join(xwd[start + y * row_bytes :][: 4 * width] for y in reversed(range(height)))
        rgb = bytearray(3 * width * height)
        rgb[0::3], rgb[1::3], rgb[2::3] = bgrx[2::4], bgrx[1::4], bgrx[0::4]
        return bytes(rgb)


@contextmanager
def new_machine() -> Iterator[Machine]:
    with tempfile.TemporaryDirectory(prefix="ferrogl-wine-") as folder:
        shutil.copy(DIST / "windows/opengl32.dll", folder)
        xvfb = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-nocursor", "-screen", "0", "1280x720x24"]
        with subprocess.Popen([*xvfb, "-fbdir", folder], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
            assert server.stdout
            machine = Machine(Path(folder), f":{int(server.stdout.readline())}")
            try:
                (machine.folder / "prefix").mkdir()
                machine.run(["wineserver", "--persistent"])
                machine.run(["wine", "wineboot", "--init"])
                with subprocess.Popen(machine.for_windows("hold"), env=machine.environment, stdin=subprocess.PIPE):
                    yield machine
            finally:
                machine.attempt(["wineserver", "--kill"])
                machine.attempt(["wineserver", "--wait"])
                server.terminate()
