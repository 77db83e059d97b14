"""The ``tfot`` command. It imports nothing heavy until it has work to do."""

import argparse
import io
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from tfot import __version__


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number, at least 1; got {text!r}")
    return int(text)


def _track_options(add: Callable[..., Any]) -> None:
    add("source", type=Path, metavar="FILE", help="CSV, TSV, space-separated text, xlsx or GPX")
    add("--out", metavar="FILE", help=".csv, .tsv, .geojson or .gpx (default: standard output)")
    add("--plot", metavar="FILE", help="draw the result, as .png, .pdf, .svg or .jpg")
    add("--method", default="adaptive", help="adaptive (default), tfot, gpmt, tfot-gp or tfot-stp")
    add("--noise-std", type=float, metavar="SIZE", help="the noise's deviation on each axis")
    add("--noise-length", type=float, metavar="SECONDS", help="its length scale; 0 is white")
    add("--ahead", type=int, default=0, metavar="N", help="predict each row from N rows before")
    add("--smooth", action="store_true", help="use later fixes too")
    add("--every", type=float, metavar="SECONDS", help="resample at this step")
    add("--forecast", type=float, metavar="SECONDS", help="go on this long after the last fix")
    add("--time", metavar="COLUMN", help="a name or a number from 1; DATE+TIME joins two")
    for axis in ("x", "y", "z"):
        add(f"--{axis}", metavar="COLUMN")
    for axis in ("latitude", "longitude", "altitude"):
        add(f"--{axis}", f"--{axis[:3]}", metavar="COLUMN")
    add("--track", "--id", metavar="COLUMN", help="the targets' ids; none turns this or z off")
    add("--time-unit", metavar="UNIT", help="of numeric times: s, ms, us, ns, min, h or d")
    add("--date-order", metavar="ORDER", help="of dates such as 03/04/2024: dmy, mdy or ymd")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--delimiter", metavar="MARK", help="one character, tab or space")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1252")
    add("--sheet", metavar="NAME", help="of an xlsx workbook")
    add("--restarts", metavar="HOW", help="where time starts again: split or sort")
    add("--skip-bad", action="store_true", help="leave out broken rows, and count them")


def _track(given: argparse.Namespace) -> int:
    from tfot.compiled import announce_compiling
    from tfot.files.track import track
    from tfot.files.write import as_csv

    options = {name: value for name, value in vars(given).items() if name != "action"}
    if sys.stderr.isatty():
        announce_compiling(lambda: print("compiling, on this first run only", file=sys.stderr))
    table = track(**options)
    if given.out is None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        as_csv(table, sys.stdout)
        sys.stdout.flush()
    return 0


def _sweep_options(add: Callable[..., Any]) -> None:
    add("notebook", type=Path, help="a notebook with a cell tagged 'parameters'")
    add(
        "-p",
        dest="values",
        action="append",
        default=[],
        metavar="NAME=V1,V2",
        help="the values of one parameter; repeat for others",
    )
    add("--grid", type=Path, metavar="FILE", help="a YAML grid, which -p overrides")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder to fill or resume")
    add("--jobs", type=_count, metavar="N", help="points to run at once (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    add("--max-points", type=_count, metavar="N", help="the largest grid to accept (10,000)")


def _sweep(given: argparse.Namespace) -> int:
    try:
        from tfot.sweep.grid import read_grids
        from tfot.sweep.run import sweep

        grids = read_grids(given.values, given.grid)
        failed = sweep(
            given.notebook, grids, given.out, given.jobs, given.scheduler, given.max_points
        )
    except ModuleNotFoundError as error:
        raise ValueError(
            f"sweeps need the 'sweep' extra ({error.name} is missing): "
            "install tfot again as 'tfot[sweep]'"
        ) from None
    return 1 if failed else 0


def _notebook_options(add: Callable[..., Any]) -> None:
    add("path", type=Path, nargs="?", default=Path(), help="a file or folder (default: here)")


def _notebook(given: argparse.Namespace) -> int:
    from tfot.book import CHAPTERS

    path = given.path / "experiment.ipynb" if given.path.is_dir() else given.path
    with path.open("xb") as copy:
        copy.write((CHAPTERS / "experiment.ipynb").read_bytes())
    print(path)
    return 0


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="tfot", description="Track a target as a function of time.")
    top.add_argument("--version", action="version", version=f"tfot {__version__}")
    commands = top.add_subparsers(required=True, metavar="COMMAND")
    for name, about, options, action in (
        ("track", "track the targets in a recording", _track_options, _track),
        ("sweep", "run a notebook over a grid of parameters", _sweep_options, _sweep),
        ("notebook", "write a copy of the experiment notebook", _notebook_options, _notebook),
    ):
        command = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        options(command.add_argument)
        command.set_defaults(action=action)
    return top


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit with 0 on success, 1 if a sweep's points failed, and 2 on bad input."""
    given = parser().parse_args(arguments)
    try:
        return int(given.action(given))
    except KeyboardInterrupt:
        print("tfot: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (ValueError, OSError) as error:
        named = isinstance(error, OSError) and error.filename
        cause = f"{error.filename}: {error.strerror}" if named else str(error)  # type: ignore[union-attr]
        print("tfot: error:", " ".join(cause.splitlines()), file=sys.stderr)
        return 2
