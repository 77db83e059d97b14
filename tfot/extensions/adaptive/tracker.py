"""The public face of the adaptive tracker."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from tfot import progress
from tfot.checks import Array, numbers, whole
from tfot.extensions.adaptive import model, smoother
from tfot.extensions.adaptive.follower import Follower, Forecast
from tfot.extensions.adaptive.inference import BURST, WHITE
from tfot.extensions.adaptive.path import Path
from tfot.process.kernels import Kernel, checked_kernel
from tfot.trackers.base import Tracker, as_given, recordings
from tfot.trackers.trajectory import Estimates, Trajectory

RECALL = 100  # rows on which an online trajectory looks back


class Adaptive(Tracker):
    """A tracker that needs no tuning. It is ours, and not in the paper.

    One probability model says what a target and a sensor may do, and the estimate is its
    posterior. Where the fixes cannot tell noise from motion, it stays with them and widens its
    intervals. Its answer does not depend on the units of length or time.

    The first two axes are taken as a plane in one unit, with one noise. Each further axis is
    tracked alone. Without ``noise``, ``std`` is zero until two fixes have differed.

    Every method takes ``accuracy``: a standard deviation for each fix, NaN where it is unknown.
    Receivers misstate its scale, so without ``noise`` only the ratios between fixes count. With
    ``noise`` it is taken at its word, and replaces the kernel's deviation for that fix.

    Args:
        noise: :math:`\\kappa_v`, the measurement noise's kernel, for every axis. If omitted, the
            noise is learned from the fixes, and may change as they come.
    """

    def __init__(self, noise: Kernel | None = None) -> None:
        self._sensors = (
            model.unknown_sensors()
            if noise is None
            else model.stated_sensor(checked_kernel("noise", noise))
        )

    def update(self, t: float, y: ArrayLike, *, accuracy: float | None = None) -> Trajectory:
        """Take the measurement ``y``, of shape ``(dim,)``, made at time ``t``.

        Neither the cost of a call nor the tracker's memory grows with the number of calls.
        """
        return self._take(t, y, partial(self._update, accuracy=float(_checked(accuracy, ()))))

    def run(
        self, t: ArrayLike, y: ArrayLike, ahead: int = 0, *, accuracy: ArrayLike | None = None
    ) -> Estimates:
        """Track whole recordings, as :meth:`Tracker.run` does."""
        times, fixes, batched = recordings(t, y)
        stated = _checked(accuracy, times.shape if batched else times.shape[1:])
        return as_given(self._run(times, fixes, whole("ahead", ahead, 0), stated), batched)

    def smooth(self, t: ArrayLike, y: ArrayLike, *, accuracy: ArrayLike | None = None) -> Estimates:
        """As :meth:`run`, but every row is estimated from the whole recording."""
        times, fixes, batched = recordings(t, y)
        stated = np.atleast_2d(_checked(accuracy, times.shape if batched else times.shape[1:]))
        moments, outlier = np.empty((3, *fixes.shape)), np.zeros(times.shape, bool)
        for trial, at in enumerate(times):
            for axis, (path, wild) in enumerate(self._paths(at, fixes[trial], stated[trial])):
                moments[:, trial, :, axis] = path.moments(at)
                outlier[trial] |= wild
        return as_given(_estimates(moments, outlier), batched)

    def smooth_trajectory(
        self, t: ArrayLike, y: ArrayLike, *, accuracy: ArrayLike | None = None
    ) -> Trajectory:
        """The trajectory given one whole recording, to query at any time.

        ``t`` has shape ``(n,)``, and ``y`` has shape ``(n, dim)``.
        """
        times, fixes, batched = recordings(t, y)
        if batched:
            raise ValueError(f"smooth_trajectory takes one y of shape (n, dim); got {fixes.shape}")
        paths, wild = zip(
            *self._paths(times[0], fixes[0], _checked(accuracy, times[0].shape)), strict=True
        )
        return Course(partial(list, paths), [], np.inf, bool(np.array(wild)[:, -1:].any()))

    def _paths(self, t: Array, y: Array, accuracy: Array) -> Iterator[tuple[Path, Array]]:
        """Each axis's smoothed path, and the flags of the fixes that were wild on it."""
        for axes in _groups(y.shape[1]):
            rows = _rows(t, y[:, axes], accuracy, t)
            paths, wild = smoother.smooth(
                self._sensors, rows, len(axes), partial(_report, len(axes))
            )
            while paths:
                yield paths.pop(0), wild

    def _update(
        self,
        state: tuple[list[Follower], Array] | None,
        t: float,
        y: Array,
        accuracy: float = np.nan,
    ) -> tuple[tuple[list[Follower], Array], Trajectory]:
        groups = _groups(len(y))
        followers, recent = state or (
            [Follower(self._sensors) for _ in groups],
            np.full((RECALL, 2 + len(y)), np.nan),
        )
        recent, outlier = np.vstack([recent[1:], [t, accuracy, *y]]), False
        for follower, axes in zip(followers, groups, strict=True):
            outlier |= bool(follower.follow(_rows([t], y[None, axes], accuracy, t)).verdicts[0, 2])
        look_back = partial(_recall, self._sensors, recent)
        return (followers, recent), Course(
            look_back, [f.forecast() for f in followers], t, outlier, len(y)
        )

    def _run(self, t: Array, y: Array, ahead: int, accuracy: Array | float = np.nan) -> Estimates:
        moments, outlier = np.full((3, *y.shape), np.nan), np.zeros(t.shape, bool)
        n, accuracy = t.shape[1], np.broadcast_to(accuracy, t.shape)
        asked = np.minimum(np.arange(n) + min(ahead, n), n - 1)
        for trial, axes in product(range(len(y)), _groups(y.shape[-1])):
            rows = _rows(t[trial], y[trial][:, axes], accuracy[trial], t[trial, asked])
            found = Follower(self._sensors).follow(rows, progress=partial(_report, len(axes)))
            known = found.moments[: max(n - ahead, 0), :, : len(axes)]
            moments[:, trial, ahead:, axes[0] : axes[-1] + 1] = known.swapaxes(0, 1)
            outlier[trial] |= found.verdicts[:, 2] > 0
        return _estimates(moments, outlier)


