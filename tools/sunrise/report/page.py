"""The report: one HTML file that needs no other, but for long films."""

import base64
import json
from pathlib import Path
from typing import Any
from urllib.parse import quote

_PAGE = Path(__file__).with_name("page.html")
_MOST_FILM_BYTES = 30e6  # the page refers to longer films, and does not hold them


def as_json(data: Any) -> str:
    # Users' names reach the page as JSON alone, in which no "<" can end the script.
    return json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")


def fill_page(template: Path, data: Any) -> str:
    """With the script of the same name, the data, and the style that all reports have."""
    script = template.with_suffix(".js")
    scripts = [path.read_text(encoding="utf-8") for path in (_PAGE.with_name("drawing.js"), script)]
    style = _PAGE.read_text(encoding="utf-8").partition("<style>")[2].partition("</style>")[0]
    return (
        template.read_text(encoding="utf-8")
        .replace("/* style */", style)
        .replace(f"/* {script.name} */", "\n".join(scripts))
        .replace("/* data */", as_json(data))
    )


def render_page(
    summaries: list[dict[str, Any]], failures: list[str], films: dict[str, Path] | None = None
) -> str:
    """The `films` are by variant, and lie beside the page."""
    films = films or {}
    are_small = sum(film.stat().st_size for film in films.values()) <= _MOST_FILM_BYTES
    shown = [
        {"variant": variant, "name": film.name, "url": _url(film, are_small)}
        for variant, film in films.items()
    ]
    return fill_page(_PAGE, {"results": summaries, "failures": failures, "films": shown})


def _url(film: Path, is_held: bool) -> str:
    if not is_held:
        return quote(film.name)
    return "data:image/webp;base64," + base64.b64encode(film.read_bytes()).decode()
