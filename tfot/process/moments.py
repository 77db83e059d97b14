"""Moment matching for Student's t processes: Propositions 1 to 3, on any finite set of times."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tfot.checks import Array, degrees_of_freedom, one_of
from tfot.process.regression import draw


@dataclass(frozen=True)
class StudentT:
    """A multivariate Student's t distribution, given by its mean, covariance and dof."""

    mean: Array
    covariance: Array
    dof: float

    def __post_init__(self) -> None:
        degrees_of_freedom(self.dof)
        if self.covariance.shape != 2 * self.mean.shape:
            raise ValueError(
                f"a mean of shape {self.mean.shape} does not fit a covariance of shape "
                f"{self.covariance.shape}"
            )

    @property
    def scale(self) -> Array:
        """The scale matrix, (ν − 2)/ν × covariance: what κ means in Lemma 4 and equation (30)."""
        return (1 - 2 / self.dof) * self.covariance

    def sample(self, count: int, rng: np.random.Generator) -> Array:
        return self.mean + draw(self.covariance, (count,), rng, self.dof)


def linear_map(process: StudentT, H: ArrayLike) -> StudentT:
    """Proposition 1, which is exact."""
    H = np.asarray(H)
    return StudentT(H @ process.mean, H @ process.covariance @ H.T, process.dof)


def shift(process: StudentT, offset: ArrayLike) -> StudentT:
    """Proposition 2, which is exact. Shifting by minus the mean gives the residual process."""
    return StudentT(process.mean + np.asarray(offset), process.covariance, process.dof)


def mean_dof(g: float, v: float) -> float:
    """The degrees of freedom that Proposition 3 gives a sum, equation (31)."""
    return (g + v) / 2


def matched_sum(g: StudentT, v: StudentT, rule: str = "mean") -> StudentT:
    """Proposition 3: the Student's t with the mean and covariance of an independent sum.

    The ``"mean"`` rule takes the mean of the two dofs, equation (31). The ``"kurtosis"`` rule
    matches the excess kurtosis 6/(ν − 4) of the marginals, averaged over the times.
    """
    covariance = g.covariance + v.covariance
    if one_of("rule", rule, ("mean", "kurtosis")) == "mean":
        return StudentT(g.mean + v.mean, covariance, mean_dof(g.dof, v.dof))
    if min(g.dof, v.dof) <= 4:
        raise ValueError(f"kurtosis is finite only for dof above 4; got {g.dof} and {v.dof}")
    share = np.diag(g.covariance) / np.diag(covariance)
    excess = np.mean(6 * share**2 / (g.dof - 4) + 6 * (1 - share) ** 2 / (v.dof - 4))
    return StudentT(g.mean + v.mean, covariance, 4 + 6 / excess)
