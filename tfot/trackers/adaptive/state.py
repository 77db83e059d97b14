"""Everything that the adaptive tracker remembers about a plane, or about a lone axis."""

from typing import NamedTuple

import numpy as np

from tfot.checks import Array
from tfot.process.kernels import RBF, Kernel
from tfot.trackers.adaptive.design import PATIENCE, RUNGS, SNAP
from tfot.trackers.adaptive.models import NOISE

_VITALS = np.dtype(
    [
        ("time", "f8"),  # of the last fix that was used
        ("step", "f8"),  # the typical time between fixes; zero until there are two times
        ("stride", "f8"),  # the farthest that the target has lately gone in a step
        ("sigma", "f8"),  # the noise's deviation
        ("white", "f8"),  # the variance of its white part
        ("course", "f8", 2),  # the recent travel in a step
        ("lag", "f8", 2),  # how far the target is ahead of where that course would have put it
        ("boost", "f8"),  # added to the stride for a while after a departure
        ("miss", "f8"),  # the mean square of the forecasts' misses
        ("kick", "f8"),  # the mean square of a manoeuvre's travel in a step, for the noise learner
        ("last_miss", "f8", 2),
        ("surge", "i8"),  # fixes in a row at which the target has far outrun its stride
        ("wild_rate", "f8"),
        ("outlier_rate", "f8"),
        ("outlier", "f8"),  # the probability that the last fix used was an outlier
        ("rows", "i8"),  # how many fixes have come
        ("used", "i8"),  # how many are in the estimate
        ("queued", "i8"),
        ("learning", "?"),  # whether the noise is ours to learn
        ("warm", "?"),
        ("blind", "?"),  # no fix has differed from another, so nothing has a size yet
    ],
    align=True,
)
FIX = np.dtype(
    [("t", "f8"), ("y", "f8", 2), ("miss", "f8", 2), ("row", "i8"), ("wild", "?")], align=True
)

# The noise learner's candidates: each colour (white share, length in steps) with each ratio.
COLOURS = np.array([(1.0, 1.0), (0.01, 0.65), (0.01, 1.1), (0.01, 2.0), (0.25, 2.0)])
RATIOS = np.geomspace(0.002, 30, 7)  # acceleration over noise, in σ per step²


class State(NamedTuple):
    vitals: Array
    queue: Array  # every fix during the warm-up, and afterwards those set aside in a row
    last: Array  # each axis's last value used; NaN before its first
    coloured: Array  # the variance of each coloured term of the noise ...
    lengths: Array  # ... and its length scale
    # The bank of motions.
    x: Array
    P: Array
    chances: Array
    habits: Array
    # The noise learner, which has a filter for each axis and candidate.
    noise_x: Array
    noise_P: Array
    kicked: Array  # the probability of a manoeuvre at the last fix
    noise_time: Array
    noise_count: Array  # of each axis's values since it was anchored, and last of the lessons
    sizes: Array
    scores: Array

    @classmethod
    def initial(cls, axes: int, noise: Kernel | None) -> "State":
        """The state before any fix, for one or two axes."""
        vitals = np.zeros(1, _VITALS)
        terms = [RBF()] if noise is None else [k for k in noise._terms if isinstance(k, RBF)]
        coloured = np.array([term.variance for term in terms], float)
        vitals["learning"] = noise is None
        if noise is not None:
            vitals["sigma"] = np.sqrt(noise.variance)
            vitals["white"] = max(noise.variance - coloured.sum(), 0.0)
        n = axes * (NOISE + 2 * len(terms)) + (axes == 2)  # the plane has a turn rate too
        modes, candidates = SNAP + 1 if axes == 2 else RUNGS, len(COLOURS) * len(RATIOS)
        return cls(
            vitals,
            np.zeros(PATIENCE, FIX),
            np.full(axes, np.nan),
            coloured,
            np.array([term.length_scale for term in terms], float),
            np.zeros((n, modes)),
            np.zeros((n, n, modes)),
            np.zeros(modes),
            np.zeros(modes),
            np.zeros((axes, NOISE + 2, candidates)),
            np.zeros((axes, NOISE + 2, NOISE + 2, candidates)),
            np.zeros((axes, candidates)),
            np.zeros(axes),
            np.zeros(axes + 1, np.int64),
            np.zeros(candidates),
            np.zeros(candidates),
        )

    @property
    def width(self) -> int:
        """The number of states of one axis."""
        return NOISE + 2 * len(self.coloured)

    def copy(self) -> "State":
        return State(*(array.copy() for array in self))
