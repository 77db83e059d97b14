"""Learning the RBF kernel's hyperparameters from sliding windows (Section III-C).

The hyperparameters η are the logarithms of the variance and the length scale, each measured in a
unit that the caller supplies, so that a learner behaves alike at every scale.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tfot.checks import Array
from tfot.process.kernels import LearnedRBF
from tfot.process.regression import ABSENT, covariance_of_samples, diagonal, log_likelihood
from tfot.process.rgp import Belief, observe

START = np.log([1.0, 1.5])
SPREAD = np.diag([2.0, 0.4]) ** 2
LOWEST, HIGHEST = np.log([1e-3, 0.5]), np.log([1e6, 50.0])
FORGETTING = 0.01  # the share of SPREAD that returns to the belief at each sample


class Evidence(NamedTuple):
    """Windows of values e = process + noise. The first axis is the step; the newest is last."""

    t: Array
    e: Array
    noise: Array  # κ_v(t, t)
    white: Array  # a part of its diagonal, which the noise's floor makes sure is white noise
    n: Array  # of the slots that hold a sample
    unit: Array  # of the variance and the length scale
    fresh: Array  # False where the step's measurement was missing

    def kernel(self, eta: Array) -> LearnedRBF:
        values = (self.unit * np.exp(eta))[..., None, None]
        return LearnedRBF(values[..., 0, :, :], values[..., 1, :, :])

    def covariance(self, eta: Array) -> Array:
        return covariance_of_samples(self.kernel(eta), self.t, self.noise)

    def without_noise(self) -> "Evidence":
        """The same values, taken for a process alone. Only the floor of the noise is kept."""
        return self._replace(noise=diagonal(np.where(self.white > 0, 2 * self.white, ABSENT)))


def first_belief(series: tuple[int, ...], basis: int) -> Belief:
    """η at its start, beside a basis whose slots are all empty."""
    mean, covariance = np.pad(START, (0, basis)), np.pad(SPREAD, (0, basis))
    return Belief(np.tile(mean, (*series, 1)), np.tile(covariance, (*series, 1, 1)))


def recursive(belief: Belief, evidence: Evidence, dof: float) -> tuple[Belief, Array]:
    """Run RGP* through the steps. Returns the final belief, and η after each step.

    The basis is the window's older samples. Between steps the latent values are kept as offsets
    from the samples, so that they follow a trend that is refitted.
    """
    slid = np.arange(belief.mean.shape[-1])
    slid[2:] += 1  # the oldest latent value leaves the basis
    fade = np.where(slid < 2, np.sqrt(1 - FORGETTING), 1)
    samples = np.concat([np.zeros(evidence.unit.shape), evidence.e], axis=-1)
    etas = np.empty(evidence.unit.shape)
    for k in range(len(etas)):
        t, e, noise, white, n, unit, fresh = (field[k] for field in evidence)
        m, C = belief.mean + samples[k, ..., :-1], belief.covariance * (fade[:, None] * fade)
        C[..., :2, :2] += FORGETTING * SPREAD
        prior = Evidence(t, e, noise - diagonal(white), white, n, unit, fresh).covariance
        m, C = observe(Belief(m, C), prior, e[..., -1], white[..., -1], n - 1, dof)
        m[..., :2] = np.minimum(np.maximum(m[..., :2], LOWEST), HIGHEST)
        m, C = (m - samples[k]).take(slid, -1), C.take(slid, -1).take(slid, -2)
        if not fresh.all():
            m[~fresh], C[~fresh] = belief.mean[~fresh], belief.covariance[~fresh]
        belief, etas[k] = Belief(m, C), m[..., :2]
    return belief, etas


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
            score = log_likelihood(evidence.covariance(trial), evidence.e, evidence.n, dof)
            score -= 1e-4 * np.square(trial - START).sum(-1)
            eta, best = np.where((score > best)[..., None], trial, eta), np.maximum(score, best)
        spacing = spacing / 2
    return belief, eta


LEARNERS: dict[str, Callable[[Belief, Evidence, float], tuple[Belief, Array]]] = {
    "rgp": recursive,
    "ml": maximum_likelihood,
}
