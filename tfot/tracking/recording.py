"""Cells to a recording: checked fixes, sorted by track and time."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from tfot.checks import Array
from tfot.formats.reading import Reading, shown
from tfot.tracking import targets, times, values
from tfot.tracking.cells import Cells
from tfot.tracking.columns import SPACES, words
from tfot.tracking.times import Times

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
    accuracy: Array | None  # in the source's unit, and NaN where unknown
    altitude_unit: float  # in metres, if the column's name says feet; otherwise 1
    rows: Array  # where each stands among the source's rows, from 0
    kept: pd.DataFrame  # the source's columns that are to be given back

    @property
    def geographic(self) -> bool:
        return self.axes[0] == "latitude"

    @cached_property
    def seconds(self) -> Array:
        """Since each track's first row."""
        return self.times.seconds(self.times.stamps[self.bounds[:-1]].repeat(np.diff(self.bounds)))

    @cached_property
    def tracks(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise(self.bounds)]


def _blank(positions: Array, rows: Array, why: str, lines: pd.Index, reading: Reading) -> None:
    if rows.any():
        positions[rows] = np.nan
        where = f"first at {reading.place} {lines[rows.argmax()]}"
        reading.say(f"{rows.sum():,} row(s) count as missing ({where}): {why}")


def _positions(cells: Cells, axes: list[str], marks: dict[str, str], reading: Reading) -> Array:
    """NaN where there is no fix, and infinite where a cell is not a number."""
    table = cells.table
    positions = np.c_[*(values.numbers(table[a], marks[a], a in _BOUNDS) for a in axes)]
    if "valid" in table:
        why = f"{shown(cells.names['valid'])} marks them as failed (--valid none uses them)"
        if table["valid"].any():
            _blank(positions, ~table["valid"].to_numpy(), why, table.index, reading)
        else:
            reading.say(f"warning: every row is used, though {why.partition(' (--')[0]}")
    if axes[0] == "latitude":
        size = np.abs(positions[:, :2]).max(axis=1)
        if not ((size > 0) & (size < 0.1)).any():  # unless the track really passes there
            why = "latitude 0, longitude 0 is what a receiver writes before it has a lock"
            _blank(positions, size == 0, why, table.index, reading)
        positions[np.isnan(size) | (positions[:, 0] == 91), :2] = np.nan  # 91 is AIS's unknown
    return positions


def _usable(
    cells: Cells, timed: Array, positions: Array, axes: list[str], reading: Reading
) -> Array:
    """Which rows to use. Any that is broken is refused, unless the user has said to skip such."""
    table, keep = cells.table, np.ones(len(timed), bool)

    def drop(rows: Array, reason: str, role: str = "", problem: str = "") -> None:
        if not (rows := rows & keep).any():
            return
        line = table.index[row := rows.argmax()]
        if role and not reading.options.get("skip_bad"):
            cell = f"{shown(table[role].iloc[row])} in column {shown(cells.names[role])}"
            few = ", or --skip-bad to leave such rows out" * bool(rows.sum() <= keep.sum() / 2)
            raise reading.refusal(
                line, f"{cell} {problem}; give --{role} if the column is wrong{few}"
            )
        reading.skip(reason, line, rows.sum())
        keep[rows] = False

    if "time" in table:
        empty, footer = np.zeros((2, len(keep)), bool)
        stamps = values.texts(table["time"][~timed])
        empty[~timed] = list(map(values.is_missing, stamps))
        footer[~timed] = [bool(_FOOTER.match(stamp)) for stamp in stamps]
        drop(empty, "no time")
        drop(footer | (~timed & ~np.isfinite(positions).any(axis=1)), "text, not data")
        drop(~timed & table.index.isin(reading.torn), "cut short")
        drop(~timed, "unreadable time", "time", "is not a time between 1700 and 2200 in its zone")
    for axis, column in zip(axes, positions.T, strict=True):
        drop(np.isinf(column), f"unreadable {axis}", axis, "is not a number")
        most = _BOUNDS.get(axis, 1e15)
        drop(np.abs(column) > most, f"{axis} out of range", axis, f"is beyond ±{most:g}")
    if np.isnan(positions[keep]).all():
        reasons = "".join(f"; {count:,} with {why}" for why, (count, _) in reading.skipped.items())
        raise ValueError(f"no row has both a time and a position{reasons}")
    return keep


def read(cells: Cells, reading: Reading) -> Recording:
    table = cells.table
    axes = [axis for axis in SPACES["latitude" in table] if axis in table]
    marks = values.decimal_marks(table.filter([*axes, "time", "accuracy"]), reading)
    codes, names = targets.ids(table["track"] if "track" in table else pd.Series(1, table.index))
    clock, timed = Times(np.arange(len(table))), np.ones(len(table), bool)
    if "time" in table:
        clock, timed = times.read(table["time"], codes, cells.names["time"], marks["time"], reading)
    positions = _positions(cells, axes, marks, reading)
    rows = np.flatnonzero(_usable(cells, timed, positions, axes, reading))
    codes, names = targets.unnamed(cells.spare, clock.stamps, positions, rows, reading) or (
        codes,
        names,
    )
    names, bounds, rows = targets.sort(codes, names, clock, rows, table.index, reading)

    accuracy = None
    if "accuracy" in table:
        sizes = values.numbers(table["accuracy"], marks["accuracy"])[rows]
        accuracy = np.where((sizes > 0) & (sizes < np.inf), sizes, np.nan)
    feet = {"ft", "feet"} & {*words(cells.names.get("altitude", ""))}
    clock, kept = clock._replace(stamps=clock.stamps[rows]), cells.kept.iloc[rows]
    unit = FOOT if feet else 1.0
    return Recording(names, bounds, clock, tuple(axes), positions[rows], accuracy, unit, rows, kept)
