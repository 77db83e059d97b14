"""The scales of time, motion and noise, which give the model its units and are learned online."""

import math

from tfot.checks import Array
from tfot.extensions.adaptive import constants as c
from tfot.extensions.adaptive.compiling import jitable
from tfot.extensions.adaptive.state import (
    JUMP,
    MODES,
    Estimate,
    Fix,
    Hypothesis,
    NoiseModel,
    Parameters,
    Ratings,
)


@jitable
def difference(a: float, b: float) -> float:
    """Zero if either is missing."""
    return 0.0 if math.isnan(a - b) else a - b


@jitable
def distance(a: Array, b: Array) -> float:
    """Over the axes that both points have."""
    return math.hypot(difference(a[0], b[0]), difference(a[1], b[1]))


@jitable
def below(value: float, threshold: float) -> float:
    """A soft comparison: near 1 well below the threshold, ½ at it, and near 0 well above it."""
    return 1 / (1 + (value / threshold) ** c.SWITCH_SHARPNESS)


@jitable
def stride(h: Hypothesis) -> float:
    return h.top_speed * h.step


@jitable
def at_rest(h: Hypothesis) -> float:
    """Near 1 for a target that has not left its place, or whose last fix repeated the one before.

    The stride of such a target may be only noise, and says little about how fast it can go.
    """
    return 1.0 if h.moved_at < h.time else below(h.extent, c.REST_EXTENT * stride(h))


@jitable
def scale_parameters(model: NoiseModel, h: Hypothesis, jump: float, out: Parameters) -> None:
    """Set out to the model's parameters in the user's units.

    The jump mode explains the ``jump``, a distance per step, by motion or else by erratic noise.
    An erratic noise swamps the top speed, so that model goes by the cruise speed.
    """
    given = model.parameters
    noise = model.stated_std or h.innovation_scale
    motion = h.step * (h.cruise_speed if model.erratic else h.top_speed)
    for m in range(MODES):
        out.position_noise[m] = given.position_noise[m] * motion**2
        out.velocity_noise[m] = given.velocity_noise[m] * motion**2
        out.turn_noise[m] = given.turn_noise[m]
        out.turning[m] = given.turning[m]
        out.drag[m] = given.drag[m]
        out.rough_noise[m] = given.rough_noise[m] * noise**2
        out.smooth_noise[m] = given.smooth_noise[m] * noise**2
        out.white_noise[m] = given.white_noise[m] * noise**2
    if model.erratic:
        out.rough_noise[JUMP] = given.rough_noise[JUMP] * max(noise, jump) ** 2
    else:
        out.position_noise[JUMP] = given.position_noise[JUMP] * max(motion, jump) ** 2
        out.velocity_noise[JUMP] = given.velocity_noise[JUMP] * max(motion, jump) ** 2


@jitable
def rate_fix(fix: Fix, accuracy: float, ratings: Ratings, stated_std: float) -> None:
    """Set a fix's noise factor and poorness from its stated accuracy, which may be NaN."""
    if math.isnan(accuracy):
        fix.noise_factor = 1.0 if stated_std else math.exp(ratings.mean_log_factor)
        fix.poorness = 1.0
        return
    if ratings.count == 0:
        ratings.unit = stated_std or accuracy
    ratings.count += 1
    fix.noise_factor = accuracy / ratings.unit
    change = math.log(fix.noise_factor) - ratings.mean_log_factor
    ratings.mean_log_factor += change / min(ratings.count, c.LONG_MEMORY)
    fix.poorness = fix.noise_factor / math.exp(ratings.mean_log_factor)


@jitable
def must_start(h: Hypothesis, fix: Fix) -> bool:
    """Whether the scales are yet to be set, or this fix shows that an outlier set them."""
    near = h.top_speed * min(fix.time - h.time, h.step) / c.FALSE_START
    if h.count == 1 and 0 < distance(fix.y, h.first) < near:  # the second fix was the outlier
        h.accepted[0], h.accepted[1] = h.first[0], h.first[1]
        h.time -= h.step
    for axis in range(2):
        if math.isnan(h.accepted[axis]) and not math.isnan(fix.y[axis]):
            return True
    return h.count == 0 or (h.count < c.YOUNG and 0 < distance(fix.y, h.accepted) < near)


@jitable
def start(h: Hypothesis, fix: Fix, stated_std: float) -> None:
    """Start from a fix. If it differs from the last in time and place, the two set every scale."""
    dt, moved = fix.time - h.time, distance(fix.y, h.accepted)
    has_scales = dt > 0 and moved > 0
    h.count = 1 if has_scales else 0
    h.step = dt if has_scales else 1.0
    h.top_speed = h.cruise_speed = moved / dt if has_scales else 0.0
    h.innovation_scale = stated_std or (moved / fix.noise_factor if has_scales else 0.0)
    h.time = h.moved_at = fix.time
    h.score, h.extent, h.first_noise_factor = 0.0, 0.0, fix.noise_factor
    h.outlier_run, h.outlier_rate = 0, c.OUTLIER_RATE
    for axis in range(2):
        change = difference(fix.y[axis], h.accepted[axis])
        h.mean_velocity[axis] = change / dt if has_scales else 0.0
        h.first[axis] = h.accepted[axis]
        if not math.isnan(fix.y[axis]):  # two fixes of one instant are averaged
            h.accepted[axis] = fix.y[axis] - (change / 2 if dt == 0 else 0.0)
        h.origin[axis] = h.newest[axis] = h.position[axis] = h.accepted[axis]


@jitable
def learn_step(h: Hypothesis, dt: float) -> None:
    """The step is a running geometric mean of the intervals."""
    ratio = (dt / h.step + c.LEAST_STEP_RATIO) / (1 + c.LEAST_STEP_RATIO)
    h.step *= ratio ** (1 / min(h.count, c.SHORT_MEMORY))


@jitable
def learn_speeds(h: Hypothesis, fix: Fix, estimate: Estimate) -> None:
    """Learn from an accepted fix that has moved, and from the estimate that it led to."""
    dt = fix.time - h.time
    window = max(dt, h.step) + min(h.count, c.SHORT_MEMORY) * h.step
    for axis in range(2):
        moved = difference(estimate.position[axis], h.position[axis])
        h.mean_velocity[axis] += (moved - dt * h.mean_velocity[axis]) / window

    speed = distance(fix.y, h.accepted) / max(fix.time - h.moved_at, h.step)
    h.top_speed = _fading_peak(h.top_speed, speed, (1 - at_rest(h)) / c.SPEED_MEMORY)
    speed = math.hypot(h.mean_velocity[0], h.mean_velocity[1])
    h.cruise_speed = _fading_peak(h.cruise_speed, speed, 1 / min(h.count, c.SPEED_MEMORY))
    h.extent = max(h.extent, distance(fix.y, h.origin))
    h.moved_at = fix.time


@jitable
def _fading_peak(peak: float, value: float, rate: float) -> float:
    """Rise to a higher value at once, and sink towards a lower one at this rate in logarithms."""
    return max(value, peak * (value / peak + c.LEAST_SPEED_RATIO) ** rate)
