"""Kalman algebra on many filters at once.

The filter's index is the last axis of every array, so that the processor works on several
filters in one instruction.
"""

from typing import NamedTuple

import numpy as np

from tfot.adaptive.models import NOISE, POSITION, VELOCITY
from tfot.checks import Array
from tfot.compiled import inner


class Scratch(NamedTuple):
    """Working space for filters of ``n`` states, made once so that no step allocates it."""

    x: Array
    P: Array
    F: Array
    Q: Array
    spare: Array
    cross: Array  # P H', for each of two measured axes
    chances: Array
    flow: Array  # from each filter to each other
    rows: Array  # room for a few more numbers about each filter

    @classmethod
    def make(cls, n: int, count: int) -> "Scratch":
        shapes = (2, n, count), (count,), (count, count), (19, count)
        return cls(
            np.zeros((n, count)), *np.zeros((4, n, n, count)), *(np.zeros(s) for s in shapes)
        )


@inner
def _used(F: Array, i: int, k: int) -> bool:
    """Whether any filter needs this entry of F. Most entries are zero in all of them."""
    total = 0.0
    for m in range(F.shape[-1]):
        total += abs(F[i, k, m])
    return total > 0


@inner
def propagate(x: Array, P: Array, F: Array, Q: Array, spare: Array, moved: Array) -> None:
    """x ← F x and P ← F P F' + Q."""
    n, count = x.shape
    for i in range(n):
        for m in range(count):
            moved[i, m] = 0.0
        for j in range(n):
            for m in range(count):
                spare[i, j, m] = 0.0
        for k in range(n):
            if _used(F, i, k):
                for m in range(count):
                    moved[i, m] += F[i, k, m] * x[k, m]
                for j in range(n):
                    for m in range(count):
                        spare[i, j, m] += F[i, k, m] * P[k, j, m]
    for i in range(n):
        for m in range(count):
            x[i, m] = moved[i, m]
        for j in range(i + 1):
            for m in range(count):
                P[i, j, m] = Q[i, j, m]
        for k in range(n):
            if _used(F, i, k):
                for j in range(i + 1):
                    for m in range(count):
                        P[i, j, m] += F[i, k, m] * spare[j, k, m]
        for j in range(i):
            for m in range(count):
                P[j, i, m] = P[i, j, m]


@inner
def measured(values: Array, at: int, width: int, m: int) -> float:
    """H times a filter's column of values: an axis's position plus its coloured noises."""
    total = values[at + POSITION, m]
    for i in range(at + NOISE, at + width, 2):
        total += values[i, m]
    return total


@inner
def cross_covariance(P: Array, at: int, width: int, cross: Array) -> None:
    """P H' for one axis."""
    n, count = cross.shape
    for j in range(n):
        for m in range(count):
            cross[j, m] = P[at + POSITION, j, m]
        for i in range(at + NOISE, at + width, 2):
            for m in range(count):
                cross[j, m] += P[i, j, m]


@inner
def anchor(
    x: Array, P: Array, at: int, m: int, y: float, speed: float, white: float, coloured: Array
) -> None:
    """Start an axis at its first fix, knowing of its velocity only that it is around ``speed``.

    With a flat prior on the trend, the position's error is exactly the fix's noise.
    """
    p = at + POSITION
    for i in range(at, at + NOISE + 2 * len(coloured)):
        x[i, m] = 0.0
        for j in range(len(x)):
            P[i, j, m] = P[j, i, m] = 0.0
    x[p, m], P[p, p, m], P[at + VELOCITY, at + VELOCITY, m] = y, white, speed**2
    for term in range(len(coloured)):
        i, variance = at + NOISE + 2 * term, coloured[term]
        P[i, i, m] = P[i + 1, i + 1, m] = variance
        P[p, i, m] = P[i, p, m] = -variance
        P[p, p, m] += variance


@inner
def merge(x: Array, P: Array, weights: Array, i: int, j: int) -> tuple[float, float]:
    """The mixture's mean of state ``i``, and its covariance with state ``j``."""
    mean_i = mean_j = covariance = 0.0
    for m in range(len(weights)):
        mean_i += weights[m] * (x[i, m] - x[i, 0])
        mean_j += weights[m] * (x[j, m] - x[j, 0])
    mean_i, mean_j = mean_i + x[i, 0], mean_j + x[j, 0]
    for m in range(len(weights)):
        covariance += weights[m] * (P[i, j, m] + (x[i, m] - mean_i) * (x[j, m] - mean_j))
    return mean_i, covariance
