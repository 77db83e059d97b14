"""Columns of lengths and angles with their units, and the table of the sensors' places."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tfot.checks import Array, numbers
from tfot.files.formats.account import Reading, listed, shown
from tfot.files.reading import sensor_columns, values
from tfot.files.reading.cells import blaming, opened
from tfot.files.reading.columns import FLAT
from tfot.files.reading.sensor_columns import PLACE, key

_SHARED_OPTIONS = "decimal", "encoding", "skip_bad"  # that the file of sensors is read with too


class Quantity(NamedTuple):
    name: str  # of the column
    values: Array  # NaN where a cell is empty
    unit: str  # empty if none is stated


class Places(NamedTuple):
    """The sensors that stand still, by the keys of their names."""

    names: dict[str, str]
    points: dict[str, Array]  # x, y and z, of which z may be NaN
    unit: str


def one_level(source: Path | pd.DataFrame) -> Path | pd.DataFrame:
    """Columns with several levels of names, as a pivot has, get one."""
    if isinstance(source, Path) or source.columns.nlevels == 1:
        return source
    return source.set_axis([" ".join(map(str, it)).strip() for it in source], axis=1)


def quantities(table: pd.DataFrame, wanted: list[int], reading: Reading) -> dict[int, Quantity]:
    """Some columns as numbers. A cell that is none is refused, unless such are to be skipped."""
    raw, units, lines = {}, {}, table.index.to_numpy()
    for i in wanted:
        column = table.iloc[:, i]
        found = column.to_numpy(float) if column.dtype.kind in "iuf" else values.texts(column)
        raw[str(i)], in_cells = values.without_unit(found, "|".join(sensor_columns.UNITS.values()))
        units[i] = sensor_columns.unit(in_cells or str(column.name))
    marks, result = values.decimal_marks(raw, lines, reading), {}
    for i in wanted:
        name, text = str(table.columns[i]), raw[str(i)]
        found = values.numbers(text, marks[str(i)])
        infinite = np.flatnonzero(np.isinf(found))
        bad = [row for row in infinite if "inf" not in str(text[row]).lower()]  # a kit's "no reply"
        if bad and not reading.options.get("skip_bad"):
            raise reading.refusal(
                lines[bad[0]],
                f"{shown(text[bad[0]])} in column {shown(name)} is not a number; mend it, or give "
                f"--skip-bad to leave out {len(bad):,} such cell(s)",
            )
        if bad:
            reading.say(
                f"left out {len(bad):,} cell(s) of {shown(name)} ({reading.at(lines[bad])})"
            )
            found[bad] = np.nan
        result[i] = Quantity(name, found, units[i])
    return result


def points(axes: list[Quantity | None], count: int, unit: str) -> Array:
    """Three columns as points in the ``unit``. An axis that states no unit is in its fellows'."""
    usual = next((it.unit for it in axes if it and it.unit), "m")
    found = np.full((count, 3), np.nan)
    for axis, column in enumerate(axes):
        if column:
            found[:, axis] = column.values * factor(column.unit or usual, unit, column.name)
    return found


def factor(stated: str, wanted: str, name: str) -> float:
    """What converts a length. One that states no unit is in metres."""
    if stated and stated not in sensor_columns.METRES:
        raise ValueError(f"{shown(name)} is in {stated}, which is no length")
    return sensor_columns.METRES[stated or "m"] / sensor_columns.METRES.get(wanted, 1.0)


def _from_mapping(sensors: Mapping[Any, Any]) -> pd.DataFrame:
    rows = [numbers(f"the place of sensor {name!r}", it) for name, it in sensors.items()]
    if not rows or {row.shape for row in rows} not in ({(2,)}, {(3,)}):
        raise ValueError("every sensor's place must have two coordinates, or every one three")
    table = pd.DataFrame(rows, columns=FLAT[: len(rows[0])])
    return table.assign(sensor=list(map(str, sensors)))


def _roles(table: pd.DataFrame, mentioned: Collection[str]) -> tuple[int, list[int | None]]:
    """The column of the sensors' names, and those of their coordinates.

    Of several that may hold the names, such as id and name, it is the one that the log mentions.
    """
    names = list(map(str, table))
    if all(name.isdecimal() for name in names) and len(names) in (3, 4):  # there is no header
        return 0, [1, 2, 3 if len(names) == 4 else None]
    axes = [
        next(iter(sensor_columns.candidates(names, a) + sensor_columns.candidates(names, b)), None)
        for a, b in zip(PLACE, FLAT, strict=True)
    ]
    others = [i for i in range(len(names)) if i not in axes]
    if None in axes[:2] or not others:
        raise ValueError(
            "it needs the columns sensor, x, y and perhaps z, in lengths and not in degrees; "
            f"it has {listed(names)}"
        )
    others.sort(key=lambda i: not names[i])  # a column with no name may only count the rows

    def mentions(i: int) -> int:
        return len({*map(key, values.texts(table.iloc[:, i]))}.intersection(mentioned))

    return max(sensor_columns.candidates(names, "sensor") or others[:1], key=mentions), axes


def _parsed(
    source: Path | pd.DataFrame, mentioned: Collection[str], options: dict[str, Any], log: Reading
) -> Places:
    reading = Reading(options, sensor_columns.is_header)
    with opened(one_level(source), reading) as pieces:
        table = pd.concat(pieces)
    named, axes = _roles(table, mentioned)
    found = quantities(table, [i for i in axes if i is not None], reading)
    unit = next((it.unit for it in found.values() if it.unit), "")
    where = points([None if i is None else found[i] for i in axes], len(table), unit)
    places, names = Places({}, {}, unit), values.texts(table.iloc[:, named])
    for line, name, point in zip(table.index, names, where, strict=True):
        if not np.array_equal(places.points.setdefault(key(name), point), point, True):
            problem = f"sensor {shown(name)} has two places"
            advice = "if it moves, give its place in the log, as sensor_x and sensor_y"
            raise reading.refusal(line, f"{problem}; {advice}")
        places.names[key(name)] = name

    roles = zip(("sensor", *FLAT), (named, *axes), strict=True)
    said = ", ".join(f"{role} = {shown(table.columns[i])}" for role, i in roles if i is not None)
    spare = [name for i, name in enumerate(table) if name != "" and i not in (named, *axes)]
    unused = f"; not used: {listed(spare)}" if spare else ""
    log.say(f"places of {len(places.names):,} sensor(s): {said}{unused}")
    for note in reading.notes:
        log.say(f"{note} (in the file of sensors)")
    return places


def read(
    sensors: Path | pd.DataFrame | Mapping[Any, Any] | None,
    mentioned: Collection[str],
    log: Reading,
) -> Places:
    """The places in a file, a table or a mapping.

    ``log`` is the reading of the measurements, and ``mentioned`` holds the keys of their names.
    """
    if sensors is None:
        return Places({}, {}, "")
    if isinstance(sensors, Mapping):
        sensors = _from_mapping(sensors)
    elif isinstance(sensors, pd.DataFrame) and sensors.index.names == [None]:
        counts_rows = sensors.index.equals(pd.RangeIndex(len(sensors)))
        sensors = sensors if counts_rows else sensors.rename_axis("index")  # it becomes a column
    options = {name: log.options[name] for name in log.options.keys() & _SHARED_OPTIONS}
    with blaming(sensors, "the table of sensors"):
        try:
            return _parsed(sensors, mentioned, options, log)
        except ValueError:  # the log's delimiter is a last resort, as the files often differ in it
            if "delimiter" not in log.options:
                raise
            options["delimiter"] = log.options["delimiter"]
            return _parsed(sensors, mentioned, options, log)
