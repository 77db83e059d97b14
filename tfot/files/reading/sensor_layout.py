"""Where a log's measurements are: in a row for each report, or in a column for each sensor."""

import re
from typing import NamedTuple

import pandas as pd

from tfot.files.formats.account import Reading, shown
from tfot.files.reading import columns, sensor_columns, values
from tfot.files.reading.columns import FLAT
from tfot.files.reading.sensor_columns import KIND_WORDS, PLACE, key, listed
from tfot.files.reading.values import Sample

SAMPLED = 500  # values of each column, from which its role is judged


class Source(NamedTuple):
    """One column of measurements."""

    kind: str
    column: int
    sensor: str | None  # None if each row names its own


def _check_own_columns(
    own: dict[int, tuple[str, str]], names: list[str], sample: Sample, sensors: dict[str, str]
) -> None:
    """Refuse columns whose names do not settle which sensor each value is from."""
    first: dict[tuple[str, str], int] = {}
    for i, (kind, sensor) in own.items():
        if first.setdefault((kind, sensor), i) != i:
            raise ValueError(
                f"columns {shown(names[first[kind, sensor]])} and {shown(names[i])} could both be "
                f"the {kind} of sensor {shown(sensor)}; choose with a pattern, such as "
                f"--{kind} 'raw_*', in which * stands for the sensor"
            )
    unnumbered = [re.sub(r"\d", "", name) if re.search(r"\d", name) else "" for name in names]
    for i in sensor_columns.candidates(unnumbered, "sensor"):
        if i not in own and sample[i] and set(map(key, sample[i])) <= sensors.keys():
            raise ValueError(
                f"column {shown(names[i])} seems to say which sensor a neighbouring column is "
                "from, which is not read; give each measurement a row, with its time and sensor"
            )


def _sources(
    names: list[str],
    sample: Sample,
    roles: dict[str, int],
    sensors: dict[str, str],
    reading: Reading,
) -> list[Source]:
    """The columns of measurements. If some are the sensors' own, no column names the sensors."""
    found = [Source(kind, roles[kind], None) for kind in (*KIND_WORDS, *FLAT) if kind in roles]
    free = ["" if i in roles.values() else name for i, name in enumerate(names)]
    ranged = bool(roles.keys() & KIND_WORDS)
    rows_name_sensors = "sensor" in roles and (ranged or not sensors or "sensor" in reading.options)
    own = {} if rows_name_sensors else sensor_columns.per_sensor(free, sensors, reading)
    if ranged:  # beside a column of ranges or bearings, one such as r2 need not be a sensor's
        own = {i: it for i, it in own.items() if key(it[1]) in sensors}
    if own:
        _check_own_columns(own, names, sample, sensors)
        found = [source._replace(sensor="position") for source in found if source.kind in FLAT]
        if found:
            reading.say(
                "the position counts as one more sensor; if it was computed from the other "
                "columns, or is the truth, give --x none --y none"
            )
        return found + [Source(kind, i, sensor) for i, (kind, sensor) in own.items()]
    if not found:
        for i in (i for kind in (*KIND_WORDS, "x") for i in sensor_columns.candidates(names, kind)):
            if not sample[i]:
                raise ValueError(f"it has no measurements: column {shown(names[i])} is empty")
        advice = "give --sensors"
        if sensors:
            advice = "give a pattern such as --range 'tof_*', in which * stands for the sensor"
        if columns.candidates(names, "latitude"):
            advice += ". Latitude and longitude are not read"
        raise ValueError(
            f"no range, bearing or position among {listed([*filter(None, names)])}; name it with "
            f"--range, --bearing or --x and --y. If each column is a sensor's, {advice}"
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


def find(
    table: pd.DataFrame, sensors: dict[str, str], reading: Reading
) -> tuple[dict[str, int], list[Source]]:
    """Each role's column, and the columns of measurements. ``sensors`` has the name of each key."""
    names = list(table)
    sample = [values.present(it.dropna(), SAMPLED) if name else [] for name, it in table.items()]
    roles = sensor_columns.choose(names, sample, sensors, reading)
    sources = _sources(names, sample, roles, sensors, reading)
    if sources[0].sensor:  # each has columns of its own
        roles = {role: i for role, i in roles.items() if role in (*FLAT, *PLACE)}
    if len(half := roles.keys() & PLACE[:2]) == 1:
        raise ValueError(
            f"column {shown(names[roles[half.pop()]])} is only half of a sensor's place; name "
            "both halves with --sensor-x and --sensor-y, or give them the value none"
        )
    used = {*roles.values(), *(source.column for source in sources)}
    spare = [i for i, name in enumerate(names) if name and i not in used]
    _check_one_target(table, spare, reading)
    said = [f"{role} = {shown(names[i])}" for role, i in roles.items()]
    said += [
        f"{kind} of {by} = {shown(names[i])}" for kind, i, by in sources if i not in roles.values()
    ]
    unused = f"; not used: {listed([names[i] for i in spare])}" if spare else ""
    reading.say(f"sensors' columns: {', '.join(said)}{unused}")
    return roles, sources


def mentioned(table: pd.DataFrame) -> set[str]:
    """The keys of whatever in a log may be a sensor's name."""
    named = (table.iloc[:, i] for i in sensor_columns.candidates(list(table), "sensor"))
    cells = (cell for column in named for cell in values.present(column.dropna(), SAMPLED))
    return set(map(key, [*table, *cells]))
