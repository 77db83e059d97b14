"""Learning the RBF kernel's hyperparameters from windows of fitting errors (Section III-C).

The hyperparameters η are the logarithms of the variance and the length scale, each measured in a
unit that the caller supplies, so that a learner behaves alike at every scale.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tfot.checks import Array
from tfot.process.kernels import Kernel, LearnedRBF
from tfot.process.regression import inflation, innovations, log_likelihood

START = np.log([1.0, 1.5])
SPREAD = np.diag([2.0, 0.4]) ** 2
LOWEST, HIGHEST = np.log([1e-3, 0.5]), np.log([1e6, 50.0])
FORGETTING = 0.01  # the share of SPREAD that returns to the belief at each sample

# The unscented transform in two dimensions: five points that match three Gaussian moments.
SIGMA_POINTS = np.sqrt(3) * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])
SIGMA_WEIGHTS = np.array([2, 1, 1, 1, 1]) / 6


class Evidence(NamedTuple):
    """Windows of fitting errors. The first axis is the step; the newest sample comes last."""

    t: Array
    e: Array
    seen: Array  # False in slots that no sample has filled yet
    noise: Array  # κ_v(t, t)
    unit: Array  # of the variance and the length scale
    fresh: Array  # False where the step's measurement was missing

    @classmethod
    def sliding(cls, t: Array, e: Array, noise: Kernel, size: int) -> "Evidence":
        """Every full window of the series ``e`` (series, n), with units of 1."""
        index = np.arange(len(t) - size + 1)[:, None] + np.arange(size)
        times, values = t[index][:, None], e[:, index].swapaxes(0, 1)
        seen, unit = np.ones(values.shape, bool), np.ones((*values.shape[:2], 2))
        return cls(times, values, seen, noise(times), unit, seen[..., 0])

    def kernel(self, eta: Array) -> LearnedRBF:
        values = self.unit * np.exp(eta)
        return LearnedRBF(values[..., 0], values[..., 1])

    def covariance(self, eta: Array) -> Array:
        """κ_e = κ + κ_v, equation (21)."""
        return self.kernel(eta)(self.t) + self.noise


class Belief(NamedTuple):
    """The mean and covariance of η."""

    mean: Array
    covariance: Array

    @classmethod
    def initial(cls, shape: tuple[int, ...]) -> "Belief":
        return cls(np.tile(START, (*shape, 1)), np.tile(SPREAD, (*shape, 1, 1)))


def rgp_step(belief: Belief, window: Evidence, dof: float) -> Belief:
    """One step of RGP*, or of its Student's t counterpart when ``dof`` is finite.

    The basis is the window's older samples. They are known exactly (Remark 2), so η is all that
    remains uncertain in the state.
    """
    prior = (1 - FORGETTING) * belief.covariance + FORGETTING * SPREAD
    offsets = np.einsum("...ij,pj->p...i", np.linalg.cholesky(prior), SIGMA_POINTS)

    # At each sigma point, predict the newest error from the older ones.
    z, scale = innovations(window.covariance(belief.mean + offsets), window.e, window.seen)
    beta, n = np.vecdot(z[..., :-1], z[..., :-1]), window.seen[..., :-1].sum(-1)
    misses = z[..., -1] * scale[..., -1]
    variances = scale[..., -1] ** 2 * inflation(dof, beta, n)

    # Merge the points into one distribution, and condition it on the newest error.
    miss = np.einsum("p,p...->...", SIGMA_WEIGHTS, misses)
    variance = np.einsum("p,p...->...", SIGMA_WEIGHTS, variances + (misses - miss) ** 2)
    cross = np.einsum("p,p...,p...i->...i", SIGMA_WEIGHTS, miss - misses, offsets)
    gain = cross / variance[..., None]
    mean = np.minimum(np.maximum(belief.mean + gain * miss[..., None], LOWEST), HIGHEST)
    covariance = prior - gain[..., :, None] * cross[..., None, :]
    if dof < np.inf:  # a surprise widens the belief, though never past where it started
        room = (SPREAD.diagonal() / np.einsum("...ii->...i", covariance)).min(-1)
        covariance *= np.minimum(inflation(dof + n, miss**2 / variance, 1), room)[..., None, None]

    fresh = window.fresh[..., None]
    return Belief(
        np.where(fresh, mean, belief.mean),
        np.where(fresh[..., None], covariance, belief.covariance),
    )


def rgp(belief: Belief, evidence: Evidence, dof: float) -> tuple[Belief, Array]:
    """Run RGP* through the steps. Returns the final belief, and η after each step."""
    etas = []
    for window in zip(*evidence, strict=True):
        belief = rgp_step(belief, Evidence(*window), dof)
        etas.append(belief.mean)
    return belief, np.array(etas)


def maximum_likelihood(belief: Belief, evidence: Evidence, dof: float) -> tuple[Belief, Array]:
    """Maximise each window's own likelihood: a coarse grid, then three finer ones around the best.

    Nothing is remembered between windows, so the belief passes through. Among values that fit
    equally well, as all length scales do for one sample, the nearest to the start wins.
    """
    eta = np.broadcast_to((LOWEST + HIGHEST) / 2, evidence.unit.shape)
    best, spacing = np.full(evidence.fresh.shape, -np.inf), (HIGHEST - LOWEST) / [8, 4]
    for reach in ([4, 2], [1, 1], [1, 1], [1, 1]):
        centre = eta
        for index in np.ndindex(2 * reach[0] + 1, 2 * reach[1] + 1):
            trial = np.clip(centre + spacing * np.subtract(index, reach), LOWEST, HIGHEST)
            score = log_likelihood(evidence.covariance(trial), evidence.e, evidence.seen, dof)
            score -= 1e-4 * np.square(trial - START).sum(-1)
            eta, best = np.where((score > best)[..., None], trial, eta), np.maximum(score, best)
        spacing = spacing / 2
    return belief, eta


LEARNERS: dict[str, Callable[[Belief, Evidence, float], tuple[Belief, Array]]] = {
    "rgp": rgp,
    "ml": maximum_likelihood,
}
