"""Rows of cells, as people lay them out, to a table: without titles, comments and empty rows."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from statistics import mode

import pandas as pd

from tfot.files.formats.account import CHUNK, MISSING, Reading

Row = tuple[int, list[str]]  # a line number and its cells
SAMPLE = 500  # rows that are looked at to work out the layout
COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|%|//)+\s*")  # but no spreadsheet error
_VALUE = re.compile(r"\W{0,2}[NSEW]?\d(?![a-z]{3}).*|.*\d:\d\d.*|.*POINT ?Z? ?\(.*|geo:.*")
_STAMP = re.compile(r"\d+[-/.]\d+[-/.]\d+ \d+:\d\S*")


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number, a time or a place, and not like a word."""
    return bool(_VALUE.fullmatch(cell[:80].strip()))


def _words(cells: list[str]) -> int:
    return sum(not is_value(cell) and cell.strip().lower() not in MISSING for cell in cells[:200])


def _is_data(cells: list[str]) -> bool:
    return not COMMENT.match(cells[0]) and sum(map(is_value, cells[:200])) >= 2


def _header(rows: list[list[str]], reading: Reading) -> tuple[int, list[str] | None]:
    """How many of the rows come before the data, and the names among them if there are any."""
    data = [i for i, row in enumerate(rows) if _is_data(row)]
    usual = [rows[i] for i in data[len(data) // 2 :]] or rows[-1:]
    width, known = mode(map(len, usual)), []
    for i, row in enumerate(rows[: data[20] if data[20:] else None]):
        bare, plain = [COMMENT.sub("", row[0], 1), *row[1:]], not COMMENT.match(row[0])
        names = row if plain else bare[not bare[0] and len(row) > width :]
        if (plain or len(names) == width) and reading.is_header(names):
            known.append(((i not in data, plain, len(names) >= width, -i), i + 1, names))
    if known:
        return max(known)[1:]
    words = max(map(_words, usual))
    first = next((i for i in data if len(rows[i]) == width and _words(rows[i]) <= words), None)
    if first is None:
        raise ValueError("no row holds a time and a position; if some do, give --delimiter")
    while first and len(rows[first - 1]) == width and not _words(rows[first - 1]):
        first -= 1
    for i in range(max(first - 2, 0), first):  # names that mean nothing to us, and perhaps units
        whole = len(rows[i]) >= len(_joined(rows[first])) and not COMMENT.match(rows[i][0])
        if whole and _words(rows[i]) > max(words, width / 2):
            return i + 1, rows[i]
    return first, None


def _joined(cells: list[str]) -> list[str]:
    """A space-separated row, with a date and the clock time after it made one cell."""
    for i in range(len(cells) - 1):
        if _STAMP.fullmatch(stamp := f"{cells[i]} {cells[i + 1]}"):
            return [*cells[:i], stamp, *cells[i + 2 :]]
    return cells


def _body(rows: Iterator[Row], width: int, labelled: bool, reading: Reading) -> Iterator[Row]:
    """The rows of data, all of one width. In a ``labelled`` table, #1 may be a row's name."""
    comments = []
    filler = "(no cell)" if reading.delimiter == " " else ""  # spaces do not show which is lacking
    for line, cells in rows:
        if COMMENT.match(cells[0]) and not (labelled and _is_data(["", *cells[1:]])):
            comments.append(line)
        elif len(cells) == width:
            yield line, cells
        elif line in reading.torn:
            reading.skip("cut short", line)
        elif not any(map(is_value, cells)):
            reading.skip("text, not data", line)
        elif not "".join(cells[width:]).strip():
            yield line, (cells + [filler] * width)[:width]
        elif reading.options.get("skip_bad"):
            reading.skip("too many cells", line)
        else:
            problem = f"{len(cells)} cells, where the table has {width} columns; mend the line"
            raise reading.refusal(line, f"{problem}, or give --skip-bad if such rows are few")
    if comments:
        reading.say(f"passed over {len(comments):,} comment(s), from {reading.place} {comments[0]}")


def table(source: Iterator[Row], reading: Reading) -> Iterator[pd.DataFrame]:
    """The table in pieces of text."""
    rows: Iterator[Row] = (row for row in source if "".join(row[1]).strip())
    if not (sample := list(islice(rows, SAMPLE))):
        raise ValueError("it is empty")
    start, names = _header([cells for _, cells in sample], reading)
    if titles := sum(not COMMENT.match(cells[0]) for _, cells in sample[: start - bool(names)]):
        reading.say(f"passed over {titles} {reading.place}(s) of text above the table")
    if not (body := [cells for _, cells in sample[start:]]):
        raise ValueError("it has a header but no rows")
    units = [cell.strip("()[] ") for cell in body[0] if len(cell) < 15 and not is_value(cell)]
    if names and units != names and len(units) == len(names) and _words(units) > 1:
        names = [f"{n} ({unit})" if unit else n for n, unit in zip(names, units, strict=True)]
    rows, body = chain(sample[start:], rows), [cells for cells in body if _is_data(cells)]
    if reading.delimiter == " " and body and len(names or []) != mode(map(len, body)):
        rows, body = ((line, _joined(cells)) for line, cells in rows), list(map(_joined, body))
    labelled = not any(is_value(cells[0]) for cells in body)
    rows = _body(rows, len(names) if names else mode(map(len, body)), labelled, reading)
    while chunk := [(line, *cells) for line, cells in islice(rows, CHUNK)]:
        piece = pd.DataFrame(chunk, [row[0] for row in chunk], dtype=object).drop(columns=0)
        yield piece.set_axis([name.strip() for name in names] if names else piece.columns, axis=1)
