"""Trend, residual and noise in recursive form: how each moves on by a time ``dt``.

An axis's state is its position, velocity and acceleration, and then two numbers for each coloured
term of the noise. ``F`` and ``Q`` are the transition matrices and the covariances that they add,
with one model for each index ``m`` of the last axis. ``at`` is where the axis's state begins.
"""

import numpy as np

from tfot.adaptive.design import Design
from tfot.checks import Array
from tfot.compiled import inner
from tfot.trackers.arcs import chord

POSITION, VELOCITY, ACCELERATION, NOISE = range(4)
DECAY, RING = 0.76, 0.92  # per length scale; an oscillator with these has an RBF's correlations


@inner
def lasting(design: Design, size: float) -> float:
    """For how many steps an acceleration of ``size`` σ per step² persists."""
    return max(design.persistence / np.sqrt(size), design.least_persistence)


@inner
def residual(F: Array, Q: Array, at: int, m: int, dt: float, size: float, tau: float) -> None:
    """A straight trend, plus a residual whose acceleration is a Matérn-1/2 process.

    That process has deviation ``size`` and length scale ``tau``. This is Singer's model.
    """
    p, v, a, x = at + POSITION, at + VELOCITY, at + ACCELERATION, dt / tau
    lost = -np.expm1(-x)
    F[p, p, m], F[p, v, m], F[p, a, m] = 1.0, dt, tau**2 * (x - lost)
    F[v, v, m], F[v, a, m], F[a, a, m] = 1.0, tau * lost, 1 - lost
    if x < 0.02:  # the closed forms cancel, so take their series
        pp = x**5 * (1 / 10 - x / 18 + 5 * x**2 / 252)
        vv = x**3 * (2 / 3 - x / 2 + 7 * x**2 / 30)
        pa = x**3 * (1 / 3 - x / 3 + 11 * x**2 / 60)
    else:
        pa = lost * (2 - lost) - 2 * x * (1 - lost)
        vv = 2 * (x - lost) - lost**2
        pp = 2 * x**3 / 3 - 2 * x**2 + 2 * x + pa - 2 * x * (1 - lost)
    q = size**2
    Q[p, p, m], Q[v, v, m], Q[a, a, m] = q * tau**4 * pp, q * tau**2 * vv, q * lost * (2 - lost)
    Q[p, v, m] = Q[v, p, m] = q * tau**3 * (x - lost) ** 2
    Q[p, a, m] = Q[a, p, m] = q * tau**2 * pa
    Q[v, a, m] = Q[a, v, m] = q * tau * lost**2


@inner
def colour(F: Array, Q: Array, at: int, first: int, stop: int, lag: float, variance: float) -> None:
    """An RBF noise, ``lag`` length scales on, for the models from ``first`` to ``stop``.

    The RBF kernel has no finite recursive form. A damped oscillator stands in for it.
    """
    fade, pitch = np.exp(-DECAY * lag), np.hypot(DECAY, RING)
    cos, sin = fade * np.cos(RING * lag), fade * np.sin(RING * lag) / RING
    a, b, d = cos + DECAY * sin, pitch * sin, cos - DECAY * sin
    i, j = at, at + 1
    for m in range(first, stop):
        F[i, i, m], F[i, j, m], F[j, i, m], F[j, j, m] = a, b, -b, d
        Q[i, i, m], Q[j, j, m] = variance * (1 - a**2 - b**2), variance * (1 - b**2 - d**2)
        Q[i, j, m] = Q[j, i, m] = variance * b * (a - d)


@inner
def arc(rate: float, dt: float) -> tuple[complex, complex, complex]:
    """A turn's rotation, its chord, and the chord's derivative in the rate.

    Each is a complex number that multiplies the starting velocity.
    """
    turn, went = np.exp(1j * rate * dt), chord(rate, dt)
    if abs(rate * dt) < 1e-4:
        return turn, went, dt**2 * complex(-rate * dt / 3, 0.5)
    return turn, went, (dt * turn - went) * (1 / rate)
