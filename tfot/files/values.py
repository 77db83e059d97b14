"""Text to numbers, with either decimal mark, and to degrees in their usual spellings."""

import re

import numpy as np

from tfot.checks import Array
from tfot.files.reading import TEXT, Cells, Reading, shown

MISSING = ["", "nan", "-nan", "na", "n/a", "null", "none", "nat", "<na>", "-", "--", "?"]
_TIDY = str.maketrans("−–", "--", " \u00a0\u202f\u2009'’")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.I | re.A)
_GROUPED = {m: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{m}\d{{3}})+(\{d}\d*)?") for m, d in (".,", ",.")}
_OTHER = {".": ",", ",": "."}
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([-+−NSEW]?) ?{_PART}(?:[°º] ?| )?(?:(?<!\d){_PART}(?:['′’] ?| )?)?"
    rf"(?:(?<!\d){_PART}(?:[\"″”]|'')?)? ?([NSEW]?)",
    re.I,
)


def is_missing(text: Array) -> Array:
    missing, short = np.zeros(len(text), bool), np.flatnonzero(np.strings.str_len(text) <= 4)
    for start in range(0, len(short), 100_000):
        rows = short[start : start + 100_000]
        missing[rows] = np.isin(np.strings.lower(text[rows].astype("U4")), MISSING)
    return missing | np.strings.startswith(text, "#")  # a spreadsheet's error, such as #DIV/0!


def _evidence(text: Array) -> str | None:
    """The decimal mark that a column shows. 1,234 and 1.234 show nothing."""
    for mark in ",.":
        for cell in text[np.strings.find(text, mark) >= 0][:5000]:
            cell = cell[:80].translate(_TIDY)
            if _GROUPED[mark].fullmatch(cell):
                if cell.count(mark) > 1 or _OTHER[mark] in cell:
                    return _OTHER[mark]
            elif _NUMBER.fullmatch(cell.replace(mark, ".")):
                return mark
    return None


def decimal_marks(cells: Cells, roles: list[str], reading: Reading) -> dict[str, str]:
    """Each column's own mark if it shows one, or else that of the others."""
    texts = {role: cells.columns[role] for role in roles if cells.columns[role].dtype == TEXT}
    commas = {role: np.strings.find(text, ",") >= 0 for role, text in texts.items()}
    if reading.choices.decimal or not any(rows.any() for rows in commas.values()):
        return dict.fromkeys(roles, reading.choices.decimal or ".")
    marks = {role: _evidence(text) for role, text in texts.items()}
    common = next(filter(None, marks.values()), "," if reading.delimiter == ";" else None)
    for role, text in texts.items():
        cell = text[row := commas[role].argmax()]
        if common is None and _GROUPED[","].fullmatch(cell):
            raise ValueError(
                f"{reading.place} {cells.lines[row]}: the comma in {shown(cell)} may mark decimals "
                "or thousands; give --decimal , or --decimal ."
            )
    return {role: marks.get(role) or common or "." for role in roles}


def _number(cell: str, mark: str, angle: bool) -> float:
    """NaN if it is not one."""
    if len(cell) > 400:
        return np.nan
    if angle and (parts := _ANGLE.fullmatch(cell)) and not (parts[1] and parts[5]):
        sizes = [float((parts[i] or "0").replace(",", ".")) for i in (2, 3, 4)]
        sign = -1 if (parts[1] + parts[5]).upper() in ("-", "−", "S", "W") else 1
        return (
            sign * (sizes[0] + sizes[1] / 60 + sizes[2] / 3600) if max(sizes[1:]) < 60 else np.nan
        )
    if re.search(r"\d[ '](?!\d{3}(\D|$))", cell):  # a space may only group thousands
        return np.nan
    cell, other = cell.translate(_TIDY), _OTHER[mark]
    if other in cell and not _GROUPED[other].fullmatch(cell):
        return np.nan
    cell = cell.replace(other, "").replace(mark, ".")
    return float(cell) if _NUMBER.fullmatch(cell) else np.nan


def to_numbers(column: Array, mark: str, angle: bool = False) -> tuple[Array, Array]:
    """The values, which are NaN where missing, and which cells are neither numbers nor missing."""
    if column.dtype != TEXT:
        return column.astype(float), np.isinf(column.astype(float))
    values, present = np.full(len(column), np.nan), ~is_missing(column)
    for start in range(0, len(column), 10_000):
        rows = start + np.flatnonzero(present[start : start + 10_000])
        text = column[rows]
        try:
            if (np.strings.find(text, _OTHER[mark]) >= 0).any() or (
                np.strings.find(text, "_") >= 0
            ).any():
                raise ValueError
            with np.errstate(over="ignore"):
                values[rows] = np.strings.replace(text, mark, ".").astype(float)
        except ValueError:
            values[rows] = [_number(cell, mark, angle) for cell in text]
    return values, present & ~np.isfinite(values)
