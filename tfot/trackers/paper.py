"""The paper's four trackers."""

import numpy as np
from numpy.typing import ArrayLike

from tfot.checks import Array, degrees_of_freedom, one_of, whole
from tfot.process.kernels import Kernel, checked_kernel
from tfot.process.learning import LEARNERS, Belief, Evidence, recursive
from tfot.process.regression import Posterior, condition, subtract
from tfot.trackers.sensor import FLOOR, noise_on_window
from tfot.trackers.trend import Trend
from tfot.trackers.window import Window, WindowTracker


def _checked_order(order: int, window: int) -> int:
    if whole("order", order, 0) > window:
        raise ValueError(
            f"order {order} needs {order + 1} samples, but window={window} holds {window + 1}"
        )
    return int(order)


class TFoT(WindowTracker):
    """The trend alone: a polynomial fitted to the window by least squares.

    The paper gives it no uncertainty. Its ``std`` here is the textbook standard error of the fit,
    which assumes white noise and a true polynomial, and is zero after a single sample.

    Args:
        window: :math:`d`. The window holds the :math:`d + 1` newest samples.
        order: :math:`\\gamma`, the polynomial's order.
        H: The measurement matrix, of full column rank; the identity if omitted. Estimates have one
            column for each of its columns.
    """

    def __init__(self, window: int = 5, order: int = 2, *, H: ArrayLike | None = None) -> None:
        super().__init__(window, H)
        self._order = _checked_order(order, window)

    def _fit(self, window: Window, belief: Belief) -> tuple[Trend, None, Belief]:
        return Trend(window.t, window.y, self._order, window.weight), None, belief


class _ProcessTracker(WindowTracker):
    """A tracker that explains values on the window as an RBF process plus the noise."""

    _dof = np.inf
    _steps = 1  # in the unit of the learned length scale

    def __init__(
        self, noise: Kernel, window: int, kernel: Kernel | None, learner: str, H: ArrayLike | None
    ) -> None:
        super().__init__(window, H)
        self._noise = checked_kernel("noise", noise)
        self._kernel = None if kernel is None else checked_kernel("kernel", kernel)
        self._learner = LEARNERS[one_of("learner", learner, LEARNERS)]

    def _evidence(self, window: Window, e: Array) -> Evidence:
        """The values with their noise covariance, and the units for learning."""
        noise, variance = noise_on_window(self._noise, window.t, window.rows)
        seen = window.weight > 0
        e, n, span = e * seen, seen.sum(-1), window.t[..., -1] - window.t[..., 0]
        unit = np.empty((*e.shape[:-1], 2))
        unit[..., 0] = variance[..., -1] + (np.vecdot(e, e) + (n == 0)) / np.maximum(n, 1)
        unit[..., 1] = self._steps * (span + (span == 0)) / np.maximum(n - 1, 1)
        return Evidence(window.t, e, noise, FLOOR / 2 * variance, n, unit, window.fresh)

    def _learn(self, belief: Belief, evidence: Evidence) -> tuple[Belief, Kernel]:
        if self._kernel is not None:
            return belief, self._kernel
        belief, eta = self._learner(belief, evidence, self._dof)
        return belief, evidence.kernel(eta)


class GPMT(_ProcessTracker):
    """The Gaussian process motion tracker: a zero-mean RBF process on the window, with no trend.

    Its mean is the origin of the coordinates, so put that near the track: the jitter acts as a
    noise of 10⁻⁵ of the distance from it.

    Args:
        noise: :math:`\\kappa_v`, the measurement noise's kernel.
        window: :math:`d`. The window holds the :math:`d + 1` newest samples.
        kernel: The position's kernel. Giving one switches learning off.
        learner: ``"rgp"`` for RGP*, or ``"ml"`` for each window's maximum likelihood.
        H: The measurement matrix, as for :class:`TFoT`.
    """

    _steps = 2  # a position is smoother than a fitting error

    def __init__(
        self,
        noise: Kernel,
        window: int = 8,
        *,
        kernel: Kernel | None = None,
        learner: str = "rgp",
        H: ArrayLike | None = None,
    ) -> None:
        super().__init__(noise, window, kernel, learner, H)

    def _fit(self, window: Window, belief: Belief) -> tuple[None, Posterior, Belief]:
        data = self._evidence(window, window.y)
        belief, kernel = self._learn(belief, data)
        return None, condition(kernel, data.t, data.e, data.noise, data.n), belief


