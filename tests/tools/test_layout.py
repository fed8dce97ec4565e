"""The linter's check of the layout finds what it is meant to."""

import pytest

from dev.includes import faults
from support.tools import ROOT


@pytest.mark.parametrize(
    ("file", "line", "fault"),
    [
        ("dust/a.cpp", '#include "libsunrise/io/text.h"', "dust may not include io"),
        ("grid/a.h", "#include <fstream>", "opens no file"),
        ("stages/a.cpp", '#include "libsunrise/transfer/look.h"', "release 1.1"),
        ("stages/a.cpp", 'int n = settings["ray"].integer();', "typed options"),
        ("dust/a.cpp", "#include <libsunrise/io/text.h>", "dust may not include io"),
        ("dust/a.cpp", '#include "../io/text.h"', "from the root"),
        ("io/a.cpp", "madvise(start, bytes, 14);", "only Linux"),
        ("misc/a.cpp", "", "no place in the layout"),
    ],
)
def test_a_fault_is_found(tmp_path, file, line, fault):
    for name, text in {"io/text.h": "", file: line}.items():
        (tmp_path / "libsunrise" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "libsunrise" / name).write_text(text)
    (found,) = faults(tmp_path)
    assert fault in found and file in found


def test_the_sources_have_none():
    assert not list(faults(ROOT))
