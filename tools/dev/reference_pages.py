"""Writes docs/settings.md and docs/files.md from schemas/. --check only says if they are stale."""

import json
import sys
from collections.abc import Iterator
from typing import Any

from sunrise.installation import ROOT, STAGES, schema

Schema = dict[str, Any]
_NOTICE = "<!-- Written by tools/dev/reference_pages.py from schemas/. -->"
_SETTINGS_LEAD = """\
One YAML file has a section for each stage, and serves the tools and the workflow. Paths are
relative to it. Each top-level setting is also a flag of its tool, which wins over the file:
`--dust-to-metals 0.3`, `--filters sdss_g,sdss_r`, `--clumps '{share: 0.8}'`. `sunrise run` turns on
`pixel_errors`, `dust_free_cubes` and `profiles` unless the file says otherwise.

`preset: 2026` at the top level, or `--preset 2026`, changes the defaults that are marked with that
year. A setting that is given wins over it. The default preset is 2006."""
_FILES_LEAD = """\
All four are HDF5. Each array has a `units` attribute that astropy parses, and named axes that
xarray sees; an axis without coordinates shows in h5py as an empty array of its name. Your own
particles and grid need only the arrays marked *, in any numeric type. Those marked ° are written
only where they apply. Cubes are single precision, unless their values are too small or large."""
_TYPES = {"integer": "whole number", "string": "text", "boolean": "true or false", "object": "map"}


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _table(*names: str) -> list[str]:
    return ["", _row(*names), "|---" * len(names) + "|"]


def _values(form: Schema) -> str:
    if "anyOf" in form:
        return "; or ".join(map(_values, form["anyOf"]))
    if form["type"] == ["object", "boolean"]:
        return "map, true or false"
    if "enum" in form:
        return ", ".join(f"`{choice}`" for choice in form["enum"])
    if form["type"] == "array":
        count = f" {form['minItems']}" if form.get("minItems", 0) == form.get("maxItems") else ""
        return f"list of{count or ':'} {_values(form['items'])}"
    bounds = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤"}
    limits = [f"{sign} {form[key]:.6g}" for key, sign in bounds.items() if key in form]
    kind: str = form["type"]
    return " ".join(["name or path" if "format" in form else _TYPES.get(kind, kind), *limits])


def _members(form: Schema, prefix: str) -> Iterator[tuple[str, Schema]]:
    for inner in form.get("anyOf", []):
        yield from _members(inner, prefix)
    if "items" in form:
        yield from _members(form["items"], prefix.removesuffix(".") + "[].")
    for key, member in form.get("properties", {}).items():
        yield prefix + key, member
        yield from _members(member, f"{prefix}{key}.")


def settings_page() -> list[str]:
    lines = [
        "# Settings",
        "",
        _SETTINGS_LEAD,
    ]
    for section in (schema("settings", name) for name in (*STAGES, "workflow", "survey")):
        lines += ["", f"## {section['title']}", "", section["description"]]
        lines += _table("Setting", "Values", "Default", "Meaning")
        for key, form in _members(section, ""):
            default = (
                ""
                if form.get("default", {}) in ({}, [])
                else json.dumps(form["default"]).strip('"')
            )
            by_preset = [
                f"{year}: `{json.dumps(value).strip(chr(34))}`"
                for year, value in form.get("presets", {}).items()
            ]
            unit = f", in {form['unit']}" if "unit" in form else ""
            lines.append(
                _row(
                    f"`{key}`",
                    _values(form) + unit,
                    "; ".join(([f"`{default}`"] if default else []) + by_preset),
                    form["description"],
                )
            )
    return lines


def _attributes(title: str, attributes: dict[str, str]) -> list[str]:
    return _table(title, "Meaning") + [_row(f"`{name}`", text) for name, text in attributes.items()]


def files_page() -> list[str]:
    common = schema("files", "common")
    lines = [
        "# Files",
        "",
        _FILES_LEAD,
        *_attributes("Attribute of every file", common["attributes"]),
        *_attributes("Attribute of `cameras/NAME`", common["camera_attributes"]),
    ]
    for file in (
        schema("files", name) for name in ("particles", "grid", "transfer", "images", "survey")
    ):
        lines += [
            "",
            f"## {file['format']}, version {file['format_version']}",
            "",
            file["description"],
        ]
        lines += _attributes("Attribute", file["attributes"]) if "attributes" in file else []
        lines += _table("Array", "Axes", "Units", "Meaning")
        for name, array in file["arrays"].items():
            mark = " *" if array.get("required") else " °" if array.get("optional") else ""
            lines.append(
                _row(
                    f"`{name}`{mark}",
                    ", ".join(array["axes"]),
                    array["units"],
                    array["description"],
                )
            )
    return lines


def main() -> None:
    for name, lines in {"settings.md": settings_page(), "files.md": files_page()}.items():
        path, text = ROOT / "docs" / name, "\n".join([_NOTICE, *lines, ""])
        if "--check" not in sys.argv:
            path.write_text(text, encoding="utf-8")
        elif path.read_text(encoding="utf-8") != text:
            sys.exit(f"{path} is stale: run tools/dev/reference_pages.py")


if __name__ == "__main__":
    main()
