"""``tfot fuse``. It imports nothing heavy until it has work to do."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tfot.files.command import call, reading_options


def options(add: Callable[..., Any]) -> None:
    add("source", type=Path, metavar="FILE", help="the measurements: CSV, xlsx or Parquet")
    add("--sensors", type=Path, metavar="FILE", help="their places: sensor, x, y and perhaps z")
    add("--out", metavar="FILE", help=".csv, .tsv or .parquet (default: print)")
    add("--plot", metavar="FILE", help="draw the result, as .png, .pdf, .svg or .jpg")
    add("--learned", metavar="FILE", help="write what was learned of each sensor")
    add("--smooth", action="store_true", help="use later measurements too")
    add("--every", type=float, metavar="SECONDS", help="resample at this step")
    add("--bearing-unit", metavar="UNIT", help="deg or rad")
    add("--bearing-from", metavar="ZERO", help="east (anticlockwise) or north (clockwise)")
    add("--range-unit", metavar="UNIT", help="m, km, cm, mm, ft, yd, mi, nmi or in")
    add("--time", metavar="COLUMN", help="a name or a number from 1; A+B+C joins several")
    add("--sensor", metavar="COLUMN", help="the sensors' names; none turns any such column off")
    for kind in ("range", "bearing"):
        add(f"--{kind}", metavar="COLUMN", help="or a pattern such as 'tof_*'; * is the sensor")
    for axis in "xyz":
        add(f"--{axis}", metavar="COLUMN", help="the target's position, as a sensor measures it")
    for axis in "xyz":
        add(f"--sensor-{axis}", metavar="COLUMN", help="the place of a sensor that moves")
    add("--one-target", action="store_true", help="ignore a column that seems to name targets")
    add("--restarts", metavar="HOW", help="sort: the rows are only out of order")
    reading_options(add)


def run(given: argparse.Namespace) -> int:
    from tfot.files.fuse import fuse

    return call(fuse, given)
