"""Estimates out, as CSV, GeoJSON or GPX."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd

from tfot.checks import Array
from tfot.files import gpx
from tfot.files.recording import Recording

MAPS = (".geojson", ".json", ".gpx")
CHUNK = 20_000


def _inert(name: object) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    text = str(name)
    return (
        f"'{text}" if re.match(r"\s*[-=+@]", text) and not re.fullmatch(r"-[\d.]+", text) else text
    )


def _stamps(table: pd.DataFrame) -> Array:
    time = table["time"]
    return (time.dt.tz_convert(None) if time.dtype.kind == "M" else time).to_numpy()


def _spelt(table: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The table in pieces, with dates in ISO 8601 to as many digits as any of them needs."""
    stamps, dated = _stamps(table), table["time"].dtype.kind == "M"
    units = ("s", "ms", "us", "ns") if dated else ()
    unit: Any = next((u for u in units if (stamps.astype(f"M8[{u}]") == stamps).all()), None)
    for start in range(0, len(table), CHUNK):
        part = stamps[start : start + CHUNK]
        times = np.datetime_as_string(part, unit, "UTC") if dated else part.astype(object)
        yield table[start : start + CHUNK].assign(time=times)


def as_csv(table: pd.DataFrame, file: TextIO, delimiter: str = ",") -> None:
    safe = {name: _inert(name) for name in table["track"].unique()}
    for i, part in enumerate(_spelt(table)):
        part = part.assign(track=part["track"].map(safe), outlier=part["outlier"].astype(int))
        part.to_csv(
            file,
            sep=delimiter,
            header=not i,
            index=False,
            float_format="%.13g",
            lineterminator="\n",
        )


def _as_geojson(table: pd.DataFrame, file: TextIO) -> None:
    """A point for each row, with the other columns as its properties."""
    file.write('{"type": "FeatureCollection", "features": [')
    comma = ""
    for part in _spelt(table):
        for row in part.to_dict("records"):
            row = {name: None if pd.isna(value) else value for name, value in row.items()}
            place = [row.pop(name, None) for name in ("longitude", "latitude", "altitude")]
            point = {"type": "Point", "coordinates": [v for v in place if v is not None]}
            feature = {"type": "Feature", "geometry": None if None in place[:2] else point}
            file.write(comma + "\n" + json.dumps(feature | {"properties": row}, default=str))
            comma = ","
    file.write("\n]}\n")


def write(table: pd.DataFrame, recording: Recording, path: Path, suffix: str) -> None:
    """In the format that the suffix names; CSV if it names none."""
    if suffix in MAPS:
        heights = {
            name: table[name] * recording.altitude_unit for name in table if "altitude" in name
        }
        longitude = table["longitude"]
        table = table.assign(**heights, longitude=longitude.where(longitude < 180, longitude - 360))
    if suffix == ".gpx":
        gpx.write(table, recording.times._replace(stamps=_stamps(table)).dates(), path)
        return
    with path.open("w", encoding="utf-8", newline="") as file:
        if suffix in MAPS:
            _as_geojson(table, file)
        else:
            as_csv(table, file, "\t" if suffix == ".tsv" else ",")
