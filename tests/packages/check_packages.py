#!/usr/bin/env python3
"""Checks the packages with other people's tools, and on other systems. `scripts/test` has a part for each class.

It takes what scripts/build left in target/dist, and installs the tools that it needs into target/package-tools.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
import zipfile
from functools import cache
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
TOOLS = CHECKOUT / "target/package-tools"
DRAW = CHECKOUT / "tests/drop_in/programs/headless.py"
WORK = tempfile.TemporaryDirectory(prefix="ferrogl-packages-")
# Seconds, after which a program counts as hung.
PATIENCE = 1800


def run(*command: str | Path, folder: Path | None = None, **variables: str) -> str:
    environment = {name: value for name, value in os.environ.items() if not name.endswith("DISPLAY")} | variables
    # Not a pipe, which the background processes of Wine and Ray would hold open.
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        ran = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, cwd=folder or WORK.name,
                             env=environment, timeout=PATIENCE)
        log.seek(0)
        output = log.read()
    assert ran.returncode == 0, f"{command} ended with {ran.returncode}:\n{output[-4000:]}"
    return output


def new_folder() -> Path:
    return Path(tempfile.mkdtemp(dir=WORK.name))


@cache
def packages(*options: str) -> Path:
    folder = new_folder()
    run(CHECKOUT / "scripts/package", "--built", *options, folder)
    return folder


def package(pattern: str, *options: str) -> Path:
    (path,) = packages(*options).glob(pattern)
    return path


@cache
def python_with(*requirements: str) -> Path:
    programs = TOOLS / "python/bin"
    if not programs.exists():
        run(sys.executable, "-m", "venv", programs.parent)
    run(programs / "python", "-m", "pip", "install", *requirements)
    return programs / "python"


def python_with_wheel(*requirements: str) -> Path:
    python = python_with(*requirements)
    run(python, "-m", "pip", "install", "--no-index", "--force-reinstall", package("*.whl"))
    return python


def from_conda_forge(name: str, platform: str, *requirements: str) -> Path:
    prefix = TOOLS / name
    if not (prefix / "conda-meta/history").exists():
        assert shutil.which("micromamba"), "this check needs micromamba"
        run("micromamba", "create", "--yes", "--prefix", prefix, "--platform", platform, "--channel", "conda-forge",
            *requirements, CONDA_OVERRIDE_GLIBC="2.17")
    return prefix


def unpacked_wheel(*options: str) -> Path:
    folder = new_folder()
    with zipfile.ZipFile(package("*.whl", *options)) as wheel:
        wheel.extractall(folder)
    return folder


def unpacked_tarball(*options: str) -> Path:
    folder = new_folder()
    run("tar", "-xf", package("*.tar.gz", *options), "--strip-components=1", folder=folder)
    return folder


def with_old_loader(program: Path) -> Path:
    """A copy that asks for ld-2.17.so in the current folder. Run as a command, that loader makes Python crash."""
    copy = program.with_name(f"old-{program.name}")
    content = program.read_bytes()
    loader = re.findall(rb"/lib(?:64)?/ld-linux[^\0]+", content)[0]
    copy.write_bytes(content.replace(loader, b"./ld-2.17.so".ljust(len(loader), b"\0"), 1))
    copy.chmod(0o755)
    return copy


def assert_draws_on_old_glibc(prefix: Path, emulator: list[str], *options: str) -> None:
    """The prefix has a sysroot with glibc 2.17, and a Python that runs on that."""
    (system,) = prefix.glob("*-conda-linux-gnu/sysroot/lib64")
    tree = unpacked_tarball(*options)
    shutil.copy(system / "ld-2.17.so", tree)

    def run_old(library_folders: list[Path], *command: str | Path, **variables: str) -> str:
        path = ":".join(map(str, [*library_folders, system, prefix / "lib"]))
        return run(*emulator, *command, folder=tree, LD_LIBRARY_PATH=path, LD_BIND_NOW="1", **variables)

    python = with_old_loader(prefix / "bin/python")
    assert run_old([], python, "-c", "import os; print(os.confstr('CS_GNU_LIBC_VERSION'))").strip() == "glibc 2.17"
    assert "libEGL.so.1: FerroGL" in run_old([tree / "lib"], with_old_loader(tree / "bin/ferrogl"), "info")
    load = "import ctypes, sys; list(map(ctypes.CDLL, sys.argv[1:]))"
    run_old([], python, "-c", load, tree / "lib/libgbm.so.1", tree / "lib/glvnd/libEGL_ferrogl.so.0")

    frames = new_folder()
    run_old([tree / "lib"], python, DRAW, "libEGL.so.1", FERROGL_DUMP_FRAMES=str(frames))
    wheel = str(unpacked_wheel(*options))
    run_old([], python, DRAW, "libEGL.so.1", "activate", FERROGL_DUMP_FRAMES=str(frames), PYTHONPATH=wheel)
    # The tests of tests/drop_in say what this one has to show.
    native = str(CHECKOUT / "target/dist/lib")
    run(sys.executable, DRAW, "libEGL.so.1", FERROGL_DUMP_FRAMES=str(frames), LD_LIBRARY_PATH=native)
    pictures = [path.read_bytes() for path in frames.iterdir()]
    assert pictures == [pictures[0]] * 3


def assert_needs_only_old_glibc(machine: str, *options: str) -> None:
    report = run(python_with("auditwheel"), "-m", "auditwheel", "show", package("*.whl", *options))
    assert f'consistent with the following platform tag: "manylinux_2_17_{machine}"' in " ".join(report.split()), report


def assert_passes_twine(path: Path) -> None:
    run(python_with("twine"), "-m", "twine", "check", "--strict", path)


class Linux(unittest.TestCase):
    def test_the_tarball_and_the_wheel_draw_on_glibc_2_17(self) -> None:
        assert_draws_on_old_glibc(from_conda_forge("x86-64", "linux-64", "sysroot_linux-64=2.17", "python=3.9"), [])

    def test_auditwheel_agrees_with_the_wheels_tag(self) -> None:
        assert_needs_only_old_glibc("x86_64")

    def test_twine_accepts_the_wheel_and_the_source(self) -> None:
        assert_passes_twine(package("*.whl"))
        assert_passes_twine(package("*.tar.gz", "--source"))

    def test_pytests_option_acts_before_any_conftest(self) -> None:
        folder = new_folder()
        (folder / "conftest.py").write_text("import ctypes; ctypes.CDLL('libEGL.so.1')")
        (folder / "test_gl.py").write_text(
            "import ctypes, os\n"
            "def test_gl(): assert hasattr(ctypes.CDLL('libEGL.so.1'), 'ferrogl_version') == ('OURS' in os.environ)"
        )
        python = python_with_wheel("pytest")
        self.assertIn("OpenGL: FerroGL", run(python, "-m", "pytest", "--ferrogl", folder=folder, OURS="1"))
        self.assertIn("1 passed", run(python, "-m", "pytest", folder=folder))


class GitHub(unittest.TestCase):
    def test_actionlint_accepts_the_workflows(self) -> None:
        run(from_conda_forge("actionlint", "linux-64", "actionlint") / "bin/actionlint", folder=CHECKOUT)

    def test_the_action_puts_ferrogl_under_later_steps(self) -> None:
        folder = new_folder()
        files = {name: str(folder / name) for name in ("GITHUB_ENV", "GITHUB_PATH", "GITHUB_OUTPUT")}
        run(CHECKOUT / "ci/github/set-up", folder=folder, PACKAGE=str(package("*.tar.gz")), RUNNER_OS="Linux",
            RUNNER_TEMP=str(folder), **files)
        variables = (folder / "GITHUB_ENV").read_text().splitlines()
        self.assertIn("FerroGL (", run("env", *variables, sys.executable, DRAW, "libEGL.so.1"))
        self.assertTrue(Path((folder / "GITHUB_PATH").read_text().strip(), "ferrogl").exists())

    def test_a_tag_has_to_name_the_version(self) -> None:
        version = package("*.whl").name.split("-")[1]
        run(CHECKOUT / "ci/github/check-tag", f"v{version}")
        self.assertRaisesRegex(AssertionError, "Cargo.toml has", run, CHECKOUT / "ci/github/check-tag", "v0.0.0")


class Arm64(unittest.TestCase):
    def test_the_tarball_and_the_wheel_draw_on_glibc_2_17(self) -> None:
        prefix = from_conda_forge("arm64", "linux-aarch64", "sysroot_linux-aarch64=2.17", "python=3.11")
        assert_draws_on_old_glibc(prefix, ["qemu-aarch64"], "--arm64")

    def test_auditwheel_and_twine_accept_the_wheel(self) -> None:
        assert_needs_only_old_glibc("aarch64", "--arm64")
        assert_passes_twine(package("*.whl", "--arm64"))

    def test_the_deb_names_its_architecture(self) -> None:
        self.assertEqual(run("dpkg-deb", "--field", package("*.deb", "--arm64"), "Architecture"), "arm64\n")


class Windows(unittest.TestCase):
    def test_the_wheel_draws_under_wine(self) -> None:
        prefix = from_conda_forge("windows", "win-64", "python=3.11")
        wheel = package("*.whl", "--windows")
        assert_passes_twine(wheel)
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(prefix / "Lib/site-packages")
        # Wine alone prefers its own opengl32.dll to one that is named by its path.
        overrides = "opengl32=n,b;mscoree,mshtml=d"
        # Under Wine, Python starts only if its standard streams are pipes.
        script = 'true | { wine "$@"; wineserver --kill; } 2>&1 | cat'
        program = CHECKOUT / "tests/packages/programs/windows_wheel.py"
        output = run("xvfb-run", "--auto-servernum", "sh", "-c", script, "sh", prefix / "python.exe", program,
                     WINEPREFIX=str(new_folder()), WINEDLLOVERRIDES=overrides)
        self.assertEqual(output.count("drew"), 2, output)


class Ray(unittest.TestCase):
    def test_workers_render_the_same_bytes_as_one_process(self) -> None:
        folder = new_folder()
        python = python_with_wheel("ray", "mujoco")
        # Empty files of these names make Mesa unloadable.
        for name in ("libEGL_mesa.so.0", "libGLX_mesa.so.0", "libglapi.so.0"):
            (folder / name).touch()
        # Unless it finds a cluster's description, Ray asks the clouds' metadata services, even with reporting off.
        (folder / "ray_bootstrap_config.yaml").write_text("max_workers: 0")

        settings = [
            f"HOME={folder}",
            f"LD_LIBRARY_PATH={folder}",
            "RAY_ADDRESS=local",
            "RAY_USAGE_STATS_ENABLED=0",
            # Despite its name, this keeps Ray to 127.0.0.1 on Linux too.
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=0",
            # Ray's own patience runs out on a busy machine.
            "RAY_raylet_start_wait_time_s=300",
            f"RAY_worker_register_timeout_seconds={PATIENCE}",
            f"RAY_agent_register_timeout_ms={PATIENCE * 1000}",
        ]
        only_loopback = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
        example = CHECKOUT / "examples/mujoco_on_ray.py"

        def render(name: str, *options: str) -> bytes:
            arguments = [str(folder / name), "--episodes=4", "--frames=4", *options]
            run(*only_loopback, "env", *settings, python, example, *arguments)
            return (folder / name).read_bytes()

        alone = render("alone.npy", "--one-process")
        self.assertTrue(render("cluster.npy") == alone)
        frame_size = 84 * 84 * 3
        frames = {alone[-frame_size * count :][:frame_size] for count in range(1, 17)}
        self.assertEqual(len(frames), 16)


if __name__ == "__main__":
    with WORK:
        unittest.main(verbosity=2)
