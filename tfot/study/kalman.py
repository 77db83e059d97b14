"""Kalman baselines for the adaptive tracker, on white noise and complete measurements.

Times are (trials, n) and measurements (trials, n, 2). The state is (x, y, vx, vy). ``q`` is the
spectral density of a white acceleration, and ``r`` the noise's variance on each axis.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from tfot.checks import Array
from tfot.trackers.arcs import chord

DIFFUSE = 1e6  # the first velocity's variance, in r per step²


class Filtered(NamedTuple):
    """Positions given the fixes up to each time, given those before it, and given all of them."""

    filtered: Array
    predicted: Array
    smoothed: Array | None = None


def motion(dt: Array, q: float, rate: float = 0.0) -> tuple[Array, Array]:
    """F and Q of a constant speed and turn rate, over each ``dt``."""
    F, Q = np.tile(np.eye(4), (*dt.shape, 1, 1)), np.zeros((*dt.shape, 4, 4))
    for i, z in ((0, chord(rate, dt)), (2, np.exp(1j * rate * dt))):
        F[..., i, 2], F[..., i, 3] = z.real, -z.imag
        F[..., i + 1, 2], F[..., i + 1, 3] = z.imag, z.real
    for p, v in ((0, 2), (1, 3)):
        Q[..., p, p], Q[..., v, v] = q * dt**3 / 3, q * dt
        Q[..., p, v] = Q[..., v, p] = q * dt**2 / 2
    return F, Q


def start(t: Array, y: Array, r: float) -> tuple[Array, Array]:
    """At the first fix, with an unknown velocity."""
    speed = DIFFUSE * r / np.median(np.diff(t)) ** 2
    return np.c_[y[:, 0], 0 * y[:, 0]], np.tile(np.diag([r, r, speed, speed]), (len(y), 1, 1))


def _update(x: Array, P: Array, y: Array, r: float, dof: float) -> tuple[Array, Array, Array]:
    """The posterior and the fix's log density. A finite ``dof`` inflates a surprising fix's r."""
    miss, inflated = y - x[..., :2], np.full(x.shape[:-1], r)
    for _ in range(1 if dof == np.inf else 2):
        S = P[..., :2, :2] + inflated[..., None, None] * np.eye(2)
        inverse = np.linalg.inv(S)
        square = np.vecdot(miss, np.matvec(inverse, miss))
        inflated = r * np.maximum(1, 1 + (square - 2) / (dof + 2))
    gain = P[..., :2] @ inverse
    P = P - gain @ S @ gain.mT
    return x + np.matvec(gain, miss), (P + P.mT) / 2, -(square + np.log(np.linalg.det(S))) / 2


def kalman(t: Array, y: Array, q: float, r: float, dof: float = np.inf) -> Filtered:
    """The constant-velocity filter and its Rauch-Tung-Striebel smoother; robust if given a dof."""
    F, Q = motion(np.diff(t).T, q)
    after = [start(t, y, r)]
    before = [after[0]]
    for k in range(len(F)):
        x, P = after[-1]
        before.append((np.matvec(F[k], x), F[k] @ P @ F[k].mT + Q[k]))
        after.append(_update(*before[-1], y[:, k + 1], r, dof)[:2])
    (x, P), (x_before, P_before) = (map(np.array, zip(*z, strict=True)) for z in (after, before))
    gains, smoothed = np.linalg.solve(P_before[1:], F @ P[:-1]).mT, x.copy()
    for k in reversed(range(len(F))):
        smoothed[k] += np.matvec(gains[k], smoothed[k + 1] - x_before[k + 1])
    return Filtered(*(states[..., :2].swapaxes(0, 1) for states in (x, x_before, smoothed)))


def imm(
    t: Array, y: Array, modes: Sequence[tuple[float, float]], r: float, stay: float
) -> Filtered:
    """Interacting multiple models, each a (q, turn rate), that persist with probability stay."""
    count, dt = len(modes), np.diff(t).T
    F, Q = (np.stack(m, axis=2) for m in zip(*(motion(dt, *mode) for mode in modes), strict=True))
    switching = np.where(np.eye(count), stay, (1 - stay) / (count - 1))
    x, P = (np.repeat(first[:, None], count, axis=1) for first in start(t, y, r))
    chances, filtered, predicted = np.full((len(y), count), 1 / count), y.copy(), y.copy()
    for k in range(len(F)):
        flow = chances[:, None, :] * switching.T  # to, from
        chances = flow.sum(-1)
        flow /= chances[..., None]
        mixed = flow @ x
        apart = x[:, None] - mixed[:, :, None]
        P = (flow @ P.reshape(-1, count, 16)).reshape(P.shape) + apart.mT @ (
            flow[..., None] * apart
        )
        x, P = np.matvec(F[k], mixed), F[k] @ P @ F[k].mT + Q[k]
        predicted[:, k + 1] = np.vecmat(chances, x)[:, :2]
        x, P, score = _update(x, P, y[:, k + 1, None], r, np.inf)
        chances = softmax(np.log(chances) + score, axis=-1)
        filtered[:, k + 1] = np.vecmat(chances, x)[:, :2]
    return Filtered(filtered, predicted)
