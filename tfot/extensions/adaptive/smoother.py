"""Hindsight: the model's switches given the whole recording, then the path given the switches.

The filter runs each way. A backward pass over each run gives the chance of every sensor and regime
at every fix, and so each step's expected variances. With those the model is one Gaussian process,
which the Rauch-Tung-Striebel smoother conditions on the fixes that were not wild.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tfot.checks import Array
from tfot.extensions.adaptive import inference
from tfot.extensions.adaptive.follower import Follower, first_places, start
from tfot.extensions.adaptive.inference import (
    BANK,
    BURST,
    PUSH,
    SWELL,
    SWERVE,
    TRACE,
    WANDER,
    WHITE,
    WORK,
)
from tfot.extensions.adaptive.path import KNOT, Path

BLOCK, MARGIN = 6000, 300  # fixes that are smoothed at once, and that are seen on each side
REHEARSAL = 1000  # fixes that the filter first takes backwards, to meet the start with practice
SLACK = 3.0  # on the velocity's diffusion: the switches are only believed, and not known


class Switches(NamedTuple):
    """What hindsight believes: which fixes were wild, and the rest at each of the others."""

    wild: Array
    chances: Array  # (fixes, sensors, regimes)
    q: Array  # the expected variances, in the rows that ``inference`` names
    doubt: Array  # the variance that a louder sensor, if it is the true one, adds to the error
    step: Array
    factor: Array
    speed: float


def switches(sensors: Array, rows: Array) -> Switches | None:
    """None if no two fixes differ in both place and time, so that there is no scale to go by."""
    for rehearsed in (rows[:REHEARSAL], rows):
        follower = Follower(sensors)
        follower.follow(_reversed(rehearsed))
        if speed := follower.accounts["speed"][follower.leader]:
            break
    else:
        return None
    follower.turn_round(rows)
    _, verdicts, traces = follower.follow(rows, traced=True)
    wild = _wild_fixes(verdicts)
    traces, kept = traces[~wild], _reversed(rows[~wild])
    onward, first = _expected(follower, traces), traces[:, 0].copy()
    follower.turn_round(kept)
    traces = follower.follow(kept, traced=True, trusting=True).traces
    chances, q, doubt = (values[::-1] for values in _expected(follower, traces))
    for values in (chances, q[:, :WHITE]):  # run backwards, a fix's step is the one after it
        values[1:] = values[:-1].copy()
    chances, q, doubt = ((a + b) / 2 for a, b in zip(onward, (chances, q, doubt), strict=True))
    q[:, PUSH] *= SLACK
    return Switches(wild, chances, q, doubt, first["step"], first["factor"], speed)


def _reversed(rows: Array) -> Array:
    return np.ascontiguousarray(rows[::-1] * [-1, 1, 1, 1, -1])


def _wild_fixes(verdicts: Array) -> Array:
    """Trace the leading account back. A run that outlasted all patience was the target's own."""
    wild, account, parents = np.zeros(len(verdicts), bool), verdicts[-1, 2], verdicts.tolist()
    for k in reversed(range(len(wild))):
        wild[k], account = account, parents[k][account]
    for first, stop in np.flatnonzero(np.diff(wild, prepend=False, append=False)).reshape(-1, 2):
        wild[first:stop] = stop - first < min(inference.PATIENCE, len(wild))
    return wild


def _expected(follower: Follower, traces: Array) -> tuple[Array, Array, Array]:
    """Given all of one run: the chances, the variances that they expect, and the doubt."""
    sensors, banks = follower.sensors, follower.banks[follower.leader]
    chances, weights = np.empty(traces["stayed"].shape), np.empty(traces.shape)
    chances[-1], weights[-1] = banks["chance"], banks["weight"]
    inference.retrace(traces, chances, weights)
    chances *= weights[..., None]
    evidence = weights / sensors["say"]
    evidence /= evidence.sum(1, keepdims=True)
    q, white = np.einsum("kwm,kwim->ki", chances, traces["q"]), traces["q"][:, :, WHITE, 0]
    noise = q[:, WHITE] + (q[:, BURST] + q[:, SWELL]) * (sensors["stated"][0] > 0)
    q[:, WHITE] += (
        inference.LOUDNESS * noise * np.einsum("kwm,kwm->k", chances, traces["loud"]) ** 2
    )
    return chances, q, np.maximum(np.vecdot(evidence - weights, white), 0)


