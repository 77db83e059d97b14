"""A workbook's sheet to rows of cells."""

import datetime
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from tfot.files import limits
from tfot.files.columns import is_header
from tfot.files.reading import Reading, shown
from tfot.files.text import SAMPLE, Row


def _text(value: Any) -> str:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return repr(value.total_seconds())
    return "" if value is None else str(value)


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state a wrong size
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        limits.check("the number of rows", line, limits.ROWS)
        yield line, list(map(_text, values))


def _choose(sheets: dict[str, Any], reading: Reading) -> str:
    """The one asked for, or else the first with a header that we know."""
    if (name := reading.choices.sheet) is None:
        known = (
            n for n in sheets if any(is_header(c) for _, c in islice(_rows(sheets[n]), SAMPLE))
        )
        name = next(known, next(iter(sheets)))
    if name not in sheets:
        raise ValueError(f"--sheet {shown(name)} is not among {', '.join(map(shown, sheets))}")
    if len(sheets) > 1:
        reading.say(f"sheet: {shown(name)}, of {len(sheets)} (--sheet overrides)")
    return name


def rows(path: Path, reading: Reading) -> Iterator[Row]:
    reading.place = "row"
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        limits.check("its unpacked size in bytes", unpacked, limits.FILE_BYTES)
        with path.open("rb") as file:
            with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            yield from _rows(sheets[_choose(sheets, reading)])
    except Exception as error:  # a damaged workbook can fail in any of openpyxl's parts
        if type(error) is ValueError and ("limit" in str(error) or "--sheet" in str(error)):
            raise
        raise ValueError("it is not a readable xlsx workbook; save it again, or as CSV") from None
