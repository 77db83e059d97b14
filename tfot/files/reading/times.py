"""Time stamps: dates in their common spellings and zones, clock times, and numbers in any unit."""

import re
import warnings
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from tfot.checks import Array
from tfot.files.formats.account import Reading, shown
from tfot.files.reading.cells import Cells
from tfot.files.reading.columns import TIME_UNITS, words
from tfot.files.reading.values import TEXT, is_missing, numbers, present

PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9, "min": 1 / 60, "h": 1 / 3600, "d": 1 / 86400}
HOUR, NEVER = np.timedelta64(1, "h"), np.datetime64("NaT", "ns")
# Hours ahead of UTC. AST, BST, CST and IST are left out, as each is common in two places.
_ABBREVIATIONS = """Z 0 UT 0 UTC 0 GMT 0 WET 0 WEST 1 CET 1 CEST 2 EET 2 EEST 3 SAST 2 MSK 3 AWST 8
HKT 8 SGT 8 JST 9 KST 9 ACST 9.5 ACDT 10.5 AEST 10 AEDT 11 NZST 12 NZDT 13 ADT -3 EDT -4 EST -5
CDT -5 MDT -6 MST -7 PDT -7 PST -8 AKDT -8 AKST -9 HST -10"""
_ZONES = {name: float(hours) for name, hours in re.findall(r"(\w+)\s(\S+)", _ABBREVIATIONS)}
_ZONE = re.compile(r" ?(?:([A-Z]{1,5})\b)? ?(?:([-+])(\d\d?):?(\d\d)?\b)?(?: ?[(\[].*)? ?(\d{4})?")
_DIGITS = r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])"
_DAY = rf"(?:\d{{4}}[-/.:_]\d\d[-/.:_]\d\d|{_DIGITS}|\d\d?[-/.]\d\d?[-/.]\d{{4}})"
# A stamp is a day, hours, a separator, minutes, seconds, a fraction, a half of the day and a zone.
_REST = r"(?:(?:[.,_]|(?<=\d{14}))(\d+))? ?(?:([AP])\.?M\.?)?(.*)"
_COMPACT = r"[0-2]\d([0-5]\d){1,2}(\.\d+|\d{3})?"
_PACKED = re.compile(rf"({_DAY})[T_ -]?(\d\d)([-_.:]?)(\d\d)(?:\3(\d\d))?{_REST}")
_SPELT = re.compile(rf"(.*?)(?: AT |T|[ ,]*)(?<![\d:])(\d{{1,3}})(:)(\d\d?)(?::(\d\d?))?{_REST}")
_DATED = rf".*(:|\d[-/_]\d+[-/_]|[A-Z]{{3}}).*|\d\d?\.\d\d?\.\d\d|{_DAY}([T_ -].*|{_COMPACT})?"
_NUMERIC_DAY = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?")


class Times(NamedTuple):
    """Stamps in the source's own terms, which keep every digit: dates, or numbers of a unit."""

    stamps: Array
    per_second: float = 1.0
    assumed: bool = False  # whether the numbers' unit, or the dates' zone, is a mere default

    def seconds(self, origin: Array) -> Array:
        """Since each stamp's origin."""
        apart = self.stamps - origin
        return apart / (np.timedelta64(1, "s") if apart.dtype.kind == "m" else self.per_second)

    def later(self, origin: Array, seconds: Array) -> Array:
        """The stamps at these seconds after each origin."""
        if origin.dtype.kind == "M":
            return origin + np.round(seconds * 1e9).astype("m8[ns]")
        units = np.round(seconds * self.per_second, 12)
        whole = origin.dtype.kind == "i" and (self.per_second > 1e6 or (units % 1 == 0).all())
        return origin + (np.round(units).astype(np.int64) if whole else units)


def _split(cell: str) -> tuple[tuple[str, str], int]:
    """A stamp's day and zone as text, and its clock in nanoseconds: -1 if that is impossible."""
    cell = " ".join(cell[:100].upper().split())
    if not (found := _PACKED.fullmatch(cell) or _SPELT.fullmatch(cell)):
        return (("", ""), -1) if is_missing(cell) else ((cell, ""), 0)
    day, hours, _, minutes, seconds, fraction, half, zone = found.groups()
    if fraction and not seconds and not day:  # as in 12:34.5
        hours, minutes, seconds = "0", hours, minutes
    elif int(minutes) > 59 or int(seconds or 0) > 60 or (day and int(hours) > 24):
        return ("", ""), -1
    hour = int(hours) % 12 + 12 * (half == "P") if half else int(hours)
    whole = 3600 * hour + 60 * int(minutes) + int(seconds or 0)
    if not day and re.search(r"\w\W+\w+\W+\d\d", zone):  # the clock came first
        day, zone = zone.strip(), ""
    return (day, zone), whole * 10**9 + int((fraction or "").ljust(9, "0")[:9])


