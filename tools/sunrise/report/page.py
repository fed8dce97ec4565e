"""The report: one HTML file that needs no other."""

import json
from pathlib import Path
from typing import Any

_HERE = Path(__file__).parent


def render_page(summaries: list[dict[str, Any]], failures: list[str]) -> str:
    # Users' names reach the page as JSON alone, in which no "<" can end the script.
    data = json.dumps({"results": summaries, "failures": failures}).replace("<", "\\u003c")
    page = (_HERE / "page.html").read_text(encoding="utf-8")
    return page.replace("/* page.js */", (_HERE / "page.js").read_text(encoding="utf-8")).replace(
        "/* data */", data
    )
