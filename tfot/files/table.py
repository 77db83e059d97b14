"""Rows of cells, or a DataFrame, to the columns that matter."""

import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
import pandas as pd

from tfot.checks import Array
from tfot.files import columns, limits
from tfot.files.reading import TEXT, Cells, Reading
from tfot.files.text import COMMENT, SAMPLE, Row, is_value

CHUNK = 50_000  # rows held as Python strings at once
_DATE, _CLOCK = re.compile(r"\d+[-/.]\d+[-/.]\d+"), re.compile(r"\d+:\d\d.*")
_ASIDE = re.compile(r"[(\[]|total|sum|mean|average|min|max", re.I)  # a row of units, or a footer
_DIGIT = re.compile(r"\d")


def _uncommented(cells: list[str]) -> list[str]:
    if mark := COMMENT.match(cells[0]):
        return [rest, *cells[1:]] if (rest := cells[0][mark.end() :].strip()) else cells[1:]
    return cells


def _find_header(sample: list[Row], reading: Reading) -> tuple[int, list[str] | None]:
    """How many of the rows come before the data, and the names among them if there are any."""
    rows = [cells for _, cells in sample]
    data = [not COMMENT.match(row[0]) and sum(map(is_value, row[:200])) >= 2 for row in rows]
    widths = [len(row) for row, is_data in zip(rows, data, strict=True) if is_data]
    width = max(widths, key=widths.count, default=0)
    for i, row in enumerate(rows):
        if sum(data[:i]) > 20:
            break
        if data[i] and len(row) == width and all(map(is_value, filter(None, row))):
            break
        if columns.is_header(row):
            if not COMMENT.match(row[0]):
                if i + 1 == len(rows) or not columns.is_header(rows[i + 1]):
                    return i + 1, row
            elif not any(columns.is_header(r) and not COMMENT.match(r[0]) for r in rows[i:][:50]):
                for names in (row, _uncommented(row))[::-1]:
                    if len(names) == width:
                        return i + 1, [COMMENT.sub("", names[0], 1), *names[1:]]
    if not widths:
        raise ValueError("no row holds a time and a position; if some do, give --delimiter")
    first = next(i for i, row in enumerate(rows) if data[i] and len(row) == width)
    while first and data[first - 1]:
        first -= 1
    above = rows[first - 1] if first else []
    if len(above) >= width and not COMMENT.match(above[0]) and not any(map(is_value, above)):
        return first, above
    while first and not COMMENT.match(rows[first - 1][0]) and is_value(rows[first - 1][0]):
        first -= 1
    return first, None


def _joined(cells: list[str]) -> list[str]:
    """A space-separated row, with a date and the clock time after it made one cell."""
    for i in range(len(cells) - 1):
        if _DATE.fullmatch(cells[i]) and _CLOCK.fullmatch(cells[i + 1]):
            return [*cells[:i], f"{cells[i]} {cells[i + 1]}", *cells[i + 2 :]]
    return cells


