"""A table, piece by piece, to the few columns that matter, still as the source spelt them."""

import re
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from tfot.checks import Array
from tfot.files.formats.account import MOST_ROWS, Reading, limit, shown
from tfot.files.reading import columns
from tfot.files.reading.values import TEXT, present, texts

_NUMBER = r"""([-+−]?\d+(?:\.\d*)?(?:e[-+]?\d+)?(?:°(?: ?[\d.]+['′"″])*)?(?: ?[NSEW])?)"""
_PAIR = re.compile(
    r"(?=.*(?:[(\[°]|\..*\.|\d,[- ]))(?:SRID=\d+;)?(?:POINT ?Z? ?|geo:)?[(\[]? ?"
    rf"{_NUMBER}(?: ?[,;/] ?| +){_NUMBER}(?:(?:[,;] ?| +){_NUMBER})? ?[)\]]?",
    re.I,
)
ID = re.compile(r"(id|identifier|name|number|nr|no|code)\W*$", re.I)


@dataclass
class Cells:
    """The columns that matter. Each has a value for every row of the source."""

    lines: Array
    columns: dict[str, Array]  # by role
    names: dict[str, str]  # what the source calls them
    failed: dict[str, Array]  # for each column in which the logger marks fixes, the failed ones
    kept: pd.DataFrame  # the columns to give back
    spare: dict[str, pd.Series]  # if no column names the targets, those that might, or their starts


def from_frame(frame: pd.DataFrame, reading: Reading) -> Generator[pd.DataFrame]:
    """A DataFrame as a table. Its index counts as columns too, if it has names or holds times."""
    table, reading.place = frame.set_axis(range(1, len(frame) + 1)), "row"
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        name = "time" if name is None and values.dtype.kind in "mM" else name
        if name is not None and name not in table:
            table[name] = values
    yield table


def _pair(names: list[str], sample: list[list[str]], reading: Reading) -> tuple[int, list[str]]:
    """A column with a whole position in each cell, and the axes that its name or notation imply."""
    if not columns.candidates(names, "x") and not columns.candidates(names, "latitude"):
        for i in (i for i in range(len(names)) if columns.holds(sample, i, _PAIR.pattern)):
            cell = next(filter(None, map(_PAIR.fullmatch, sample[i])))
            notation = re.search(r"POINT|\[", cell[0].upper())
            named = re.search("lat.*l[on]|(l[on].*lat)", names[i].lower())
            east = cell[1][-1] in "EW" or (
                named[1] if named and "(" not in cell[0][1:] else notation
            )
            axes = ["longitude", "latitude"][:: 1 if east else -1] + ["altitude"] * bool(cell[3])
            reading.say(
                f"{shown(names[i])} is split into the columns {', '.join(axes)}, in that order; "
                "if they are not, give them to --latitude and --longitude, or to --x and --y"
            )
            return i, axes
    return 0, []


def _split(piece: pd.DataFrame, i: int, axes: list[str]) -> pd.DataFrame:
    """A cell that is no pair stays whole, to be named as unreadable."""
    if not axes:
        return piece
    cells = texts(piece.iloc[:, i])
    parts = [found.groups() if (found := _PAIR.fullmatch(c)) else [c] * 3 for c in cells]
    return piece.assign(**dict(zip(axes, np.array(parts, object).T, strict=False)))


def _failed(column: pd.Series, name: str) -> Array:
    """Where a logger's column says that the fix failed."""
    pattern, key = "v|void|invalid|no.?fix|false|-1", "".join(columns.words(name))
    if key.endswith("outlier"):
        pattern = "true|yes|1"
    elif not re.fullmatch("(field|status)+", key):  # in AIS and in ROS, a status of 0 is good
        pattern += "|0|f|no?|none"
    cells = texts(column)
    return np.isin(cells, [c for c in {*cells} if re.fullmatch(rf"({pattern})(\.0*)?", c, re.I)])


def _role(piece: pd.DataFrame, role: str, found: list[int]) -> Array:
    """Numbers and dates stay as they are. Anything else becomes text, joined across columns."""
    first, *others = (piece.iloc[:, i] for i in found)
    if not others:
        first = first.dt.total_seconds() if first.dtype.kind == "m" else first
        first = first.dt.tz_convert(None) if hasattr(first.dtype, "tz") else first
        if (cells := first.to_numpy(copy=True)).dtype.kind in "iufM" or role == "track":
            return cells
    cells = texts(first)
    for other in others:  # a date may be stored as its midnight, and a clock time as a span
        days = (re.sub(r"[T ]00:00:00([-+]\d\d:\d\d)?$", "", cell) for cell in cells)
        pairs = zip(days, texts(other), strict=True)
        cells = np.array([a and b and f"{a} {b.removeprefix('0 days ')}" for a, b in pairs], TEXT)
    return cells


def select(pieces: Iterator[pd.DataFrame], reading: Reading) -> Cells:
    """Choose the columns from the first piece, and hold no others of the rest."""
    if (top := next(pieces, pd.DataFrame())).empty:
        raise ValueError("it has no rows")
    named = not all(str(n).isdecimal() for n in top)
    plain = [str(name) if named else f"column {i + 1}" for i, name in enumerate(top)]
    sample = [present(column.dropna(), 500) for _, column in top.items()]
    pair = _pair(plain, sample, reading)
    names, top = plain + pair[1], _split(top, *pair)
    sample += [present(top[axis], 500) for axis in pair[1]]
    roles = columns.choose(names, sample, named, reading)
    chosen = {role: "+".join(names[i] for i in found) for role, found in roles.items()}
    how = "" if named else ", by position, as there is no header"
    reading.say(f"columns{how}: " + ", ".join(f"{r} = {shown(n)}" for r, n in chosen.items()))

    keep = reading.options.get("keep", [])
    kept = list(range(len(plain))) if keep == "all" else columns.given(names, "keep", keep, ",")
    unsure = "track" not in roles and "track" not in reading.options
    spare = [i for i in range(len(names) * unsure) if not any(i in it for it in roles.values())]
    ids = [i for i in spare if ID.search(names[i])]
    marks = roles.pop("valid", [])
    parts, failures, others = [], [], []
    for piece in chain([top], (_split(piece, *pair) for piece in pieces)):
        parts.append({role: _role(piece, role, found) for role, found in roles.items()})
        failures.append({names[i]: _failed(piece.iloc[:, i], names[i]) for i in marks})
        others.append(piece.iloc[:, kept + ids].copy())
        limit("the number of rows", sum(map(len, others)), MOST_ROWS)
    if "time" in roles and hasattr(top.dtypes.iloc[roles["time"][0]], "tz"):
        reading.options["timezone"] = "UTC"  # to which they have been converted
    rest = pd.concat(others).set_axis([names[i] for i in kept + ids], axis=1)
    whole = dict(rest.iloc[:, len(kept) :].items())
    starts = {names[i]: top.iloc[:2000, i].copy() for i in spare if i not in ids}
    found = {role: np.concatenate([part.pop(role) for part in parts]) for role in roles}
    failed = {name: np.concatenate([part[name] for part in failures]) for name in failures[0]}
    lines = rest.index.to_numpy()
    return Cells(lines, found, chosen, failed, rest.iloc[:, : len(kept)], whole | starts)
