#!/usr/bin/env python3
"""Tests target/dist/windows under Wine. The pictures are compared with those of target/dist/lib."""

import hashlib
import re
import shutil
import subprocess
import time
import unittest
import zipfile
from contextlib import ExitStack
from pathlib import Path

from wine import CHECKOUT, DIST, MINGW, PATIENCE, Command, Machine, new_machine

SYSTEM_DLLS = {"advapi32", "api-ms-win-core-synch-l1-2-0", "bcryptprimitives", "gdi32", "kernel32", "msvcrt", "ntdll",
               "user32", "userenv", "ws2_32"}
BACKENDS: dict[str, set[str]] = {
    "avx512": {"avx512f", "avx512dq", "avx512bw", "avx512vl"},
    "avx2": {"avx2", "fma"},
    "sse4": {"sse4_2", "popcnt"},
    "portable": set(),
}
ICD_KEY = r"HKLM\SOFTWARE\Microsoft\Windows NT\CurrentVersion\OpenGLDrivers\MSOGL"

# The names of the functions with offsets 0 to 335 in gl.spec, of the SGI and Khronos registry, one to a line.
# GLDISPATCHTABLE in Microsoft's gldrv.h has the same order. The digest is what this prints:
#   awk '/^[A-Z].*\(/ { sub(/\(.*/, ""); name = $0 } $1 == "offset" && $2 ~ /^[0-9]+$/ && $2 < 336 { print $2, "gl" name }' \
#       gl.spec | sort -n | cut -d' ' -f2 | sha256sum
PUBLISHED_ORDER = "8ab920a1a0de9ccd740aa9e3cf991b85e29ae77adf0ab1ab1e0ba94bc1894fb0"