def from_rows(source: Iterator[Row], reading: Reading) -> Cells:
    rows = ((line, cells) for line, cells in source if any(cells) and "".join(cells).strip())
    sample = list(islice(rows, SAMPLE))
    if not sample:
        raise ValueError("it is empty")
    start, header = _find_header(sample, reading)
    titles = sum(not COMMENT.match(cells[0]) for _, cells in sample[: start - bool(header)])
    if titles:
        reading.say(f"passed over {titles} {reading.place}(s) of text above the table")
    body = [cells for _, cells in sample[start:] if not COMMENT.match(cells[0])]
    body = body or [cells for _, cells in sample[start:] if len(cells) == len(header or [])]
    if not body:
        raise ValueError("it has a header but no rows")
    widths = [len(cells) for cells in body]
    usual = body[widths.index(max(widths, key=widths.count))]
    spaces = reading.delimiter == " "
    join = spaces and len(_joined(usual)) < len(usual) != len(header or [])
    if join:
        body, usual = list(map(_joined, body)), _joined(usual)
    names = [name.strip() for name in header or (f"column {i + 1}" for i in range(len(usual)))]
    roles = columns.choose(names, body, reading, named=header is not None)

    width, picks = len(names), list(roles.values())
    numeric = [i for role, i in roles.items() if role != "track"]

    comments: list[int] = []

    def kept() -> Iterator[tuple[int, list[str]]]:
        for line, cells in chain(sample[start:], rows):
            cells = _joined(cells) if join else cells
            first = cells[0].lstrip()[:1]
            if first in ("#", "%", "/") and COMMENT.match(cells[0]):
                time = cells[roles["time"]] if 0 < roles["time"] < len(cells) == width else ""
                if not is_value(time):  # else it is a row whose first cell is a name like #1
                    comments.append(line)
                    continue
            if len(cells) != width:
                if not any(_DIGIT.search(cell) for cell in cells) or (
                    len(cells) == 1 and first.isalpha()
                ):
                    reading.skip("text, not data", line)
                    continue
                if "".join(cells[width:]).strip() or (spaces and len(cells) <= max(picks)):
                    problem = f"{len(cells)} cells, where the table has {width} columns"
                    reading.broken(line, problem, "give --delimiter")
                    reading.skip("wrong number of cells", line)
                    continue
                cells = cells + [""] * (width - len(cells))
            wordy = not cells[numeric[0]][:1].isdigit() and cells[numeric[0]].strip()
            if wordy and (
                cells == header
                or _ASIDE.match(cells[numeric[0]])
                or not any(_DIGIT.search(cells[i]) for i in numeric)
            ):
                reading.skip("text, not data", line)
                continue
            yield line, [cells[i] for i in picks]

    blocks: list[Array] = [np.empty((0, len(picks)), TEXT)]
    lines, stream = [np.empty(0, int)], kept()
    while chunk := list(islice(stream, CHUNK)):
        lines.append(np.array([line for line, _ in chunk]))
        blocks.append(np.array([cells for _, cells in chunk], TEXT))
        limits.check("the number of rows", CHUNK * (len(lines) - 2) + len(chunk), limits.ROWS)
    if comments:
        reading.say(f"passed over {len(comments):,} comment(s), from {reading.place} {comments[0]}")
    found = {
        role: np.strings.strip(np.concatenate([block[:, k] for block in blocks]))
        for k, role in enumerate(roles)
    }
    return Cells(np.concatenate(lines), found, {role: names[i] for role, i in roles.items()})


def _array(column: pd.Series, role: str) -> Array:
    """Numbers and times as they are, and anything else as text."""
    if role == "track":
        return column.to_numpy()
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        column = column.dt.tz_convert(None) if role == "time" else column.dt.tz_localize(None)
    if column.dtype.kind == "m":
        column = column.dt.total_seconds()
    if column.dtype.kind in "iufM" and role != "date":
        return (
            column.to_numpy(float, na_value=np.nan)
            if column.hasnans and column.dtype.kind != "M"
            else column.to_numpy()
        )
    return np.strings.strip(
        np.array(column.astype(object).where(column.notna(), "").map(str), TEXT)
    )


def from_frame(frame: pd.DataFrame, reading: Reading) -> Cells:
    """The index counts as columns too, if it has names or holds times."""
    reading.place = "row"
    limits.check("the number of rows", len(frame), limits.ROWS)
    names = [str(name) for name in frame.columns]
    series = [frame.iloc[:, i] for i in range(len(names))]
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        name = "time" if name is None and values.dtype.kind in "mM" else name
        if name is not None and str(name) not in names:
            names.append(str(name))
            series.append(values.to_series())
    sample = [[str(v) for v in row] for row in zip(*(s.iloc[:SAMPLE] for s in series), strict=True)]
    roles = columns.choose(names, sample, reading, named=not all(map(str.isdecimal, names)))
    found = {role: _array(series[i], role) for role, i in roles.items()}
    return Cells(np.arange(1, len(frame) + 1), found, {role: names[i] for role, i in roles.items()})
