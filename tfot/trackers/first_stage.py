"""Step 1 of Algorithm 1: the trend's order, and how the samples are weighted in its fit.

The paper says that the order should be optimised online, and refers to Part II of its series, of
which we could read only the abstract. So the rule here is our reconstruction: the order γ that
minimises e'R⁻¹e + λγ, where R is the noise's covariance on the window.
"""

import numpy as np

from tfot.checks import Array, flag, whole
from tfot.process.kernels import Kernel
from tfot.trackers.sensor import FLOOR, noise_on_window
from tfot.trackers.trend import Trend
from tfot.trackers.window import Window

AUTO = "auto"
HIGHEST_ORDER = 4
# λ. A term that is only noise lowers e'R⁻¹e by a χ² with one degree of freedom, so it earns its
# place only if it stands two standard deviations from zero.
PENALTY = 4.0


def best_order(t: Array, y: Array, weights: Array, noise: Array) -> Array:
    """The order of each series. Each further term lowers e'R⁻¹e by the square of its z."""
    highest = min(HIGHEST_ORDER, t.shape[-1] - 1)
    z = Trend(t, y, highest, weights, noise).z
    z[..., 0] = 0  # every order has the constant term
    return np.argmax(np.cumsum(z**2 - PENALTY, axis=-1), axis=-1)


class FirstStage:
    """Fits the trend of each window. The arguments are those of :class:`TFoT`."""

    def __init__(
        self, window: int, order: int | str, weighted: bool | None, noise: Kernel | None
    ) -> None:
        self._auto = isinstance(order, str) and order == AUTO
        if isinstance(order, str) and not self._auto:
            raise ValueError(f'order must be a whole number or "{AUTO}"; got {order!r}')
        self._order = 0 if self._auto else whole("order", order, 0)
        if self._order > window:
            needs = f"order {order} needs {self._order + 1} samples"
            raise ValueError(f"{needs}, but window={window} holds {window + 1}")
        self._weighted = self._auto if weighted is None else flag("weighted", weighted)
        self._noise = noise if self._auto or self._weighted else None
        if noise is None and (self._auto or self._weighted):
            raise ValueError(
                f'order="{AUTO}" and weighted=True need the noise\'s kernel, '
                "such as noise=tfot.White(variance=1)"
            )

    def fit(self, window: Window) -> Trend:
        t, y, weights = window.t, window.y, window.weight
        if self._noise is None:
            return Trend(t, y, self._order, weights)
        R, _, _ = noise_on_window(self._noise, t, window.rows, FLOOR)
        order = best_order(t, y, weights, R) if self._auto else self._order
        return Trend(t, y, order, weights, R if self._weighted else None)
