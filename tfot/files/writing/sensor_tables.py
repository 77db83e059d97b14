"""The estimates from several sensors, and what was learned of each, as tables and as a report."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tfot.files.estimating.fusing import Fused
from tfot.files.formats.account import Reading
from tfot.files.reading.bearings import Convention
from tfot.files.reading.sensor_log import Log
from tfot.files.reading.timing import odd_pace

_LEARNED = "sensor", "kind", "bias", "scale", "noise", "colour", "correlation_time", "outliers"


def estimates(log: Log, fused: Fused) -> pd.DataFrame:
    """The columns of ``tfot track``. A row is flagged if a value since the last was an outlier."""
    stamps, result = fused
    found, dim = result.estimates, log.places.shape[1]
    variances = found["covariance"].diagonal(0, 1, 2)[:, :dim]
    names = [f"{axis}{what}" for what in ("", "_std", "_velocity") for axis in "xyz"[:dim]]
    moments = np.c_[found["mean"][:, :dim], np.sqrt(np.abs(variances)), found["mean"][:, dim:]]
    table = pd.DataFrame(moments, columns=names)
    table.insert(0, "time", pd.DatetimeIndex(stamps, tz="UTC") if log.times.dated else stamps)
    table.insert(0, "track", 1)
    carrier = found["t"].searchsorted(result.rows["t"][result.outlier]).clip(max=len(table) - 1)
    return table.assign(outlier=np.bincount(carrier, minlength=len(table)) > 0)


def learned(log: Log, fused: Fused) -> pd.DataFrame:
    """A row for each kind of value from each sensor. Bearings are in the source's terms."""
    table = pd.DataFrame(fused.result.sensors, columns=_LEARNED)
    factor = np.where(table["kind"] == "bearing", log.convention.factor, 1.0)
    sizes = {name: table[name] * np.abs(factor) for name in ("noise", "colour")}
    return table.assign(bias=table["bias"] * factor, **sizes)


def _pace(log: Log, fused: Fused) -> Iterator[str]:
    """Judge the usual time between a channel's values, and the track's usual speed."""
    waits = fused.result.rows["since"]
    waits = waits[(waits > 0) & np.isfinite(waits)]
    speeds = np.linalg.norm(fused.result.estimates["mean"][:, log.places.shape[1] :], axis=1)
    if len(waits):
        yield from odd_pace(log.times, float(np.median(waits)), pd.Series(speeds).median())


def summary(log: Log, fused: Fused, reading: Reading) -> Iterator[str]:
    """What became of every row, what was learned, and what is in doubt."""
    stamps, result = fused
    timed, used = len(log.times.stamps), log.measured["row"].nunique()
    yield from reading.row_counts(used, unused=timed - used)
    if timed > used:
        yield f"  {timed - used:,} with a time but no usable value"
    yield (
        f"estimates: {len(stamps):,} in {log.places.shape[1]} dimensions, from "
        f"{len(result.rows):,} values; outliers: {result.outlier.sum():,}"
    )
    if result.outlier.any():
        yield f"  at {reading.at(log.measured['line'][result.outlier])}"
    if result.sensors:
        yield "learned of each sensor:"
        shares = dict.fromkeys(["scale", "outliers"], "{:.1%}".format)
        text = learned(log, fused).to_string(
            index=False, formatters=shares, float_format="{:.3g}".format
        )
        yield from (f"  {line}" for line in text.splitlines())
    yield from (f"warning: {doubt}" for doubt in result.doubts)
    kinds = {sensor["kind"] for sensor in result.sensors}
    maybe_compass = "range" in kinds or log.convention == Convention("deg", "east")
    assumed = "bearing" in kinds and "bearing_from" not in reading.options
    if assumed and maybe_compass and not result.zero_shows:
        yield (
            "warning: the zero of every bearing was assumed, and these sensors cannot show that it "
            "is wrong; give --bearing-from north (clockwise) or east (anticlockwise)"
        )
    yield from _pace(log, fused)
