#!/usr/bin/env python3
"""Times programs/fill.c on target/dist/lib and, under Wine, on target/dist/windows, in turns."""

from wine import new_machine

ROUNDS = 5

if __name__ == "__main__":
    with new_machine() as machine:
        programs = [machine.for_linux("fill"), machine.for_windows("fill", "-lpthread")]
        print("A frame ends with   Linux, ms   Wine, ms   Speed under Wine")
        for ending, arguments in [("glFinish", []), ("a swap", ["swap"])]:
            rounds = [[float(machine.run([*program, *arguments])) for program in programs] for _ in range(ROUNDS)]
            linux, wine = map(min, zip(*rounds, strict=True))
            print(f"{ending:<17} {linux:11.2f} {wine:10.2f} {linux / wine:18.0%}")
