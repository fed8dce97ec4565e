"""A run's films: one for each variant, of the snapshots that came through."""

import json
import sys
from pathlib import Path

from sunrise.errors import SunriseError
from sunrise.output import write_text
from sunrise.workflow.plan import OUTPUTS, Plan, Result, folder_names
from sunrise.workflow.settings import digest

_RECORD = "settings/films.json"  # by the name of each film, a digest of what it was drawn from


def update_films(plan: Plan, finished: list[Result], results: Path) -> dict[str, Path]:
    """By variant. Draws those whose frames or style changed, and removes those without a use."""
    record = results / _RECORD
    earlier: dict[str, str] = json.loads(record.read_bytes()) if record.exists() else {}
    suffixes = folder_names(dict.fromkeys(result["variant"] for result in plan["results"]))
    stamps, films = {}, {}
    for variant in dict.fromkeys(result["variant"] for result in finished if plan["film"]):
        film = results / (f"film_{suffixes[variant]}.webp" if variant else "film.webp")
        folders = [result["folder"] for result in finished if result["variant"] == variant]
        images = [results / folder / OUTPUTS["broadband"] for folder in folders]
        stamp = digest([plan["pictures"], folders, [path.stat().st_mtime_ns for path in images]])
        is_current = earlier.get(film.name) == stamp and film.exists()
        if is_current or (len(images) > 1 and _draw(images, results / plan["pictures"], film)):
            stamps[film.name], films[variant] = stamp, film
    for name in earlier.keys() - stamps.keys():
        (results / name).unlink(missing_ok=True)
    if stamps != earlier:
        write_text(record, json.dumps(stamps))
    return films


def _draw(images: list[Path], settings: Path, film: Path) -> bool:
    """A film that cannot be made does not hold up the catalogue and the report."""
    from sunrise.film import frames_of, write_film  # Matplotlib is slow to import

    try:
        if frames := frames_of(images):
            print(f"Drawing {film.name}, of {len(frames)} snapshots", flush=True)
            write_film(frames, json.loads(settings.read_bytes())["workflow"]["pictures"], film)
    except SunriseError as error:
        print(f"No {film.name}: {error}", file=sys.stderr)
        return False
    return bool(frames)
