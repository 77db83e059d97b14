"""The joint solution with no order or kernel to choose, which is ours and not in the paper.

A *candidate* is an order for the trend, a shape for the residual's kernel, and a variance for it.
Likelihoods of different orders cannot be compared, because each integrates out other coefficients.
Predictions can. So each candidate is weighed by how well it predicted every new sample from the
window's older ones, and the estimate is the mixture of all their estimates.

For one shape there is a basis in which the noise is white and the residual is uncorrelated too. In
that basis K⁻¹ is diagonal, and every variance and order can be solved at little cost.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from tfot.checks import Array
from tfot.process.kernels import RBF, IntegratedWiener, Kernel, slopes, variances
from tfot.process.learning import Evidence
from tfot.process.regression import covariance_of_samples, identity, inflation
from tfot.trackers.joint import LOG_LENGTHS, LOG_VARIANCES, fading_sums, from_newest
from tfot.trackers.trend import RESOLUTION, Trend

HIGHEST_ORDER = 2
ORDERS = np.arange(HIGHEST_ORDER + 1)
REACH = 16  # steps, after which a Wiener process has a variance of 1, as the RBF kernels have
# Each shape, with time in the window's mean steps, and the orders that go with it. The last two
# are the Kalman smoothers for a constant velocity and a constant acceleration.
SHAPES: list[tuple[Kernel, ArrayLike]] = [
    *((RBF(1, length), ORDERS) for length in np.exp(LOG_LENGTHS)),
    (IntegratedWiener(3 / REACH**3, integrations=1), 1),
    (IntegratedWiener(20 / REACH**5, integrations=2), 2),
]
SIZES = np.exp(LOG_VARIANCES)[:, None]  # the variances, in units of the noise's
MEMORY = 0.95  # the share of a candidate's score that is carried on to the next sample

CANDIDATES = (-3, -2, -1)  # the last axes of an array with a value for each: shape, size, order
LOG_PRIOR = np.array([np.where(np.isin(ORDERS, orders), 0, -np.inf) for _, orders in SHAPES])
UP_TO_ORDER = np.triu(np.ones((len(ORDERS), len(ORDERS))))  # adds up the terms of each order


class Mixture:
    """Every candidate's posterior for the position, and their weights after each step.

    Args:
        trend: A parabola fitted to the window. Only its powers of time are used.
        data: The samples themselves, in place of fitting errors.
        scores: Each candidate's fading sum of log predictive densities, or None at first.
        dof: Finite for a Student's t process, which widens the intervals as in (32).
    """

    def __init__(self, trend: Trend, data: Evidence, scores: Array | None, dof: float) -> None:
        self._trend, self._t, self._level = trend, data.t, data.e[..., -1:]
        self._noise_std, self._step = np.sqrt(data.unit[..., :1]), data.unit[..., 1:]

        # The basis of each shape, with positions in units of the noise's standard deviation.
        whiten = np.linalg.inv(np.linalg.cholesky(data.noise)) * self._noise_std[..., None]
        whiten = whiten[..., None, :, :]
        K = _of_each_shape(lambda shape: covariance_of_samples(shape, self._in_steps(data.t), 0))
        ratios, directions = np.linalg.eigh(whiten @ K @ whiten.mT)
        self._basis = directions.mT @ whiten
        self._precision = 1 / (1 + SIZES * np.maximum(ratios, 0)[..., None, :])  # K⁻¹, by size

        # Polynomials that are orthonormal under K⁻¹, so that each order adds one term to the last.
        powers = (self._basis @ trend.powers(data.t)[..., None, :, :])[..., None, :, :]
        R = np.linalg.qr(np.sqrt(self._precision)[..., None] * powers, mode="r")
        kept = trend.kept[..., None, None, None, :]
        self._polynomials = np.linalg.inv(np.where(kept, R, identity(len(ORDERS)))) * kept
        self._project = (powers @ self._polynomials).mT * self._precision[..., None, :]

        self._y = np.matvec(self._basis, ((data.e - self._level) / self._noise_std)[..., None, :])
        self._coefficients = self._terms(self._y)

        # A sample is scored only once the older ones determine every candidate's trend.
        determined = trend.kept[..., -1] & (trend.error_matrix[..., -1, -1] > RESOLUTION)
        counted = np.expand_dims(data.fresh & determined, CANDIDATES)
        self.scores = fading_sums(scores, self._log_predictive_densities(), counted, MEMORY)
        self.weights = softmax(self.scores + LOG_PRIOR[:, None], axis=CANDIDATES)
        self._inflation, self.dof = self._heavy_tails(data, dof)

    def _in_steps(self, times: ArrayLike) -> Array:
        return from_newest(times, self._t) / self._step

    def _terms(self, values: Array) -> Array:
        """The coefficients of each candidate's orthonormal polynomials, fitted to the values."""
        by_row = self._project.reshape(*self._project.shape[:-3], -1, values.shape[-1])
        found = np.matvec(by_row, values)
        return found.reshape(*found.shape[:-1], len(SIZES), len(ORDERS))

    def _product(self, a: Array, b: Array, a_terms: Array, b_terms: Array) -> Array:
        """a'Pb for each candidate, where P is K⁻¹ with the trend's coefficients integrated out."""
        return np.matvec(self._precision, a * b)[..., None] - (a_terms * b_terms) @ UP_TO_ORDER

    def _log_predictive_densities(self) -> Array:
        """Of the newest sample given the older ones. Its variance is 1/Pₙₙ, its miss (Py)ₙ/Pₙₙ."""
        newest = self._basis[..., -1]
        terms = self._terms(newest)
        precision = np.maximum(self._product(newest, newest, terms, terms), np.finfo(float).eps)
        miss = self._product(newest, self._y, terms, self._coefficients) / precision
        return (np.log(precision) - precision * miss**2) / 2

    def _heavy_tails(self, data: Evidence, dof: float) -> tuple[Array | float, Array | float]:
        """Each candidate's inflation, and the mixture's degrees of freedom.

        The trend uses up some of the samples' freedom, and the noise's floor is not in the data.
        """
        if dof == np.inf:
            return 1.0, dof
        beta = self._product(self._y, self._y, self._coefficients, self._coefficients)
        floor = np.matvec(self._basis**2, (data.white / self._noise_std**2)[..., None, :])
        free = np.expand_dims(data.n, CANDIDATES) - np.matvec(self._precision, floor)[..., None]
        free = np.maximum(free - self._trend.kept[..., None, None, :] @ UP_TO_ORDER, 0)
        factor = inflation(dof, np.maximum(beta, 0), free)
        return factor, dof + (self.weights * free).sum(CANDIDATES)

    def _regress(self, k: Array, powers: Array) -> tuple[Array, Array, Array]:
        """Each candidate's mean, with a last axis for the order and the one before for the time.

        Also returns ``k`` in each shape's basis, and what regression leaves of each polynomial.
        """
        k = k @ self._basis.mT
        from_residual = SIZES[..., None] * (k[..., None, :, :] @ self._project.mT)
        left = powers[..., None, None, :, :] @ self._polynomials - from_residual
        residual = (SIZES * self._precision) @ (k * self._y[..., None, :]).mT
        means = residual[..., None] + left @ (self._coefficients[..., None] * UP_TO_ORDER)
        return means, k, left

    def _positions(self, times: ArrayLike) -> tuple[Array, Array, Array]:
        k = _of_each_shape(lambda shape: shape(self._in_steps(times), self._in_steps(self._t)))
        return self._regress(k, self._trend.powers(times))

    def _mix(self, values: Array) -> Array:
        return np.einsum("...sgo,...sgto->...t", self.weights, values)

    def mean(self, times: ArrayLike) -> Array:
        return self._level + self._noise_std * self._mix(self._positions(times)[0])

    def slope(self, times: ArrayLike) -> Array:
        steps, samples = self._in_steps(times), self._in_steps(self._t)
        k = _of_each_shape(lambda shape: slopes(shape, steps, samples) / self._step[..., None])
        return self._noise_std * self._mix(self._regress(k, self._trend.power_slopes(times))[0])

    def variance(self, times: ArrayLike) -> Array:
        """The candidates' own variances, and the spread of their means."""
        means, k, left = self._positions(times)
        prior = _of_each_shape(lambda shape: variances(shape, self._in_steps(times))[..., None, :])
        of_residual = SIZES * prior - SIZES**2 * (self._precision @ (k**2).mT)
        own = np.maximum(of_residual, 0)[..., None] + left**2 @ UP_TO_ORDER
        within = np.einsum("...sgo,...sgto->...t", self.weights * self._inflation, own)
        apart = means - self._mix(means)[..., None, None, :, None]
        return self._noise_std**2 * (within + self._mix(apart**2))

    def covariance(self, times: ArrayLike) -> Array:
        means, k, left = self._positions(times)
        weights = self.weights * self._inflation
        by_size = weights.sum(-1)
        prior = _of_each_shape(lambda shape: shape(self._in_steps(times)))
        explained = (k * np.vecmat(by_size, SIZES**2 * self._precision)[..., None, :]) @ k.mT
        of_residual = ((by_size @ SIZES)[..., None] * prior - explained).sum(-3)
        apart = means - self._mix(means)[..., None, None, :, None]
        outer = "...sgo,...sgto,...sguo->...tu"
        of_trend = np.einsum(outer, weights @ UP_TO_ORDER.T, left, left, optimize=True)
        between = np.einsum(outer, self.weights, apart, apart, optimize=True)
        return self._noise_std[..., None] ** 2 * (of_residual + of_trend + between)


def _of_each_shape(matrix: Callable[[Kernel], Array]) -> Array:
    return np.stack([matrix(shape) for shape, _ in SHAPES], axis=-3)