class Windows(unittest.TestCase):
    machine: Machine

    @classmethod
    def setUpClass(cls) -> None:
        cls.machine = cls.enterClassContext(new_machine())

    def system_exports(self) -> set[str]:
        library = self.machine.run([f"{MINGW}gcc", "-print-file-name=libopengl32.a"]).strip()
        return set(re.findall(r" T (\w+)", self.machine.run([f"{MINGW}nm", library])))

    def shown_pictures(self, command: Command, **variables: str) -> list[bytes]:
        """What the program read back each time that it called `show`, once the X server shows the same."""
        machine, pictures = self.machine, []
        with ExitStack() as stack:
            program = stack.enter_context(subprocess.Popen(["timeout", str(PATIENCE), *command], cwd=machine.folder,
                                          env=machine.environment | variables, stdout=subprocess.PIPE, text=True))
            stack.callback(program.terminate)
            assert program.stdout
            for line in program.stdout:
                if line.startswith("shown"):
                    width, height = map(int, line.split()[1:])
                    pictures.append((machine.folder / "pixels").read_bytes())
                    while machine.screen(width, height) != pictures[-1]:
                        self.assertIsNone(program.poll(), "the window never showed what was read back")
                        time.sleep(0.05)
                    (machine.folder / "pixels").unlink()
            self.assertEqual(program.wait(), 0)
        return pictures

    def assert_same_as_on_linux(self, name: str, frames: int) -> None:
        expected, program = self.shown_pictures(self.machine.for_linux(name)), self.machine.for_windows(name)
        self.assertEqual(len(expected), frames)
        cpu_flags = set(Path("/proc/cpuinfo").read_text().split())
        for backend, needed_flags in BACKENDS.items():
            with self.subTest(backend=backend):
                if not needed_flags <= cpu_flags:
                    self.skipTest(f"this machine cannot run {backend}")
                self.assertTrue(self.shown_pictures(program, FERROGL_BACKEND=backend) == expected)

    def test_fixed_function_shows_and_reads_the_same_bytes_as_on_linux(self) -> None:
        self.assert_same_as_on_linux("fixed", frames=2)

    def test_core_profile_shows_and_reads_the_same_bytes_as_on_linux(self) -> None:
        self.assert_same_as_on_linux("core", frames=1)

    def test_the_dll_has_every_export_of_the_systems_and_needs_only_system_dlls(self) -> None:
        headers = self.machine.run([f"{MINGW}objdump", "-p", "opengl32.dll"])
        self.assertEqual(len(self.system_exports()), 368)
        self.assertEqual(self.system_exports() - set(re.findall(r"^\t\[ *\d+\].* (\w+)$", headers, re.MULTILINE)), set())
        imports = {name.lower() for name in re.findall(r"DLL Name: (\S+)\.dll", headers, re.IGNORECASE)}
        self.assertIn("gdi32", imports)
        self.assertEqual(imports - SYSTEM_DLLS, set())

    def test_wgl_follows_its_rules(self) -> None:
        self.machine.run(self.machine.for_windows("wgl"))

    def test_it_works_as_opengl32sw_beside_the_systems_dll(self) -> None:
        (self.machine.folder / "qt").mkdir()
        shutil.copy(DIST / "windows/opengl32.dll", self.machine.folder / "qt/opengl32sw.dll")
        self.machine.run(self.machine.for_windows("beside", output="qt/beside.exe"), WINEDLLOVERRIDES="opengl32=b")

    def test_osmesa_draws_into_memory(self) -> None:
        self.machine.run([f"{MINGW}dlltool", "-d", DIST / "windows/ferrogl.def", "-l", "libferrogl.a"])
        self.machine.run(self.machine.for_windows("osmesa", f"-I{DIST}/windows/include", "libferrogl.a"))

    def test_a_loader_drives_the_client_driver_through_a_table_in_the_published_order(self) -> None:
        shutil.copy(DIST / "windows/opengl32.dll", self.machine.folder / "ferrogl.dll")
        self.addCleanup((self.machine.folder / "ferrogl.dll").unlink)
        names = " ".join(name for name in self.system_exports() if name.startswith("gl"))
        order = self.machine.run(self.machine.for_windows("loader"), stdin=names)
        self.assertEqual(hashlib.sha256(order.encode()).hexdigest(), PUBLISHED_ORDER, order)

    def test_the_zips_scripts_register_the_driver_and_leave_another_alone(self) -> None:
        machine, installed = self.machine, self.machine.folder / "prefix/drive_c/windows/system32/ferrogl.dll"
        machine.run([CHECKOUT / "scripts/package", "--windows", "--built", "packages"])
        (package,) = (machine.folder / "packages").glob("*.zip")
        with zipfile.ZipFile(package) as archive:
            archive.extractall(machine.folder / "with space")
        query: Command = ["wine", "reg", "query", ICD_KEY]

        def script(name: str) -> int:
            return machine.attempt(["wine", "cmd", "/c", rf"with space\{package.stem}\{name}.cmd"])[0]

        self.assertEqual([script("register"), script("register")], [0, 0])
        self.assertRegex(machine.run(query), r"DLL +REG_SZ +ferrogl.dll(?s:.*) Version +REG_DWORD +0x2")
        machine.run(machine.for_windows("loader"))
        self.assertEqual(script("unregister"), 0)
        self.assertFalse(installed.exists() or machine.attempt(query)[0] == 0)

        machine.run(["wine", "reg", "add", ICD_KEY, "/f", "/v", "DLL", "/d", "other.dll"])
        self.assertEqual([script("register"), script("unregister")], [1, 0])
        self.assertIn("other.dll", machine.run(query))
        self.assertFalse(installed.exists())

    def test_200_runs_that_draw_and_exit_at_once_all_end(self) -> None:
        self.machine.for_windows("exit", "-shared", "-DLIBRARY", output="cleanup.dll")
        program = self.machine.for_windows("exit")
        for run in range(200):
            self.machine.run([*program, str(run)], FERROGL_THREADS="4")


if __name__ == "__main__":
    unittest.main(verbosity=2)
