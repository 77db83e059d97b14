"""Trackers that see only a sliding window, and the trajectory they return.

Each axis is a series of its own (assumption A1). A block of steps is worked at once, in arrays
whose leading axes are (step, trial, axis); ``update`` is a block of one.
"""

from abc import abstractmethod
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tfot import progress
from tfot.checks import Array, whole
from tfot.process.regression import Posterior, draw
from tfot.trackers.base import Tracker
from tfot.trackers.joint import JointPosterior
from tfot.trackers.mixture import Mixture
from tfot.trackers.sensor import checked_matrix, to_positions
from tfot.trackers.trajectory import Estimates, Trajectory, delayed
from tfot.trackers.trend import Trend

BLOCK = 120_000  # covariance entries worked at once: few enough to stay in the processor's cache

Residual = Posterior | JointPosterior | Mixture
Memory = Any  # what a tracker's learner carries from one window to the next; None at first


class Window(NamedTuple):
    """The newest samples of each series. Empty slots come first, and have weight zero."""

    t: Array
    y: Array
    weight: Array  # the noise's variance over the position's
    rows: Array  # of A, one for each sample, along a first axis
    fresh: Array  # whether this step brought a sample


def slide(held: Array, new: Array) -> Array:
    """The window after each step. Both arrays stack position, time, weight and the row of A.

    ``held`` is (:, trial, axis, slot) and ``new`` is (:, trial, axis, step). A missing sample does
    not enter, so the window reaches back across an outage.
    """
    slots, present = np.arange(held.shape[-1]), new[2] > 0
    if present.all():
        index = np.arange(1, new.shape[-1] + 1)[:, None] + slots
        windows = np.concatenate([held, new], axis=-1)[..., index]
    else:
        new = np.take_along_axis(new, np.argsort(~present, axis=-1, stable=True)[None], axis=-1)
        index = present.cumsum(-1)[None, ..., None] + slots
        windows = np.take_along_axis(np.concatenate([held, new], -1)[..., None, :], index, -1)
    windows = np.ascontiguousarray(windows.transpose(0, 3, 1, 2, 4))
    if not held[2].all():  # empty slots take the oldest sample's time
        t, filled = windows[1], windows[2] > 0
        t[:] = np.where(filled, t, np.take_along_axis(t, filled.argmax(-1)[..., None], -1))
    return windows


def shared(schedule: Array) -> Array:
    """Times, weights and rows, kept once where all axes or all trials agree, to save work."""
    for first in (np.s_[:, :, :, :1], np.s_[:, :, :1]):
        if schedule[first].size < schedule.size and (schedule == schedule[first]).all():
            schedule = schedule[first]
    return schedule


@dataclass(frozen=True)
class Decomposition(Trajectory):
    """f = F + ε, equation (2). The last part present supplies the uncertainty, as in (25)."""

    trend: Trend | None
    residual: Residual | None
    blank: Array  # NaN for a series that has had no sample, and otherwise zero

    @property
    def _parts(self) -> list[Trend | Residual]:
        return [part for part in (self.trend, self.residual) if part is not None]

    def _finish(self, values: Any) -> Array:
        """Blank the series without data, and merge the leading axes into one."""
        return (values + self.blank).reshape(self.blank.size, values.shape[-1])

    def _mean(self, times: Array) -> Array:
        return self._finish(sum(part.mean(times) for part in self._parts))

    def _slope(self, times: Array) -> Array:
        return self._finish(sum(part.slope(times) for part in self._parts))

    def _variance(self, times: Array) -> Array:
        return self._finish(self._parts[-1].variance(times))

    def _deviations(self, times: Array, count: int, rng: np.random.Generator) -> Array:
        covariance = self._parts[-1].covariance(times)[0, 0]
        return draw(covariance, (count, len(covariance)), rng, self._dof())

    def _dof(self) -> Array:
        dof = np.inf if self.residual is None else self.residual.dof
        return np.full(self.blank.shape[:-1], dof).ravel()


State = tuple[Array, Memory]


class WindowTracker(Tracker):
    """Keeps the samples k − d … k of each axis, and leaves ``_fit`` to say what to make of them."""

    def __init__(self, window: int, H: ArrayLike | None) -> None:
        self._window = whole("window", window, 1)
        self._H = None if H is None else checked_matrix(H)

    @abstractmethod
    def _fit(self, window: Window, memory: Memory) -> tuple[Trend | None, Residual | None, Memory]:
        """The trend, the residual process, and what has been learned of its kernel."""

    def _advance(self, state: State | None, t: Array, y: Array) -> tuple[State, Decomposition]:
        y, rows = to_positions(y, self._H)
        new = np.empty((3 + len(rows), *y.shape))
        new[0], new[1], new[3:] = y, t[..., None], rows
        share = np.square(new[3:]).sum(0)
        new[2] = (fresh := share > 0) / (share + ~fresh)
        if state is None:
            state = np.zeros((len(new), len(y), y.shape[-1], self._window + 1)), None
        windows = slide(state[0], new.mT)
        schedule = shared(windows[1:])
        window = Window(schedule[0], windows[0], schedule[1], schedule[2:], fresh.swapaxes(0, 1))
        trend, residual, memory = self._fit(window, state[1])
        blank = np.where(windows[2, ..., -1:] > 0, 0.0, np.nan)
        return (windows[:, -1], memory), Decomposition(trend, residual, blank)

    def _update(self, state: State | None, t: float, y: Array) -> tuple[State, Trajectory]:
        return self._advance(state, np.array([[t]]), y[None, None])

    def _run(self, t: Array, y: Array, ahead: int) -> Estimates:
        used = max(t.shape[1] - ahead, 0)
        answers = run_at(self, t[:, :used], y[:, :used], t[:, ahead:, None])
        return delayed(answers[..., 0, :], t.shape[1] - used)


def run_at(tracker: WindowTracker, t: Array, y: Array, times: Array) -> Array:
    """What the tracker says, after sample k of a trial, about each of ``times[trial, k]``.

    The result stacks the mean, std, velocity and dof, each of shape ``times.shape + (dim,)``.
    """
    trials, n, measured = y.shape
    dim = measured if tracker._H is None else tracker._H.shape[1]
    answers = np.empty((4, *times.shape, dim))
    windows = max(1, BLOCK // (dim * (tracker._window + 1) ** 2))
    width = max(1, min(trials, windows // 3))  # so that any number of trials fills the blocks
    length, state = windows // width, None
    for first, start in product(range(0, trials, width), range(0, n, length)):
        block = np.s_[first : first + width, start : start + length]
        state, fit = tracker._advance(state if start else None, t[block], y[block])
        (at,) = shared(times[block].swapaxes(0, 1)[None, :, :, None])
        found = fit._mean(at), np.sqrt(fit._variance(at)), fit._slope(at), fit._dof()[:, None]
        for field, values in zip(answers, found, strict=True):
            field[block] = values.reshape(len(at), -1, dim, values.shape[-1]).transpose(1, 0, 3, 2)
        progress.advance(y[block].size)
    return answers
