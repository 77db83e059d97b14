"""How likely a fix is to be an outlier, which says nothing about the target."""

import math

from tfot.extensions.adaptive import constants as c
from tfot.extensions.adaptive.compiling import jitable
from tfot.extensions.adaptive.scales import at_rest, below, distance, stride
from tfot.extensions.adaptive.state import Fix, Hypothesis


@jitable
def outlier_prior(h: Hypothesis, fix: Fix) -> float:
    """The probability that the next fix is an outlier, before its position is seen."""
    if h.outlier_run == 0:
        probability = h.outlier_rate
    elif h.outlier_run < c.LONGEST_RUN:  # a target at rest may simply have moved elsewhere
        probability = h.outlier_run / (h.outlier_run + c.EVEN_RUN) * (1 - at_rest(h)) + c.TINY
    else:
        probability = c.TINY
    odds = probability / (1 - probability) * min(max(fix.poorness, 1.0), c.MOST_POORNESS) ** 2
    return odds / (1 + odds)


@jitable
def reach(h: Hypothesis, fix: Fix) -> float:
    """How far from the last estimate a fix of the target can plausibly lie."""
    travel = h.top_speed * max(fix.time - h.moved_at, h.step)
    noise = c.NOISE_REACH * fix.noise_factor * h.innovation_scale
    hopping = min((stride(h) / h.innovation_scale / c.REST_REACH_FROM) ** 2, c.REST_REACH_MOST)
    return c.REACH * max(travel, noise) * (1 + at_rest(h) * hopping)


@jitable
def outlier_density(h: Hypothesis, fix: Fix) -> float:
    """An outlier lies at a log-uniform distance from the newest fix, and seldom within reach."""
    within = below(distance(fix.y, h.position), reach(h, fix))
    share = 1 - within + within * c.WITHIN_REACH * (1 - at_rest(h)) ** c.WITHIN_REACH_POWER
    area = c.OUTLIER_DECADES * (distance(fix.y, h.newest) ** 2 + stride(h) ** 2 / 2)
    one_axis = math.isnan(fix.y[0]) or math.isnan(fix.y[1])
    return (share + c.TINY) / (math.sqrt(area) if one_axis else area)


@jitable
def end_run(h: Hypothesis) -> None:
    """Learn how often runs of outliers start, now that a fix has been accepted."""
    had_run = 1.0 if h.outlier_run else 0.0
    h.outlier_rate += (had_run - h.outlier_rate) / min(h.count + c.SHORT_MEMORY, c.LONG_MEMORY)
    h.outlier_rate += c.OUTLIER_RATE / c.LONG_MEMORY
    h.outlier_run = 0


@jitable
def reject(h: Hypothesis, fix: Fix) -> None:
    """Take a fix as an outlier."""
    h.outlier_run += 1
    h.newest[0], h.newest[1] = fix.y[0], fix.y[1]
