"""Learning the RBF kernel's hyperparameters from windows of fitting errors (Section III-C).

The hyperparameters η are the logarithms of the variance and the length scale, each measured in a
unit that the caller supplies, so that a learner behaves alike at every scale.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tfot.checks import Array
from tfot.compiled import compiled, shared
from tfot.process.kernels import Kernel, LearnedRBF, rbf
from tfot.process.regression import fill_whitener, inflation, log_likelihood

START = np.log([1.0, 1.5])
SPREAD = np.diag([2.0, 0.4]) ** 2
LOWEST, HIGHEST = np.log([1e-3, 0.5]), np.log([1e6, 50.0])
FORGETTING = 0.01  # the share of SPREAD that returns to the belief at each sample

# The unscented transform in two dimensions: five weighted points, REACH standard deviations out.
REACH = 3**0.5
SIGMA_POINTS = (
    (1 / 3, 0.0, 0.0),
    (1 / 6, REACH, 0.0),
    (1 / 6, -REACH, 0.0),
    (1 / 6, 0.0, REACH),
    (1 / 6, 0.0, -REACH),
)


class Evidence(NamedTuple):
    """Windows of fitting errors. The leading axes are (step, trial, axis); the newest is last."""

    t: Array
    e: Array
    seen: Array  # False in slots that no sample has filled yet
    noise: Array  # κ_v(t, t)
    unit: Array  # of the variance and the length scale
    fresh: Array  # False where the step's measurement was missing

    @classmethod
    def sliding(cls, t: Array, e: Array, noise: Kernel, size: int) -> "Evidence":
        """Every full window of the series ``e`` (trials, n), as one axis with units of 1."""
        index = np.arange(len(t) - size + 1)[:, None] + np.arange(size)
        values = e[:, index].swapaxes(0, 1)[:, :, None]
        times, seen = np.broadcast_to(t[index][:, None, None], values.shape), np.isfinite(values)
        return cls(
            times.copy(), values, seen, noise(times), np.ones((*seen.shape[:3], 2)), seen[..., 0]
        )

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


@shared
def _predict_newest(
    t: Array, e: Array, seen: Array, noise: Array, variance: float, length_scale: float, dof: float
) -> tuple[float, float]:
    """The newest error minus its prediction from the older ones, and the variance of that miss."""
    n = len(t)
    covariance, root = noise.copy(), np.empty((n, n))
    for i in range(n):
        for j in range(i + 1):
            covariance[i, j] += rbf(t[i] - t[j], variance, length_scale)
    fill_whitener(covariance, seen, root)
    beta = z = 0.0
    for i in range(n):
        beta, z = beta + z**2, 0.0
        for j in range(i + 1):
            z += root[i, j] * e[j]
    return z / root[-1, -1], inflation(dof, beta, seen.sum() - 1) / root[-1, -1] ** 2


@compiled
def rgp_step(
    t: Array, e: Array, seen: Array, noise: Array, unit: Array, dof: float, eta: Array, C: Array
) -> None:
    """One step of RGP* on one series, updating η's mean ``eta`` and covariance ``C`` in place.

    A finite ``dof`` gives the Student's t counterpart. The basis is the window's older samples.
    They are known exactly (Remark 2), so η is all that remains uncertain in the state.
    """
    C += FORGETTING * (SPREAD - C)
    a, b = np.sqrt(C[0, 0]), C[1, 0] / np.sqrt(C[0, 0])
    c = np.sqrt(C[1, 1] - b**2)  # [[a, 0], [b, c]] is the square root of C

    # Predict the newest error at each sigma point, and merge the predictions' moments.
    miss = square = cross_u = cross_v = 0.0
    for weight, u, v in SIGMA_POINTS:
        variance = unit[0] * np.exp(eta[0] + a * u)
        length_scale = unit[1] * np.exp(eta[1] + b * u + c * v)
        off, spread = _predict_newest(t, e, seen, noise, variance, length_scale, dof)
        miss, square = miss + weight * off, square + weight * (spread + off**2)
        cross_u, cross_v = cross_u - weight * off * u, cross_v - weight * off * v
    spread, cross = square - miss**2, (a * cross_u, b * cross_u + c * cross_v)

    # The Kalman update, which goes no further than the sigma points have looked.
    step = miss / spread
    step /= max(1.0, abs(step) * np.hypot(cross_u, cross_v) / REACH)
    for i in range(2):
        eta[i] = min(max(eta[i] + cross[i] * step, LOWEST[i]), HIGHEST[i])
        for j in range(2):
            C[i, j] -= cross[i] * cross[j] / spread

    # Under heavy tails a surprise widens the belief, though never past where it started.
    surprise = inflation(dof + seen.sum() - 1, miss**2 / spread, 1)
    C *= min(surprise, SPREAD[0, 0] / C[0, 0], SPREAD[1, 1] / C[1, 1])


@compiled
def _rgp_steps(w: Evidence, dof: float, eta: Array, C: Array) -> Array:
    etas = np.empty(w.unit.shape)
    for k, i, j in np.ndindex(w.fresh.shape):
        at = k, i, j
        if w.fresh[at]:
            rgp_step(w.t[at], w.e[at], w.seen[at], w.noise[at], w.unit[at], dof, eta[i, j], C[i, j])
        etas[k, i, j, 0], etas[k, i, j, 1] = eta[i, j, 0], eta[i, j, 1]
    return etas


def rgp(belief: Belief, evidence: Evidence, dof: float) -> tuple[Belief, Array]:
    """Run RGP* through the steps. Returns the final belief, and η after each step."""
    belief = Belief(belief.mean.copy(), belief.covariance.copy())
    evidence = Evidence(*map(np.ascontiguousarray, evidence))
    return belief, _rgp_steps(evidence, float(dof), *belief)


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