class TFoTGP(_ProcessTracker):
    """Algorithm 1: a polynomial trend, and a Gaussian process for what it misses.

    As in the paper, ``std`` is the residual process's and leaves out the trend's uncertainty.

    Args:
        noise: :math:`\\kappa_v`, the measurement noise's kernel.
        window: :math:`d`. The window holds the :math:`d + 1` newest samples.
        order: :math:`\\gamma`, the trend's order.
        kernel: :math:`\\kappa`, the residual's kernel. Giving one switches learning off.
        learner: ``"rgp"`` for RGP*, or ``"ml"`` for each window's maximum likelihood.
        subtraction: If true, learn :math:`\\kappa_e` as one RBF and subtract :math:`\\kappa_v`, as
            equation (22) reads. By default :math:`\\kappa` is learned inside
            :math:`\\kappa_e = \\kappa + \\kappa_v`, which is always a valid kernel.
        H: The measurement matrix, as for :class:`TFoT`.
    """

    def __init__(
        self,
        noise: Kernel,
        window: int = 5,
        order: int = 2,
        kernel: Kernel | None = None,
        *,
        learner: str = "rgp",
        subtraction: bool = False,
        H: ArrayLike | None = None,
    ) -> None:
        super().__init__(noise, window, kernel, learner, H)
        self._order = _checked_order(order, window)
        if subtraction not in (True, False):
            raise ValueError(f"subtraction must be true or false; got {subtraction!r}")
        if subtraction and kernel is not None:
            raise ValueError("subtraction applies to a learned kernel, but a kernel was given")
        self._subtraction = subtraction

    def _fit(self, window: Window, belief: Belief) -> tuple[Trend, Posterior, Belief]:
        """Algorithm 1. The window already holds A y, which is step 5 done once and for all."""
        # Step 1: fit the trend (18).
        trend = Trend(window.t, window.y, self._order, window.weight)
        # Step 2: take the fitting errors (15).
        data = self._evidence(window, trend.errors)
        # Step 3: learn their covariance (21), as an RBF plus the noise's or as one RBF. RGP* learns
        # by predicting the newest error, so it must be shown a trend that has not bent towards it.
        model = lesson = data.without_noise() if self._subtraction else data
        if self._learner is recursive:
            lesson = model._replace(e=trend.errors_before_newest() * (window.weight > 0))
        belief, kernel = self._learn(belief, lesson)
        # Step 4: part the residual from the noise (22).
        residual = condition(kernel, data.t, data.e, model.noise, data.n, self._dof)
        if self._subtraction:
            residual = subtract(residual, data.e, data.noise)
        # Step 6: the trajectory is their sum (24).
        return trend, residual, belief


class TFoTStP(TFoTGP):
    """Algorithm 1 with Student's t processes (Section IV).

    Given the same kernel its mean equals :class:`TFoTGP`'s. Its variance follows the size of the
    window's errors, equation (32), and its learner allows for heavy tails.

    Args:
        dof: :math:`\\nu`, above 2, for the residual and the noise alike. The other arguments are
            those of :class:`TFoTGP`.
    """

    def __init__(
        self,
        noise: Kernel,
        window: int = 5,
        order: int = 2,
        kernel: Kernel | None = None,
        dof: float = 5,
        *,
        learner: str = "rgp",
        subtraction: bool = False,
        H: ArrayLike | None = None,
    ) -> None:
        super().__init__(
            noise, window, order, kernel, learner=learner, subtraction=subtraction, H=H
        )
        self._dof = degrees_of_freedom(dof)
