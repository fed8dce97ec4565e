"""Programs that were written against the headers of release 1.1 still compile, and agree."""

import os
import re
from itertools import pairwise
from pathlib import Path

import pytest

from support.tools import BIN, ROOT, measure

HERE = Path(__file__).parent


def _arguments(types):
    """Parted at the commas that lie within no brackets."""
    parts, depth = [""], 0
    for letter in types:
        depth += (letter in "<(") - (letter in ">)")
        if letter == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += letter
    return ", ".join(f"std::declval<{part}>()" for part in parts if part)


def _uses(row):
    """Statements that compile only if the row still holds."""
    kind, rest = row.split(" ", 1)
    if kind in ("call", "method"):
        name, types = re.fullmatch(r"(.+?(?:\(\))?)\((.*)\)", rest).groups()
        if kind == "method":
            owner, member = name.rsplit("::", 1)
            name = f"std::declval<{owner}&>().{member}"
        return [f"(void)sizeof(decltype((void){name}({_arguments(types)}))*);"]
    name, *members = rest.split()
    in_order = [f"offsetof({name}, {a}) < offsetof({name}, {b})" for a, b in pairwise(members)]
    return {
        "type": [f"(void)sizeof({name});"],
        "template": [f"{{ using sunrise::{name}; }}"],
        "value": [f"(void)sizeof(decltype({name}));"],
        "choices": [f"static_assert(int({name}::{one}) == {i});" for i, one in enumerate(members)],
        "members": [f"(void)sizeof({name}::{member});" for member in members]
        + [f"static_assert({test});" for test in in_order],
    }[kind]


def write_callers(folder):
    """One for each header, which includes it alone and uses all that it declared."""
    folder.mkdir()
    blocks = (HERE / "1.1/declarations.txt").read_text().split("\nheader ")[1:]
    for number, block in enumerate(blocks):
        header, *rows = block.strip().splitlines()
        lines = [f'#include "{header}"', "#include <cstddef>", "#include <utility>"]
        lines += ["namespace sunrise {", f"void caller_{number}() {{"]
        lines += [line for row in rows for line in _uses(row)] + ["}}"]
        (folder / f"{header.replace('/', '_')}.cpp").write_text("\n".join(lines))
    return len(blocks)


def call(*command, cwd):
    done = measure(command, cwd=cwd)
    assert done.status == 0, (done.out + done.err)[-6000:]
    return done.out


def test_its_declarations_compile_and_its_unit_tests_pass(tmp_path):
    if "SUNRISE_SANITIZED" in os.environ:
        pytest.skip("an outside program would need the sanitizers too")
    assert write_callers(tmp_path / "callers") == 98
    call("cmake", "--install", BIN.parent, "--prefix", "prefix", cwd=tmp_path)
    places = f"-DCMAKE_PREFIX_PATH={tmp_path}/prefix", f"-DCALLERS={tmp_path}/callers"
    call("cmake", "-S", HERE, "-B", "build", *places, cwd=tmp_path)
    call("cmake", "--build", "build", "--parallel", len(os.sched_getaffinity(0)), cwd=tmp_path)
    assert " 0 failed" in call(tmp_path / "build/unit_tests", cwd=ROOT)
