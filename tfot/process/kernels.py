"""Stationary covariance kernels of time, which add with ``+``."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tfot.checks import Array, positive
from tfot.compiled import shared


@shared
def rbf(lag: Any, variance: Any, length_scale: Any) -> Any:
    """Equation (23)."""
    return variance * np.exp(-0.5 * (lag / length_scale) ** 2)


def lags(t: ArrayLike, other: ArrayLike) -> Array:
    """Every difference ``t[i] - other[j]``, over the last axes."""
    return np.array(t, ndmin=1)[..., :, None] - np.array(other, ndmin=1)[..., None, :]


class Kernel(ABC):
    """A covariance function. Kernels are immutable, and the sum of two is a kernel."""

    variance: Any

    def __call__(self, t: ArrayLike, other: ArrayLike | None = None) -> Array:
        """The covariance among the samples at times ``t``, or between them and ``other`` times.

        White noise belongs to a sample and not to an instant, so it appears on the diagonal of
        ``kernel(t)`` and nowhere in ``kernel(t, other)``.
        """
        return self._gram(lags(t, t)) if other is None else self._at(lags(t, other))

    def __add__(self, other: "Kernel") -> "Kernel":
        if not isinstance(other, Kernel):
            return NotImplemented
        return Sum(self._terms + other._terms)

    @property
    def _terms(self) -> tuple["Kernel", ...]:
        return (self,)

    def _gram(self, lag: Array) -> Array:
        """The covariance of a set of samples with itself."""
        return self._at(lag)

    @abstractmethod
    def _at(self, lag: Array) -> Array:
        """The covariance of two different samples."""

    @abstractmethod
    def _slope(self, lag: Array) -> Array:
        """Its derivative in the lag."""


@dataclass(frozen=True)
class RBF(Kernel):
    r"""The radial basis function kernel, equation (23).

    .. math:: \kappa(t, t') = \varepsilon_m^2 \exp\left(-\frac{(t - t')^2}{2\zeta^2}\right)

    Args:
        variance: :math:`\varepsilon_m^2`, in squared units of position.
        length_scale: :math:`\zeta`, in units of time.
    """

    variance: Any = 1.0
    length_scale: Any = 1.0

    def __post_init__(self) -> None:
        positive("variance", self.variance, or_zero=True)
        positive("length_scale", self.length_scale)

    def _at(self, lag: Array) -> Array:
        variance, length_scale = np.asarray(self.variance), np.asarray(self.length_scale)
        return rbf(lag, variance[..., None, None], length_scale[..., None, None])

    def _slope(self, lag: Array) -> Array:
        return -lag / np.square(self.length_scale)[..., None, None] * self._at(lag)


class LearnedRBF(RBF):
    """An RBF kernel for each series of a batch: the hyperparameters are arrays."""

    def __post_init__(self) -> None:
        """Learners keep their values within bounds, so there is nothing to check."""


@dataclass(frozen=True)
class White(Kernel):
    r"""Noise that is independent from one sample to the next (Remark 1).

    Args:
        variance: :math:`\sigma^2`, in squared units of position.
    """

    variance: float = 1.0

    def __post_init__(self) -> None:
        positive("variance", self.variance, or_zero=True)

    def _at(self, lag: Array) -> Array:
        return np.zeros(lag.shape)

    def _gram(self, lag: Array) -> Array:
        return self._at(lag) + self.variance * np.eye(lag.shape[-1])

    _slope = _at


@dataclass(frozen=True)
class Sum(Kernel):
    """The covariance of a sum of independent processes (Lemma 3)."""

    parts: tuple[Kernel, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "variance", sum(part.variance for part in self.parts))

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.parts))

    @property
    def _terms(self) -> tuple[Kernel, ...]:
        return self.parts

    def _gram(self, lag: Array) -> Array:
        return np.asarray(sum(part._gram(lag) for part in self.parts))

    def _at(self, lag: Array) -> Array:
        return np.asarray(sum(part._at(lag) for part in self.parts))

    def _slope(self, lag: Array) -> Array:
        return np.asarray(sum(part._slope(lag) for part in self.parts))


def checked_kernel(name: str, kernel: Any) -> Kernel:
    """A kernel with some variance, or a ValueError."""
    if not isinstance(kernel, Kernel):
        raise ValueError(f"{name} must be a kernel, such as tfot.White(variance=1); got {kernel!r}")
    positive(f"the variance of {name}", kernel.variance)
    return kernel
