"""The Rauch-Tung-Striebel (RTS) smoother, given the parameters that ``hindsight`` expects.

With those fixed there is one mode, whose parameters change from fix to fix. One extended Kalman
filter and the RTS recursion then give the state at every fix that is no outlier.
"""

from collections.abc import Callable

import numpy as np

from tfot.checks import Array
from tfot.extensions.adaptive import constants as c
from tfot.extensions.adaptive.compiling import Records, compiled
from tfot.extensions.adaptive.filter import first_position, set_state
from tfot.extensions.adaptive.hindsight import Hindsight, hindsight
from tfot.extensions.adaptive.measurement import update
from tfot.extensions.adaptive.motion import predict
from tfot.extensions.adaptive.path import Knot, Path
from tfot.extensions.adaptive.recursion import Row
from tfot.extensions.adaptive.state import (
    MODES,
    POSITION,
    VELOCITY,
    Bank,
    Fix,
    NoiseModel,
    Scratch,
    Trace,
)

BLOCK, MARGIN = 6000, 300  # fixes that are smoothed at once, and that are seen on each side
PREDICTED, UPDATED, JACOBIAN = range(3)  # what ``kalman_filter`` keeps of each fix


def smooth(
    models: Records[NoiseModel],
    rows: Records[Row],
    axes: int,
    report: Callable[[int], object] = int,
) -> tuple[list[Path], Array]:
    """A path on each of so many axes, and a flag for each row that is an outlier."""
    fixes = np.flatnonzero(~np.isnan(rows["y"]).all(1))
    knots = [Knot.zeros(len(fixes)) for _ in range(axes)]  # apart, to be freed apart
    outlier, filled = np.zeros(len(rows), bool), 0
    for first in range(0, len(fixes), BLOCK):
        seen = fixes[max(first - MARGIN, 0) : first + BLOCK + MARGIN]
        own = (seen >= fixes[first]) & (seen <= fixes[first : first + BLOCK][-1])
        found, flags = _knots(models, rows[seen])
        outlier[seen[own]] = flags[own]
        kept = own[~flags]
        for axis in range(axes):
            knots[axis][filled : filled + kept.sum()] = found[axis][kept]
        filled += kept.sum()
        report(int(own.sum()))
    report(len(rows) - len(fixes))
    return [Path(axis[:filled]) for axis in knots], outlier


def _knots(models: Records[NoiseModel], rows: Records[Row]) -> tuple[list[Records[Knot]], Array]:
    """Each axis's knots, at the fixes that are no outliers, and the flags of those that are."""
    found = hindsight(models, rows)
    if found is None:
        return [_still_knots(models[0], rows, axis) for axis in range(2)], np.zeros(len(rows), bool)
    rows = rows[~found.outlier]
    x, P, cross = _rts(models[-1:], rows, found)  # the last model has the most states

    # Between knots the axes go alone, so a change of turn rate counts as a sideways acceleration.
    square_speed = np.square(x[:, VELOCITY : VELOCITY + 2]).sum(1)
    sideways = found.parameters["turn_noise"] * square_speed * found.step**2 / 2
    noises = {
        "position_noise": found.parameters["position_noise"],
        "velocity_noise": found.parameters["velocity_noise"] + sideways,
    }
    extra_std = np.sqrt(found.extra_variance) * found.noise_factor
    axes = [Knot.zeros(len(rows)) for _ in range(2)]
    for axis, knots in enumerate(axes):
        pair = slice(POSITION + axis, VELOCITY + axis + 1, VELOCITY - POSITION)
        knots["time"], knots["step"] = rows["time"], found.step
        for name, values in noises.items():  # the last knot's is the recent mean
            knots[name] = np.r_[values[1:], values[-c.SHORT_MEMORY :].mean()]
        knots["state"] = np.nan if np.isnan(rows["y"][:, axis]).all() else x[:, pair]
        knots["covariance"], knots["cross"] = P[:, pair, pair], cross[:, pair, pair]
        knots["covariance"][:, 0, 0] += extra_std**2  # an error that neighbouring knots share
        knots["cross"][:-1, 0, 0] += extra_std[:-1] * extra_std[1:]
    return axes, found.outlier


