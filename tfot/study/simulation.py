"""Seeded trials of a scenario under either of the paper's noises."""

from dataclasses import dataclass

import numpy as np

from tfot.checks import Array, one_of, positive, whole
from tfot.process.kernels import RBF
from tfot.study.scenarios import SCENARIOS, Scenario, planar_draws

NOISES = ("gp", "heavy")
MOST_STEPS = 5_000  # drawing coloured noise costs the cube of this


@dataclass(frozen=True)
class Trials:
    """Times (trials, n), true and measured positions (trials, n, 2), and the nominal noise."""

    t: Array
    truth: Array
    y: Array
    noise: RBF


def simulate(
    scenario: str | Scenario, noise: str = "gp", trials: int = 100, seed: int = 0
) -> Trials:
    """Draw trials. Under ``"heavy"`` noise the steps vary between 0.5 and 1.5 of their length.

    Times, motion and noise have a random stream each, so changing one leaves the others alone.
    """
    if not isinstance(scenario, Scenario):
        scenario = SCENARIOS[one_of("scenario", scenario, SCENARIOS)]
    heavy = one_of("noise", noise, NOISES) == "heavy"
    steps = round(scenario.duration / positive("step", scenario.step))
    if not 1 <= steps <= MOST_STEPS:
        raise ValueError(
            f"step {scenario.step} gives {steps} steps; the range is 1 to {MOST_STEPS}"
        )
    if positive("outlier_chance", scenario.outlier_chance, or_zero=True) > 1:
        raise ValueError(f"outlier_chance must be at most 1; got {scenario.outlier_chance}")
    positive("outlier_ratio", scenario.outlier_ratio)
    shape = (whole("trials", trials, 1), steps)
    clock, motion, sensor = np.random.default_rng(whole("seed", seed, 0)).spawn(3)

    t = scenario.step * (clock.uniform(0.5, 1.5, shape) if heavy else np.ones(shape)).cumsum(1)
    truth = scenario.motion(t, motion)
    errors, larger = planar_draws(scenario.noise, t, sensor, count=2)
    if heavy:
        chosen = sensor.random((*shape, 1)) < scenario.outlier_chance
        errors = np.where(chosen, np.sqrt(scenario.outlier_ratio) * larger, errors)
    return Trials(t, truth, truth + errors, scenario.noise)
