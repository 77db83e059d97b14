"""The adaptive tracker's rivals: Kalman filters, and a textbook IMM filter.

Times are (trials, n) and complete measurements (trials, n, 2). The state begins (x, y, vx, vy).
``q`` is the spectral density of a white acceleration, and ``r`` the noise's variance on each axis.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import softmax

from tfot.checks import Array
from tfot.extensions.adaptive.motion import oscillator
from tfot.process.kernels import RBF
from tfot.study.scenarios import chord

DIFFUSE = 1e8  # the first velocity's variance, in r per step²


class Filtered(NamedTuple):
    """Positions given the fixes up to each time, given those before it, and given all of them."""

    filtered: Array
    predicted: Array
    smoothed: Array | None = None


def motion(dt: Array, q: Any, rate: Any = 0.0) -> tuple[Array, Array]:
    """F and Q of a constant speed and turn rate. The arguments broadcast."""
    shape = np.broadcast(dt, q, rate).shape
    F, Q = np.tile(np.eye(4), (*shape, 1, 1)), np.zeros((*shape, 4, 4))
    for i, z in ((0, chord(rate, dt)), (2, np.exp(1j * rate * dt))):
        F[..., i, 2], F[..., i, 3] = z.real, -z.imag
        F[..., i + 1, 2], F[..., i + 1, 3] = z.imag, z.real
    for p, v in ((0, 2), (1, 3)):
        Q[..., p, p], Q[..., v, v] = q * dt**3 / 3, q * dt
        Q[..., p, v] = Q[..., v, p] = q * dt**2 / 2
    return F, Q


def start(t: Array, y: Array, r: Any) -> tuple[Array, Array]:
    """At the first fix, with an unknown velocity."""
    speed = DIFFUSE / np.median(np.diff(t)) ** 2
    return np.c_[y[:, 0], 0 * y[:, 0]], np.multiply.outer(
        r * np.ones(len(y)), np.diag([1, 1, speed, speed])
    )


def _update(x: Array, P: Array, y: Array, H: Array, r: Any) -> tuple[Array, Array, Array]:
    """The posterior, and the fix's log density."""
    miss, cross, R = y - x @ H.T, P @ H.T, np.multiply.outer(r, np.eye(2))
    S = H @ cross + R
    det = S[..., 0, 0] * S[..., 1, 1] - S[..., 0, 1] ** 2
    inverse = S[..., ::-1, ::-1] * [[1, -1], [-1, 1]] / det[..., None, None]
    gain = cross @ inverse
    rest = np.eye(H.shape[1]) - gain @ H  # Joseph's form, since a turn rate may be all but unknown
    P = rest @ P @ rest.mT + gain @ R @ gain.mT
    score = -(np.vecdot(miss, np.matvec(inverse, miss)) + np.log(det)) / 2
    return x + np.matvec(gain, miss), (P + P.mT) / 2, score


def kalman(t: Array, y: Array, q: Any, r: Any, dof: Any = np.inf) -> Filtered:
    """The constant-velocity filter and its Rauch-Tung-Striebel smoother.

    A finite ``dof`` makes it robust: a surprising fix's r grows by Student's t weight. The last
    three arguments may have a value for each trial.
    """
    F, Q = motion(np.diff(t).T, q)
    after = [start(t, y, r)]
    before = [after[0]]
    for k in range(len(F)):
        x, P = np.matvec(F[k], after[-1][0]), F[k] @ after[-1][1] @ F[k].mT + Q[k]
        surprise = np.square(y[:, k + 1] - x[:, :2]).sum(1) / (P[:, 0, 0] + r)
        inflated = r * np.maximum(1, 1 + (surprise - 2) / (dof + 2))
        before.append((x, P))
        after.append(_update(x, P, y[:, k + 1], np.eye(2, 4), inflated)[:2])
    (x, P), (x_before, P_before) = (map(np.array, zip(*z, strict=True)) for z in (after, before))
    gains, smoothed = np.linalg.solve(P_before[1:], F @ P[:-1]).mT, x.copy()
    for k in reversed(range(len(F))):
        smoothed[k] += np.matvec(gains[k], smoothed[k + 1] - x_before[k + 1])
    return Filtered(*(states[..., :2].swapaxes(0, 1) for states in (x, x_before, smoothed)))


