"""``tfot track``. It imports nothing heavy until it has work to do."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any


def options(add: Callable[..., Any]) -> None:
    add("source", type=Path, metavar="FILE", help="CSV, xlsx, Parquet, GPX, GeoJSON or NMEA")
    add("--out", metavar="FILE", help=".csv, .tsv, .parquet, .geojson or .gpx (default: print)")
    add("--keep", metavar="COLUMNS", help="carry these columns, or all, into the output")
    add("--plot", metavar="FILE", help="draw the result, as .png, .pdf, .svg or .jpg")
    add("--method", default="adaptive", help="adaptive (default), tfot, gpmt, tfot-gp or tfot-stp")
    add("--noise-std", type=float, metavar="SIZE", help="the noise's deviation on each axis")
    add("--noise-length", type=float, metavar="SECONDS", help="its length scale; 0 is white")
    add("--ahead", type=int, default=0, metavar="N", help="predict each row from N rows before")
    add("--smooth", action="store_true", help="use later fixes too")
    add("--every", type=float, metavar="SECONDS", help="resample at this step")
    add("--forecast", type=float, metavar="SECONDS", help="go on this long after the last fix")
    add("--max-gap", type=float, metavar="SECONDS", help="leave longer gaps unfilled")
    add("--time", metavar="COLUMN", help="a name or a number from 1; A+B+C joins several")
    for axis in ("x", "y", "z"):
        add(f"--{axis}", metavar="COLUMN")
    for axis in ("latitude", "longitude", "altitude"):
        add(f"--{axis}", f"--{axis[:3]}", metavar="COLUMN")
    add("--track", "--id", metavar="COLUMN", help="the targets' ids; none turns this or z off")
    add("--accuracy", metavar="COLUMN", help="each fix's accuracy or HDOP, or none")
    add("--valid", metavar="COLUMN", help="the logger's mark of a good fix, or none")
    add("--restarts", metavar="HOW", help="where time starts again: split or sort")
    reading_options(add)


def reading_options(add: Callable[..., Any]) -> None:
    """How a file spells its times and numbers, and its faults. ``tfot fuse`` takes these too."""
    add("--timezone", metavar="ZONE", help="of times that name none, such as Europe/Paris")
    add("--time-unit", metavar="UNIT", help="such as s, ms, us, ns, d or hhmmss; week+ms for two")
    add("--date-order", metavar="ORDER", help="of dates such as 03/04/2024: dmy, mdy or ymd")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--delimiter", metavar="MARK", help="one character, tab or space")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1252")
    add("--sheet", metavar="NAME", help="of an xlsx workbook")
    add("--missing", metavar="VALUE", help="a placeholder for no value: -9999, or x=0,y=0")
    add("--mend-times", action="store_true", help="undo wraps, drop stray times, spread bursts")
    add("--skip-bad", action="store_true", help="leave out what is broken, and count it")


def call(function: Callable[..., object], given: argparse.Namespace) -> int:
    """Pass a command's options to its function. With no --out, the table is printed."""
    arguments = {name: value for name, value in vars(given).items() if name != "action"}
    if given.out is None:
        arguments["out"] = sys.stdout.buffer
    function(**arguments)
    sys.stdout.flush()
    return 0


def run(given: argparse.Namespace) -> int:
    from tfot.files.track import track

    return call(track, given)
