"""A log of several sensors to estimates."""

from typing import NamedTuple

import numpy as np

from tfot.checks import Array
from tfot.extensions.fusion import batch
from tfot.extensions.fusion.engine import Engine
from tfot.files.formats.account import FEWER_ROWS, MOST_ROWS, limit
from tfot.files.reading.sensor_log import Log
from tfot.waiting import progress_bar

LONG = 5000  # values, from which the work is worth a progress bar
_ROUNDING = 1e-6  # of a step: times this close are the same


class Fused(NamedTuple):
    stamps: Array  # of the estimates, in the source's terms
    result: batch.Result


def instants(log: Log, every: float | None) -> tuple[Array, Array]:
    """The times to estimate at, in seconds and as stamps."""
    t = log.times.elapsed(slice(None))
    if every is None:
        distinct, first = np.unique(t, return_index=True)
        return distinct, log.times.stamps[first]
    count = np.floor(t[-1] / every + _ROUNDING) + 1
    limit("the number of rows to write", count, MOST_ROWS, FEWER_ROWS)
    grid = np.round(every * np.arange(count), 12)
    latest = t[t.searchsorted(grid + _ROUNDING * every, "right") - 1]
    return np.maximum(grid, latest), log.times.later(log.times.stamps[:1], grid)


def estimate(log: Log, engine: Engine, every: float | None, quiet: bool) -> Fused:
    t, measured = log.times.elapsed(slice(None)), log.measured
    seconds, stamps = instants(log, every)
    columns = (measured[name].tolist() for name in ("sensor", "kind", "value"))
    values = zip(t[measured["row"]], *columns, log.places, strict=True)
    with progress_bar(len(measured), 1 + engine.remember, quiet or len(measured) < LONG):
        return Fused(stamps, batch.run(engine, values, seconds))
