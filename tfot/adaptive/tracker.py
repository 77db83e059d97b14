"""The public face of the adaptive tracker."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tfot.adaptive.design import Design
from tfot.adaptive.follow import advance
from tfot.adaptive.path import Path
from tfot.adaptive.smoother import Hindsight, smooth
from tfot.adaptive.state import State
from tfot.checks import Array
from tfot.process.kernels import Kernel, checked_kernel
from tfot.trackers.base import Tracker, as_given, recordings
from tfot.trackers.trajectory import Estimates, Trajectory

STINT = 10_000  # rows between returns to Python, which can then show progress or be interrupted
RECALL = 50  # an online trajectory looks back on between one and two times this many fixes


def axis_groups(dim: int) -> list[slice]:
    """The first two axes are a plane, in which the target turns. The others go alone."""
    return [slice(0, min(dim, 2)), *(slice(axis, axis + 1) for axis in range(2, dim))]


@dataclass(frozen=True)
class Course(Trajectory):
    """The bank's forecast from its last fix on, and the smoothed path before it."""

    design: Design
    states: list[State]
    look_back: Callable[[], list[Path]]
    outlier: bool = False

    @cached_property
    def _paths(self) -> list[Path]:
        return self.look_back()

    def _moments(self, times: Array) -> Array:
        """Position, velocity and variance, each of shape (dim, times)."""
        axes: list[Array] = []
        for state in self.states:
            past = times < state.vitals[0]["time"]
            nothing = np.full((len(times) - past.sum(), len(state.last)), np.nan)
            for forecast in advance(state, self.design, times[~past], nothing)[0].transpose(
                1, 2, 0
            ):
                moments = np.empty((3, len(times)))
                moments[:, ~past] = forecast
                if past.any():
                    moments[:, past] = self._paths[len(axes)].moments(times[past])
                axes.append(moments)
        return np.stack(axes, axis=1)

    def _mean(self, times: Array) -> Array:
        return self._moments(times)[0]

    def _slope(self, times: Array) -> Array:
        return self._moments(times)[1]

    def _variance(self, times: Array) -> Array:
        return self._moments(times)[2]

    def _deviations(self, times: Array, count: int, rng: np.random.Generator) -> Array:
        scores = np.stack([path.scores(times, count, rng) for path in self._paths], axis=1)
        return scores * np.sqrt(self._variance(times))


class Memory(NamedTuple):
    """A group of axes online: its state now, two earlier ones, and the fixes since."""

    states: tuple[State, State, State]
    fixes: Array  # time and position; NaN in the rows not yet filled
    filled: int

    @classmethod
    def initial(cls, state: State) -> "Memory":
        return cls(
            (state, state, state), np.full((2 * RECALL, 1 + len(state.last)), np.nan), RECALL
        )

    def after(self, design: Design, t: float, y: Array) -> tuple["Memory", bool]:
        if np.isnan(y).all():
            return self, False
        (oldest, older, now), fixes, filled = self.states, self.fixes.copy(), self.filled
        if filled == 2 * RECALL:
            oldest, older, filled = older, now, RECALL
            fixes[:RECALL], fixes[RECALL:] = fixes[RECALL:], np.nan
        now, fixes[filled, 0], fixes[filled, 1:] = now.copy(), t, y
        flags = advance(now, design, np.array([t]), y[None])[1]
        return Memory((oldest, older, now), fixes, filled + 1), bool(flags[0])


@dataclass(frozen=True)
class Recall:
    """Smooths the remembered fixes, if a trajectory is ever asked about the past."""

    design: Design
    memories: list[Memory]

    def __call__(self) -> list[Path]:
        found = (
            smooth(m.states[0], self.design, m.fixes[:, 0], m.fixes[:, 1:]) for m in self.memories
        )
        return [path for hindsight in found for path in hindsight.paths]


