"""Loads the tests of piglit's `quick` profile, as Debian packages it, and runs them."""

import ast
import gzip
import os
import queue
import re
import signal
import subprocess
import tempfile
import threading
import xml.etree.ElementTree as ET
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tiers import tier_of

PIGLIT = Path("/usr/lib/x86_64-linux-gnu/piglit")
MEMORY_CAP = 10 << 30
TIMEOUT_SECONDS = 90
# Valgrind knows no AVX-512. The first error ends the test with a status that counts as a crash.
VALGRIND_STATUS = 99
VALGRIND = ["env", "FERROGL_BACKEND=avx2", "valgrind", "--quiet", "--fair-sched=yes", "--exit-on-first-error=yes"]
VALGRIND += [f"--error-exitcode={VALGRIND_STATUS}"]


@dataclass
class Test:
    name: str
    command: list[str]
    env: dict[str, str]
    tier: str
    status: str = "notrun"
    output: str = ""


def command_of(kind: str, options: dict[str, Any]) -> list[str]:
    words = (
        ["asmparsertest", options["type_"], options["filename"]] if kind == "asm_parser" else list(options["command"])
    )
    if kind == "gl_builtin":
        words[1] = f"tests/{words[1]}"
    if kind in ("gl", "shader"):
        words += ["-auto", "-fbo"] if options.get("run_concurrent") else ["-auto"]
    return [str(PIGLIT / "bin" / words[0]), *words[1:]]


def load() -> list[Test]:
    tests = {}
    for profile in ("quick_gl", "quick_shader", "glslparser"):
        with gzip.open(PIGLIT / "tests" / f"{profile}.xml.gz") as file:
            for node in ET.parse(file).getroot():
                options = {o.attrib["name"]: ast.literal_eval(o.attrib["value"]) for o in node.findall("option")}
                env = {e.attrib["name"]: e.attrib["value"] for e in node.findall("environment/env")}
                name = node.attrib["name"]
                tests[name] = Test(name, command_of(node.attrib["type"], options), env, tier_of(name, options))
    return list(tests.values())


def run(test: Test, env: dict[str, str]) -> None:
    with tempfile.TemporaryFile() as log:
        command = ["prlimit", f"--as={MEMORY_CAP}", "--core=0", *test.command]
        child = subprocess.Popen(
            command,
            cwd=PIGLIT,
            env=env | test.env,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        alarm = threading.Timer(TIMEOUT_SECONDS, os.killpg, (child.pid, signal.SIGKILL))
        alarm.start()
        code = child.wait()
        alarm.cancel()
        log.seek(max(0, log.seek(0, os.SEEK_END) - 4000))
        output = log.read().decode(errors="replace")
    verdicts = re.findall(r'PIGLIT: \{"result": "(\w+)"', output)
    if code < 0 or code == VALGRIND_STATUS:
        test.status = "timeout" if code == -signal.SIGKILL else "crash"
    else:
        test.status = "fail" if not verdicts or (code and verdicts[-1] == "pass") else verdicts[-1]
    test.output = "" if test.status == "pass" else output[-(4000 if code == VALGRIND_STATUS else 600) :]


def run_all(tests: list[Test], libdir: Path, jobs: int) -> None:
    """Runs the tests on the libraries in `libdir`, with Mesa made unloadable."""
    env = dict(os.environ, PIGLIT_SOURCE_DIR=str(PIGLIT), PIGLIT_PLATFORM="mixed_glx_egl")
    env |= {"LD_LIBRARY_PATH": str(libdir.resolve()), "LIBGL_DRIVERS_PATH": "/nonexistent"}
    pending: queue.SimpleQueue[Test | None] = queue.SimpleQueue()
    for item in [*tests, *[None] * jobs]:
        pending.put(item)

    def work(server: subprocess.Popen[str]) -> None:
        assert server.stdout is not None
        display = ":" + server.stdout.readline().strip()
        while test := pending.get():
            run(test, env | {"DISPLAY": display})

    # One X server for each worker, since tests that read their window must not overlap.
    xvfb = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x1024x24", "-nolisten", "tcp", "-noreset"]
    servers = [
        subprocess.Popen(xvfb, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) for _ in range(jobs)
    ]
    try:
        workers = [threading.Thread(target=work, args=(server,), daemon=True) for server in servers]
        for worker in workers:
            worker.start()
        for worker in workers:
            worker.join()
    finally:
        for server in servers:
            server.terminate()