def _day_order(days: dict[str, int], reading: Reading) -> str:
    """Whether dates such as 03/04/2024 put the day first. ``days`` has the line of each."""
    seen: dict[str, str] = {}
    for found in filter(None, map(_NUMERIC_DAY.fullmatch, days)):
        a, b = int(found[1]), int(found[3])
        clue = "dmy" if a > 12 or found[2] == "." else "mdy" if b > 12 else "?" if a != b else "="
        seen.setdefault(clue, found[0])
    clues = [order for order in ("dmy", "mdy") if order in seen]
    if len(clues) == 2 or (not clues and "?" in seen):
        day = max((seen[order] for order in clues or "?"), key=days.__getitem__)
        cause = "has day and month the other way round" if clues else "may have day or month first"
        advice = "give --date-order dmy or --date-order mdy"
        raise reading.refusal(days[day], f"the date {shown(day)} {cause}; {advice}")
    if clues:
        reading.say(f"dates: read as {clues[0]} (--date-order overrides)")
    return clues[0] if clues else "dmy"


def _midnight(day: str, order: str) -> np.datetime64:
    """A day needs its year, and pandas is left no choice between day and month."""
    if found := _NUMERIC_DAY.fullmatch(day):
        part = dict(zip(order, found.group(1, 3, 4), strict=True))
        century = "" if len(part["y"]) == 4 else "20" if int(part["y"]) < 69 else "19"
        day = f"{century}{part['y']:0>2}-{part['m']:0>2}-{part['d']:0>2}"
    named = re.search("[A-Z]{3}", day) and len(re.findall(r"\d+", day)) == 2
    with suppress(ValueError, OverflowError), warnings.catch_warnings(action="ignore"):
        if named or re.match(r"\d{4}\D\d\d?\D\d|\d{8}$", day):
            iso = re.sub("[/.:_]", "-", day)
            stamp = pd.Timestamp(day.title()) if named else pd.to_datetime(iso, format="ISO8601")
            return stamp.to_datetime64() if 1700 <= stamp.year <= 2200 else NEVER
    return NEVER


def _dates(cells: Array, lines: Array, reading: Reading) -> tuple[Array, Array]:
    """The stamps, and which are local for want of a zone. Clocks with no day give seconds.

    pandas reads plain ISO 8601 quickly. Otherwise days and zones are few, and each is read once.
    """
    with suppress(ValueError, Warning), warnings.catch_warnings(action="error"):
        dates = pd.to_datetime(cells.astype(object), format="ISO8601", cache=False)
        return dates.tz_convert(None).values if dates.tz else dates.values, np.array(not dates.tz)
    keys: dict[tuple[str, str], int] = {}
    parts = ((keys.setdefault(key, len(keys)), clock) for key, clock in map(_split, cells))
    codes, clocks = np.fromiter(parts, (np.int64, 2), len(cells)).T
    dated = np.array([bool(day) for day, _ in keys])[codes]
    if dated.sum() <= (~dated & (clocks >= 0)).sum():
        plain = np.array([zone.strip() in ("", "Z", "UTC") for _, zone in keys])[codes]
        return np.where((clocks >= 0) & ~dated & plain, clocks / 1e9, np.nan), dated
    lines = lines[np.unique(codes, return_index=True)[1]]
    days = {day: line for (day, _), line in zip(keys, lines, strict=True)}
    order = reading.options.get("date_order") or _day_order(days, reading)
    starts, local = np.full(len(keys), NEVER), np.zeros(len(keys), bool)
    for i, (day, zone) in enumerate(keys):
        if found := _ZONE.fullmatch(zone):
            name, sign, hours, minutes, year = found.groups("")
            local[i] = not sign and name not in _ZONES
            if name and local[i] and "timezone" not in reading.options:
                problem = f"the zone {shown(name)} is unknown, or is used in several places"
                raise reading.refusal(lines[i], f"{problem}; give --timezone, such as Asia/Kolkata")
            ahead = int(f"{sign}1") * int(
                60 * float(hours or _ZONES.get(name, 0)) + int(minutes or 0)
            )
            starts[i] = _midnight(f"{day} {year}".strip(), order) - np.timedelta64(ahead, "m")
    return np.where(clocks >= 0, starts[codes] + clocks.astype("m8[ns]"), NEVER), local[codes]


