"""``tfot.fuse`` and ``tfot fuse``: from several sensors' measurements to a track, in one call."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd

from tfot.atomic import replacing
from tfot.checks import one_of, positive
from tfot.extensions.fusion.engine import Engine
from tfot.files.arguments import as_seconds, as_source, check_targets, new_reading, to_stderr
from tfot.files.estimating.fusing import estimate, instants
from tfot.files.formats import delimited, dispatch
from tfot.files.formats.account import Reading
from tfot.files.reading import (
    cells,
    places,
    sensor_columns,
    sensor_layout,
    sensor_log,
    sensor_times,
)
from tfot.files.reading.sensor_log import Log
from tfot.files.writing import sensor_tables

_CHOICES = {
    "bearing_unit": ("deg", "rad"),
    "bearing_from": ("east", "north"),
    "range_unit": tuple(sensor_columns.METRES),
    "restarts": ("sort",),
}
_OPTIONS = ["time", *sensor_columns.ROLES, *_CHOICES, "one_target", "time_unit", "timezone"]
_OPTIONS += ["date_order", "decimal", "delimiter", "encoding", "sheet", "skip_bad"]
_OPTIONS += ["missing", "mend_times"]
_MAPS = ".geojson", ".json", ".gpx"
_TABLES = [kind for kind in dispatch.WRITERS if kind not in _MAPS]


def fuse(
    source: str | PathLike[str] | pd.DataFrame,
    sensors: str | PathLike[str] | pd.DataFrame | Mapping[Any, Any] | None = None,
    smooth: bool = False,
    *,
    every: float | None = None,
    out: str | PathLike[str] | BinaryIO | None = None,
    plot: str | PathLike[str] | None = None,
    learned: str | PathLike[str] | None = None,
    report: Callable[[str], object] | None = to_stderr,
    **reading: Any,
) -> pd.DataFrame:
    """Track one target from several sensors' ranges, bearings and positions.

    This is the command ``tfot fuse``. Each argument is the option of the same name, and
    :doc:`fuse` describes them all. The result has a row for each distinct time. What was learned
    of the sensors comes with it, as ``pd.DataFrame(result.attrs["learned"])``.

    Args:
        source: A CSV, xlsx or Parquet file, or a DataFrame.
        sensors: The places of the sensors that stand still: a file or a DataFrame with the columns
            ``sensor``, ``x``, ``y`` and perhaps ``z``, or a mapping from names to coordinates.
        smooth: Use later measurements too.
        every: Estimate at this step in seconds, in place of the source's times.
        plot: A picture of the result to write.
        learned: A file to write with what was learned of each sensor.
        out: The file to write. One that is already open, in binary mode, is given CSV.
        report: Is given each line about what was assumed, learned and doubted. By default they go
            to standard error; ``None`` silences them.
        reading: How to read the source: ``time``, ``sensor``, ``range``, ``bearing``, ``x``,
            ``y``, ``z``, ``sensor_x``, ``sensor_y``, ``sensor_z``, ``bearing_unit``,
            ``bearing_from``, ``range_unit``, ``one_target``, ``time_unit``, ``timezone``,
            ``date_order``, ``decimal``, ``delimiter``, ``encoding``, ``sheet``, ``restarts``,
            ``missing``, ``mend_times`` and ``skip_bad``.

    Raises:
        ValueError: If the source is broken, or a sensor has no place. Nothing is written.
    """
    every = None if every is None else positive("--every", as_seconds(every))
    say = report or (lambda line: None)
    source = as_source(source)
    sensors = Path(sensors) if isinstance(sensors, str | PathLike) else sensors
    stream, out = (None, out) if isinstance(out, str | PathLike) else (out, None)
    named = ("out", out), ("plot", plot), ("learned", learned)
    targets = {name: Path(it) for name, it in named if it is not None}
    check_targets(targets, source, sensors, formats=_TABLES)
    for name, path in targets.items():
        if dispatch.extension(path) in _MAPS:
            raise ValueError(f"--{name} {path} needs latitude and longitude; write CSV")
    log, account = read(source, sensors, **reading)
    with account.explaining():
        instants(log, every)  # there may be too many
    for note in account.notes:  # held back until now, so that a refusal stands alone
        say(note)

    fused = estimate(log, Engine(log.places.shape[1], bool(smooth)), every, quiet=report is None)
    table, of_sensors = sensor_tables.estimates(log, fused), sensor_tables.learned(log, fused)
    with ExitStack() as drafts:  # no file is replaced until all are whole
        for name, path in targets.items():
            draft = drafts.enter_context(replacing(path))
            if name == "plot":
                from tfot.files.writing import sensor_picture  # Matplotlib is slow to load

                sensor_picture.save(log, fused, draft, path.suffix.lower())
            elif name == "learned":
                dispatch.write(of_sensors, draft, path)
            else:
                typed = dispatch.extension(path) == ".parquet"
                dispatch.write(table if typed else _in_full(table), draft, path)
    for line in sensor_tables.summary(log, fused, account):
        say(line)
    if stream:
        delimited.write(_in_full(table), stream)
    table.attrs["learned"] = of_sensors.to_dict("records")
    return table


def read(source: Path | pd.DataFrame, sensors: Any = None, **options: Any) -> tuple[Log, Reading]:
    """The log in a path or a DataFrame, and the account of how it was read."""
    if not isinstance(sensors, Path | pd.DataFrame | Mapping | None):
        given = type(sensors).__name__
        raise ValueError(f"sensors must be a path, a DataFrame or a mapping; got {given}")
    reading = new_reading(options, _OPTIONS, sensor_columns.is_header)
    for name in reading.options.keys() & _CHOICES:
        one_of("--" + name.replace("_", "-"), options[name], _CHOICES[name])
    source = places.one_level(source)
    with cells.blaming(source, "the table"), cells.opened(source, reading) as pieces:
        timed = sensor_times.read(pieces, reading)
    fixed = places.read(sensors, sensor_layout.mentioned(timed.table), reading)
    with cells.blaming(source, "the table"), reading.explaining():
        return sensor_log.read(timed, fixed, reading), reading


def _in_full(table: pd.DataFrame) -> pd.DataFrame:
    """For CSV, which rounds columns of floats: the times keep every digit."""
    return table.astype({"time": object}) if table["time"].dtype == float else table