@dataclass(frozen=True)
class Course(Trajectory):
    """The smoothed paths before ``now``, and the filter's forecasts from then on."""

    look_back: Callable[[], list[Path]]
    forecasts: list[Forecast]
    now: float
    outlier: bool
    dim: int = 0

    @cached_property
    def _paths(self) -> list[Path]:
        return self.look_back()

    def _moments(self, times: Array) -> Array:
        """Position, velocity and variance, each of shape (dim, times)."""
        past = times < self.now
        moments = np.empty((3, self.dim or len(self._paths), len(times)))
        for axis, path in enumerate(self._paths if past.any() else ()):
            moments[:, axis, past] = path.moments(times[past])
        for forecast, axes in zip(self.forecasts, _groups(self.dim), strict=True):
            for axis, values in zip(axes, forecast(times[~past]).T, strict=False):
                moments[:, axis, ~past] = values
        return moments

    def _mean(self, times: Array) -> Array:
        return self._moments(times)[0]

    def _slope(self, times: Array) -> Array:
        return self._moments(times)[1]

    def _variance(self, times: Array) -> Array:
        return self._moments(times)[2]

    def _deviations(self, times: Array, count: int, rng: np.random.Generator) -> Array:
        scores = np.stack([path.scores(times, count, rng) for path in self._paths], axis=1)
        return scores * np.sqrt(self._variance(times))


def _recall(sensors: Array, recent: Array) -> list[Path]:
    """Smooth the rows that ``update`` remembers, if a trajectory is ever asked about the past."""
    t, accuracy, y = recent[:, 0], recent[:, 1], recent[:, 2:]
    return [
        path
        for axes in _groups(y.shape[1])
        for path in smoother.smooth(sensors, _rows(t, y[:, axes], accuracy, t), len(axes))[0]
    ]


def _report(axes: int, rows: int) -> None:
    progress.advance(axes * rows)


def _groups(dim: int) -> list[list[int]]:
    """The first two axes are a plane, in which the target turns. The others go alone."""
    return [[0, 1][:dim] if axis == 0 else [axis] for axis in range(dim) if axis != 1]


def _rows(t: ArrayLike, y: Array, accuracy: ArrayLike, asked: ArrayLike) -> Array:
    """What a follower takes."""
    rows = np.full((len(y), 5), np.nan)
    rows[:, 0], rows[:, 1 : 1 + y.shape[1]], rows[:, 3], rows[:, 4] = t, y, accuracy, asked
    return rows


def _checked(accuracy: ArrayLike | None, shape: tuple[int, ...]) -> Array:
    """Deviations of this shape, or NaN."""
    if accuracy is None:
        return np.full(shape, np.nan)
    values = numbers("accuracy", accuracy, missing=True)
    if values.shape not in (shape, shape[-1:], ()):
        raise ValueError(f"accuracy must have shape {shape}, one for each fix; got {values.shape}")
    if (values <= 0).any():
        where = f" in row {np.nonzero(values <= 0)[-1][0]}" if values.ndim else ""
        raise ValueError(
            f"accuracy must be above zero, or NaN if unknown; got {values[values <= 0][0]}{where}"
        )
    return np.broadcast_to(values, shape)


def _estimates(moments: Array, outlier: Array) -> Estimates:
    mean, velocity, variance = moments
    return Estimates(mean, np.sqrt(variance), velocity, np.full(mean.shape, np.inf), outlier)


def learned_noise(t: Array, y: Array) -> tuple[float, float] | None:
    """The deviation and length scale that the tracker typically finds on one or two axes.

    The length is shortened by the noise's white share. None if no fix differs from another.
    """
    rows = _rows(t, y, np.nan, t)[~np.isnan(y).all(1)]
    if (found := smoother.switches(model.unknown_sensors(), rows)) is None:
        return None
    variance = found.q[:, WHITE] + found.q[:, BURST]
    length = model.BURST_LENGTH / 2 * found.step * np.round(found.q[:, BURST] / variance, 1)
    return float(np.sqrt(np.median(variance))), float(np.median(length))
