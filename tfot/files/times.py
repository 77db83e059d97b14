"""Time stamps: dates in their common spellings, clock times, and numbers in any unit."""

import re
import warnings
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from tfot.checks import Array
from tfot.files.columns import words
from tfot.files.reading import TEXT, Cells, Reading, shown
from tfot.files.values import is_missing, to_numbers

PER_SECOND = {
    "s": 1.0,
    "ms": 1e3,
    "us": 1e6,
    "ns": 1e9,
    "min": 1 / 60,
    "h": 1 / 3600,
    "d": 1 / 86400,
}
_UNIT_NAMES = {
    "ms": "ms millis milliseconds",
    "us": "us μs micros microseconds",
    "ns": "ns nanoseconds",
    "min": "min minutes",
    "h": "h hours",
    "d": "days",
}
_NUMERIC_DATE = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)(?!\d),?\s*(.*)")
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?([.,]\d+)? ?([AP]M)?", re.I)
_ISO = r"\d{4}[-/.]\d\d?[-/.]\d\d?([T ]|$)|\d{8}T"


class Times(NamedTuple):
    """Stamps in the source's own terms, which keep every digit: dates, or numbers of a unit."""

    stamps: Array
    per_second: float = 1.0

    def seconds(self, origin: Array) -> Array:
        """Since each stamp's origin."""
        apart = self.stamps - origin
        return apart / (np.timedelta64(1, "s") if apart.dtype.kind == "m" else self.per_second)

    def later(self, origin: Array, seconds: Array) -> Array:
        if origin.dtype.kind == "M":
            return origin + np.round(seconds * 1e9).astype("m8[ns]")
        units = np.round(seconds * self.per_second, 12)
        whole = origin.dtype.kind == "i" and (self.per_second > 1e6 or (units % 1 == 0).all())
        return origin + (np.round(units).astype(np.int64) if whole else units)

    def dates(self) -> Array:
        """Numbers count from the start of 1970."""
        if self.stamps.dtype.kind == "M":
            return self.stamps
        return np.round(self.stamps / self.per_second * 1e6).astype("M8[us]")


def _day_order(text: Array, lines: Array, reading: Reading) -> str:
    """Whether dates such as 03/04/2024 put the day first."""
    if reading.choices.date_order:
        return reading.choices.date_order
    seen: dict[str, int] = {}
    for row, cell in enumerate(text):
        if found := _NUMERIC_DATE.match(cell):
            a, b = int(found[1]), int(found[3])
            clue = (
                "dmy" if a > 12 or found[2] == "." else "mdy" if b > 12 else "?" if a != b else "="
            )
            seen.setdefault(clue, row)
    clues = [order for order in ("dmy", "mdy") if order in seen]
    if len(clues) == 2 or (not clues and "?" in seen):
        row = max(seen[order] for order in clues or "?")
        cause = "has day and month the other way round" if clues else "may have day or month first"
        raise ValueError(
            f"{reading.place} {lines[row]}: the date {shown(text[row])} {cause}; "
            "give --date-order dmy or --date-order mdy"
        )
    if clues:
        reading.say(f"dates: read as {clues[0]} (--date-order overrides)")
    return clues[0] if clues else "dmy"


def _year_first(cell: str, order: str) -> str:
    cell = re.sub(r"(?<=:\d\d),(?=\d)", ".", " ".join(cell[:100].upper().split()))
    cell = re.sub(r" ?(UTC|GMT)(?=[-+]\d)", "", re.sub(r" ?(UTC|GMT)$", "Z", cell))
    if found := _NUMERIC_DATE.fullmatch(cell):
        part = dict(zip(order, found.group(1, 3, 4), strict=True))
        year = int(part["y"])
        year += 0 if len(part["y"]) == 4 else 2000 if year < 69 else 1900
        cell = f"{year:04}-{part['m']:0>2}-{part['d']:0>2} {found[5].lstrip('T')}".strip()
    return cell


def _parse(cells: pd.Series, form: str) -> Array:
    with warnings.catch_warnings(action="ignore"):
        parsed = pd.to_datetime(cells, format=form, utc=True, errors="coerce").dt.tz_convert(None)
    return parsed.where(parsed.dt.year.between(1700, 2200)).to_numpy("M8[ns]")


def _dates(text: Array, lines: Array, reading: Reading) -> Array:
    """ISO 8601 at speed, and then whatever is left by its month's name or the file's day order."""
    stamps, order = np.full(len(text), np.datetime64("NaT", "ns")), ""
    for start in range(0, len(text), 50_000):
        part, cells = (
            stamps[start : start + 50_000],
            pd.Series(text[start : start + 50_000].tolist(), dtype=object),
        )
        iso = cells.str.match(_ISO).to_numpy(bool)
        part[iso] = _parse(cells[iso], "ISO8601")
        if (left := cells[np.isnat(part) & (cells != "")]).empty:
            continue
        order = order or _day_order(text, lines, reading)
        left = left.map(lambda cell, order=order: _year_first(cell, order))
        named = left.str.contains(r"[A-Z]{3}") & (left.str.count(r"(?<![:.\d+])\d+(?![:\d])") >= 2)
        left = left[left.str.match(_ISO) | named]
        with warnings.catch_warnings(action="ignore"):
            guess = guess_datetime_format(left.iloc[0].title()) if len(left) else None
        for form in filter(
            None, ("ISO8601", guess if guess and "%Y-%d" not in guess else "", "mixed")
        ):
            if form == "mixed":  # which would take 2024-13-01 for the 13th of January
                left = left[~left.str.match(r"\d{4}\D(1[3-9]|[2-9]\d)\D")]
            with suppress(ValueError, OverflowError):
                part[left.index] = _parse(left, form)
            left = left[np.isnat(part[left.index])]
    return stamps


