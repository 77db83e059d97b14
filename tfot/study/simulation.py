"""Seeded trials of a scenario, and its truth at any time."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from tfot.checks import Array, degrees_of_freedom, numbers, one_of, positive, whole
from tfot.study.scenarios import SCENARIOS, ProcessMotion, Scenario, draws_on_axes

NOISES = ("gp", "heavy", "heavy-trials", "stp")
IRREGULAR = ("heavy", "heavy-trials")  # whose steps vary between 0.5 and 1.5 of their length
MOST_STEPS = 5_000  # drawing coloured noise costs the cube of this
INSTANT = 1e-5  # the share of a step over which the true velocity is measured


def times_at(t: Array, at: float) -> Array:
    """The time ``at`` steps from each sample. Half a step is halfway to the next sample."""
    index, last = np.arange(t.shape[1]) + at, t.shape[1] - 1
    before = np.clip(np.floor(index), 0, max(last - 1, 0)).astype(int)
    share = index - before
    return (1 - share) * t[:, before] + share * t[:, np.minimum(before + 1, last)]


@dataclass(frozen=True)
class Trials:
    """Times (trials, n), true and measured positions (trials, n, dim), and the nominal noise."""

    t: Array
    truth: Array
    y: Array
    noise: Any
    after_samples: Callable[[float], tuple[Array, Array]]  # see ``_after_samples``


def _after_samples(
    path: Callable[[Array], Array], t: Array, truth: Array, tolerance: float, share: float
) -> tuple[Array, Array]:
    """The true position and velocity, a ``share`` of a step after each sample.

    ``path`` is the motion again, with the same random numbers. A random walk takes another path at
    other times. Then its velocity is unknown, and so is its position between the samples.
    """
    times = np.minimum(times_at(t, share), t[:, -1:])
    instant = INSTANT * np.diff(t, prepend=0).min()
    asked = np.hstack([t, times - instant, times])
    order = asked.argsort(axis=1)
    found = path(np.take_along_axis(asked, order, 1))
    found = np.take_along_axis(found, order.argsort(axis=1)[..., None], 1)
    again, earlier, positions = np.split(found, 3, axis=1)
    if np.abs(again - truth).max() < tolerance:
        return positions if share else truth, (positions - earlier) / instant
    if share:
        raise ValueError(
            "at must be whole for this motion, which takes another path when it is given "
            "other times. Let it draw its random numbers first, whatever the times are"
        )
    return truth, np.full(truth.shape, np.nan)


def simulate(
    scenario: str | Scenario, noise: str = "gp", trials: int = 100, seed: int = 0
) -> Trials:
    """Draw trials.

    Times, motion and noise have a random stream each, so changing one leaves the others alone.
    """
    if not isinstance(scenario, Scenario):
        scenario = SCENARIOS[one_of("scenario", scenario, SCENARIOS)]
    irregular = one_of("noise", noise, NOISES) in IRREGULAR
    steps = round(scenario.duration / positive("step", scenario.step))
    if not 1 <= steps <= MOST_STEPS:
        raise ValueError(f"step {scenario.step} gives {steps} steps; choose 1 to {MOST_STEPS}")
    shape = (whole("trials", trials, 1), steps)
    clock, moves, sensor, between = np.random.default_rng(whole("seed", seed, 0)).spawn(4)
    t = scenario.step * (clock.uniform(0.5, 1.5, shape) if irregular else np.ones(shape)).cumsum(1)
    motion, origin = scenario.motion, numbers("origin", scenario.origin)
    positions = motion(t, deepcopy(moves))
    if origin.shape not in ((), positions.shape[-1:]):
        raise ValueError(f"origin must be a number, or one for each axis; got {scenario.origin}")

    def path(times: Array) -> Array:
        if isinstance(motion, ProcessMotion):
            return origin + motion.through(t, positions, times, deepcopy(between))
        return origin + motion(times, deepcopy(moves))

    truth = origin + positions
    errors = _errors(scenario, noise, t, truth.shape[-1], sensor)
    after_samples = partial(_after_samples, path, t, truth, 1e-3 * scenario.noise.variance**0.5)
    return Trials(t, truth, truth + errors, scenario.noise, cache(after_samples))


def _errors(scenario: Scenario, noise: str, t: Array, dim: int, rng: np.random.Generator) -> Array:
    if positive("outlier_chance", scenario.outlier_chance, or_zero=True) > 1:
        raise ValueError(f"outlier_chance must be at most 1; got {scenario.outlier_chance}")
    louder = np.sqrt(positive("outlier_ratio", scenario.outlier_ratio))
    errors, others = draws_on_axes(scenario.noise, t, rng, count=2, dim=dim)
    dof = degrees_of_freedom(scenario.noise_dof, "noise_dof")
    if noise == "stp" and dof < np.inf:  # assumption A4: one loudness for each axis of a trial
        return errors * np.sqrt((dof - 2) / rng.chisquare(dof, (len(t), 1, dim)))
    if noise in IRREGULAR:  # equations (35) and (36), for each sample or for each whole trial
        chances = rng.random((*t.shape, 1) if noise == "heavy" else (len(t), 1, 1))
        return np.where(chances < scenario.outlier_chance, louder * others, errors)
    return errors
