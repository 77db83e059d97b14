"""A table from several sensors to a log: checked values, each with its time, sensor and place."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from tfot.checks import Array
from tfot.extensions.fusion.measurements import BEARING, KINDS, RANGE, X, Z, possible
from tfot.files.formats.account import Reading, shown
from tfot.files.formats.layout import is_value
from tfot.files.reading import cells, columns, places, sensor_columns, times, values
from tfot.files.reading.columns import FLAT
from tfot.files.reading.places import Places, Quantity
from tfot.files.reading.recording import FOOTER
from tfot.files.reading.sensor_columns import PLACE, key, listed
from tfot.files.reading.times import Times

_KIND_NUMBERS = {kind.name: number for number, kind in enumerate(KINDS)}
_SAMPLED = 500  # values of each column, from which its role is judged
_MOST_RADIANS = 7.0  # a turn, and some noise
_SHARE_IN_DEGREES = 0.05  # of the bearings must be larger, for all to be taken as degrees


@dataclass(frozen=True)
class Log:
    times: Times  # of the rows, in order
    measured: pd.DataFrame  # a row for each value: row, line, sensor, kind and value
    places: Array  # of each value's sensor. A sensor of position stands at the origin
    bearing_unit: str  # as the source has them; ``measured`` has radians from the x axis
    bearing_sign: int  # -1 if the source's bearings run clockwise


class _Source(NamedTuple):
    """One column of measurements."""

    kind: str
    column: int
    sensor: str | None  # None if each row names its own


def _timed_table(pieces: Iterator[pd.DataFrame], reading: Reading) -> tuple[pd.DataFrame, Times]:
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


def _sources(names: list[str], roles: dict[str, int], fixed: Places) -> list[_Source]:
    """The columns of measurements, whether each row names its sensor or each column does."""
    found = [_Source(kind, roles[kind], None) for kind in _KIND_NUMBERS if kind in roles]
    if "sensor" not in roles:
        free = ["" if i in roles.values() else name for i, name in enumerate(names)]
        if own := sensor_columns.per_sensor(free, fixed.names):
            found = [source._replace(sensor="position") for source in found if source.kind in FLAT]
            found += [_Source(kind, i, sensor) for i, (kind, sensor) in own.items()]
    if not found:
        raise ValueError(
            f"no range, bearing or position among {listed([*filter(None, names)])}; name it with "
            "--range, --bearing or --x and --y, or give --sensors if each column is a sensor's"
        )
    return found


def _check_one_target(table: pd.DataFrame, spare: list[int], reading: Reading) -> None:
    names = [name if i in spare else "" for i, name in enumerate(table)]
    for i in columns.candidates(names, "track"):
        count = table.iloc[:, i].nunique()
        if 1 < count <= len(table) / 3 and not reading.options.get("one_target"):
            raise ValueError(
                f"column {shown(names[i])} seems to name {count:,} targets, where one is expected; "
                f"split the rows by it, or give --one-target, or --sensor {shown(names[i])}"
            )


def _convention(bearings: list[Quantity], reading: Reading) -> tuple[str, str]:
    """The bearings' unit and their zero. An option settles each, or else the columns suggest it."""
    sizes = np.abs(np.concatenate([it.values for it in bearings]))
    sizes = sizes[sizes <= 720]
    large = (sizes > _MOST_RADIANS).sum() > _SHARE_IN_DEGREES * len(sizes)
    stated = next((it.unit for it in bearings if it.unit in ("deg", "rad")), None)
    unit = reading.options.get("bearing_unit") or stated or ("deg" if large else "rad")
    spelt = " ".join(columns.words(bearings[0].name))
    compass = re.search(rf"\b({sensor_columns.COMPASS})(?![a-z])", spelt)
    zero = reading.options.get("bearing_from") or ("north" if compass else "east")
    direction = "clockwise from north (+y)" if zero == "north" else "anticlockwise from east (+x)"
    reading.say(
        f"bearings: from the sensor to the target, in {'degrees' if unit == 'deg' else 'radians'}, "
        f"{direction} (--bearing-unit and --bearing-from override)"
    )
    return unit, zero