class Adaptive(Tracker):
    """A tracker that needs no tuning. It is ours, and not in the paper.

    It estimates trend, residual and noise jointly, averages over straight and turning motions by
    their predictive likelihood, and weighs each fix by the chance that it is an outlier. Its answer
    does not depend on the units of length or time.

    The first two axes are taken as a plane in one unit, with one noise. Each further axis is
    tracked alone. Without ``noise``, ``std`` is zero until two fixes have differed.

    Args:
        noise: :math:`\\kappa_v`, the measurement noise's kernel, for every axis. If omitted, the
            noise's size and colour are learned from the fixes, and may change as they come.
    """

    _design = Design()

    def __init__(self, noise: Kernel | None = None) -> None:
        self._noise = None if noise is None else checked_kernel("noise", noise)

    def smooth(self, t: ArrayLike, y: ArrayLike) -> Estimates:
        """As :meth:`run`, but every row is estimated from the whole recording."""
        times, fixes, batched = recordings(t, y)
        moments, outlier = np.empty((3, *fixes.shape)), np.zeros(times.shape, bool)
        for trial in range(len(fixes)):
            course, outlier[trial] = self._smooth(times[trial], fixes[trial])
            moments[:, trial] = course._moments(times[trial]).mT
        return as_given(_estimates(moments, outlier), batched)

    def smooth_trajectory(self, t: ArrayLike, y: ArrayLike) -> Trajectory:
        """The trajectory given one whole recording, to query at any time.

        ``t`` has shape ``(n,)``, and ``y`` has shape ``(n, dim)``.
        """
        times, fixes, batched = recordings(t, y)
        if batched:
            raise ValueError(f"smooth_trajectory takes one y of shape (n, dim); got {fixes.shape}")
        return self._smooth(times[0], fixes[0])[0]

    def _initial(self, dim: int) -> Iterator[tuple[slice, State]]:
        for group in axis_groups(dim):
            yield group, State.initial(group.stop - group.start, self._noise)

    def _smooth(self, t: Array, y: Array) -> tuple[Course, Array]:
        found: list[Hindsight] = [
            smooth(state, self._design, t, y[:, group], self._progress)
            for group, state in self._initial(y.shape[1])
        ]
        outlier = np.any([hindsight.outlier for hindsight in found], axis=0)
        paths = [path for hindsight in found for path in hindsight.paths]
        states = [hindsight.state for hindsight in found]
        return Course(self._design, states, paths.copy, bool(outlier[-1:].any())), outlier

    def _update(
        self, state: list[Memory] | None, t: float, y: Array
    ) -> tuple[list[Memory], Trajectory]:
        memories = state or [Memory.initial(first) for _, first in self._initial(len(y))]
        steps = [
            memory.after(self._design, t, y[group])
            for memory, group in zip(memories, axis_groups(len(y)), strict=True)
        ]
        memories, outlier = [memory for memory, _ in steps], any(flag for _, flag in steps)
        states = [memory.states[-1] for memory in memories]
        return memories, Course(self._design, states, Recall(self._design, memories), outlier)

    def _run(self, t: Array, y: Array, ahead: int) -> Estimates:
        moments, outlier = np.full((*y.shape, 3), np.nan), np.zeros(t.shape, bool)
        n = t.shape[1]
        asked = t[:, np.minimum(np.arange(n) + min(ahead, n), n - 1)]
        for (group, first), trial in product(self._initial(y.shape[-1]), range(len(y))):
            state = first.copy()
            for start in range(0, n, STINT):
                rows = trial, slice(start, start + STINT)
                out, flags = advance(state, self._design, t[rows], y[rows][:, group], asked[rows])
                later = moments[trial, start + ahead : start + ahead + STINT, group]
                later[:] = out[: len(later)]
                outlier[rows] |= flags
                self._progress(out[..., 0].size)
        return _estimates(np.moveaxis(moments, -1, 0), outlier)


def _estimates(moments: Array, outlier: Array) -> Estimates:
    mean, velocity, variance = moments
    dof = np.full(mean.shape, np.inf)
    return Estimates(mean.copy(), np.sqrt(variance), velocity.copy(), dof, outlier)


def learned_noise(t: Array, y: Array) -> tuple[float, float] | None:
    """The deviation and length scale that the tracker typically finds on one or two axes.

    The length is shortened by the noise's white share. None if no fix differs from another.
    """
    state, found = State.initial(y.shape[1], None), []
    for start in range(0, len(t), 50):
        advance(state, Design(), t[start : start + 50], y[start : start + 50])
        if (now := state.vitals[0])["used"] and not now["blind"]:
            found.append((now["sigma"], state.lengths[0] * state.coloured[0] / now["sigma"] ** 2))
    return tuple(np.median(found, axis=0)) if found else None
