"""The end of a run: the catalogue and report of what was made, and the names of what was not."""

import json
import sys
from pathlib import Path

from sunrise.output import write_text
from sunrise.report.catalogue import write_catalogue, write_lines
from sunrise.report.page import render_page
from sunrise.workflow.films import update_films
from sunrise.workflow.plan import OUTPUTS, Plan, Result

_STEPS = OUTPUTS | {"draw": "summary.json"}


def conclude(plan: Plan, results: Path) -> bool:
    """Returns whether every snapshot came through."""
    finished, summaries, failures = [], [], []
    for result in plan["results"]:
        if failure := _failure(result, results):
            failures.append(failure)
            continue
        summary = json.loads((results / result["folder"] / _STEPS["draw"]).read_bytes())
        summaries.append(summary | {"snapshot": result["snapshot"], "variant": result["variant"]})
        finished.append(result)

    if finished:
        write_catalogue(summaries, results / "catalogue.ecsv")
        write_lines(summaries, results / "lines.ecsv")
        films = update_films(plan, finished, results)
        write_text(results / "report.html", render_page(summaries, failures, films))
        print(f"Finished {len(finished)} of {len(plan['results'])}.")
        print(f"  picture    {results / finished[-1]['folder'] / 'picture.png'}")
        for film in list(films.values())[:1]:
            print(f"  film       {film}")
        print(f"  catalogue  {results / 'catalogue.ecsv'}")
        notes = len({note for summary in summaries for note in summary["warnings"]})
        print(f"  report     {results / 'report.html'}{_with_notes(notes)}")
    sys.stdout.flush()
    for failure in failures:
        print(f"FAILED {failure}", file=sys.stderr)
    return not failures


def _with_notes(count: int) -> str:
    return f"  (with {count} note{'s' * (count > 1)} on what was assumed)" if count else ""


def _failure(result: Result, results: Path) -> str | None:
    """Snakemake removes the output of a job that fails, so the first missing file tells which."""
    for step, output in _STEPS.items():
        folder = results / result["stage_folders"].get(step, result["folder"])
        if not (folder / output).exists():
            name = result["snapshot"] + (f" ({result['variant']})" if result["variant"] else "")
            return f"{name}: {_cause(step, folder, results)}"
    return None


def _cause(step: str, folder: Path, results: Path) -> str:
    for log in sorted((folder / "logs").glob(f"{step}*.log")):
        lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
        if errors := [line for line in lines if line.startswith(_ERROR_PREFIXES)]:
            return f"{errors[-1]} (see {log})"
    return f"{step} did not finish (see {results / 'workflow.log'} and {folder / 'logs'})"


_ERROR_PREFIXES = tuple(f"{tool}: error" for tool in (*OUTPUTS, "sunrise"))