def _row_sensors(table: pd.DataFrame, roles: dict[str, int], fixed: Places) -> Array:
    """Each row's sensor, as it is first spelt. Rows that name none are all of one sensor."""
    if "sensor" not in roles:
        only = next(iter(fixed.names.values())) if len(fixed.names) == 1 else "sensor"
        return np.full(len(table), only, object)
    names = pd.Series(values.texts(table.iloc[:, roles["sensor"]]).astype(object))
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
    where = where[:, : 3 if heights and reading.options.get("sensor_z") != "none" else 2]

    placed = pd.Series(np.isfinite(where).all(axis=1))[kind < X]
    ever = placed.groupby(measured["sensor"].to_numpy()[kind < X], sort=False).any()
    ever = ever.drop("", errors="ignore")
    if not ever.all():
        axes = "x, y and z" if where.shape[1] == 3 else "x and y"
        known = f" (which has {listed(fixed.names.values())})" if fixed.names else ""
        raise ValueError(
            f"sensor {listed(ever.index[~ever])} has no place; give its {axes} in the file of "
            f"--sensors{known}, or name the columns that hold it with --sensor-x and --sensor-y"
        )
    return where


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
    sources: list[_Source], found: dict[int, Quantity], unit: str, reading: Reading
) -> tuple[list[Array], str, int]:
    """Each source's values, as lengths in the ``unit`` or radians from the x axis."""
    bearings = [found[it.column] for it in sources if it.kind == "bearing"]
    angle, zero = _convention(bearings, reading) if bearings else ("rad", "east")
    converted, stated = [], {unit or "m"}
    for kind, column, _ in sources:
        name, value, own = found[column]
        if kind == "bearing":
            value = np.radians(value) if angle == "deg" else value
            converted.append(np.pi / 2 - value if zero == "north" else value)
        else:
            own = reading.options.get("range_unit", own) if kind == "range" else own
            converted.append(value * places.factor(own, unit, name))
            stated.add(own or "m")
    if len(stated) > 1:
        reading.say(f"lengths: converted to {unit or 'm'}; any that states no unit is taken as m")
    return converted, angle, -1 if zero == "north" else 1


def read(pieces: Iterator[pd.DataFrame], fixed: Places, reading: Reading) -> Log:
    table, clock = _timed_table(pieces, reading)
    order = np.argsort(clock.stamps, stable=True)
    table, clock, names = table.iloc[order], clock.of(order), list(table)
    sample = [values.present(it.dropna(), _SAMPLED) if name else [] for name, it in table.items()]
    roles = sensor_columns.choose(names, sample, fixed.names, reading)
    sources = _sources(names, roles, fixed)
    numeric = [it.column for it in sources] + [roles[axis] for axis in PLACE if axis in roles]
    spare = [i for i, name in enumerate(names) if name and i not in (*numeric, roles.get("sensor"))]
    _check_one_target(table, spare, reading)
    said = [f"{role} = {shown(names[i])}" for role, i in roles.items() if i not in spare]
    said += [
        f"{kind} of {by} = {shown(names[i])}" for kind, i, by in sources if i not in roles.values()
    ]
    unused = f"; not used: {listed([names[i] for i in spare])}" if spare else ""
    reading.say(f"sensors' columns: {', '.join(said)}{unused}")

    found = places.quantities(table, numeric, reading)
    axes = [found[roles[axis]] if axis in roles else None for axis in PLACE]
    positions = [found[it.column] for it in sources if it.kind in FLAT]
    unit = fixed.unit if fixed.names else (axes[0] or [*positions, found[numeric[0]]][0]).unit
    converted, angle, sign = _in_model_units(sources, found, unit, reading)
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
    usable = _usable(measured, where, reading)
    _check_not_places(measured, fixed, reading)
    _check_order(measured, clock.stamps, reading)
    return Log(clock, measured[usable], where[usable], angle, sign)
