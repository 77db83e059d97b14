"""Columns of lengths and angles with their units, and the table of the sensors' places."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tfot.checks import Array, numbers
from tfot.files.formats import dispatch
from tfot.files.formats.account import Reading, shown
from tfot.files.reading import cells, sensor_columns, values
from tfot.files.reading.columns import FLAT
from tfot.files.reading.sensor_columns import PLACE, key, listed


class Quantity(NamedTuple):
    name: str  # of the column
    values: Array  # NaN where a cell is empty
    unit: str  # empty if none is stated


class Places(NamedTuple):
    """The sensors that stand still, by the keys of their names."""

    names: dict[str, str]
    points: dict[str, Array]  # x, y and z, of which z may be NaN
    unit: str


@contextmanager
def opened(source: Path | pd.DataFrame, what: str, reading: Reading) -> Iterator[Any]:
    """The source's pieces. An error in the block is given the source's name."""
    is_frame = isinstance(source, pd.DataFrame)
    pieces = cells.from_frame(source, reading) if is_frame else dispatch.read(source, reading)
    try:
        yield pieces
    except ValueError as error:
        raise ValueError(f"{what if is_frame else source}: {error}") from None
    finally:
        pieces.close()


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


def _roles(names: list[str]) -> tuple[int, list[int | None]]:
    """The column of the sensors' names, and those of their coordinates."""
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
    return (sensor_columns.candidates(names, "sensor") + others)[0], axes


def read(sensors: Path | pd.DataFrame | Mapping[Any, Any] | None, log: Reading) -> Places:
    """The places in a file, a table or a mapping. ``log`` is the reading of the measurements."""
    if sensors is None:
        return Places({}, {}, "")
    if isinstance(sensors, Mapping):
        sensors = _from_mapping(sensors)
    elif isinstance(sensors, pd.DataFrame) and not isinstance(sensors.index, pd.RangeIndex):
        sensors = sensors.assign(**{f"{sensors.index.name or 'index'} ": sensors.index})
    options = {name: log.options[name] for name in log.options.keys() & {"decimal", "encoding"}}
    reading = Reading(options, sensor_columns.is_header)
    with opened(sensors, "the table of sensors", reading) as pieces:
        table = pd.concat(pieces)
        named, axes = _roles(list(map(str, table)))
        found = quantities(table, [i for i in axes if i is not None], reading)
        unit = next((it.unit for it in found.values() if it.unit), "")
        where = points([None if i is None else found[i] for i in axes], len(table), unit)
        places = Places({}, {}, unit)
        for line, name, point in zip(
            table.index, values.texts(table.iloc[:, named]), where, strict=True
        ):
            if not np.array_equal(places.points.setdefault(key(name), point), point, True):
                problem = f"sensor {shown(name)} has two places"
                advice = "if it moves, give its place in the log, as sensor_x and sensor_y"
                raise reading.refusal(line, f"{problem}; {advice}")
            places.names[key(name)] = name
    log.say(f"places: {len(places.names):,} sensor(s), named by {shown(table.columns[named])}")
    return places
