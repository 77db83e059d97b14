"""A table from several sensors to a log: checked values, each with its time, sensor and place."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tfot.checks import Array
from tfot.extensions.fusion.measurements import BEARING, KINDS, RANGE, X, Z, possible
from tfot.files.formats.account import MISSING, Reading, listed
from tfot.files.reading import bearings, places, sensor_layout, sensor_times, values
from tfot.files.reading.bearings import Convention
from tfot.files.reading.columns import FLAT
from tfot.files.reading.places import Places, Quantity
from tfot.files.reading.sensor_columns import PLACE, key
from tfot.files.reading.sensor_layout import Source
from tfot.files.reading.sensor_times import Timed
from tfot.files.reading.times import Times

_KIND_NUMBERS = {kind.name: number for number, kind in enumerate(KINDS)}
_NAMELESS = "sensor"  # what the one sensor is called, if nothing names it


@dataclass(frozen=True)
class Log:
    times: Times  # of the rows, in order
    measured: pd.DataFrame  # a row for each value: row, line, sensor, kind and value
    places: Array  # of each value's sensor. A sensor of position stands at the origin
    convention: Convention  # of the source's first column of bearings


def _row_sensors(table: pd.DataFrame, roles: dict[str, int], fixed: Places) -> Array:
    """Each row's sensor, as it is first spelt. Rows that name none are all of one sensor."""
    if "sensor" not in roles:
        only = next(iter(fixed.names.values())) if len(fixed.names) == 1 else _NAMELESS
        return np.full(len(table), only, object)
    names = pd.Series(values.texts(table.iloc[:, roles["sensor"]]).astype(object))
    missing = [it for it in names.unique() if it.lower() in MISSING and key(it) not in fixed.names]
    names = names.mask(names.isin(missing), "")
    return names.groupby(names.map(key)).transform("first").to_numpy(object)


def _locate(measured: pd.DataFrame, in_rows: Array, fixed: Places, reading: Reading) -> Array:
    """Each value's place: that in its row, or else that in the table of sensors.

    There are three dimensions if the ranges' sensors have heights, or if there are no ranges and
    a height is measured. A bearing needs no height.
    """
    nowhere = np.full(3, np.nan)
    standing = np.array([fixed.points.get(key(name), nowhere) for name in measured["sensor"]])
    where = in_rows[measured["row"]]
    where = np.where(np.isnan(where[:, :1]), standing, where)
    kind = measured["kind"].to_numpy()
    heights = np.isfinite(where[kind == RANGE, 2]).any() if RANGE in kind else Z in kind
    where[kind >= X] = 0
    where[kind == BEARING, 2] = np.nan_to_num(where[kind == BEARING, 2])
    return where[:, : 3 if heights and reading.options.get("sensor_z") != "none" else 2]


def _check_placed(measured: pd.DataFrame, where: Array, fixed: Places) -> None:
    """Refuse a sensor that never has a place. One that never gives a possible value needs none."""
    kind, sensors = measured["kind"].to_numpy(), measured["sensor"].to_numpy()
    needed = (kind < X) & possible(kind, measured["value"].to_numpy()) & (sensors != "")
    placed = pd.Series(np.isfinite(where[needed]).all(axis=1))
    ever = placed.groupby(sensors[needed], sort=False).any()
    lacking = list(ever.index[~ever])
    if lacking == [_NAMELESS] and not fixed.names:
        raise ValueError(
            "the sensor has no place; give --sensors a file with a line such as radar,0,0 below "
            "the header sensor,x,y, or if it moves, name its columns with --sensor-x and --sensor-y"
        )
    if lacking == [_NAMELESS]:
        raise ValueError(
            f"no column says which of the sensors {listed(fixed.names.values())} each row is "
            "from; name it with --sensor"
        )
    if lacking:
        problem = f"sensors {listed(lacking)} have no place; give their"
        if len(lacking) == 1:
            problem = f"sensor {listed(lacking)} has no place; give its"
        axes = "x, y and z" if where.shape[1] == 3 else "x and y"
        known = f" (which has {listed(fixed.names.values())})" if fixed.names else ""
        if all(key(name) in fixed.names for name in lacking):
            known = " (where a coordinate is missing)"
        raise ValueError(
            f"{problem} {axes} in the file of --sensors{known}, or name the "
            "log's columns for them with --sensor-x and --sensor-y"
        )


