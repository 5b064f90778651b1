#!/usr/bin/env python3
"""Run piglit on target/dist/lib, and fail on any result that the lists beside this file do not expect.

    ci/piglit/run.py                  the whole quick profile
    ci/piglit/run.py --sample 3000    a stable sample
    ci/piglit/run.py --match REGEX    by name
    ci/piglit/run.py --valgrind ...   under valgrind's memory checker, on the avx2 back end
    ci/piglit/run.py --record         the whole profile, rewriting the list of skipped tests

A test must pass unless known-failures.txt gives a reason, or skipped.txt.gz lists it as needing a feature
that FerroGL does not offer.
"""

import argparse
import collections
import fnmatch
import gzip
import hashlib
import os
import re
import signal
import sys
from pathlib import Path

import suite
from tiers import TIERS

HERE = Path(__file__).resolve().parent
SKIPPED = HERE / "skipped.txt.gz"


def known_failures() -> re.Pattern[str]:
    lines = (HERE / "known-failures.txt").read_text().splitlines()
    return re.compile("|".join(fnmatch.translate(line) for line in lines if line and not line.startswith("#")) or "$^")


def report(tests: list[suite.Test]) -> int:
    """Prints the results, and gives the number that were not expected."""
    known, skipped = known_failures(), set(gzip.decompress(SKIPPED.read_bytes()).decode().splitlines())
    unexpected = 0
    for test in sorted(tests, key=lambda test: test.name):
        if test.status == "pass":
            if known.match(test.name):
                print(f"passes, but is listed as a known failure: {test.name}")
        elif not (test.name in skipped if test.status == "skip" else known.match(test.name)):
            unexpected += 1
            print(f"--- {test.status}: {test.name}\n$ {' '.join(test.command)}\n{test.output}")
    for tier in TIERS:
        if statuses := collections.Counter(test.status for test in tests if test.tier == tier):
            print(f"{tier:7} {dict(statuses.most_common())}")
    passed = sum(test.status == "pass" for test in tests)
    print(f"piglit: {passed} passed, {unexpected} failed, {len(tests) - passed - unexpected} skipped")
    return unexpected


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--lib", type=Path, default=HERE.parents[1] / "target/dist/lib")
    parser.add_argument("--match", default="")
    parser.add_argument("--sample", type=int)
    parser.add_argument("--record", action="store_true")
    parser.add_argument("--valgrind", action="store_true")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    args = parser.parse_args()
    if args.record and (args.match or args.sample):
        parser.error("--record needs the whole profile")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))

    tests = [test for test in suite.load() if re.search(args.match, test.name)]
    tests = sorted(tests, key=lambda test: hashlib.sha1(test.name.encode()).digest())[: args.sample]
    if args.valgrind:
        for test in tests:
            test.command = [*suite.VALGRIND, *test.command]
    suite.run_all(tests, args.lib, args.jobs)
    if args.record:
        names = sorted(test.name for test in tests if test.status == "skip")
        SKIPPED.write_bytes(gzip.compress("\n".join(names).encode(), mtime=0))
    return int(report(tests) != 0)


if __name__ == "__main__":
    sys.exit(main())
