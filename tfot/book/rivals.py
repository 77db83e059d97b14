"""The textbook filters that the book measures trackers against, tuned on a known truth.

A filter is made from *knobs*, which are the logarithms of its settings.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from scipy.special import expit

from tfot import progress
from tfot.book.multiple_models import GPB2, IMM, forecast
from tfot.checks import Array
from tfot.process.kernels import RBF, IntegratedWiener, Kernel, White
from tfot.study.metrics import armse
from tfot.study.outcome import Outcome, aligned, scored_rows
from tfot.study.scenarios import Scenario
from tfot.study.simulation import Trials, simulate, times_at
from tfot.trackers.paper import TFoTGP
from tfot.trackers.window import run_at

TUNING_TRIALS, TUNING_SEED = 20, 1_000_003  # that seed is added to the experiment's
SMOOTHER_WINDOW = 30  # the Kalman smoothers go back over this many steps
SEARCH_STEPS = (2, 1, 0.4)
WORTHWHILE = 0.9995  # a move must bring the error below this share of what it was


def smoother(knobs: Array, noise: Kernel, integrations: int) -> TFoTGP:
    """A Kalman smoother for a constant velocity or acceleration. Its one knob is the density q.

    It is written as a joint solution, which ``chapters/joint.ipynb`` shows to be the same.
    """
    kernel = IntegratedWiener(np.exp(knobs[0]), integrations)
    return TFoTGP(noise, SMOOTHER_WINDOW, integrations, kernel, joint=True)


def imm(knobs: Array, noise: Kernel, outliers: float) -> IMM:
    """A straight mode, a steady turn and a manoeuvre. A noise without a length counts as white.

    The knobs are three q, two swerves, the odds of ending a steady mode and a manoeuvre, and a
    factor on the noise's variance.
    """
    (ends, settles), variance = expit(knobs[5:7]), noise.variance * np.exp(knobs[7])
    switching = np.array(
        [
            [1 - ends, 0.05 * ends, 0.95 * ends],
            [0.5 * ends, 1 - ends, 0.5 * ends],
            [settles / 2, settles / 2, 1 - settles],
        ]
    )
    q, swerve = np.exp(knobs[:3]), np.r_[0, np.exp(knobs[3:5])]
    if hasattr(noise, "length_scale"):
        colour = RBF(variance, noise.length_scale)
        return IMM(q, swerve, switching, colour, 0.002 * variance, outliers)
    return IMM(q, swerve, switching, RBF(0), variance, outliers)


def gpb2(knobs: Array, noise: Kernel, outliers: float) -> GPB2:
    """A straight mode and a turn to each side.

    The knobs are the q of a leg and of a turn, the swerve, the odds of ending a leg and a turn,
    the white share of the noise, the turn rate's spread, and four times the rate: a search must
    move that one in finer steps.
    """
    q_leg, q_turn, swerve, _, _, white, spread = np.exp(knobs[:7])
    (begins, ends), rate = expit(knobs[3:5]), np.exp(knobs[7] / 4)
    switching = np.array(
        [
            [1 - begins, begins / 2, begins / 2],
            [0.9 * ends, 1 - ends, 0.1 * ends],
            [0.9 * ends, 0.1 * ends, 1 - ends],
        ]
    )
    q, swerves = np.array([q_leg, q_turn, q_turn]), np.array([0, swerve, swerve])
    white = (white + 1e-6) * noise.variance
    return GPB2(q, swerves, switching, noise, white, outliers, (0, rate, -rate), spread)


def first_guesses(name: str, data: Trials) -> list[Array]:
    """A coarse grid of knobs for a multiple-model filter, in the units of these trials."""
    step = np.median(np.diff(data.t))
    q, swerve = np.log(data.noise.variance / step**3), -3 * np.log(step)
    if name == "IMM":
        return [
            np.array([q + a, q + a, q + a + 4, swerve + b - 8, swerve + b, -2.5, 1, 0])
            for a, b in product((-10, -7, -4, -1), (-7, -4.5, -2))
        ]
    rate = _typical_turn_rate(data)
    return [
        np.array([q + a, q + a, swerve + b - 9, -2.5, -2.5, -7, b / 4 - 1, 4 * np.log(rate)])
        for a, b in product((-14, -10, -7, -4, -1), (-16, -6, 0))
    ]


def _typical_turn_rate(data: Trials) -> float:
    """Of the true paths, while they turn."""
    velocity = np.diff(data.truth @ [1, 1j])
    rates = np.abs(np.angle(velocity[:, 1:] * velocity[:, :-1].conj())) / np.diff(data.t)[:, 1:]
    return float(np.median(rates[rates >= rates.mean()])) + 1e-9


def tune(error_of: Callable[[Array], float], guesses: Sequence[Array]) -> Array:
    """The knobs with the least error: the best guess, then a compass search."""
    error = cache(lambda *knobs: error_of(np.array(knobs)))
    best = min((np.round(guess, 2) for guess in guesses), key=lambda knobs: error(*knobs))
    for size, move in product(SEARCH_STEPS, np.kron(np.eye(len(best)), [[1], [-1]])):
        while error(*(other := np.round(best + size * move, 2))) < WORTHWHILE * error(*best):
            best = other
    return best


@dataclass(frozen=True)
class Rival:
    """A filter by its name in :func:`tfot.compare`, tuned anew for each time that is asked about.

    It is tuned on the truth of other trials than those that it is scored on.
    """

    name: str
    tuning_trials: Trials
    noise: Kernel
    outlier_chance: float
    at: Sequence[float]
    burn_in: int

    def answer_all_trials(self, t: Array, y: Array, times: Array) -> Array:
        """The answers in the form of ``tfot.study.asking``."""
        answers = np.full((4, *times.shape, y.shape[-1]), np.nan)
        answers[3] = np.inf
        with progress.reported_to(lambda count: None):
            if self.name.startswith("Kalman"):
                self._smooth(t, y, times, answers)
            else:
                self._filter(t, y, answers)
        progress.advance(y.size)
        return answers

    def _error(self, answers: Array, at: float) -> float:
        """Of the answers about one time, on the tuning trials."""
        data = self.tuning_trials
        scored = scored_rows(data.t.shape[1], self.burn_in, at)
        outcome = Outcome(data, {self.name: aligned(answers, at)}, scored, at)
        return armse(outcome.errors(self.name)).value

    def _smooth(self, t: Array, y: Array, times: Array, answers: Array) -> None:
        """The plain one has a constant velocity. The coloured one may have an acceleration."""
        data, coloured = self.tuning_trials, self.name != "Kalman"
        noise = self.noise if coloured else White(self.noise.variance)
        step = np.median(np.diff(data.t))
        tuning_times = np.stack([times_at(data.t, at) for at in self.at], axis=-1)

        @cache
        def errors(knob: float, integrations: int) -> list[float]:
            tracker = smoother(np.array([knob]), noise, integrations)
            found = run_at(tracker, data.t, data.y, tuning_times)
            return [self._error(found[:, :, :, i], at) for i, at in enumerate(self.at)]

        def best(i: int, integrations: int) -> tuple[float, int]:
            unit = np.log(noise.variance / step ** (2 * integrations + 1))
            guesses = [np.array([unit + shift]) for shift in range(-16, 9, 6)]
            return tune(lambda knobs: errors(knobs[0], integrations)[i], guesses)[0], integrations

        run = cache(lambda knob, n: run_at(smoother(np.array([knob]), noise, n), t, y, times))
        for i in range(len(self.at)):
            models = [best(i, integrations) for integrations in ((1, 2) if coloured else (1,))]
            chosen = models[np.argmin([errors(*model)[i] for model in models])]
            answers[:, :, :, i] = run(*chosen)[:, :, :, i]

    def _filter(self, t: Array, y: Array, answers: Array) -> None:
        """These filters say nothing about the past."""
        if y.shape[-1] != 2:
            raise ValueError(f"{self.name} turns in a plane, but the path has {y.shape[-1]} axes")
        for i, at in enumerate(self.at):
            if at >= 0:
                answers[:3, :, :, i] = self._forecast(self._tuned(at), t, y, at)

    def _forecast(self, knobs: Array, t: Array, y: Array, at: float) -> Array:
        model = (imm if self.name == "IMM" else gpb2)(knobs, self.noise, self.outlier_chance)
        return forecast(model, model.follow(t, y), times_at(t, at) - t, at)

    def _tuned(self, at: float) -> Array:
        data = self.tuning_trials

        def error(knobs: Array) -> float:
            found = self._forecast(knobs, data.t, data.y, at)
            return self._error(np.concatenate([found, np.full_like(found[:1], np.inf)]), at)

        return tune(error, first_guesses(self.name, data))


def rival(
    name: str, world: Scenario, noise: str, seed: int, told: Kernel, at: list[float], burn_in: int
) -> Rival:
    """For an experiment. The switching filters are also told how often a sample is an outlier."""
    other_trials = simulate(world, noise, TUNING_TRIALS, seed + TUNING_SEED)
    outlier_chance = world.outlier_chance if noise == "heavy" else 0.0
    return Rival(name, other_trials, told, outlier_chance, at, burn_in)
