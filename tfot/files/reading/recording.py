"""Cells to a recording: checked fixes, sorted by track and time."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from tfot.checks import Array
from tfot.files.formats.account import Reading, shown
from tfot.files.reading import targets, times, timing, values, wraps
from tfot.files.reading.cells import Cells
from tfot.files.reading.columns import SPACES, words
from tfot.files.reading.times import Times

FOOT = 0.3048
_BOUNDS = {"latitude": 90, "longitude": 360}
_LARGEST = 1e15  # of any other coordinate
_LENGTHS = "[kcm]?m|met(?:er|re)s?|ft|feet|px"
_ANGLES = "deg(?:rees?)?"
FOOTER = re.compile(r"[(\[]|total|sum|mean|average|min|max", re.I)


@dataclass(frozen=True)
class Recording:
    names: Array  # of the tracks, in the order that they first appear
    bounds: Array  # track i has the rows from bounds[i] to bounds[i + 1]
    times: Times
    axes: tuple[str, ...]
    positions: Array
    accuracy: Array  # in the source's unit, and NaN where unknown
    altitude_unit: float  # in metres, if the column says feet; otherwise 1
    rows: Array  # where each stands among the source's rows, from 0
    kept: pd.DataFrame  # the source's columns that are to be given back
    lines: Array  # where each row stands in the source, as messages count

    @property
    def geographic(self) -> bool:
        return self.axes[0] == "latitude"


def _marked_failed(
    cells: Cells, accuracy: Array, fixed: Array, reading: Reading
) -> Iterator[tuple[Array, str]]:
    """The rows that each of the logger's columns marks as failed, and a note of why.

    Loggers disagree on what their codes mean. So a column that was picked by its name alone may
    not discard most of the ``fixed`` rows, which are those that hold a position.
    """
    marks = [("valid", name, failed) for name, failed in cells.failed.items()]
    if (accuracy < 0).any() and not (accuracy[fixed] < 0).all():  # a phone's word for invalid
        marks.append(("accuracy", cells.names["accuracy"], accuracy < 0))
    left = fixed
    for option, name, failed in marks:
        guessed = option not in reading.options and name not in reading.defined
        remaining = left & ~failed
        if fixed.any() and not remaining.any():
            reading.warn(f"{name!r} marks every fix as failed, so it is not heeded")
        elif guessed and remaining.sum() < fixed.sum() / 2:
            reading.warn(
                f"{name!r} seems to mark {(fixed & failed).sum():,} of {fixed.sum():,} fixes as "
                f"failed ({reading.at(cells.lines[fixed & failed])}), so it is not heeded; "
                f"if it is right, give --{option} {name!r}"
            )
        else:
            left = remaining
            how = "is negative, which marks" if option == "accuracy" else "marks"
            yield failed, f"{name!r} {how} them as failed (--{option} none uses them)"


def _positions(
    cells: Cells, axes: list[str], accuracy: Array, marks: dict[str, str], reading: Reading
) -> Array:
    """NaN where there is no fix, and infinite where a cell is not a number."""
    positions = np.c_[*(values.numbers(cells.columns[a], marks[a], a in _BOUNDS) for a in axes)]

    def blank(rows: Array, why: str) -> None:
        if rows.any():
            positions[rows] = np.nan
            where = f"first at {reading.place} {cells.lines[rows.argmax()]}"
            reading.say(f"{rows.sum():,} row(s) count as missing ({where}): {why}")

    for axis, value in values.placeholders(axes, reading):
        positions[positions[:, axis] == value, axis] = np.nan
    fixed = np.isfinite(positions[:, :2]).any(axis=1) & positions[:, :2].any(axis=1)
    for failed, why in _marked_failed(cells, accuracy, fixed, reading):
        blank(failed, why)
    if axes[0] == "latitude":
        size = np.abs(positions[:, :2]).max(axis=1)
        at_zero = size <= 1e-5  # degrees, which is about a metre
        if (size > 1).sum() >= (~at_zero & (size <= 1)).sum():  # unless the track is there
            blank(at_zero, "latitude 0, longitude 0 is what a receiver writes with no lock")
        positions[np.isnan(size) | (positions[:, 0] == 91), :2] = np.nan  # 91 is AIS's unknown
    return positions


def _out_of_range(axis: str, cell: str) -> str:
    """The fault of such a cell. Receivers have two ways to write degrees as a larger number."""
    fault = f"is beyond ±{_BOUNDS.get(axis, _LARGEST):g}"
    if axis in _BOUNDS and re.fullmatch(r"-?\d{3,5}[.,]\d+.*", cell):
        return f"{fault} (degrees and minutes, as ddmm.mmmm, must be converted to degrees)"
    if axis in _BOUNDS and re.fullmatch(r"-?\d{6,10}(\.0)?", cell):
        return f"{fault} (degrees times 1e7, or the like, must be converted to degrees)"
    return fault


def _usable(
    cells: Cells, stamps: Array, timed: Array, positions: dict[str, Array], reading: Reading
) -> Array:
    """Which rows to use. Any that is broken is refused, unless the user has said to skip such."""
    keep = np.ones(len(timed), bool)

    def drop(rows: Array, reason: str, role: str = "", fault: Callable[[str], str] = str) -> None:
        """Leave the rows out. With a ``role`` they are broken, and ``fault`` explains its cell."""
        rows = rows & keep
        if not rows.any():
            return
        row = rows.argmax()
        line = cells.lines[row]
        if role and not reading.options.get("skip_bad"):
            cell = str(cells.columns[role][row])
            problem = f"{shown(cell)} in column {shown(cells.names[role])} {fault(cell)}"
            advice = f"mend it, or give --{role} if the column is wrong"
            if rows.sum() <= 0.9 * keep.sum():  # or else the reading is at fault, and not the rows
                advice += f", or --skip-bad to leave out {rows.sum():,} such row(s)"
            raise reading.refusal(line, f"{problem}; {advice}")
        reading.skip(reason, line, rows.sum())
        keep[rows] = False

    placed = np.isfinite([*positions.values()]).any(axis=0)
    empty, footer = np.zeros((2, len(timed)), bool)
    for row in np.flatnonzero(~timed):
        stamp = str(cells.columns["time"][row])
        empty[row], footer[row] = values.is_missing(stamp), bool(FOOTER.match(stamp))
    drop(empty, "no time")
    drop(footer | (~timed & ~placed), "text, not data")
    before, after = np.roll(stamps, 1), np.roll(stamps, -1)
    stray = ~timed | ((before <= after) & ((stamps < before) | (stamps > after)))
    drop(stray & np.isin(cells.lines, [*reading.torn]), "cut short")
    drop(~timed, "unreadable time", "time", times.fault)
    for axis, column in positions.items():
        drop(np.isinf(column), f"unreadable {axis}", axis, lambda cell: "is not a number")
        beyond = np.abs(column) > _BOUNDS.get(axis, _LARGEST)
        drop(beyond, f"{axis} out of range", axis, partial(_out_of_range, axis))
    if not (placed & keep).any():
        reasons = "".join(f"; {count:,} with {why}" for why, (count, _) in reading.skipped.items())
        raise ValueError(f"no row has both a time and a position{reasons}")
    return keep


def _take_off_units(cells: Cells, roles: list[str], reading: Reading) -> dict[str, str]:
    """Make bare numbers of the cells that end in a unit. Gives the unit of each such role."""
    units = {}
    for role in filter(cells.columns.__contains__, roles):
        known = _ANGLES if role in _BOUNDS else _LENGTHS
        cells.columns[role], unit = values.without_unit(cells.columns[role], known)
        if unit:
            units[role] = unit.lower()
    if "x" in units and units.get("y", units["x"]) != units["x"]:
        raise ValueError(f"x is in {units['x']} and y is in {units['y']}; give them one unit")
    if units:
        reading.say("units in the cells: " + ", ".join(f"{r} in {u}" for r, u in units.items()))
    return units


def _tracks(
    cells: Cells, ids: targets.Ids, parsed: targets.Parsed, rows: Array, reading: Reading
) -> tuple[Times, Array, Array, Array]:
    """Every row's time, the tracks' names and bounds, and the rows in their order."""
    if "track" in cells.columns and "track" not in reading.options:
        ids = targets.unless_label(cells.names["track"], ids, parsed, rows, reading)
    ids = targets.unnamed(cells.spare, parsed, rows, reading) or ids
    rows = targets.with_ids(ids, parsed, rows, reading)
    clock = wraps.unwrapped(parsed.clock, ids.codes, rows, cells.lines, reading)
    timing.compare_clocks(cells, clock, ids.codes, rows, reading)
    names, bounds, rows = targets.sort(ids, parsed._replace(clock=clock), rows, reading)
    return clock, names, *timing.without_strays(clock, bounds, rows, cells.lines, reading)


def read(cells: Cells, reading: Reading) -> Recording:
    found, count = cells.columns, len(cells.lines)
    axes = [axis for axis in SPACES["latitude" in found] if axis in found]
    units = _take_off_units(cells, [*axes, "accuracy"], reading)
    numeric = {role: found[role] for role in (*axes, "time", "accuracy") if role in found}
    marks = values.decimal_marks(numeric, cells.lines, reading)
    ids = targets.ids(found.get("track", np.ones(count, int)))
    clock, timed = Times(np.arange(count)), np.ones(count, bool)
    if "time" in found:
        clock, timed = times.read(cells, ids.codes, marks["time"], reading)
    sizes = values.numbers(found.get("accuracy", np.zeros(count)), marks.get("accuracy", "."))
    positions = _positions(cells, axes, sizes, marks, reading)
    by_axis = dict(zip(axes, positions.T, strict=True))
    rows = np.flatnonzero(_usable(cells, clock.stamps, timed, by_axis, reading))
    parsed = targets.Parsed(clock, positions, cells.lines)
    clock, names, bounds, rows = _tracks(cells, ids, parsed, rows, reading)

    positions, lines = positions[rows], cells.lines[rows]
    altitude_words = {units.get("altitude"), *words(cells.names.get("altitude", ""))}
    return Recording(
        names=names,
        bounds=bounds,
        times=timing.without_bursts(clock.of(rows), bounds, positions, lines, cells, reading),
        axes=tuple(axes),
        positions=positions,
        accuracy=np.where((sizes > 0) & (sizes < np.inf), sizes, np.nan)[rows],
        altitude_unit=FOOT if altitude_words & {"ft", "feet"} else 1.0,
        rows=rows,
        kept=cells.kept.iloc[rows],
        lines=lines,
    )
