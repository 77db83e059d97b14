"""The polynomial trend F(t; C), equations (17) and (18). Leading axes hold independent series."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyder
from numpy.typing import ArrayLike

from tfot.checks import Array
from tfot.compiled import batched, shared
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
        derivative = polyder(self.coefficients, axis=-1)
        return np.matvec(self._powers(times)[..., : derivative.shape[-1]], derivative) / self.span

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
        for j in exponents:
            powers[k, j] = powers[k, j - 1] * u if j else 1.0


@shared
def _dot(a: Array, b: Array) -> float:
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


@shared
def _add(a: Array, factor: float, b: Array) -> None:
    for k in range(len(a)):
        a[k] += factor * b[k]


@batched("f8[:, :], f8[:], f8[:], f8[:], f8[:, :]", "(n,p),(n),(n)->(p),(p,p)")
def _least_squares(design: Array, y: Array, weights: Array, fit: Array, root: Array) -> None:
    """Gram-Schmidt, one power at a time, stopping at the first that the times do not determine.

    LAPACK's answer to such a design is the least-norm polynomial, which bends where a line would
    do. Row j of ``root`` gathers the coefficients of the j-th orthonormal polynomial.
    """
    n, p = design.shape
    q = np.empty((p + 1, n))  # the orthonormal columns, and last the errors
    fit[:], root[:] = 0.0, 0.0
    for k in range(n):
        q[p, k] = y[k] * np.sqrt(weights[k])
    free, error_variance = np.count_nonzero(weights), 0.0
    for j in range(p):
        for k in range(n):
            q[j, k] = design[k, j] * np.sqrt(weights[k])
        size = _dot(q[j], q[j])
        root[j, j] = 1.0
        for i in range(j):
            overlap = _dot(q[i], q[j])
            _add(q[j], -overlap, q[i])
            _add(root[j], -overlap, root[i])
        left = _dot(q[j], q[j])
        if left <= RESOLUTION**2 * size:
            root[j] = 0.0
            break
        q[j] /= np.sqrt(left)
        root[j] /= np.sqrt(left)
        share = _dot(q[j], q[p])
        _add(q[p], -share, q[j])
        _add(fit, share, root[j])
        free -= 1
        if free > 0:  # an exact fit borrows the error variance of the order below it
            error_variance = _dot(q[p], q[p]) / free
    root *= np.sqrt(error_variance)