def _still_knots(model: NoiseModel, rows: Records[Row], axis: int) -> Records[Knot]:
    """With no scales to go by, the target stays at the mean of the fixes."""
    knots, values = Knot.zeros(len(rows)), rows["y"][:, axis]
    knots["time"], knots["step"] = rows["time"], 1.0
    knots["state"][:, 0] = np.nan if np.isnan(values).all() else np.nanmean(values)
    knots["covariance"][:, 0, 0] = knots["cross"][:, 0, 0] = model.stated_std**2
    return knots


def _rts(
    models: Records[NoiseModel], rows: Records[Row], found: Hindsight
) -> tuple[Array, Array, Array]:
    """The state's mean and covariance at each fix, and its covariance with the next state."""
    n = models[0].states
    traces = Trace.zeros(len(rows))
    traces["step"], traces["noise_factor"] = found.step, found.noise_factor
    for name, values in found.parameters.items():
        traces["parameters"][name] = values[:, None]

    bank, first = Bank.zeros(1), {name: values[0] for name, values in found.parameters.items()}
    rough, smooth = first["rough_noise"], first["smooth_noise"]
    noise_std = found.noise_factor[0] * np.sqrt(rough + smooth + first["white_noise"])
    position_std = c.VAGUE_POSITION * (found.top_speed * found.step[0] + noise_std)
    speed_std = c.VAGUE_SPEED * found.top_speed
    set_state(bank[0], first_position(rows), position_std**2, speed_std**2, rough, smooth)

    means, matrices = np.zeros((2, len(rows), n)), np.zeros((3, len(rows), n, n))
    working = Fix.zeros(1)[0], Scratch.zeros(1)[0]
    kalman_filter(models[0], bank[0], *working, rows, rows[0].time, traces, means, matrices)
    (predicted_x, x), (predicted_P, P, F) = means, matrices

    gains = _solve(predicted_P[1:], F[1:] @ P[:-1]).mT
    for k in reversed(range(len(gains))):
        x[k] += gains[k] @ (x[k + 1] - predicted_x[k + 1])
        P[k] += gains[k] @ (P[k + 1] - predicted_P[k + 1]) @ gains[k].T
    return x, P, np.concatenate([gains @ P[1:], P[-1:]])


def _solve(covariances: Array, right: Array) -> Array:
    """Solve by way of the correlation matrices, since the variances differ vastly and may be 0."""
    std = np.sqrt(np.maximum(covariances.diagonal(0, 1, 2), 0))[..., None]
    std[std == 0] = 1.0
    correlations = np.clip(covariances / std / std.mT, -1, 1)
    correlations = np.where(np.eye(covariances.shape[-1]), 1 + c.RIDGE, correlations)
    return np.linalg.solve(correlations, right / std) / std


@compiled
def kalman_filter(
    model: NoiseModel,
    bank: Bank,
    fix: Fix,
    scratch: Scratch,
    rows: Records[Row],
    time: float,
    traces: Records[Trace],
    means: Array,
    matrices: Array,
) -> None:
    """Filter on from a time, with each row's parameters in its trace, and with no mixing.

    It shares the bank's prediction and update by giving every mode the same parameters.
    """
    for k in range(len(rows)):
        row, trace = rows[k], traces[k]
        fix.y[0], fix.y[1], fix.noise_factor = row.y[0], row.y[1], trace.noise_factor
        for m in range(MODES):
            bank.probability[m] = 1 / MODES
        predict(bank, model, trace.parameters, row.time - time, trace.step, fix.y, scratch)
        time = row.time
        for stage in range(UPDATED + 1):
            if stage == UPDATED:
                update(bank, model.states, fix, trace, scratch)
            for i in range(model.states):
                means[stage, k, i] = bank.x[i, 0]
                for j in range(model.states):
                    matrices[stage, k, i, j] = bank.P[i, j, 0]
                    matrices[JACOBIAN, k, i, j] = scratch.F[i, j, 0]