def _from_zone(stamps: Array, ids: Array, zone: str, reading: Reading) -> Array:
    """Local times in UTC. In the hour that comes twice, a track's step back marks the second."""
    local, summer = pd.DatetimeIndex(stamps), np.ones(len(stamps), bool)
    both = [local.tz_localize(zone, it, "NaT").to_numpy("M8[ns]") for it in (summer, ~summer)]
    first, second = np.minimum(*both), np.maximum(*both)
    twice = np.flatnonzero(first < second)
    twice = twice[:: -1 if np.mean(np.r_[stamps[1:] < stamps[:-1], 0]) > 0.5 else 1]
    for rows in pd.Series(twice).groupby([ids[twice], stamps[twice].astype("M8[M]")]).agg(list):
        steps = np.diff(stamps[rows]) / HOUR
        if len(steps) and steps.min() <= (0 if len(rows) == 2 else -0.02):
            first[rows[steps.argmin() + 1 :]] = second[rows[steps.argmin() + 1 :]]
        else:
            reading.say(f"warning: {stamps[rows[0]]!s:.19} came twice in {zone}; read as the first")
    return first


def _are_serial(values: Array) -> bool:
    """Whether these count days since 1900: round as seconds, and far from round as days."""
    if len(values) < 2 or not 20_000 < values.min() <= values.max() < 80_000:
        return False
    seconds, micro = (np.abs(v - np.round(v)) < 0.01 for v in (values * 864_000, values * 1e6))
    return bool(seconds.mean() > 0.9 and micro.mean() < 0.5)


def _counts(cells: Array, values: Array, name: str, reading: Reading) -> tuple[Times, Array]:
    """Numbers in the unit stated, or else the one in which a Unix time of that size is recent."""
    good = np.isfinite(values)
    size = np.median(np.abs(values[good])) if good.any() else 0
    guess = "ns" if size >= 1e17 else "us" if size >= 1e14 else "ms" if size >= 1e11 else "s"
    spelt = re.sub("time(stamp)?", " ", " ".join(words(name)))
    named = (unit for unit, names in TIME_UNITS.items() if re.search(rf"\b({names})\b", spelt))
    stated = reading.options.get("time_unit") or next(named, None)
    reading.say(f"times: numbers, in {(unit := stated or guess)} (--time-unit overrides)")
    good &= np.abs(values) <= 1e13 * PER_SECOND[unit]
    if cells.dtype.kind != "f":
        with suppress(ValueError, OverflowError, TypeError):  # floats would round nanoseconds
            values = np.where(good, cells, cells.dtype.type(0)).astype(np.int64)
    unix = 6e8 < size / PER_SECOND[unit] < 2.5e9
    return Times(values, PER_SECOND[unit], not stated and not unix), good


def read(cells: Cells, ids: Array, mark: str, reading: Reading) -> tuple[Times, Array]:
    """The times, and which rows have one."""
    stamps, local, unit = cells.columns["time"], np.array(True), reading.options.get("time_unit")
    sample = present(stamps, 25) if stamps.dtype.kind != "M" else []
    dated = [re.fullmatch(_DATED, cell, re.I) for cell in sample if not (unit and cell.isdecimal())]
    if sum(map(bool, dated)) > len(sample) / 2:
        stamps, local = _dates(stamps.astype(TEXT), cells.lines, reading)
    elif stamps.dtype.kind != "M":
        values = numbers(stamps, mark)
        if unit or not _are_serial(values[good := np.isfinite(values)]):
            return _counts(stamps, values, cells.names["time"], reading)
        reading.say("times: a spreadsheet's day numbers (--time-unit overrides)")
        spans = np.round(np.where(good, values, np.nan) * 864e5).astype("m8[ms]")
        stamps = np.datetime64("1899-12-30") + spans
    if stamps.dtype.kind == "f":
        steps = np.diff(stamps[good := ~np.isnan(stamps)], prepend=np.nan)
        stamps[good] += 86400 * np.cumsum(1 * (steps < -12 * 3600) - (steps > 23 * 3600))
        reading.say("times: clock times, written as seconds since the first midnight")
        return Times(stamps), good
    years = stamps.astype("M8[Y]").astype(np.int64) + 1970  # nanoseconds would wrap round beyond
    stamps = np.where((years >= 1700) & (years <= 2200), stamps.astype("M8[ns]"), NEVER)
    if zone := reading.options.get("timezone"):
        zoned = _from_zone(np.where(local, stamps, NEVER), ids, zone, reading)
        stamps = np.where(local, zoned, stamps)
    reading.say(f"times: dates, in {zone or 'UTC'} where they name no zone")
    return Times(stamps, assumed=bool(local.any()) and not zone), ~np.isnat(stamps)
