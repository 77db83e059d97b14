"""A whole recording at once."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from tfot.checks import Array
from tfot.extensions.fusion import diagnosis, smoothing
from tfot.extensions.fusion.engine import Engine, Value
from tfot.extensions.fusion.tracker import extrapolate, unknown


class Result(NamedTuple):
    estimates: Array  # at the times asked for
    rows: Array
    residuals: Array  # what the estimate, the bias and the scale leave of each row's value
    outlier: Array  # whether each row is one
    sensors: list[dict[str, Any]]
    doubts: list[str]


def run(engine: Engine, values: Iterable[Value], times: Array) -> Result:
    """Track the target, and smooth its path if the engine remembers it."""
    rows, dim = engine.label(values), engine.dim
    instants = np.union1d(times, rows["t"])
    filtered, outlier = engine.take(rows)
    latest = np.concatenate([unknown(dim), filtered])[rows["t"].searchsorted(instants, "right")]
    estimates, parameters, sensors = extrapolate(latest, instants), None, []
    if engine.mixture is not None:
        parameters, state = engine.parameters, engine.mixture.mean()
        if engine.remember:
            fit = engine.smooth(engine.mixture, rows)
            parameters, state, outlier = fit.parameters, fit.mean, fit.outlier
            estimates = smoothing.estimates(fit, rows, instants)
            mirror = diagnosis.mirror_covariance(rows, parameters, estimates["mean"][:, :dim])
            estimates["covariance"][:, :dim, :dim] += mirror
        shares = np.bincount(rows["channel"], outlier) / np.bincount(rows["channel"])
        sensors = diagnosis.learned(engine.channels, parameters, state, shares)

    positions = estimates["mean"][instants.searchsorted(rows["t"]), :dim]
    residuals = diagnosis.residuals(rows, positions, sensors)
    doubts = list(diagnosis.doubts(rows, parameters))
    if engine.remember or not doubts:  # a filter's mean of two mirror images fits no sensor
        doubts += diagnosis.faults(rows, residuals, sensors)
    asked = estimates[instants.searchsorted(times)]
    return Result(asked, rows, residuals, outlier > 0.5, sensors, doubts)
