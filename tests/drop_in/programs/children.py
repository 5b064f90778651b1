"""Activates the Python package, and leaves the drawing to a child. The argument is the kind of child."""

import multiprocessing
import os
import runpy
import subprocess
import sys
from pathlib import Path

import ferrogl

DRAW = [str(Path(__file__).with_name("headless.py")), "libEGL.so.1"]


def draw() -> None:
    sys.argv = DRAW
    runpy.run_path(DRAW[0])


if __name__ == "__main__":
    way = sys.argv[1]
    old_path = os.environ["LD_LIBRARY_PATH"]
    ferrogl.activate()
    if way == "program":
        # Without its site packages, Python stands for any other program.
        subprocess.run([sys.executable, "-S", *DRAW], check=True)
    elif way == "subprocess":
        # The search path does not count for a Python that has an RPATH, as conda's does.
        subprocess.run([sys.executable, *DRAW], check=True, env=os.environ | {"LD_LIBRARY_PATH": old_path})
    else:
        child = multiprocessing.get_context(way).Process(target=draw)  # type: ignore[attr-defined]
        child.start()
        child.join()
        sys.exit(child.exitcode)
