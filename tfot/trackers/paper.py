"""The paper's four trackers."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tfot.checks import Array, degrees_of_freedom, flag, one_of
from tfot.process.kernels import Kernel, checked_kernel
from tfot.process.learning import LEARNERS, Evidence, first_belief, recursive
from tfot.process.moments import mean_dof
from tfot.process.regression import Posterior, condition, subtract
from tfot.trackers import mixture
from tfot.trackers.first_stage import AUTO, FirstStage
from tfot.trackers.joint import JOINT_FLOOR, condition_jointly, learn_jointly
from tfot.trackers.sensor import FLOOR, noise_on_window
from tfot.trackers.trend import Trend
from tfot.trackers.window import Memory, Residual, Window, WindowTracker


class TFoT(WindowTracker):
    """The trend alone: a polynomial fitted to the window by least squares.

    The paper gives it no uncertainty. Its ``std`` here is the textbook standard error of the fit,
    which assumes a true polynomial. An unweighted fit also assumes white noise, and estimates its
    size from the window, so its ``std`` is zero after a single sample.

    Args:
        window: :math:`d`. The window holds the :math:`d + 1` newest samples.
        order: :math:`\\gamma`, the polynomial's order. ``"auto"`` chooses it afresh for each window
            and axis, from 0 to 4.
        weighted: If true, weight the fit by the inverse of the noise's covariance, extending (18).
            By default only a fit whose order is ``"auto"`` is weighted.
        noise: :math:`\\kappa_v`, the measurement noise's kernel, which those two options need.
        H: The measurement matrix, of full column rank; the identity if omitted. Estimates have one
            column for each of its columns.
    """

    def __init__(
        self,
        window: int = 5,
        order: int | str = 2,
        *,
        weighted: bool | None = None,
        noise: Kernel | None = None,
        H: ArrayLike | None = None,
    ) -> None:
        super().__init__(window, H)
        noise = None if noise is None else checked_kernel("noise", noise)
        self._first_stage = FirstStage(window, order, weighted, noise)

    def _fit(self, window: Window, memory: Memory) -> tuple[Trend, None, Memory]:
        return self._first_stage.fit(window), None, memory


class _ProcessTracker(WindowTracker):
    """A tracker that explains values on the window as an RBF process plus the noise."""

    _dof = np.inf
    _joint = False
    _steps = 1  # in the unit of the learned length scale

    def __init__(
        self, noise: Kernel, window: int, kernel: Kernel | None, learner: str, H: ArrayLike | None
    ) -> None:
        super().__init__(window, H)
        self._noise = checked_kernel("noise", noise)
        self._kernel = (
            None if kernel is None else checked_kernel("kernel", kernel, unbounded=self._joint)
        )
        self._learner = LEARNERS[one_of("learner", learner, LEARNERS)]

    def _evidence(self, window: Window, e: Array) -> Evidence:
        """The values with their noise covariance, and the units for learning."""
        seen = window.weight > 0
        e, n, span = e * seen, seen.sum(-1), window.t[..., -1] - window.t[..., 0]
        noise, white, variance_unit = self._noise_and_unit(window, e, n)
        mean_step = np.where(span > 0, span, 1) / np.maximum(n - 1, 1)
        units = np.broadcast_arrays(np.where(n > 0, variance_unit, 1), self._steps * mean_step)
        return Evidence(window.t, e, noise, white, n, np.stack(units, axis=-1), window.fresh)

    def _noise_and_unit(self, window: Window, e: Array, n: Array) -> tuple[Array, Array, Array]:
        """The noise's covariance, its white part, and the unit in which a variance is learned.

        RGP* takes half of the floor as its white measurement noise. It is slow to learn a
        variance, so its unit follows the size of the values.
        """
        noise, variance, _ = noise_on_window(self._noise, window.t, window.rows, FLOOR)
        return noise, FLOOR / 2 * variance, variance[..., -1] + np.vecdot(e, e) / np.maximum(n, 1)

    def _learn(self, memory: Memory, evidence: Evidence) -> tuple[Memory, Kernel]:
        if self._kernel is not None:
            return memory, self._kernel
        belief = memory or first_belief(evidence.fresh.shape[1:], self._window)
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

    def _fit(self, window: Window, memory: Memory) -> tuple[None, Posterior, Memory]:
        data = self._evidence(window, window.y)
        memory, kernel = self._learn(memory, data)
        return None, condition(kernel, data.t, data.e, data.noise, data.n), memory


class TFoTGP(_ProcessTracker):
    """Algorithm 1: a polynomial trend, and a Gaussian process for what it misses.

    As in the paper, ``std`` is the residual process's, and leaves out the trend's uncertainty
    unless ``joint`` is true.

    Args:
        noise: :math:`\\kappa_v`, the measurement noise's kernel.
        window: :math:`d`. The window holds the :math:`d + 1` newest samples.
        order: :math:`\\gamma`, the trend's order, or ``"auto"`` as for :class:`TFoT`.
        kernel: :math:`\\kappa`, the residual's kernel. Giving one switches learning off.
        learner: ``"rgp"`` for RGP*, or ``"ml"`` for each window's maximum likelihood.
        subtraction: If true, learn :math:`\\kappa_e` as one RBF and subtract :math:`\\kappa_v`, as
            equation (22) reads. By default :math:`\\kappa` is learned inside
            :math:`\\kappa_e = \\kappa + \\kappa_v`, which is always a valid kernel.
        joint: If true, solve for the trend and the residual together, which is our extension. The
            kernel is then learned by restricted likelihood, whatever ``learner`` says. It pays
            with a long window, such as 30. If ``order`` is ``"auto"`` too, the estimate is a
            mixture over orders and kernels, weighed by how well each predicted the samples.
        weighted: As for :class:`TFoT`. A joint solution is the same either way.
        H: The measurement matrix, as for :class:`TFoT`.
    """

    def __init__(
        self,
        noise: Kernel,
        window: int = 5,
        order: int | str = 2,
        kernel: Kernel | None = None,
        *,
        learner: str = "rgp",
        subtraction: bool = False,
        joint: bool = False,
        weighted: bool | None = None,
        H: ArrayLike | None = None,
    ) -> None:
        self._subtraction, self._joint = flag("subtraction", subtraction), flag("joint", joint)
        super().__init__(noise, window, kernel, learner, H)
        self._first_stage = FirstStage(window, order, weighted, noise)
        self._mixed = joint and order == AUTO
        if subtraction and kernel is not None:
            raise ValueError("subtraction applies to a learned kernel, but a kernel was given")
        if subtraction and joint:
            raise ValueError("subtraction and joint are two ways to solve; choose one of them")
        if self._mixed and kernel is not None:
            raise ValueError('joint with order="auto" chooses the kernel too, but one was given')
        if self._mixed and window <= mixture.HIGHEST_ORDER:
            raise ValueError(f'joint with order="auto" needs a window of at least 3; got {window}')

    def _fit(self, window: Window, memory: Memory) -> tuple[Trend | None, Residual, Memory]:
        return self._mix(window, memory) if self._mixed else self._algorithm_1(window, memory)

    def _mix(self, window: Window, scores: Memory) -> tuple[None, mixture.Mixture, Memory]:
        parabola = Trend(window.t, window.y, mixture.HIGHEST_ORDER, window.weight)
        found = mixture.Mixture(parabola, self._evidence(window, window.y), scores, self._dof)
        return None, found, found.scores[-1]

    def _algorithm_1(self, window: Window, memory: Memory) -> tuple[Trend, Residual, Memory]:
        """The trajectory is the sum of the trend and the residual (step 6)."""
        trend = self._first_stage.fit(window)  # step 1
        errors = self._evidence(window, trend.errors)  # step 2
        memory, kernel = self._learn_kernel(memory, trend, errors)  # step 3
        residual = self._residual(kernel, trend, errors)  # steps 4 and 5
        return trend, residual, memory

    def _learn_kernel(
        self, memory: Memory, trend: Trend, errors: Evidence
    ) -> tuple[Memory, Kernel]:
        """The RBF inside the errors' covariance (21); with subtraction, that whole covariance."""
        if self._joint and self._kernel is None:
            return learn_jointly(memory, trend, errors)
        training = errors.without_noise() if self._subtraction else errors
        if self._learner is recursive:
            # RGP* learns by predicting the newest error, so the trend must not bend towards it.
            training = training._replace(e=trend.errors_before_newest())
        return self._learn(memory, training)

    def _residual(self, kernel: Kernel, trend: Trend, errors: Evidence) -> Residual:
        """Part the residual from the noise. The A of (22) was applied as each sample came in."""
        t, e, n = errors.t, errors.e, errors.n
        if self._joint:
            return condition_jointly(kernel, trend, errors, self._dof)
        if self._subtraction:
            total = condition(kernel, t, e, errors.without_noise().noise, n, self._dof)
            return subtract(total, e, errors.noise)
        return condition(kernel, t, e, errors.noise, n, self._dof)

    def _noise_and_unit(self, window: Window, e: Array, n: Array) -> tuple[Array, Array, Array]:
        """The joint learner adds up scores across windows, so its unit must stay the same."""
        if not self._joint:
            return super()._noise_and_unit(window, e, n)
        noise, variance, added = noise_on_window(self._noise, window.t, window.rows, JOINT_FLOOR)
        return noise, added, variance[..., -1]


