"""Cells to a recording: checked fixes, sorted by track and time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tfot.checks import Array
from tfot.files.formats.account import Reading, shown
from tfot.files.reading import targets, times, values
from tfot.files.reading.cells import Cells
from tfot.files.reading.columns import SPACES, words
from tfot.files.reading.times import Times

FOOT = 0.3048
_BOUNDS = {"latitude": 90, "longitude": 360}
_FOOTER = re.compile(r"[(\[]|total|sum|mean|average|min|max", re.I)


@dataclass(frozen=True)
class Recording:
    names: Array  # of the tracks, in the order that they first appear
    bounds: Array  # track i has the rows from bounds[i] to bounds[i + 1]
    times: Times
    axes: tuple[str, ...]
    positions: Array
    accuracy: Array  # in the source's unit, and NaN where unknown
    altitude_unit: float  # in metres, if the column's name says feet; otherwise 1
    rows: Array  # where each stands among the source's rows, from 0
    kept: pd.DataFrame  # the source's columns that are to be given back

    @property
    def geographic(self) -> bool:
        return self.axes[0] == "latitude"


def _marked_failed(cells: Cells, fixed: Array, reading: Reading) -> Iterator[tuple[Array, str]]:
    """The rows that each of the logger's columns marks as failed, and the column's name.

    Loggers disagree on what their codes mean. So a column that was picked by its name alone may
    not discard most of the ``fixed`` rows, which are those that hold a position.
    """
    left = fixed
    for name, failed in cells.failed.items():
        guessed = "valid" not in reading.options and name not in reading.defined
        remaining = left & ~failed
        if fixed.any() and not remaining.any():
            reading.say(f"warning: {name!r} marks every fix as failed, so it is not heeded")
        elif guessed and remaining.sum() < fixed.sum() / 2:
            reading.say(
                f"warning: {name!r} seems to mark {(fixed & failed).sum():,} of {fixed.sum():,} "
                f"fixes as failed, so it is not heeded; if it is right, give --valid {name!r}"
            )
        else:
            left = remaining
            yield failed, name


def _positions(cells: Cells, axes: list[str], marks: dict[str, str], reading: Reading) -> Array:
    """NaN where there is no fix, and infinite where a cell is not a number."""
    positions = np.c_[*(values.numbers(cells.columns[a], marks[a], a in _BOUNDS) for a in axes)]

    def blank(rows: Array, why: str) -> None:
        if rows.any():
            positions[rows] = np.nan
            where = f"first at {reading.place} {cells.lines[rows.argmax()]}"
            reading.say(f"{rows.sum():,} row(s) count as missing ({where}): {why}")

    fixed = np.isfinite(positions[:, :2]).any(axis=1) & positions[:, :2].any(axis=1)
    for failed, name in _marked_failed(cells, fixed, reading):
        blank(failed, f"{name!r} marks them as failed (--valid none uses them)")
    if axes[0] == "latitude":
        size = np.abs(positions[:, :2]).max(axis=1)
        if (size > 1).sum() >= ((size > 1e-5) & (size <= 1)).sum():  # unless the track is there
            blank(size <= 1e-5, "latitude 0, longitude 0 is what a receiver writes with no lock")
        positions[np.isnan(size) | (positions[:, 0] == 91), :2] = np.nan  # 91 is AIS's unknown
    return positions


def _usable(
    cells: Cells, stamps: Array, timed: Array, positions: dict[str, Array], reading: Reading
) -> Array:
    """Which rows to use. Any that is broken is refused, unless the user has said to skip such."""
    keep, (empty, footer) = np.ones(len(timed), bool), np.zeros((2, len(timed)), bool)

    def drop(rows: Array, reason: str, role: str = "", problem: str = "") -> None:
        if not (rows := rows & keep).any():
            return
        line = cells.lines[row := rows.argmax()]
        if role and not reading.options.get("skip_bad"):
            cell = f"{shown(cells.columns[role][row])} in column {shown(cells.names[role])}"
            advice = f"mend it, or give --{role} if the column is wrong"
            if rows.sum() <= 0.9 * keep.sum():  # or else the reading is at fault, and not the rows
                advice += f", or --skip-bad to leave out {rows.sum():,} such row(s)"
            raise reading.refusal(line, f"{cell} {problem}; {advice}")
        reading.skip(reason, line, rows.sum())
        keep[rows] = False

    placed = np.isfinite([*positions.values()]).any(axis=0)
    for row in np.flatnonzero(~timed):
        stamp = str(cells.columns["time"][row])
        empty[row], footer[row] = values.is_missing(stamp), bool(_FOOTER.match(stamp))
    drop(empty, "no time")
    drop(footer | (~timed & ~placed), "text, not data")
    before, after = np.roll(stamps, 1), np.roll(stamps, -1)
    stray = ~timed | ((before <= after) & ((stamps < before) | (stamps > after)))
    drop(stray & np.isin(cells.lines, [*reading.torn]), "cut short")
    drop(~timed, "unreadable time", "time", "is not a time in its zone, in the years 1700 to 2200")
    for axis, column in positions.items():
        drop(np.isinf(column), f"unreadable {axis}", axis, "is not a number")
        most = _BOUNDS.get(axis, 1e15)
        drop(np.abs(column) > most, f"{axis} out of range", axis, f"is beyond ±{most:g}")
    if not (placed & keep).any():
        reasons = "".join(f"; {count:,} with {why}" for why, (count, _) in reading.skipped.items())
        raise ValueError(f"no row has both a time and a position{reasons}")
    return keep


def read(cells: Cells, reading: Reading) -> Recording:
    found, count = cells.columns, len(cells.lines)
    axes = [axis for axis in SPACES["latitude" in found] if axis in found]
    numeric = {role: found[role] for role in (*axes, "time", "accuracy") if role in found}
    marks = values.decimal_marks(numeric, cells.lines, reading)
    ids = targets.ids(found.get("track", np.ones(count, int)))
    clock, timed = Times(np.arange(count)), np.ones(count, bool)
    if "time" in found:
        clock, timed = times.read(cells, ids[0], marks["time"], reading)
    positions = _positions(cells, axes, marks, reading)
    by_axis = dict(zip(axes, positions.T, strict=True))
    rows = np.flatnonzero(_usable(cells, clock.stamps, timed, by_axis, reading))
    if "track" in found and "track" not in reading.options:
        ids = targets.unless_label(
            cells.names["track"], ids, clock.stamps, positions, rows, reading
        )
    ids = targets.unnamed(cells.spare, clock.stamps, positions, rows, reading) or ids
    names, bounds, rows = targets.sort(*ids, clock, rows, cells.lines, reading)

    sizes = values.numbers(found.get("accuracy", np.zeros(count)), marks.get("accuracy", "."))
    accuracy = np.where((sizes > 0) & (sizes < np.inf), sizes, np.nan)[rows]
    unit = FOOT if {"ft", "feet"} & {*words(cells.names.get("altitude", ""))} else 1.0
    clock, kept = clock._replace(stamps=clock.stamps[rows]), cells.kept.iloc[rows]
    return Recording(names, bounds, clock, tuple(axes), positions[rows], accuracy, unit, rows, kept)
