"""Everything that the adaptive tracker remembers about a plane, or about a lone axis."""

from typing import NamedTuple

import numpy as np

from tfot.adaptive.design import CAUTION, PATIENCE, RUNGS, SNAP
from tfot.adaptive.models import NOISE
from tfot.checks import Array
from tfot.compiled import shared
from tfot.process.kernels import RBF, Kernel

_VITALS = np.dtype(
    [
        ("rows", "i8"),  # how many fixes have come
        ("used", "i8"),  # how many are in the estimate
        ("queued", "i8"),
        ("time", "f8"),  # of the last fix used
        ("begun", "i1", 2),  # whether each axis has an estimate
        ("warm", "?"),  # whether the warm-up is over
        # The target.
        ("step", "f8"),  # the typical time between fixes; zero until there are two times
        ("course", "f8", 2),  # its recent travel in a step
        ("lag", "f8", 2),  # its position, less the average of its recent positions
        ("stride", "f8"),
        ("top_stride", "f8"),
        ("boost", "f8"),  # added to the stride for a while after a departure
        ("surge", "i8"),  # fixes in a row at which it has far outrun its stride
        # The noise.
        ("learning", "?"),
        ("blind", "?"),  # no fix has differed from another, so nothing has a size yet
        ("sigma", "f8"),
        ("white", "f8"),  # the variance of the white part
        ("kick", "f8"),  # the mean square of a manoeuvre's travel in a step
        # The sensor's faults.
        ("miss", "f8"),  # the mean square of the forecasts' misses
        ("last_miss", "f8", 2),
        ("outlier", "f8"),  # the probability that the last fix used was one
        ("outlier_rate", "f8"),
        ("wild_rate", "f8"),  # bursts per fix
        ("wild_size", "f8"),  # the largest of late
        ("stale", "i8"),  # repeats set aside since the last new reading
        ("sticky", "?"),  # whether it has been caught repeating itself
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
    last: Array  # each axis's last value used; NaN if the next is to start the axis afresh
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
        coloured = CAUTION * np.array([term.variance for term in terms], float)
        vitals["learning"] = noise is None
        if noise is not None:
            vitals["sigma"] = np.sqrt(CAUTION * noise.variance)
            vitals["white"] = max(CAUTION * noise.variance - coloured.sum(), 0.0)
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

    def copy(self) -> "State":
        return State(*(array.copy() for array in self))


@shared
def width(s: State) -> int:
    """The number of states of one axis."""
    return NOISE + 2 * len(s.coloured)
