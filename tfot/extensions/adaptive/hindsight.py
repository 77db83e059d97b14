"""Which fixes were outliers, and which modes and noise applied at the others, given all the fixes.

The filter runs forwards, and then backwards over the fixes that it accepted. Following each run's
traces in reverse gives every mode's smoothed probability, as in Kim's smoother, and so the
parameters to expect at each fix. A filter notices a change only after it, so the two runs err on
opposite sides, and their results are averaged.
"""

from typing import NamedTuple

import numpy as np

from tfot.checks import Array
from tfot.extensions.adaptive import constants as c
from tfot.extensions.adaptive.compiling import Records, compiled
from tfot.extensions.adaptive.filter import Filter
from tfot.extensions.adaptive.recursion import REJECTED, Decision, Row
from tfot.extensions.adaptive.state import MODES, NoiseModel, Trace

# These parameters belong to the interval before a fix, and the white noise to the fix itself.
OF_THE_INTERVAL = (
    "position_noise",
    "velocity_noise",
    "turn_noise",
    "turning",
    "drag",
    "rough_noise",
    "smooth_noise",
)


class Hindsight(NamedTuple):
    """A flag for each row, and the rest for each row that is no outlier."""

    outlier: Array
    probability: Array  # by fix, noise model and mode
    parameters: dict[str, Array]  # the expected value of each field of ``state.Parameters``
    extra_variance: Array  # what the error gains if a larger noise is the true one
    step: Array
    noise_factor: Array
    top_speed: float


def hindsight(models: Records[NoiseModel], rows: Records[Row]) -> Hindsight | None:
    """None if no two fixes differ in both place and time, so that there are no scales."""
    for rehearsed in (rows[: c.REHEARSAL], rows):
        filter_ = Filter(models)
        filter_.take(_reversed(rehearsed))
        top_speed = filter_.hypotheses[filter_.leader].top_speed
        if top_speed:
            break
    else:
        return None

    filter_.turn_round(rows)
    _, decisions, traces = filter_.take(rows, traced=True)
    outlier = _outliers(decisions)
    traces = traces[~outlier]
    step, noise_factor = traces["step"][:, 0].copy(), traces["noise_factor"][:, 0].copy()
    probability, parameters, extra = _expected(filter_, traces)

    backwards = _reversed(rows[~outlier])
    filter_.turn_round(backwards)
    traces = filter_.take(backwards, traced=True, accept_all=True).traces
    back_probability, back_parameters, back_extra = _expected(filter_, traces)

    probability = (probability + _intervals_forwards(back_probability)) / 2
    for name, values in back_parameters.items():
        forwards = _intervals_forwards(values) if name in OF_THE_INTERVAL else values[::-1]
        parameters[name] = (parameters[name] + forwards) / 2
    parameters["velocity_noise"] *= c.VELOCITY_NOISE_INFLATION
    extra = (extra + back_extra[::-1]) / 2
    return Hindsight(outlier, probability, parameters, extra, step, noise_factor, top_speed)


def _reversed(rows: Records[Row]) -> Records[Row]:
    rows = rows[::-1].copy()
    rows["time"] = rows["asked"] = -rows["time"]
    return rows


def _intervals_forwards(values: Array) -> Array:
    """In a backward run, the interval that leads to a fix is the one that follows it in time."""
    return np.concatenate([values[-1:], values[:0:-1]])


def _outliers(decisions: Records[Decision]) -> Array:
    """Trace the leading hypothesis back. A run that the filter gave up on was the target's own."""
    outlier = np.zeros(len(decisions), bool)
    if_accepted, if_rejected = decisions["parent_if_accepted"], decisions["parent_if_rejected"]
    rejected = decisions[-1].outlier
    for k in reversed(range(len(outlier))):
        outlier[k] = rejected
        rejected = (if_rejected if rejected else if_accepted)[k] == REJECTED
    edges = np.flatnonzero(np.diff(outlier, prepend=False, append=False))
    for first, stop in edges.reshape(-1, 2):
        outlier[first:stop] = stop - first < min(c.LONGEST_RUN, len(outlier))
    return outlier


def _expected(
    filter_: Filter, traces: Records[Records[Trace]]
) -> tuple[Array, dict[str, Array], Array]:
    """From the run that just ended: the probabilities, the parameters and the extra variance."""
    models, banks = filter_.models, filter_.banks[filter_.leader]
    given_model, weight = np.empty(traces["stayed"].shape), np.empty(traces["weight"].shape)
    given_model[-1], weight[-1] = banks["probability"], banks["weight"]
    retrace(traces, given_model, weight)
    probability = given_model * weight[..., None]

    def mean(values: Array) -> Array:
        return np.einsum("kim,kim->k", probability, values)

    by_mode = traces["parameters"]
    parameters = {name: mean(by_mode[name]) for name in (*OF_THE_INTERVAL, "white_noise")}
    # The tail's probability is squared, so that only a fix that is clearly off is discounted.
    noise = parameters["white_noise"]
    if models[0].stated_std:
        noise = noise + parameters["rough_noise"] + parameters["smooth_noise"]
    parameters["white_noise"] += c.TAIL_VARIANCE * noise * mean(traces["in_tail"]) ** 2

    # As in ``imm.combine``, the variance weighs the noise models without their prior weights.
    evidence = weight / models["prior_weight"]
    evidence /= evidence.sum(1, keepdims=True)
    extra = np.vecdot(evidence - weight, by_mode["white_noise"][:, :, 0])
    return probability, parameters, np.maximum(extra, 0)


@compiled
def retrace(traces: Records[Records[Trace]], given_model: Array, weight: Array) -> None:
    """Carry the modes' probabilities and the noise models' weights back from their last row."""
    models = weight.shape[1]
    for k in range(len(traces) - 1, 0, -1):
        model_changed = 0.0
        for i in range(models):
            model_changed += weight[k, i] * (1 - traces[k][i].weight_kept)
        for i in range(models):
            trace = traces[k][i]
            weight[k - 1, i] = weight[k, i] * trace.weight_kept
            weight[k - 1, i] += model_changed * traces[k - 1][i].weight
            mode_changed = 0.0
            for m in range(MODES):
                mode_changed += given_model[k, i, m] * (1 - trace.stayed[m])
            for m in range(MODES):
                given_model[k - 1, i, m] = given_model[k, i, m] * trace.stayed[m]
                given_model[k - 1, i, m] += mode_changed * trace.source[m]
