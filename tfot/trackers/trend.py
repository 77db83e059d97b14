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

    ``order`` may differ from series to series. Given the ``noise``'s covariance R, the fit
    minimises e'R⁻¹e, which extends the weighted least squares of (18) to coloured noise.
    """

    def __init__(
        self,
        t: Array,
        y: Array,
        order: int | Array,
        weights: Array | None = None,
        noise: Array | None = None,
    ) -> None:
        self._weights = np.ones(t.shape) if weights is None else weights
        self._origin, self._exponents = t[..., -1:], np.arange(np.max(order) + 1)
        span = self._origin - t[..., :1]
        self._span = span + (span == 0)
        self._whiten = None if noise is None else np.linalg.inv(np.linalg.cholesky(noise))
        V, root = self.powers(t), np.sqrt(self._weights)[..., None]
        Q, R = np.linalg.qr(root * V if noise is None else self._whiten @ V)
        new = R.diagonal(0, -2, -1) ** 2 > RESOLUTION**2 * np.vecdot(R.mT, R.mT)
        wanted = self._exponents <= np.expand_dims(order, -1)
        self.kept = np.logical_and.accumulate(new & wanted, axis=-1)  # a flag for each power
        kept = self.kept[..., None, :]
        self._inverse = np.linalg.inv(np.where(kept, R, identity(R.shape[-1]))) * kept
        self._fit = V @ self._inverse  # with the next, the matrix that turns y into F
        self._project = (Q * root * kept).mT if noise is None else (Q * kept).mT @ self._whiten

        level = y[..., -1:]  # is taken out, so that a far origin costs no digits
        y = y - level
        self.z = np.matvec(self._project, y)  # the coefficients of orthonormal polynomials
        self.errors = y - np.matvec(self._fit, self.z)  # equation (15)
        self.coefficients = np.matvec(self._inverse, self.z)
        self.coefficients[..., :1] += level

    def errors_before_newest(self) -> Array:
        """The errors of the trend that the samples before the newest would have given.

        This is the leave-one-out identity of least squares. They fade to zero when those samples
        determine no trend.
        """
        pull = np.matvec(self._fit, self._project[..., -1])
        surprise, leverage = self.errors[..., -1], pull[..., -1]
        if self._whiten is not None:  # only what the older errors do not predict is a surprise
            innovation = self._whiten[..., -1, :] / self._whiten[..., -1, -1:]
            surprise, leverage = np.vecdot(innovation, self.errors), np.vecdot(innovation, pull)
        errors = self.errors + pull * (surprise / (1 + RESOLUTION - leverage))[..., None]
        return errors * (self._weights > 0)

    def powers(self, times: ArrayLike) -> Array:
        """The powers of u, with a row for each time."""
        return ((times - self._origin) / self._span)[..., None] ** self._exponents

    def power_slopes(self, times: ArrayLike) -> Array:
        """Their derivatives in time."""
        lower_powers = np.roll(self.powers(times), 1, axis=-1)
        return self._exponents * lower_powers / self._span[..., None]

    def mean(self, times: ArrayLike) -> Array:
        return np.matvec(self.powers(times), self.coefficients)

    def slope(self, times: ArrayLike) -> Array:
        return np.matvec(self.power_slopes(times), self.coefficients)

    @property
    def rank(self) -> Array:
        """How many coefficients the samples determine."""
        return self.kept.sum(-1)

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
        return self.powers(times) @ self._inverse @ self._project

    def slope_weights(self, times: ArrayLike) -> Array:
        """The same for the trend's derivative."""
        return self.power_slopes(times) @ self._inverse @ self._project

    def variance(self, times: ArrayLike) -> Array:
        """The textbook least-squares variance, which assumes a true polynomial."""
        spread = self.powers(times) @ self._inverse
        return self._error_variance() * np.vecdot(spread, spread)

    def covariance(self, times: ArrayLike) -> Array:
        spread = self.powers(times) @ self._inverse
        return self._error_variance()[..., None] * (spread @ spread.mT)

    def _error_variance(self) -> Array:
        """That of a known noise, once whitened, or else the estimate for a white one.

        An exact fit has no errors to go by, and borrows those of the order below it.
        """
        if self._whiten is not None:
            return np.ones(1)
        count = (self._weights > 0).sum(-1, keepdims=True)
        used = np.minimum(self.kept.sum(-1, keepdims=True), count - 1)
        squares = np.vecdot(self._weights, self.errors**2)
        squares += np.vecdot(self._exponents >= used, self.z**2)
        return np.asarray(squares[..., None] / (count - used))
