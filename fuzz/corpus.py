#!/usr/bin/env python3
"""Fills a folder with a fuzz target's first inputs, mostly from the installed piglit, and writes a dictionary beside it.

Usage: fuzz/corpus.py TARGET FOLDER. SPIR-V needs glslangValidator and spirv-as.
"""

import random
import re
import struct
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

PIGLIT = next(Path("/usr/lib").glob("*/piglit"))
INPUTS = Path(__file__).parent / "inputs"
# By file name extension, in pipeline order.
STAGES = {
    "vert": "vertex",
    "tesc": "tessellation control",
    "tese": "tessellation evaluation",
    "geom": "geometry",
    "frag": "fragment",
    "comp": "compute",
}
LARGEST_BYTES = 4096
PASS_THROUGH = "#version 130\nin vec4 piglit_vertex; void main() { gl_Position = piglit_vertex; }\n"
EDGES = ["0x7fffffff", "2147483648", "4294967295u", "65536", "-1", "1e38", "[]", "[0]", ".length()", "##", "\\\\\\x0a"]

Shaders = list[tuple[str, str]]


def read_shaders(path: Path, kind: str = "") -> Shaders:
    """The stage and source of each section of a test, without comments."""
    text = re.sub(r"(?s)/\*.*?\*/|//[^\n]*", "", path.read_text(errors="ignore"))
    if path.suffix[1:] in STAGES:
        return [] if kind else [(path.suffix[1:], text)]
    version = re.search(r"GLSL (ES )?>= (\d)\.(\d+)", text)
    header = f"#version {version[2]}{version[3]}{' es' if version[1] and version[2] == '3' else ''}\n" if version else ""
    text = text.replace("[vertex shader passthrough]", f"[vertex shader]\n{PASS_THROUGH}")
    sections = re.findall(r"(?ms)^\[([a-z ]+)\]\n(.*?)(?=^\[|\Z)", text)
    stages = {f"{name} shader{kind}": stage for stage, name in STAGES.items()}
    return [
        (stages[heading], body if kind or "#version" in body else header + body)
        for heading, body in sections
        if heading in stages
    ]


def programs(per_folder: int) -> Iterator[Shaders]:
    folders = defaultdict(list)
    for path in sorted(PIGLIT.rglob("*")):
        if path.suffix[1:] in [*STAGES, "shader_test"]:
            folders[path.parent].append(path)
    for paths in folders.values():
        yield from filter(None, map(read_shaders, random.sample(paths, min(per_folder, len(paths)))))


def to_module(command: list[str], stage: str, source: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        text, module = Path(folder, f"shader.{stage}"), Path(folder, "shader.spv")
        text.write_text(source)
        subprocess.run([*command, "-o", module, text], capture_output=True, check=False)
        return module.read_bytes() if module.exists() else b""


def modules(per_folder: int) -> Iterator[list[tuple[str, bytes]]]:
    for path in sorted(PIGLIT.glob("tests/spec/arb_gl_spirv/**/*.shader_test")):
        command = ["spirv-as", "--target-env", "opengl4.5"]
        yield [(stage, to_module(command, stage, source)) for stage, source in read_shaders(path, " spirv")]
    for shaders in programs(per_folder):
        command = ["glslangValidator", "-G", "--auto-map-locations", "--auto-map-bindings"]
        modern = [(stage, re.sub(r"#version.*", "#version 450", source)) for stage, source in shaders]
        yield [(stage, to_module(command, stage, source)) for stage, source in modern]


def glsl() -> Iterator[bytes]:
    for shaders in programs(16):
        yield "".join(f"[{STAGES[stage]} shader]\n{source}\n" for stage, source in shaders).encode()


def spirv() -> Iterator[bytes]:
    for shaders in modules(2):
        yield b"".join(module for _, module in shaders)


def binary() -> Iterator[bytes]:
    """The layout is in crates/gl/src/objects/program/binary.rs. The target mends the checksum."""

    def numbers(*values: int) -> bytes:
        return struct.pack(f"<{len(values)}I", *values)

    def string(text: bytes) -> bytes:
        return numbers(len(text)) + text

    def encode(sources: list[tuple[str, bytes]]) -> bytes:
        names = [string(name) for name in re.findall(rb"\b(?:in|out|varying) \w+ (\w+)", sources[0][1] if sources else b"")]
        names = random.sample(names, min(2, len(names))) or [string(b"gl_Position")]
        body = b"".join(numbers(list(STAGES).index(stage)) + source for stage, source in sources)
        lists = [numbers(len(names)) + b"".join(name + after for name in names) for after in (numbers(1), numbers(0, 1))]
        feedback = numbers(1) + names[0] if random.random() < 0.3 else numbers(0)
        return b"FGLP" + numbers(1, 0, 1, 0, len(sources)) + body + b"".join(lists) + feedback

    for shaders in programs(1):
        yield encode([(stage, numbers(0) + string(source.encode())) for stage, source in shaders])
    for stages in modules(0):
        yield encode([(stage, numbers(1) + string(module) + string(b"main") + numbers(0)) for stage, module in stages])


def assembly() -> Iterator[bytes]:
    for path in sorted([*PIGLIT.glob("tests/asmparsertest/**/*.txt"), *PIGLIT.glob("tests/**/*.shader_test")]):
        yield from re.findall(rb"(?s)!!ARB[vf]p1.0.*?END", path.read_bytes())


def compressed() -> Iterator[bytes]:
    return (bytes([format, 9, 14, random.randrange(256)]) + random.randbytes(700) for format in range(80))


def calls() -> Iterator[bytes]:
    return (random.randbytes(400) for _ in range(100))


def main() -> None:
    makers: dict[str, Callable[[], Iterator[bytes]]] = {
        maker.__name__: maker for maker in (glsl, spirv, binary, assembly, compressed, calls)
    }
    if len(sys.argv) != 3 or sys.argv[1] not in makers:
        sys.exit(__doc__)
    target, folder = sys.argv[1], Path(sys.argv[2])
    random.seed(0)
    inputs = [data for data in makers[target]() if 0 < len(data) <= LARGEST_BYTES]
    inputs += [path.read_bytes() for path in (INPUTS / target).glob("*")]
    folder.mkdir(parents=True)
    for number, data in enumerate(inputs):
        (folder / f"seed-{number}").write_bytes(data)
    if target in ("glsl", "assembly"):
        words = Counter(word.decode() for data in inputs for word in set(re.findall(rb"#?[A-Za-z]\w{2,60}", data)))
        entries = [word for word, _ in words.most_common(1500)] + EDGES
        folder.with_suffix(".dict").write_text("".join(f'"{entry}"\n' for entry in entries))


if __name__ == "__main__":
    main()
