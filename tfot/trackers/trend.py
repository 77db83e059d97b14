"""The polynomial trend F(t; C), equations (17) and (18). Leading axes hold independent series."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tfot.checks import Array
from tfot.process.regression import identity

RESOLUTION = 1e-6  # times closer than this share of the window count as one instant


class Trend:
    """A polynomial fitted by least squares. Times ascend; a weight of zero leaves a sample out.

    It is a polynomial in u = (t − newest time) / span, which stays within [−1, 0] on the window:
    powers of t itself would lose every digit at epoch-sized times. With too few distinct times for
    the order, the highest order that they determine is fitted. (The least-norm answer of ``lstsq``
    would bend where a line will do.)
    """

    def __init__(self, t: Array, y: Array, order: int, weights: Array | None = None) -> None:
        self._weights = np.ones(t.shape) if weights is None else weights
        self._origin, self._exponents = t[..., -1:], np.arange(order + 1)
        span = self._origin - t[..., :1]
        self._span = span + (span == 0)
        V, root = self._powers(t), np.sqrt(self._weights)[..., None]
        Q, R = np.linalg.qr(root * V)
        new = R.diagonal(0, -2, -1) ** 2 > RESOLUTION**2 * np.vecdot(R.mT, R.mT)
        self._kept = np.logical_and.accumulate(new, axis=-1)
        kept = self._kept[..., None, :]
        self._inverse = np.linalg.inv(np.where(kept, R, identity(order + 1))) * kept
        self._fit = V @ self._inverse  # with the next, the matrix that turns y into F
        self._project = (Q * root * kept).mT

        level = y[..., -1:]  # is taken out, so that a far origin costs no digits
        y = y - level
        self._z = np.matvec(self._project, y)
        self.errors = y - np.matvec(self._fit, self._z)  # equation (15)
        self.coefficients = np.matvec(self._inverse, self._z)
        self.coefficients[..., :1] += level

    def errors_before_newest(self) -> Array:
        """The errors of the trend that the samples before the newest would have given.

        This is the leave-one-out identity of least squares. They fade to zero when those samples
        determine no trend.
        """
        pull = np.matvec(self._fit, self._project[..., -1])
        errors = self.errors + pull * self.errors[..., -1:] / (1 + RESOLUTION - pull[..., -1:])
        return errors * (self._weights > 0)

    def _powers(self, times: ArrayLike) -> Array:
        return ((times - self._origin) / self._span)[..., None] ** self._exponents

    def mean(self, times: ArrayLike) -> Array:
        return np.matvec(self._powers(times), self.coefficients)

    def slope(self, times: ArrayLike) -> Array:
        derivative = (self.coefficients * self._exponents)[..., 1:]
        return np.matvec(self._powers(times)[..., :-1], derivative) / self._span

    @property
    def rank(self) -> Array:
        """How many coefficients the samples determine."""
        return self._kept.sum(-1)

    @cached_property
    def fit_matrix(self) -> Array:
        """Turns the samples into the trend at their own times."""
        return self._fit @ self._project

    @cached_property
    def error_matrix(self) -> Array:
        """Turns the samples into the fitting errors."""
        return identity(self.errors.shape[-1]) - self.fit_matrix

    def sample_weights(self, times: ArrayLike) -> Array:
        """The weight of each sample in the trend, with a row for each time."""
        return self._powers(times) @ self._inverse @ self._project

    def slope_weights(self, times: ArrayLike) -> Array:
        """The same for the trend's derivative."""
        derivatives = self._powers(times)[..., :-1] * self._exponents[1:] / self._span[..., None]
        return derivatives @ self._inverse[..., 1:, :] @ self._project

    def variance(self, times: ArrayLike) -> Array:
        """The textbook least-squares variance, which assumes white noise and a true polynomial."""
        spread = self._powers(times) @ self._inverse
        return self._error_variance() * np.vecdot(spread, spread)

    def covariance(self, times: ArrayLike) -> Array:
        spread = self._powers(times) @ self._inverse
        return self._error_variance()[..., None] * (spread @ spread.mT)

    def _error_variance(self) -> Array:
        """An exact fit has no errors to go by, and borrows those of the order below it."""
        count = (self._weights > 0).sum(-1, keepdims=True)
        used = np.minimum(self._kept.sum(-1, keepdims=True), count - 1)
        squares = np.vecdot(self._weights, self.errors**2)
        squares += np.vecdot(self._exponents >= used, self._z**2)
        return np.asarray(squares[..., None] / (count - used))
