"""One axis of a smoothed trajectory: position and velocity at the fixes, and what lies between."""

from typing import NamedTuple

import numpy as np

from tfot.checks import Array
from tfot.process.regression import draw


class Path(NamedTuple):
    """Between two knots the mean is their cubic. Beyond the ends it is a straight line.

    Both are exact for a white acceleration, which also gives the variance that the knots leave.
    """

    t: Array
    mean: Array  # position and velocity at each knot
    covariance: Array
    cross: Array  # with the next knot
    roughness: Array  # the variance that the velocity gains on the way to the next knot

    def _place(self, times: Array) -> tuple[Array, Array, Array, Array]:
        """Each time's two knots, their weights in its position and velocity, and the deviation
        that they leave unexplained."""
        last = len(self.t) - 1
        left = np.clip(np.searchsorted(self.t, times, "right") - 1, 0, last)
        h, inside = times - self.t[left], (times >= self.t[0]) & (left < last)
        right = left + inside
        dt = np.where(inside, self.t[right] - self.t[left], 1.0)
        s = np.where(inside, h / dt, 0.0)
        rise, slope = s**2 * (3 - 2 * s), 6 * s * (1 - s) / dt
        position = [1 - rise, h * (1 - s) ** 2, rise, h * s * (s - 1)]
        velocity = [-slope, (1 - s) * (1 - 3 * s), slope, s * (3 * s - 2)]
        bridge = self.roughness[left] * dt**2 * (s * (1 - s)) ** 3
        free = np.where(inside, bridge, self._density * np.abs(h) ** 3)
        return left, right, np.array([position, velocity]).mT, np.sqrt(free / 3)

    @property
    def _density(self) -> float:
        """The white acceleration's density, on average over the path."""
        span = self.t[-1] - self.t[0]
        return float(self.roughness[:-1].sum() / span) if span else 0.0

    def moments(self, times: Array) -> Array:
        """Position, velocity and the position's variance, in three rows."""
        if not len(self.t):
            return np.full((3, len(times)), np.nan)
        left, right, weights, free = self._place(times)
        a, b = weights[0, :, :2], weights[0, :, 2:]
        variance = free**2 + np.vecdot(b, np.matvec(self.covariance[right], b))
        onward = np.matvec(self.covariance[left], a) + 2 * np.matvec(self.cross[left], b)
        knots = np.c_[self.mean[left], self.mean[right]]
        start = knots[:, 0].copy()
        knots[:, ::2] -= start[:, None]
        position, velocity = np.vecdot(weights, knots)
        return np.array(
            [start + position, velocity, np.maximum(variance + np.vecdot(a, onward), 0)]
        )

    def scores(self, times: Array, count: int, rng: np.random.Generator) -> Array:
        """Random paths' deviations from the mean, in units of the standard deviation."""
        if not len(self.t) or not len(times):
            return np.zeros((count, len(times)))
        left, right, weights, free = self._place(times)
        first, stop = left.min(), right.max() + 1
        knots = np.empty((stop - first, count, 2))
        for k in range(first, stop):  # a Markov chain, drawn in units that keep it well conditioned
            unit = np.sqrt(np.maximum(self.covariance[k].diagonal(), 0))
            unit = np.where(unit > 0, unit, 1.0)
            own = self.covariance[k] / np.outer(unit, unit)
            if k == first:
                z, earlier = draw(own, (count,), rng), (own, unit)
            else:
                link = self.cross[k - 1] / np.outer(earlier[1], unit)
                gain = np.linalg.pinv(earlier[0]) @ link
                z, earlier = z @ gain + draw(own - link.T @ gain, (count,), rng), (own, unit)
            knots[k - first] = z * unit
        paths = np.matvec(
            np.concatenate([knots[left - first], knots[right - first]], -1), weights[0]
        )
        paths += (free[:, None] * rng.standard_normal((stop - first, count))[left - first]) * (
            right > left
        )[:, None]
        for beyond in (self.t[0] - times, times - self.t[-1]):
            h = beyond[beyond > 0]
            near, far = np.minimum.outer(h, h), np.maximum.outer(h, h)
            if h.size:
                wander = self._density * near**2 * (3 * far - near) / 6
                paths[beyond > 0] += draw(wander, (count,), rng).T
        std = np.sqrt(self.moments(times)[2])
        return paths.T / np.where(std > 0, std, 1.0)
