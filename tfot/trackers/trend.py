"""The polynomial trend F(t; C), equations (17) and (18). Leading axes hold independent series."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tfot.checks import Array
from tfot.compiled import batched, inner
from tfot.process.regression import whitener

RESOLUTION = 1e-6  # times closer than this share of the window count as one instant


@dataclass(frozen=True)
class Trend:
    """A polynomial in u = (t − origin) / span, which stays within [−1, 0] on the window.

    Powers of t itself would lose every digit at epoch-sized times.
    """

    origin: Array
    span: Array
    coefficients: Array
    root: Array  # S, with the coefficients' covariance S'S

    def _powers(self, times: ArrayLike) -> Array:
        return _powers(times, self.origin, self.span, np.arange(self.coefficients.shape[-1]))

    def mean(self, times: ArrayLike) -> Array:
        return np.matvec(self._powers(times), self.coefficients)

    def slope(self, times: ArrayLike) -> Array:
        derivative = self.coefficients[..., 1:] * np.arange(1, self.coefficients.shape[-1])
        return np.matvec(self._powers(times)[..., :-1], derivative) / self.span

    def variance(self, times: ArrayLike) -> Array:
        """The textbook least-squares variance, which assumes a true polynomial."""
        spread = np.einsum("...ij,...mj->...mi", self.root, self._powers(times))
        return np.vecdot(spread, spread)

    def covariance(self, times: ArrayLike) -> Array:
        spread = self._powers(times) @ self.root.mT
        return spread @ spread.mT


def fit_trend(
    t: Array, y: Array, order: int, weights: Array | None = None, covariance: Array | None = None
) -> Trend:
    """Fit by least squares: ordinary, with ``weights``, or Mahalanobis under a ``covariance``.

    Times are in ascending order. A weight of zero leaves a sample out. With too few distinct
    times for the order, the highest order that they determine is fitted.
    """
    origin = t[..., -1:]
    span = origin - t[..., :1]
    span = np.where(span > 0, span, 1.0)
    design = _powers(t, origin, span, np.arange(order + 1))
    if covariance is not None:
        root = whitener(covariance, np.ones(t.shape[-1], bool))
        design, y = root @ design, np.matvec(root, y)
    weights = np.ones(t.shape[-1]) if weights is None else weights
    return Trend(origin, span, *_least_squares(design, y, weights))


@batched("f8[:], f8[:], f8[:], i8[:], f8[:, :]", "(n),(one),(one),(p)->(n,p)")
def _powers(t: Array, origin: Array, span: Array, exponents: Array, powers: Array) -> None:
    for k in range(len(t)):
        u = (t[k] - origin[0]) / span[0]
        power = 1.0
        for j in range(len(exponents)):
            powers[k, j], power = power, power * u


@inner
def _dot(rows: Array, i: int, j: int) -> float:
    total = 0.0
    for k in range(rows.shape[1]):
        total += rows[i, k] * rows[j, k]
    return total


@inner
def _subtract(rows: Array, i: int, factor: float, j: int) -> None:
    for k in range(rows.shape[1]):
        rows[i, k] -= factor * rows[j, k]


@batched("f8[:, :], f8[:], f8[:], f8[:], f8[:, :]", "(n,p),(n),(n)->(p),(p,p)")
def _least_squares(design: Array, y: Array, weights: Array, fit: Array, root: Array) -> None:
    """Gram-Schmidt, one power at a time, stopping at the first that the times do not determine.

    LAPACK's answer to such a design is the least-norm polynomial, which bends where a line would
    do. Row j of ``root`` gathers the coefficients of the j-th orthonormal polynomial.
    """
    n, p = design.shape
    q = np.empty((p + 1, n))  # the orthonormal columns, and last the errors
    free, error_variance = 0, 0.0
    for k in range(n):
        free, size = free + (weights[k] > 0), np.sqrt(weights[k])
        q[p, k] = y[k] * size
        for j in range(p):
            q[j, k] = design[k, j] * size
    for j in range(p):
        fit[j] = 0.0
        for i in range(p):
            root[j, i] = 0.0
    for j in range(p):
        size = _dot(q, j, j)
        for i in range(j):
            overlap = _dot(q, i, j)
            _subtract(q, j, overlap, i)
            _subtract(root, j, overlap, i)
        left = _dot(q, j, j)
        root[j, j], scale = 1.0, 0.0 if left <= RESOLUTION**2 * size else 1 / np.sqrt(left)
        for k in range(n):
            q[j, k] *= scale
        share = _dot(q, j, p)
        for i in range(j + 1):
            root[j, i] *= scale
            fit[i] += share * root[j, i]
        if not scale:
            break
        _subtract(q, p, share, j)
        free -= 1
        if free > 0:  # an exact fit borrows the error variance of the order below it
            error_variance = _dot(q, p, p) / free
    for j in range(p):
        for i in range(j + 1):
            root[j, i] *= np.sqrt(error_variance)
