"""A table from several sensors to a log: checked values, each with its time, sensor and place."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tfot.checks import Array
from tfot.extensions.fusion.measurements import BEARING, KINDS, RANGE, X, Z, possible
from tfot.files.formats.account import MISSING, Reading, shown
from tfot.files.formats.layout import is_value
from tfot.files.reading import bearings, cells, columns, places, sensor_layout, times, values
from tfot.files.reading.bearings import Convention
from tfot.files.reading.columns import FLAT
from tfot.files.reading.places import Places, Quantity
from tfot.files.reading.recording import FOOTER
from tfot.files.reading.sensor_columns import PLACE, key, listed
from tfot.files.reading.sensor_layout import Source
from tfot.files.reading.times import Times

_KIND_NUMBERS = {kind.name: number for number, kind in enumerate(KINDS)}
_NAMELESS = "sensor"  # what the one sensor is called, if nothing names it


@dataclass(frozen=True)
class Log:
    times: Times  # of the rows, in order
    measured: pd.DataFrame  # a row for each value: row, line, sensor, kind and value
    places: Array  # of each value's sensor. A sensor of position stands at the origin
    convention: Convention  # of the source's first column of bearings


def timed_table(pieces: Iterator[pd.DataFrame], reading: Reading) -> tuple[pd.DataFrame, Times]:
    """The rows that have a time, and their times. The columns that held it are left nameless."""
    no_roles = {role: "none" for role in columns.NAMES if role != "time"}
    options = reading.options | no_roles | {"keep": "all"}
    for_time = replace(reading, options=options, needs_position=False)
    found = cells.select(pieces, for_time)
    if "time" not in found.columns:
        raise ValueError("sensors can be combined only by their times; name a column with --time")
    stamps, lines = found.columns["time"], found.lines
    mark = values.decimal_marks({"time": stamps}, lines, reading)["time"]
    clock, timed = times.read(found, np.zeros(len(lines), int), mark, for_time)
    for row in np.flatnonzero(~timed):
        has_values = any(is_value(str(cell)) for cell in found.kept.iloc[row])
        if values.is_missing(str(stamps[row])):
            reading.skip("no time", lines[row])
        elif FOOTER.match(str(stamps[row])) or not has_values:
            reading.skip("text, not data", lines[row])
        elif reading.options.get("skip_bad"):
            reading.skip("unreadable time", lines[row])
        else:
            problem = f"{shown(stamps[row])} in column {shown(found.names['time'])} is not a time"
            advice = "mend it, or give --time if the column is wrong, or --skip-bad"
            raise reading.refusal(lines[row], f"{problem}; {advice}")
    of_time = found.kept.columns.isin([found.names["time"], *found.names["time"].split("+")])
    names = found.kept.columns.where(~of_time, "")
    return found.kept[timed].set_axis(names, axis=1), clock.of(timed)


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
    if lacking == [_NAMELESS] and fixed.names:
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


def _check_order(measured: pd.DataFrame, stamps: Array, reading: Reading) -> None:
    """The sensors may come one after another, but each one's own times should run forward."""
    back = measured.assign(stamp=stamps[measured["row"]]).sort_values("line", kind="stable")
    late = back["line"][back["stamp"] < back.groupby("sensor")["stamp"].shift()]
    if len(late):
        reading.warn(
            f"a sensor's time goes back ({reading.at(late)}), so the rows were sorted; if two runs "
            "were joined, split the file there"
        )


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


def read(table: pd.DataFrame, clock: Times, fixed: Places, reading: Reading) -> Log:
    """The log in what :func:`timed_table` gave."""
    order = np.argsort(clock.stamps, stable=True)
    table, clock = table.iloc[order], clock.of(order)
    roles, sources = sensor_layout.find(table, fixed.names, reading)
    numeric = [it.column for it in sources] + [roles[axis] for axis in PLACE if axis in roles]
    found = places.quantities(table, numeric, reading)
    axes = [found[roles[axis]] if axis in roles else None for axis in PLACE]
    positions = [found[it.column] for it in sources if it.kind in FLAT]
    unit = fixed.unit if fixed.names else (axes[0] or [*positions, found[numeric[0]]][0]).unit
    converted, convention = _in_model_units(sources, found, unit, reading)
    row, source = np.nonzero(~np.isnan(matrix := np.column_stack(converted)))
    if not len(row):
        raise ValueError("no row has both a time and a measurement")
    by_row = _row_sensors(table, roles, fixed)
    measured = pd.DataFrame(
        {
            "row": row,
            "line": table.index[row],
            "sensor": [sources[s].sensor or by_row[r] for r, s in zip(row, source, strict=True)],
            "kind": np.array([_KIND_NUMBERS[it.kind] for it in sources])[source],
            "value": matrix[row, source],
        }
    )
    where = _locate(measured, places.points(axes, len(table), unit), fixed, reading)
    _check_placed(measured, where, fixed)
    usable = _usable(measured, where, reading)
    _check_not_places(measured, fixed, reading)
    _check_order(measured, clock.stamps, reading)
    return Log(clock, measured[usable], where[usable], convention)
