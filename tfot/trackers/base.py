"""The interface that every tracker shares, and the checks on what it is given."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tfot.checks import Array, numbers, whole
from tfot.trackers.trajectory import Estimates, Trajectory


class Tracker(ABC):
    """Follows one target from measurements of its position.

    Times may be irregular or repeat, but may not go backwards. A NaN in a measurement is a missing
    value, and its other coordinates are still used. Bad input raises a ``ValueError`` and leaves
    the tracker as it was.
    """

    _state: Any = None
    _time = -np.inf
    _width = 0

    def update(self, t: float, y: ArrayLike) -> Trajectory:
        """Take the measurement ``y``, of shape ``(dim,)``, made at time ``t``.

        Neither the cost of a call nor the tracker's memory grows with the number of calls.
        """
        return self._take(t, y, self._update)

    def _take(
        self, t: float, y: ArrayLike, update: Callable[[Any, float, Array], tuple[Any, Trajectory]]
    ) -> Trajectory:
        time, fix = numbers("t", t), np.atleast_1d(numbers("y", y, missing=True))
        if time.ndim or fix.ndim != 1 or not fix.size:
            raise ValueError(
                f"update takes one time and a y of shape (dim,); got shapes {time.shape} and "
                f"{fix.shape}. For a whole recording use run"
            )
        if self._width not in (0, fix.size):
            raise ValueError(f"y must keep its shape ({self._width},); got {fix.shape}")
        if time < self._time:
            raise ValueError(f"time went backwards: t = {time} came after t = {self._time}")
        self._state, trajectory = update(self._state, float(time), fix)
        self._time, self._width = float(time), fix.size
        return trajectory

    def run(self, t: ArrayLike, y: ArrayLike, ahead: int = 0) -> Estimates:
        """Track whole recordings. This starts afresh, and does not disturb ``update``.

        Args:
            t: Times, of shape ``(n,)`` or ``(trials, n)``.
            y: Measurements, of shape ``(n, dim)`` or ``(trials, n, dim)``.
            ahead: Row ``k`` estimates the position at ``t[k]`` from the measurements up to
                ``k - ahead``, so 0 filters and 1 predicts the next fix. The first ``ahead`` rows
                are NaN.
        """
        times, fixes, batched = recordings(t, y)
        return as_given(self._run(times, fixes, whole("ahead", ahead, 0)), batched)

    @abstractmethod
    def _update(self, state: Any, t: float, y: Array) -> tuple[Any, Trajectory]:
        """The next state, which is None at first, and the trajectory."""

    @abstractmethod
    def _run(self, t: Array, y: Array, ahead: int) -> Estimates:
        """Estimates for times of shape (trials, n) and measurements of shape (trials, n, dim)."""


def recordings(t: ArrayLike, y: ArrayLike) -> tuple[Array, Array, bool]:
    """Checked times and measurements with a trials axis, and whether they came with one."""
    t, y = numbers("t", t), numbers("y", y, missing=True)
    if y.ndim not in (2, 3) or not y.shape[-1]:
        hint = "; for one axis pass y[:, None]" if y.ndim == 1 else ""
        raise ValueError(f"y must have shape (n, dim) or (trials, n, dim); got {y.shape}{hint}")
    fitting = dict.fromkeys([y.shape[-2:-1], y.shape[:-1]])
    if t.shape not in fitting:
        raise ValueError(
            f"t must have shape {' or '.join(map(str, fitting))} to match y's shape {y.shape}; "
            f"got {t.shape}"
        )
    if (backwards := np.argwhere(np.diff(t) < 0)).size:
        *trial, row = backwards[0]
        where = f"row {row + 1}" + (f" of trial {trial[0]}" if trial else "")
        later, earlier = t[*trial, row + 1], t[*trial, row]
        raise ValueError(f"time went backwards at {where}: t = {later} came after t = {earlier}")
    batch = y if y.ndim == 3 else y[None]
    return np.broadcast_to(t, batch.shape[:2]), batch, y.ndim == 3


def as_given(estimates: Estimates, batched: bool) -> Estimates:
    """The estimates without their trials axis, if the recording came without one."""
    return estimates if batched else Estimates(*(field[0] for field in vars(estimates).values()))