class TFoTStP(TFoTGP):
    """Algorithm 1 with Student's t processes (Section IV).

    Given the same kernel its mean equals :class:`TFoTGP`'s. Its variance follows the size of the
    window's errors, equation (32), and its learner allows for heavy tails. With ``joint`` the two
    trackers learn the same kernel, so only their intervals differ.

    Args:
        dof: :math:`\\nu_g`, the residual's degrees of freedom, above 2.
        noise_dof: :math:`\\nu_v`, the noise's, which by default are the same. The fitting errors
            get the mean of the two, by Proposition 3. The other arguments are those of
            :class:`TFoTGP`.
    """

    def __init__(
        self,
        noise: Kernel,
        window: int = 5,
        order: int | str = 2,
        kernel: Kernel | None = None,
        dof: float = 5,
        *,
        noise_dof: float | None = None,
        learner: str = "rgp",
        subtraction: bool = False,
        joint: bool = False,
        weighted: bool | None = None,
        H: ArrayLike | None = None,
    ) -> None:
        solving: dict[str, Any] = {"subtraction": subtraction, "joint": joint, "weighted": weighted}
        super().__init__(noise, window, order, kernel, learner=learner, H=H, **solving)
        dof = degrees_of_freedom(dof)
        noise_dof = dof if noise_dof is None else degrees_of_freedom(noise_dof, "noise_dof")
        self._dof = mean_dof(dof, noise_dof)
