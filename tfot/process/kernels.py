"""Stationary covariance kernels of time, which add with ``+``."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tfot.checks import Array, positive


def lags(t: ArrayLike, other: ArrayLike) -> Array:
    """Every difference ``t[i] - other[j]``, over the last axes."""
    return np.atleast_1d(t)[..., :, None] - np.atleast_1d(other)[..., None, :]


class Kernel(ABC):
    """A covariance function. Kernels are immutable, and the sum of two is a kernel."""

    variance: Any

    def __call__(self, t: ArrayLike, other: ArrayLike | None = None) -> Array:
        """The covariance among the samples at times ``t``, or between them and ``other`` times.

        White noise belongs to a sample and not to an instant, so it appears on the diagonal of
        ``kernel(t)`` and nowhere in ``kernel(t, other)``.
        """
        if other is not None:
            return self._at(lags(t, other))
        matrix = self._at(lags(t, t))
        return matrix + self._white * np.eye(matrix.shape[-1]) if self._white else matrix

    def __add__(self, other: "Kernel") -> "Kernel":
        if not isinstance(other, Kernel):
            return NotImplemented
        return Sum(self._terms + other._terms)

    @property
    def _terms(self) -> tuple["Kernel", ...]:
        return (self,)

    @property
    def _white(self) -> float:
        """The part of the variance that no two samples share."""
        return 0.0

    @abstractmethod
    def _at(self, lag: Array) -> Array:
        """The covariance of two different samples."""

    @abstractmethod
    def _slope(self, lag: Array) -> Array:
        """Its derivative in the lag."""


@dataclass(frozen=True)
class Stationary(Kernel):
    """A variance times a correlation of the lag. Subclass it for a kernel of your own::

        class Cauchy(tfot.Stationary):
            def correlation(self, r):
                return 1 / (1 + r**2)

    Args:
        variance: In squared units of position.
        length_scale: In units of time.
    """

    variance: Any = 1.0
    length_scale: Any = 1.0

    def __post_init__(self) -> None:
        positive("variance", self.variance, or_zero=True)
        positive("length_scale", self.length_scale)
        probe, name = np.linspace(0, 4, 40) ** 2, type(self).__name__
        matrix = self.correlation(np.abs(lags(probe, probe)))
        if not np.isfinite(matrix).all() or not np.allclose(matrix.diagonal(), 1):
            raise ValueError(f"{name}'s correlation must be finite, and 1 at r = 0")
        if np.linalg.eigvalsh(matrix)[0] < -1e-9:
            raise ValueError(f"{name} is no covariance: its matrix has a negative eigenvalue")

    @abstractmethod
    def correlation(self, r: Array) -> Array:
        """The correlation of values ``r`` length scales apart, for an array of ``r`` ≥ 0.

        It must be 1 at zero, and give matrices with no negative eigenvalue.
        """

    def _at(self, lag: Array) -> Array:
        return self.variance * self.correlation(np.abs(lag) * (1 / self.length_scale))

    def _slope(self, lag: Array) -> Array:
        step = 1e-5 * self.length_scale
        return (self._at(lag + step) - self._at(lag - step)) / (2 * step)


class RBF(Stationary):
    r"""The radial basis function kernel, equation (23).

    .. math:: \kappa(t, t') = \varepsilon_m^2 \exp\left(-\frac{(t - t')^2}{2\zeta^2}\right)

    Args:
        variance: :math:`\varepsilon_m^2`, in squared units of position.
        length_scale: :math:`\zeta`, in units of time.
    """

    def correlation(self, r: Array) -> Array:
        return np.exp(r**2 * -0.5)

    def _slope(self, lag: Array) -> Array:
        return -lag / self.length_scale**2 * self._at(lag)


class LearnedRBF(RBF):
    """An RBF kernel for each series of a batch: the hyperparameters have shape (..., 1, 1)."""

    def __post_init__(self) -> None:
        """Learners keep their values within bounds, so there is nothing to check."""


@dataclass(frozen=True)
class Matern(Stationary):
    """A Matérn kernel, whose paths are rougher than an RBF's, as real noise usually is.

    Args:
        variance: In squared units of position.
        length_scale: In units of time.
        smoothness: 0.5, 1.5 or 2.5, for paths with no derivative, one or two.
    """

    smoothness: float = 1.5

    def __post_init__(self) -> None:
        if self.smoothness not in (0.5, 1.5, 2.5):
            raise ValueError(f"smoothness must be 0.5, 1.5 or 2.5; got {self.smoothness!r}")
        super().__post_init__()

    def correlation(self, r: Array) -> Array:
        s = np.sqrt(2 * self.smoothness) * r
        return np.polyval([1 / 3, 1, 1][-round(self.smoothness + 0.5) :], s) * np.exp(-s)


@dataclass(frozen=True)
class White(Kernel):
    r"""Noise that is independent from one sample to the next (Remark 1).

    Args:
        variance: :math:`\sigma^2`, in squared units of position.
    """

    variance: float = 1.0

    def __post_init__(self) -> None:
        positive("variance", self.variance, or_zero=True)

    @property
    def _white(self) -> float:
        return self.variance

    def _at(self, lag: Array) -> Array:
        return np.zeros(lag.shape)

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

    @property
    def _white(self) -> float:
        return sum(part._white for part in self.parts)

    def _at(self, lag: Array) -> Array:
        return np.asarray(sum(part._at(lag) for part in self.parts))

    def _slope(self, lag: Array) -> Array:
        return np.asarray(sum(part._slope(lag) for part in self.parts))


def slopes(kernel: Kernel, t: ArrayLike, other: ArrayLike) -> Array:
    """The derivative of ``kernel(t, other)`` in its first time."""
    return kernel._slope(lags(t, other))


def checked_kernel(name: str, kernel: Any) -> Kernel:
    """A kernel with some variance, or a ValueError."""
    if not isinstance(kernel, Kernel):
        raise ValueError(f"{name} must be a kernel, such as tfot.White(variance=1); got {kernel!r}")
    positive(f"the variance of {name}", kernel.variance)
    return kernel