def _merge(weights: Array, x: Array, P: Array) -> tuple[Array, Array]:
    """A Gaussian for each row of weights, with the moments of that mixture of (x, P)."""
    mean, n = weights @ x, x.shape[-1]
    apart = x[..., None, :, :] - mean[..., None, :]
    pooled = (weights @ P.reshape(*P.shape[:-2], n * n)).reshape(*mean.shape, n)
    return mean, pooled + apart.mT @ (weights[..., None] * apart)


def turn(x: Array, dt: Array, q: Array, noise: RBF) -> tuple[Array, Array, Array]:
    """The moved state, its Jacobian and Q, for a turn rate (4) and a coloured noise (5 to 8)."""
    F, Q = np.zeros((2, *x.shape, 9))
    F[..., :4, :4], Q[..., :4, :4] = motion(dt, q, x[..., 4])
    a, b, d = oscillator(dt / noise.length_scale)
    for i in (5, 6):
        F[..., i, i], F[..., i, i + 2], F[..., i + 2, i], F[..., i + 2, i + 2] = a, b, -b, d
    Q[..., 5:, 5:] = noise.variance * (np.eye(4) - F[..., 5:, 5:] @ F[..., 5:, 5:].mT)
    F[..., 4, 4] = 1
    moved, rate, v = np.matvec(F, x), x[..., 4], 1j * (x[..., 2] + 1j * x[..., 3])
    lever = (chord(rate + 1e-4 / dt, dt) - chord(rate - 1e-4 / dt, dt)) * dt / 2e-4j
    for i, z in ((0, v * lever), (2, v * dt * np.exp(1j * rate * dt))):
        F[..., i, 4], F[..., i + 1, 4] = z.real, z.imag
    return moved, F, Q


def imm(
    t: Array,
    y: Array,
    q: Array,
    swerve: Array,
    switching: Array,
    noise: RBF,
    white: float,
    outliers: float = 0.0,
) -> Filtered:
    """Interacting multiple models: each an extended Kalman filter for a coordinated turn.

    Mode m has the density ``q[m]``, and its turn rate has the density ``swerve[m]``. A mode without
    swerve flies straight. ``switching[i, j]`` is the chance of going from i to j. The noise is the
    kernel's plus a variance ``white``. With the chance ``outliers`` it is white and tenfold.
    """
    count, turning, r = len(q), swerve > 0, noise.variance + white
    x, P = np.zeros((len(y), count, 9)), np.zeros((len(y), count, 9, 9))
    x[..., :4], P[..., :4, :4] = (first[:, None] for first in start(t, y, r))
    P[..., 5:, 5:] = noise.variance * np.eye(4)
    P[..., [0, 1, 5, 6], [5, 6, 0, 1]] = -noise.variance
    sensors = [
        (np.eye(2, 9) + np.eye(2, 9, 5), white, 1 - outliers),
        (np.eye(2, 9), 10 * r, outliers),
    ]
    chances, filtered, predicted = np.full((len(y), count), 1 / count), y.copy(), y.copy()
    for k, dt in enumerate(np.diff(t).T[..., None], 1):
        flow = chances[:, None, :] * switching.T  # to, from
        chances = flow.sum(-1)
        x, P = _merge(flow / chances[..., None], x, P)
        x[:, ~turning, 4] = P[:, ~turning, 4] = P[:, ~turning, :, 4] = 0
        P[..., 4, 4] += swerve * dt
        x, F, Q = turn(x, dt, q, noise)
        P = F @ P @ F.mT + Q
        predicted[:, k] = np.vecmat(chances, x)[:, :2]
        x, P, score = _sense(x, P, y[:, k, None], sensors[: 1 + bool(outliers)])
        chances = softmax(np.log(chances) + score, axis=-1)
        filtered[:, k] = np.vecmat(chances, x)[:, :2]
    return Filtered(filtered, predicted)


def _sense(
    x: Array, P: Array, y: Array, sensors: list[tuple[Array, float, float]]
) -> tuple[Array, Array, Array]:
    """The update under a mixture of sensors, each an H, an r and a chance."""
    if len(sensors) == 1:
        return _update(x, P, y, *sensors[0][:2])
    found = (_update(x, P, y, H, r) for H, r, _ in sensors)
    x, P, scores = (np.stack(part, axis=2) for part in zip(*found, strict=True))
    scores = scores + np.log([chance for *_, chance in sensors])
    total = np.logaddexp.reduce(scores, axis=-1)
    x, P = _merge(np.exp(scores - total[..., None])[..., None, :], x, P)
    return x[:, :, 0], P[:, :, 0], total