def _usable(measured: pd.DataFrame, where: Array, reading: Reading) -> Array:
    """Which values to use, with a note of the others."""
    kind, usable = measured["kind"].to_numpy(), np.ones(len(measured), bool)
    faults = {
        "impossible, as a range of zero or less is": ~possible(kind, measured["value"].to_numpy()),
        "in a row that names no sensor": (measured["sensor"] == "").to_numpy(),
        "from a sensor whose place is missing there": ~np.isfinite(where).all(axis=1),
        "heights, and the sensors' places have none": (kind == Z) & (where.shape[1] == 2),
    }
    for why, faulty in faults.items():
        if (faulty := faulty & usable).any():
            at = reading.at(measured["line"][faulty])
            reading.say(f"{faulty.sum():,} value(s) set aside ({at}): they are {why}")
            usable &= ~faulty
    if not usable.any():
        raise ValueError("no row has both a time and a possible measurement")
    return usable


def _check_not_places(measured: pd.DataFrame, fixed: Places, reading: Reading) -> None:
    """Some kits log each anchor's own place beside its range, as x and y."""
    xs = measured[measured["kind"] == X]
    own = [fixed.points.get(key(name), [np.nan])[0] for name in xs["sensor"]]
    if len(xs) and np.allclose(xs["value"], own):
        reading.warn(
            "x is read as the target's position, but holds the sensors' places; if so, name its "
            "column with --sensor-x, and that of y with --sensor-y"
        )


def _in_model_units(
    sources: list[Source], found: dict[int, Quantity], unit: str, reading: Reading
) -> tuple[list[Array], Convention]:
    """Each source's values, as lengths in the ``unit`` or radians from the x axis."""
    angular = [it.column for it in sources if it.kind == "bearing"]
    conventions = bearings.conventions([found[i] for i in angular], reading)
    converted, stated = [], {unit or "m"}
    for kind, column, _ in sources:
        name, value, own = found[column]
        if kind == "bearing":
            converted.append(conventions[angular.index(column)].standard(value))
        else:
            own = reading.options.get("range_unit", own) if kind == "range" else own
            converted.append(value * places.factor(own, unit, name))
            stated.add(own or "m")
    if len(stated) > 1:
        reading.say(f"lengths: converted to {unit or 'm'}; any that states no unit is taken as m")
    return converted, conventions[0] if conventions else Convention()


def _blank_placeholders(
    sources: list[Source], found: dict[int, Quantity], lines: Array, reading: Reading
) -> None:
    """Empty the cells that --missing names, while they are still in the file's own units."""
    for i, value in values.placeholders([it.kind for it in sources], reading):
        name, cells, unit = found[sources[i].column]
        if (blank := cells == value).any():
            found[sources[i].column] = Quantity(name, np.where(blank, np.nan, cells), unit)
            reading.say(f"{value:.15g} counts as missing in {name!r} ({reading.at(lines[blank])})")


def read(timed: Timed, fixed: Places, reading: Reading) -> Log:
    table = timed.table
    roles, sources = sensor_layout.find(table, fixed.names, reading)
    numeric = [it.column for it in sources] + [roles[axis] for axis in PLACE if axis in roles]
    found = places.quantities(table, numeric, reading)
    _blank_placeholders(sources, found, table.index.to_numpy(), reading)
    axes = [found[roles[axis]] if axis in roles else None for axis in PLACE]
    positions = [found[it.column] for it in sources if it.kind in FLAT]
    unit = fixed.unit if fixed.names else (axes[0] or [*positions, found[numeric[0]]][0]).unit
    converted, convention = _in_model_units(sources, found, unit, reading)
    matrix, by_row = np.column_stack(converted), _row_sensors(table, roles, fixed)
    known_by_place = "sensor" not in roles and any(axes)  # then its rows may be of many sensors
    comparable = np.where(np.isfinite(matrix) & (not known_by_place), matrix, np.nan)
    order, clock = sensor_times.checked(timed, by_row, comparable, reading)
    lines, matrix, by_row = table.index[order], matrix[order], by_row[order]
    row, source = np.nonzero(~np.isnan(matrix))
    if not len(row):
        raise ValueError("no row has both a time and a measurement")
    measured = pd.DataFrame(
        {
            "row": row,
            "line": lines[row],
            "sensor": [sources[s].sensor or by_row[r] for r, s in zip(row, source, strict=True)],
            "kind": np.array([_KIND_NUMBERS[it.kind] for it in sources])[source],
            "value": matrix[row, source],
        }
    )
    where = _locate(measured, places.points(axes, len(table), unit)[order], fixed, reading)
    _check_placed(measured, where, fixed)
    usable = _usable(measured, where, reading)
    _check_not_places(measured, fixed, reading)
    return Log(clock, measured[usable], where[usable], convention)
