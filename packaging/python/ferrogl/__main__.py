"""Starts the `ferrogl` command, which has to stay beside its libraries."""

import os
import signal
import sys

from . import library_folder


def main() -> None:
    if sys.platform == "win32":
        sys.exit("The ferrogl command is for Linux. On Windows, call ferrogl.activate().")
    # Python ignores these, and the program that `ferrogl run` starts would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    command = str(library_folder().parent / "bin/ferrogl")
    os.execv(command, [command, *sys.argv[1:]])


if __name__ == "__main__":
    main()
