"""Figures in the manual are written by the programs that measure them."""

import re

from support.tools import ROOT


def replace_section(page, name, text):
    """Replaces what stands between <!-- name --> and <!-- end --> in a page of docs/."""
    path = ROOT / "docs" / page
    marked = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    new, count = marked.subn(
        lambda match: f"{match[1]}{text}\n{match[2]}", path.read_text(encoding="utf-8")
    )
    assert count == 1, f"{path} has no section {name}"
    path.write_text(new, encoding="utf-8")
