"""The ``tfot`` command. It imports nothing heavy until it has work to do."""

import argparse
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from tfot import __version__


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number, at least 1; got {text!r}")
    return int(text)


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
    except (ValueError, OSError) as error:
        named = isinstance(error, OSError) and error.filename
        cause = f"{error.filename}: {error.strerror}" if named else str(error)  # type: ignore[union-attr]
        print("tfot: error:", " ".join(cause.splitlines()), file=sys.stderr)
        return 2
