"""The command `sunrise`. Each subcommand imports what it needs, so that all start quickly."""

import argparse
import os
import subprocess
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from sunrise.errors import SunriseError
from sunrise.installation import ROOT, schema, tool_path

if TYPE_CHECKING:
    from sunrise.workflow.launch import Request

_SURVEY_FLAGS = schema("settings", "survey")["properties"] | {
    "radius": {"description": "sfrhist's `radius`: of each galaxy's sphere.", "unit": "kpc"}
}


def _request(arguments: argparse.Namespace) -> "Request":
    from sunrise.workflow.launch import Request

    return Request(
        arguments.snapshots,
        arguments.output,
        arguments.config,
        arguments.threads,
        arguments.profile,
        arguments.dry_run,
        arguments.extra,
        arguments.preset,
    )


def _run(arguments: argparse.Namespace) -> int:
    from sunrise.workflow.run import run

    return run(_request(arguments))


def _survey(arguments: argparse.Namespace) -> int:
    from sunrise.survey.command import survey

    flags = {key: value for key in _SURVEY_FLAGS if (value := getattr(arguments, key)) is not None}
    return survey(_request(arguments), arguments.galaxies, flags)


def _survey_job(arguments: argparse.Namespace) -> int:
    from sunrise.survey.jobs import carry_out

    carry_out(arguments.job, arguments.output, arguments.threads)
    return 0


def _show(arguments: argparse.Namespace) -> int:
    from sunrise.show import show

    show(
        arguments.file,
        None if arguments.no_picture else arguments.output or Path(f"{arguments.file.stem}.png"),
    )
    return 0


def _merge(arguments: argparse.Namespace) -> int:
    from sunrise.workflow.merge import merge_cameras

    merge_cameras(arguments.parts, arguments.output)
    return 0


def _draw(arguments: argparse.Namespace) -> int:
    from sunrise.report.summary import draw_result

    draw_result(
        arguments.particles,
        arguments.images,
        arguments.output,
        arguments.config,
        arguments.report_pixels,
    )
    return 0


def _filters(arguments: argparse.Namespace) -> int:
    command = [tool_path("broadband"), f"--list-filters={arguments.choice or '*'}"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise SunriseError(done.stderr.strip().removeprefix("broadband: error: "))
    print(done.stdout, end="", flush=True)
    return 0


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number above 0")
    return int(text)


def _add_run_options(parser: argparse.ArgumentParser, config: Path | None) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("results"), help="folder of the results"
    )
    parser.add_argument("--config", type=Path, default=config, help="YAML settings")
    parser.add_argument(
        "--preset",
        metavar="YEAR",
        help="2026 turns on the models recommended today; default: the file's, or 2006",
    )
    parser.add_argument(
        "--threads", "--cores", type=_positive, help="default: the cores that this job was given"
    )
    parser.add_argument("--profile", help="'slurm', or the folder of a Snakemake profile")
    parser.add_argument("-n", "--dry-run", action="store_true", help="only say what would run")
    parser.epilog = "Whatever follows -- goes to Snakemake."
    parser.set_defaults(action=_run)


def _add_survey(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "snapshots", type=Path, help="a snapshot, or a folder of them or of cutouts"
    )
    parser.add_argument(
        "--galaxies",
        type=Path,
        metavar="LIST",
        help="a halo catalogue, a folder of them, or a table of name, x, y, z and radius in "
        "physical kpc; by default the catalogues beside the snapshots, or else each is one galaxy",
    )
    _add_run_options(parser, None)
    settings = parser.add_argument_group("settings, which win over the file's section `survey`")
    for key, form in _SURVEY_FLAGS.items():
        text = form["description"] + (f" In {form['unit']}." if "unit" in form else "")
        text += f" Default: {form['default']}." if "default" in form else ""
        names = dict.fromkeys(("--" + key.replace("_", "-"), f"--{key}"))
        settings.add_argument(*names, metavar="|".join(form.get("enum", ["VALUE"])), help=text)
    parser.set_defaults(action=_survey)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sunrise", description="Galaxy simulations in, telescope pictures out."
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(metavar="COMMAND")

    run = commands.add_parser(
        "run", help="turn a folder of snapshots into images, a catalogue and a report"
    )
    run.add_argument("snapshots", type=Path, help="a folder, or one snapshot")
    _add_run_options(run, None)

    example = commands.add_parser("example", help="the same for the built-in merger")
    _add_run_options(example, ROOT / "data" / "example" / "settings.yaml")
    example.set_defaults(snapshots=ROOT / "data" / "example")

    _add_survey(commands.add_parser("survey", help="every galaxy of a box, into one catalogue"))

    show = commands.add_parser(
        "show", help="say what a file holds and how it was made, and draw it"
    )
    show.add_argument("file", type=Path)
    show.add_argument(
        "-o", "--output", type=Path, help="the picture; default: the file's name with .png, here"
    )
    show.add_argument("--no-picture", action="store_true")
    show.set_defaults(action=_show)

    filters = commands.add_parser("filters", help="list the built-in filters")
    filters.add_argument(
        "choice", nargs="?", help="an instrument, a part of a name, or a pattern such as 'jwst_*w'"
    )
    filters.set_defaults(action=_filters)

    merge = commands.add_parser("merge", help="join transfer files that hold different cameras")
    merge.add_argument("parts", type=Path, nargs="+")
    merge.add_argument("-o", "--output", type=Path, required=True)
    merge.set_defaults(action=_merge)

    draw = commands.add_parser("draw", help="the workflow's pictures and summary of one snapshot")
    draw.add_argument("particles", type=Path)
    draw.add_argument("images", type=Path)
    draw.add_argument("-o", "--output", type=Path, required=True, help="a folder")
    draw.add_argument("--config", type=Path)
    draw.add_argument(
        "--report-pixels", type=_positive, default=512, help="of the summary's pictures"
    )
    draw.set_defaults(action=_draw)

    job = commands.add_parser("survey-job", help="one of the jobs that a survey has planned")
    job.add_argument("job", type=Path, help="its description; run it from the results' folder")
    job.add_argument("-o", "--output", type=Path, required=True)
    job.add_argument("--threads", type=_positive, default=1)
    job.set_defaults(action=_survey_job)
    return parser


def main() -> int:
    words = sys.argv[1:]
    ours = words.index("--") if "--" in words else len(words)
    parser = _parser()
    arguments = parser.parse_args(words[:ours])
    arguments.extra = words[ours + 1 :]
    try:
        if arguments.version:
            printed = subprocess.run(
                [tool_path("mcrx"), "--version"], capture_output=True, text=True
            ).stdout
            print(printed.replace("mcrx", "sunrise"), end="")
            return 0
        if "action" not in arguments:
            parser.print_help()
            return 2
        return int(arguments.action(arguments))
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (SunriseError, OSError) as error:
        print(f"sunrise: error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("sunrise: stopped; the same command goes on from here", file=sys.stderr)
        return 130
