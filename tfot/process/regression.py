"""Gaussian and Student's t process regression, equations (5) to (12).

Samples lie on the last axis; leading axes hold independent series. A Gaussian process is the
Student's t process with infinite ``dof``. Kernels are covariances in both.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from tfot.checks import Array, degrees_of_freedom, numbers
from tfot.compiled import batched, shared
from tfot.process.kernels import Kernel, lags

JITTER = 1e-12  # relative to the diagonal, so that it is the same in any unit


@shared
def fill_whitener(covariance: Array, seen: Array, root: Array) -> None:
    """Fill ``root`` with R = L⁻¹, where covariance = L L', leaving out the slots not ``seen``.

    Then J = R'R. Entry i of R y is sample i's z-score when predicted from those before it, and
    R[i, i] is one over that prediction's standard deviation. On a window's small matrices these
    loops take a tenth of the time of LAPACK's factorisation and inverse.
    """
    n = len(seen)
    root[:] = 0.0
    for i in range(n):  # Cholesky's L, with its diagonal inverted
        if seen[i]:
            left, jitter = covariance[i, i], JITTER * covariance[i, i]
            for j in range(i):
                total = covariance[i, j]
                for k in range(j):
                    total -= root[i, k] * root[j, k]
                root[i, j] = total * root[j, j]
                left -= root[i, j] ** 2
            root[i, i] = 1 / np.sqrt(max(left, 0.0) + jitter)
    for i in range(n):  # its inverse, in place
        for j in range(i):
            total = 0.0
            for k in range(j, i):
                total -= root[i, k] * root[k, j]
            root[i, j] = total * root[i, i]


whitener = batched("f8[:, :], b1[:], f8[:, :]", "(n,n),(n)->(n,n)")(fill_whitener)


@shared
def inflation(dof: float, beta: Any, n: Any) -> Any:
    """The factor (ν + β − 2) / (ν + n − 2) of equation (11), which is 1 for a GP."""
    return 1 + (beta - n) / (dof + n - 2)


def log_likelihood(covariance: Array, y: Array, seen: Array, dof: float = np.inf) -> Array:
    """The log density of ``y`` under a zero-mean GP or StP."""
    root = whitener(covariance, seen)
    z, n = np.matvec(root, y), seen.sum(-1)
    beta, log_det = np.vecdot(z, z), -2 * np.log(root.diagonal(0, -2, -1) + ~seen).sum(-1)
    if dof == np.inf:
        return -(beta + log_det + n * np.log(2 * np.pi)) / 2
    constant = gammaln((dof + n) / 2) - gammaln(dof / 2) - n / 2 * np.log((dof - 2) * np.pi)
    return constant - log_det / 2 - (dof + n) / 2 * np.log1p(beta / (dof - 2))


@dataclass(frozen=True)
class Posterior:
    """A zero-mean process given data. With k = κ(t, times) and J = K⁻¹:

    the mean is k'Jy (6), and the covariance is κ − k'Jk (7) times ``inflation`` (11).
    """

    kernel: Kernel
    t: Array
    weights: Array  # Jy
    root: Array  # R, with J = R'R
    inflation: Array
    dof: Array  # equation (12)

    def mean(self, times: ArrayLike) -> Array:
        return np.matvec(self.kernel(times, self.t), self.weights)

    def slope(self, times: ArrayLike) -> Array:
        return np.matvec(self.kernel._slope(lags(times, self.t)), self.weights)

    def variance(self, times: ArrayLike) -> Array:
        explained = self.root @ self.kernel(self.t, times)
        left = np.asarray(self.kernel.variance)[..., None] - np.square(explained).sum(-2)
        return self.inflation[..., None] * np.maximum(left, 0)

    def covariance(self, times: ArrayLike) -> Array:
        explained = self.root @ self.kernel(self.t, times)
        return self.inflation[..., None, None] * (self.kernel(times) - explained.mT @ explained)


def condition(
    kernel: Kernel, t: Array, y: Array, noise: Array | float, seen: Array, dof: float = np.inf
) -> Posterior:
    """The posterior given ``y`` = process + noise, where ``noise`` is a covariance matrix."""
    root = whitener(kernel(t) + noise, seen)
    z, n = np.matvec(root, y), seen.sum(-1)
    return Posterior(
        kernel, t, np.vecmat(z, root), root, inflation(dof, np.vecdot(z, z), n), dof + n
    )


def subtract(
    total: Kernel, t: Array, y: Array, noise: Array, seen: Array, dof: float = np.inf
) -> Posterior:
    """The posterior when the process's kernel is ``total`` minus the noise's, equation (22).

    The difference need not be a covariance. In a basis where ``total`` is the identity and the
    noise is diagonal, each direction has a noise share; a share above 1 is cut to 1. Away from the
    samples, ``total`` interpolates.
    """
    whole = condition(total, t, y, 0.0, seen, dof)
    share, directions = np.linalg.eigh(whole.root @ noise @ whole.root.mT)
    share, root = np.clip(share, 0, 1), directions.mT @ whole.root
    weights = np.vecmat((1 - share) * np.matvec(root, y), root)
    root = np.sqrt(1 - share * (1 - share))[..., None] * root
    return Posterior(total, t, weights, root, whole.inflation, whole.dof)


def regress(
    kernel: Kernel, t: ArrayLike, y: ArrayLike, noise: Kernel | None = None, dof: float = np.inf
) -> Posterior:
    """Condition a zero-mean process on samples, which are noise-free unless ``noise`` is given."""
    t, y = numbers("t", t), numbers("y", y, missing=True)
    if t.ndim == 0 or t.shape[-1:] != y.shape[-1:]:
        raise ValueError(f"t and y must have one length; got shapes {t.shape} and {y.shape}")
    covariance = 0.0 if noise is None else noise(t)
    return condition(kernel, t, np.nan_to_num(y), covariance, ~np.isnan(y), degrees_of_freedom(dof))


def draw(
    covariance: Array, size: tuple[int, ...], rng: np.random.Generator, dof: Array | float = np.inf
) -> Array:
    """Zero-mean draws of shape ``size + (n,)``, to which a batch of covariances broadcasts.

    The symmetric square root copes with singular matrices and is unique, so a seed gives the same
    draws with any linear algebra library.
    """
    values, vectors = np.linalg.eigh(covariance)
    values = np.where(values > JITTER * values[..., -1:], values, 0)
    root = (vectors * np.sqrt(values)[..., None, :]) @ vectors.mT
    paths = np.matvec(root, rng.standard_normal((*size, covariance.shape[-1])))
    if np.all(np.isinf(dof)):
        return paths
    return paths * np.sqrt((dof - 2) / rng.chisquare(dof, size))[..., None]
