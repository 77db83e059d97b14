"""The estimates with the input's own columns beside them, as each kind of file wants them."""

from pathlib import Path

import numpy as np
import pandas as pd

from tfot.formats.files import extension
from tfot.tracking.estimate import Tracked
from tfot.tracking.recording import Recording

MAPS = (".geojson", ".json", ".gpx")


def _typed(column: pd.Series) -> pd.Series:
    """Text becomes numbers only if nothing is lost: not 007, and not 20 digits."""
    cells = column.where(column != "")
    if pd.api.types.infer_dtype(cells) == "string":
        known = cells.dropna()
        if known.str.fullmatch(r"-?(0|[1-9]\d{0,17}|1\d{18})").all():
            return pd.Series([None if pd.isna(c) else int(c) for c in cells], cells.index, "Int64")
        if known.str.fullmatch(r"-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d\d?)?").all():
            return cells.astype(float)
    return cells.infer_objects()


def with_kept(recording: Recording, tracked: Tracked, resampled: bool, text: bool) -> pd.DataFrame:
    """A row that the input lacks gets only the values that never change along its track."""
    table, counts = tracked.table.copy(deep=False), np.diff(recording.bounds)
    owner = np.arange(len(counts)).repeat(tracked.sizes)
    within = np.arange(len(table)) - (tracked.sizes.cumsum() - tracked.sizes)[owner]
    own = (within < counts[owner]) & (not resampled)
    for label, column in recording.kept.items():
        name, column = str(label), _typed(column) if text and column.dtype == object else column
        values = column.iloc[recording.bounds[owner] + within * own].set_axis(table.index)
        if not own.all():
            steady = (
                column.astype(str).groupby(np.arange(len(counts)).repeat(counts)).nunique(False)
                == 1
            )
            values = values.where(own | steady.to_numpy()[owner])
        while name in table:
            name += "_input"
        table[name] = values
    return table


def _estimated(table: pd.DataFrame) -> list[str]:
    return list(table)[2 : list(table).index("outlier")]


def in_full(table: pd.DataFrame) -> pd.DataFrame:
    """For CSV, which rounds columns of floats: what came in keeps every digit."""
    exact = table.drop(columns=_estimated(table)).select_dtypes("floating")
    return table.astype(dict.fromkeys(exact, object))


def for_file(table: pd.DataFrame, recording: Recording, name: Path) -> pd.DataFrame:
    """Maps want metres and longitudes within 180°, and GPX wants dates."""
    if (kind := extension(name)) not in MAPS:
        return table if kind == ".parquet" else in_full(table)
    if kind == ".gpx" and table["time"].dtype.kind != "M":  # numbers count from the start of 1970
        micro = np.round(table["time"].to_numpy() / recording.times.per_second * 1e6)
        table = table.assign(time=pd.DatetimeIndex(micro.astype("M8[us]"), tz="UTC"))
    heights = {n: table[n] * recording.altitude_unit for n in _estimated(table) if "altitude" in n}
    return table.assign(**heights, longitude=table.longitude - 360 * (table.longitude >= 180))
