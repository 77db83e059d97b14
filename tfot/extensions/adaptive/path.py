"""One axis of a smoothed trajectory: position and velocity at the fixes, and what lies between."""

from typing import NamedTuple

import numpy as np

from tfot.checks import Array
from tfot.extensions.adaptive.inference import foresight
from tfot.process.regression import draw

# Position and velocity, their covariance with themselves and with the next knot's, and the
# variances that they gain in each step on the way there.
KNOT = np.dtype(
    [(name, float) for name in ("t", "step", "wander", "push")]
    + [("mean", float, 2), ("covariance", float, (2, 2)), ("cross", float, (2, 2))]
)


class Path(NamedTuple):
    """Between two knots the mean is a cubic where the velocity diffuses, a line where the position
    does, and a blend where both do. Beyond the ends it carries on, as far as the horizon."""

    knots: Array

    def _place(self, times: Array) -> tuple[Array, Array, Array, Array]:
        """Each time's two knots, their weights in its position and velocity, and the variance
        that they leave unexplained."""
        t = self.knots["t"]
        left = np.maximum(np.searchsorted(t, times, "right") - 1, 0)
        inside = (times >= t[0]) & (left < len(t) - 1)
        knot, since = self.knots[left], times - t[left]
        dt = np.where(inside, t[left + inside] - t[left], since)
        steps = np.abs(dt) / knot["step"]
        share = foresight(steps)
        wander, push = knot["wander"] * steps, knot["push"] * steps**3 * share**2
        cubic, span = push / (push + 12 * wander + 1e-300), np.where(inside, dt, 1.0)
        s, lever = np.where(inside, since / span, 0.0), dt * share / 2

        def weights(line: Array | float, arch: Array, wave: Array) -> Array:
            rise = line - cubic * wave
            return np.array(
                [-rise, lever * (cubic * wave + arch), rise, lever * (cubic * wave - arch)]
            )

        arch, zero = s * (1 - s), np.zeros(len(times))
        between = [weights(s, arch, arch * (1 - 2 * s)), weights(1, 1 - 2 * s, 1 - 6 * arch) / span]
        beyond = [[zero, 2 * lever, zero, zero], [zero, share**5, zero, zero]]
        bridge = push * arch**3 / 3 + wander * arch * (1 + cubic * arch * (1 - 2 * s) ** 2)
        free = np.where(inside, bridge, wander + push * (1 - 2 * share / 3))
        found = np.where(inside, between, beyond)
        found[0, 0] += 1
        return left, left + inside, found.mT, free

    def moments(self, times: Array) -> Array:
        """Position, velocity and the position's variance, in three rows."""
        if not len(self.knots):
            return np.full((3, len(times)), np.nan)
        if len(times) > 10_000:  # in parts, to bound the memory
            return np.hstack([self.moments(part) for part in np.array_split(times, 10)])
        left, right, weights, free = self._place(times)
        one, two, a, b = self.knots[left], self.knots[right], weights[0, :, :2], weights[0, :, 2:]
        variance = np.vecdot(a, np.matvec(one["covariance"], a) + 2 * np.matvec(one["cross"], b))
        variance += np.vecdot(b, np.matvec(two["covariance"], b))
        start, means = one["mean"][:, 0], np.c_[one["mean"], two["mean"]]
        means[:, ::2] -= start[:, None]
        position, velocity = np.vecdot(weights, means)
        return np.array([start + position, velocity, free + np.maximum(variance, 0) + 0 * start])

    def scores(self, times: Array, count: int, rng: np.random.Generator) -> Array:
        """Random paths' deviations from the mean, in units of the standard deviation.

        The knots are a Markov chain. What they leave free is one draw for each interval.
        """
        if not len(self.knots) or not len(times):
            return np.zeros((count, len(times)))
        left, right, weights, free = self._place(times)
        first = left.min()
        knots = self.knots[first : right.max() + 1]
        unit = np.sqrt(np.maximum(knots["covariance"].diagonal(0, 1, 2), 0))[..., None]
        unit[unit == 0] = 1.0
        own, link = (
            knots["covariance"] / unit / unit.mT,
            knots["cross"][:-1] / unit[:-1] / unit[1:].mT,
        )
        gains = np.linalg.pinv(own[:-1]) @ link
        own[1:] -= link.mT @ gains
        z = draw(own, (count, len(knots)), rng).swapaxes(0, 1)
        for k, gain in enumerate(gains):
            z[k + 1] += z[k] @ gain
        z *= unit.mT
        paths = np.matvec(np.concatenate([z[left - first], z[right - first]], -1), weights[0])
        interval = np.where(times < self.knots["t"][0], -1, left - first)
        paths += np.sqrt(free)[:, None] * rng.standard_normal((len(knots) + 1, count))[interval]
        std = np.sqrt(self.moments(times)[2])
        return paths.T / np.where(std > 0, std, 1.0)
