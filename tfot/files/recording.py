"""Any source to a recording: checked fixes, sorted by track and time."""

import re
import tempfile
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from unicodedata import normalize

import numpy as np
import pandas as pd

from tfot.checks import Array
from tfot.files import gpx, limits, table, text, times, values, xlsx
from tfot.files.columns import SPACES, words
from tfot.files.reading import TEXT, Cells, Reading, shown
from tfot.files.times import Times

FOOT = 0.3048


@dataclass(frozen=True)
class Recording:
    names: Array  # of the tracks, in the order that they first appear
    bounds: Array  # track i has the rows from bounds[i] to bounds[i + 1]
    times: Times
    axes: tuple[str, ...]
    positions: Array
    altitude_unit: float  # in metres, if the column's name says feet; otherwise 1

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


def _cells(path: Path, reading: Reading) -> Cells:
    """A file is recognised by what it holds, whatever its extension."""
    if path.exists() and not path.is_file() and not path.is_dir():  # a pipe can be read only once
        with tempfile.TemporaryDirectory() as folder, path.open("rb") as pipe:
            with (copy := Path(folder, "copy")).open("wb") as file:
                while (block := pipe.read(1 << 20)) and file.tell() <= limits.FILE_BYTES:
                    file.write(block)
            return _cells(copy, reading)
    limits.check("its size in bytes", path.stat().st_size, limits.FILE_BYTES)
    with path.open("rb") as file:
        head = file.read(4096)
    if head.startswith(b"PK\3\4"):
        return table.from_rows(xlsx.rows(path, reading), reading)
    if re.match(rb"[\s\0\xef\xbb\xbf\xfe\xff]*<\0*(\?|!|g\0*p\0*x|k\0*m|h\0*t)", head):
        return gpx.read(path, text.find_encoding(path, reading), reading)
    return table.from_rows(text.rows(path, reading), reading)


def _restarts(t: Array) -> Array:
    """The rows at which a run of times starts again over the run before it.

    Late rows and shuffled rows do not count, nor does a block that only fills a gap.
    """
    starts = np.flatnonzero(t[1:] < t[:-1]) + 1
    if len(starts) > 1 and len(t) < 4 * (len(starts) + 1):
        return starts[:0]
    found = []
    for first, start, stop in zip([0, *starts], starts, [*starts[1:], len(t)], strict=False):
        old, new = t[first:start], t[start:stop]
        again, covered = new[new <= old[-1]], old[old >= new[0]]
        interleaved = len(again) >= 3 and (covered <= again[-1]).sum() >= 3
        if interleaved and 2 * max(len(again), len(covered)) >= min(len(old), len(new)):
            found.append(start)
    return np.array(found, int)


def _sort(ids: Array, stamps: Array, lines: Array, reading: Reading) -> tuple[Array, Array, Array]:
    """The tracks' names and bounds, and the order of the rows."""
    codes, found = pd.factorize(
        ids.astype(object) if ids.dtype == TEXT else ids, use_na_sentinel=False
    )
    if ids.dtype == TEXT:  # an accent can be spelt in two ways
        same, found = pd.factorize(np.array([normalize("NFC", name) for name in found], object))
        codes = same[codes]
    order, ends = np.argsort(codes, stable=True), np.r_[0, np.bincount(codes).cumsum()]
    names, bounds, late = [], [0], []
    for name, (start, stop) in zip(found, pairwise(ends), strict=True):
        rows = order[start:stop]
        t, cuts = stamps[rows], np.empty(0, int)
        if (back := t[1:] < t[:-1]).any() and reading.choices.restarts != "sort":
            cuts = _restarts(t)
        if len(cuts) and reading.choices.restarts != "split":
            raise ValueError(
                f"{reading.place} {lines[rows[cuts[0]]]}: time starts again, as if two runs were "
                "joined; give --restarts split to track them apart, --restarts sort to merge them, "
                "or --track if a column tells them apart"
            )
        back[cuts - 1] = False
        late += list(lines[rows[1:][back]])
        for run, part in enumerate(np.split(rows, cuts), 1):
            part[:] = part[np.argsort(stamps[part], stable=True)]
            names.append(f"{name} run {run}" if len(cuts) else name)
            bounds.append(bounds[-1] + len(part))
    if late:
        reading.say(
            f"sorted {len(late):,} row(s) out of time order, first at {reading.place} {min(late)}"
        )
    return np.array(names, object), np.array(bounds), order


def read(source: Path | pd.DataFrame, reading: Reading) -> Recording:
    cells = (
        _cells(source, reading) if isinstance(source, Path) else table.from_frame(source, reading)
    )
    axes = tuple(axis for axis in SPACES["latitude" in cells.columns] if axis in cells.columns)
    marks = values.decimal_marks(cells, [*axes, "time"], reading)
    clock, untimed, bad = times.read(cells, marks["time"], reading)
    keep = np.ones(len(untimed), bool)

    def drop(rows: Array, reason: str, role: str = "", problem: str = "") -> None:
        if (rows := rows & keep).any():
            row = rows.argmax()
            if role:
                cell = f"{shown(cells.columns[role][row])} in column {shown(cells.names[role])}"
                reading.broken(
                    cells.lines[row], f"{cell} {problem}", f"give --{role} if the column is wrong"
                )
            reading.skip(reason, cells.lines[row], rows.sum())
            keep[rows] = False

    drop(untimed, "no time")
    drop(bad, "unreadable time", "time", "is not a time")
    positions = np.empty((len(keep), len(axes)))
    for k, axis in enumerate(axes):
        most, unknown = {"latitude": (90, 91), "longitude": (360, 181)}.get(
            axis, (limits.MAGNITUDE, None)
        )
        positions[:, k], bad = values.to_numbers(cells.columns[axis], marks[axis], bool(unknown))
        drop(bad, f"unreadable {axis}", axis, "is not a number")
        if axis == "latitude":  # AIS writes an unknown position as 91, 181
            positions[positions[:, k] == unknown, k] = np.nan
        drop(np.abs(positions[:, k]) > most, f"{axis} out of range", axis, f"is beyond ±{most:g}")
        del cells.columns[axis]
    if axes[0] == "latitude":
        positions[np.isnan(positions[:, :2]).any(1), :2] = np.nan
    if not keep.any() or np.isnan(positions[keep]).all():
        reasons = "".join(f"; {count:,} with {why}" for why, count in reading.skipped.items())
        raise ValueError(f"no row has both a time and a position{reasons}")

    ids = cells.columns.get("track", np.ones(len(keep), int))[keep]
    names, bounds, order = _sort(ids, clock.stamps[keep], cells.lines[keep], reading)
    rows = np.flatnonzero(keep)[order]
    feet = {"ft", "feet"} & {*words(cells.names.get("altitude", ""))}
    clock = clock._replace(stamps=clock.stamps[rows])
    return Recording(names, bounds, clock, axes, positions[rows], FOOT if feet else 1.0)