def _clock(cell: str) -> float:
    if not (found := _CLOCK.fullmatch(cell)):
        return np.nan
    first, fraction = int(found[1]), float((found[4] or "0").replace(",", "."))
    if found[4] and not found[3]:  # minutes and seconds, as in 12:34.5
        return 60 * first + int(found[2]) + fraction
    hours = first % 12 + 12 * (found[5].upper() == "PM") if found[5] else first
    return 3600 * hours + 60 * int(found[2]) + int(found[3] or 0) + fraction


def _are_serial(values: Array) -> bool:
    """Whether these count days since 1900: round as seconds, and far from round as days."""
    if len(values) < 2 or not 20_000 < values.min() <= values.max() < 80_000:
        return False
    seconds, micro = (np.abs(v - np.round(v)) < 0.01 for v in (values * 864_000, values * 1e6))
    return bool(seconds.mean() > 0.9 and micro.mean() < 0.5)


def _unit(values: Array, name: str, reading: Reading) -> str:
    """The one stated, or else the one in which a Unix time of that size is of our era."""
    size = np.median(np.abs(values)) if len(values) else 0
    guess = "ns" if size >= 1e17 else "us" if size >= 1e14 else "ms" if size >= 1e11 else "s"
    named = [unit for unit, names in _UNIT_NAMES.items() if {*names.split()} & {*words(name)}]
    unit = reading.choices.time_unit or (named[0] if named else guess)
    reading.say(f"times: numbers, in {unit} (--time-unit overrides)")
    return unit


def read(cells: Cells, mark: str, reading: Reading) -> tuple[Times, Array, Array]:
    """The times, which of them are missing, and which cannot be read."""
    column = cells.columns["time"]
    if column.dtype.kind == "M":
        return Times(column.astype("M8[ns]")), np.isnat(column), np.zeros(len(column), bool)
    missing = is_missing(column) if column.dtype == TEXT else np.isnan(column)
    sample = [str(cell) for cell in column[np.flatnonzero(~missing)[:25]]]

    def mostly(pattern: str | re.Pattern[str]) -> bool:
        return sum(bool(re.fullmatch(pattern, cell)) for cell in sample) > len(sample) / 2

    if "date" in cells.columns:
        days = [re.sub(r"[T ]00:00:00$", "", day) for day in cells.columns["date"]]
        days = [re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", day) for day in days]
        column = cells.columns["time"] = np.array(days, TEXT) + " " + column.astype(TEXT)
    elif mostly(r"(19|20)\d\d[01]\d[0-3]\d[0-2]\d[0-5]\d[0-5]\d(\.\d+)?"):
        column = np.array([f"{cell[:8]}T{cell[8:]}" for cell in column.astype(TEXT)], TEXT)
    elif mostly(_CLOCK):
        seconds = np.array([_clock(cell) for cell in column])
        known = ~np.isnan(seconds)
        seconds[known] = np.unwrap(seconds[known], period=86400)
        reading.say("times: clock times, written as seconds since the first midnight")
        return Times(seconds), missing, ~known & ~missing
    elif not mostly(r"(?i).*(:|\d[-/]\d+[-/]|\dT\d|[a-z]{3}).*|\d\d?\.\d\d?\.\d{2,4}"):
        values, bad = to_numbers(column, mark)
        good = ~missing & ~bad
        if not reading.choices.time_unit and _are_serial(values[good]):
            reading.say("times: a spreadsheet's day numbers, in UTC (--time-unit overrides)")
            serial = np.where(good, values, 0)
            stamps = np.datetime64("1899-12-30") + np.round(serial * 864e5).astype("m8[ms]")
            return Times(stamps.astype("M8[ns]")), missing, bad
        unit = _unit(values[good], cells.names["time"], reading)
        bad |= good & (np.abs(values) > 1e13 * PER_SECOND[unit])
        if column.dtype.kind != "f" and (mark == "." or (values[good] % 1 == 0).all()):
            with suppress(ValueError, OverflowError):  # floats would round nanoseconds
                values = np.where(missing | bad, column.dtype.type(0), column).astype(np.int64)
        return Times(values, PER_SECOND[unit]), missing, bad
    stamps = _dates(np.where(missing, "", column), cells.lines, reading)
    reading.say("times: dates, in UTC where they name no zone")
    return Times(stamps), missing, np.isnat(stamps) & ~missing
