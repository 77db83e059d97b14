"""The reader's own scenarios: a function for the motion, or a true path in a CSV file."""

from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from tfot.checks import Array, numbers

TIME = r"^(t|time|timestamp|seconds)(?![a-z])"  # a column's name, with any unit after it


@dataclass(frozen=True)
class OwnMotion:
    """A function of one trial's times, or else of all the trials' times as our motions are."""

    function: Callable[[Array, np.random.Generator], Array]

    def __call__(self, t: Array, rng: np.random.Generator) -> Array:
        try:
            self._checked(t[0], self.function(t[0].copy(), deepcopy(rng)))
        except Exception as error:
            with suppress(Exception):
                return self._checked(t, self.function(t.copy(), rng))
            raise ValueError(f"motion(t, rng) failed: {type(error).__name__}: {error}") from error
        return self._checked(t, [self.function(times, rng) for times in t.copy()])

    def _checked(self, t: Array, positions: Any) -> Array:
        positions = numbers("the motion's positions", positions)
        if positions.shape[:-1] != t.shape:
            raise ValueError(f"it must return a row for each time; got shape {positions.shape}")
        return positions


@dataclass(frozen=True)
class RecordedPath:
    """A cubic spline through a file's rows: the time in seconds, and x, y and any z."""

    file: str

    def rows(self) -> tuple[Array, Array]:
        """The times, counted from the first, and the positions."""
        table = pd.read_csv(self.file, skipinitialspace=True).rename(columns=str.lower)
        times, axes = table.filter(regex=TIME), table.filter(["x", "y", "z"])
        if times.empty or axes.empty or len(table) < 4:
            raise ValueError(f"{self.file} needs a header such as t,x,y, and at least four rows")
        t = numbers(f"the times in {self.file}", times.iloc[:, 0])
        if (stalls := np.flatnonzero(np.diff(t) <= 0)).size:
            raise ValueError(f"time must increase in {self.file}; see line {stalls[0] + 3}")
        return t - t[0], numbers(f"the positions in {self.file}", axes)

    def __call__(self, t: Array, rng: np.random.Generator) -> Array:
        times, positions = self.rows()
        if t.max() > times[-1] and not np.isclose(t.max(), times[-1]):
            raise ValueError(f"{self.file} ends after {times[-1]:g} s; choose a shorter duration")
        return CubicSpline(times, positions)(t)