def _regress(sensor: Array, rows: Array, found: Switches) -> tuple[Array, Array, Array]:
    """The state's mean and covariance at each fix, and its covariance with the next."""
    n = int(sensor["states"][0])
    x, P = np.zeros((len(rows), 2, n)), np.zeros((len(rows), 3, n, n))
    bank, (step, factor, q) = np.zeros(1, BANK), (found.step[0], found.factor[0], found.q[0])
    doubt = 100 * (found.speed * step + factor * np.sqrt(q[BURST:].sum()))
    start(bank, first_places(rows), doubt**2, 9 * found.speed**2, q[None, :, None])
    rows = np.c_[rows[:, :3], found.factor, found.step]
    work, trace = np.zeros(1, WORK)[0], np.zeros(1, TRACE)[0]
    inference.regress(sensor[0], bank[0], work, trace, rows, found.q, x, P)

    (before, x), (wide, P, F) = x.swapaxes(0, 1), P.swapaxes(0, 1)
    unit = np.sqrt(np.maximum(wide[1:].diagonal(0, 1, 2), 0))[..., None]
    unit[unit == 0] = 1.0  # in these units the matrices are correlations, and well conditioned
    scaled = np.where(np.eye(n), 1 + 1e-11, np.clip(wide[1:] / unit / unit.mT, -1, 1))
    gains = np.linalg.solve(scaled, F[1:] @ P[:-1] / unit) / unit
    for k in reversed(range(len(gains))):
        x[k] += (x[k + 1] - before[k + 1]) @ gains[k]
        P[k] += gains[k].T @ (P[k + 1] - wide[k + 1]) @ gains[k]
    return x, P, np.concatenate([gains.mT @ P[1:], P[-1:]])


def _knots(sensors: Array, rows: Array) -> tuple[Array, Array]:
    """One block's knots, by axis and by fix that is not wild, and the flags."""
    found = switches(sensors, rows)
    wild = np.zeros(len(rows), bool) if found is None else found.wild
    rows = rows[~wild]
    knots = np.zeros((2, len(rows)), KNOT)
    knots["t"], knots["step"] = rows[:, 0], 1.0 if found is None else found.step
    if found is None:
        knots["mean"][..., 0] = np.ma.masked_invalid(rows[:, 1:3]).mean(0).filled(np.nan)[:, None]
        knots["covariance"][..., 0, 0] = knots["cross"][..., 0, 0] = sensors["stated"][0] ** 2
        return knots, wild
    x, P, cross = _regress(sensors[-1:], rows, found)
    doubt = np.sqrt(found.doubt) * found.factor
    P[:, 0, 0], P[:, 1, 1] = P[:, 0, 0] + doubt**2, P[:, 1, 1] + doubt**2
    swung = found.q[:, SWERVE] * np.square(x[:, 2:4]).sum(1) * found.step**2 / 2
    for name, values in (("wander", found.q[:, WANDER]), ("push", found.q[:, PUSH] + swung)):
        knots[name] = np.r_[values[1:], values[-inference.NOVICE :].mean()]
    for axis, own in enumerate(knots):
        pair = slice(axis, axis + 3, 2)
        own["mean"], own["covariance"], own["cross"] = (
            x[:, pair],
            P[:, pair, pair],
            cross[:, pair, pair],
        )
        own["cross"][:-1, 0, 0] += doubt[:-1] * doubt[1:]
    knots["mean"][np.isnan(first_places(rows))] = np.nan
    return knots, wild


def smooth(
    sensors: Array, rows: Array, axes: int, progress: Callable[[int], object] = int
) -> tuple[list[Path], Array]:
    """A path on each of the axes of a follower's rows, and a flag for each row that was wild."""
    fixes = np.flatnonzero(~np.isnan(rows[:, 1:3]).all(1))
    knots = [np.empty(len(fixes), KNOT) for _ in range(axes)]  # apart, to be freed apart
    wild, filled = np.zeros(len(rows), bool), 0
    for first in range(0, len(fixes), BLOCK):
        seen = fixes[max(first - MARGIN, 0) : first + BLOCK + MARGIN]
        own = (seen >= fixes[first]) & (seen <= fixes[first : first + BLOCK][-1])
        found, flags = _knots(sensors, rows[seen])
        found, wild[seen[own]] = found[:, own[~flags]], flags[own]
        for whole, part in zip(knots, found, strict=False):
            whole[filled : filled + len(part)] = part
        filled += found.shape[1]
        progress(int(own.sum()))
    progress(len(rows) - len(fixes))
    return [Path(axis[:filled]) for axis in knots], wild
