"""Telling wild fixes from manoeuvres.

A fix that no motion explains is set aside. If the next ones move ever further from the forecast,
the target has manoeuvred, and they are taken back. If they stay as far off, or scatter, they are a
burst, since a target cannot jump.
"""

import numpy as np

from tfot.checks import Array
from tfot.compiled import inner
from tfot.trackers.adaptive.design import Design
from tfot.trackers.adaptive.filters import Scratch, merge
from tfot.trackers.adaptive.state import State

ODD_ONE_OUT = 12.0  # how many times the others' speed makes one of the first fixes wild


@inner
def distance(a: Array, b: Array) -> float:
    """Over the axes that both have; NaN if there are none."""
    square, shared = 0.0, False
    for axis in range(min(len(a), len(b))):
        if not np.isnan(a[axis] - b[axis]):
            square, shared = square + (a[axis] - b[axis]) ** 2, True
    return np.sqrt(square) if shared else np.nan


@inner
def _ranked(values: Array, share: float) -> float:
    """A quantile of the values that are not NaN, rounded down to one of them; zero if none."""
    count, found = 0, 0.0
    for value in values:
        count += not np.isnan(value)
    for value in values:
        below = 0
        for other in values:
            below += other < value
        if below <= share * (count - 1) and value > found:
            found = value
    return found


@inner
def survey(s: State, room: Array) -> None:
    """From the first fixes, find the step and the stride, and mark those far from the rest."""
    now, queue, n = s.vitals[0], s.queue, s.vitals[0].queued
    values, speeds = room[0, :n], room[1, :n]
    values[0] = np.nan
    for i in range(1, n):
        values[i] = queue[i].t - queue[i - 1].t or np.nan
    now.step = _ranked(values, 0.75 if n > 3 else 1.0)
    unit, moving = now.step or 1.0, 0
    for i in range(n):
        for j in range(n):
            steps = max(abs(queue[i].t - queue[j].t) / unit, 1.0)
            values[j] = distance(queue[i].y, queue[j].y) / steps if i != j else np.nan
        speeds[i] = _ranked(values, 0.5)
        moving += speeds[i] > 0
    usual = max(_ranked(speeds, 0.5), 0.0 if now.learning else now.sigma)
    now.stride = 0.0
    for i in range(n):
        queue[i].wild = speeds[i] > ODD_ONE_OUT * usual and (usual > 0 or (moving == 1 and n > 3))
        if not queue[i].wild:
            now.stride = max(now.stride, speeds[i])
    now.blind = now.learning and now.stride == 0


@inner
def _miss(s: State, back: int) -> tuple[complex, float]:
    """A queued fix's offset from the forecast, and how many steps ahead that forecast was."""
    now = s.vitals[0]
    fix = s.queue[now.queued - 1 - back]
    return complex(fix.miss[0], fix.miss[1]), max((fix.t - now.time) / (now.step or 1.0), 1e-3)


@inner
def is_wild(s: State, g: Design, log_density: float) -> bool:
    """Whether the newest fix is likelier as a wild one than under any of the motions."""
    now, (miss, age) = s.vitals[0], _miss(s, 0)
    far, age = abs(miss), age if now.queued == 1 else 1.0
    usual = np.sqrt(now.miss + now.sigma**2)
    if far < g.wild_from * usual + g.wild_stride * now.stride * age**1.5 or not g.wild_chance:
        return False
    y = s.queue[now.queued - 1].y
    shell = 2 * far if np.isnan(y[0] + y[1]) else 2 * np.pi * far**2
    chance = g.wild_chance + g.wild_habit * now.wild_rate
    if now.queued > 1:  # in a burst, another fix about as far off is to be expected
        chance += g.burst_odds * np.exp(-(np.log(far / abs(_miss(s, 1)[0])) ** 2))
    return bool(np.log(chance / shell) > log_density)


@inner
def departure(s: State, g: Design) -> int:
    """How many of the newest fixes trace a path that leaves the forecast without a jump."""
    now = s.vitals[0]
    last, last_age = _miss(s, 0)
    if now.queued > 1:
        before, before_age = _miss(s, 1)
    elif (
        now.outlier > g.outlier_start
    ):  # the last fix was all but ignored, so the departure may have begun there
        before, before_age, last_age = (
            complex(now.last_miss[0], now.last_miss[1]),
            1.0,
            last_age + 1,
        )
    else:
        return 0
    if last_age <= before_age:
        return 0
    pace = (last - before) * (1 / (last_age - before_age))
    if abs(last) < g.departure_from * now.sigma:
        return 0
    outwards = (pace * last.conjugate()).real * last_age > 0.7 * abs(last) ** 2
    reachable = abs(last) < g.reach * now.stride * last_age
    aligned = (last * before.conjugate()).real > 0.9 * abs(last) * abs(before)
    gradual = abs(last) < 1.5 * abs(before) * (last_age / before_age) ** 3
    hop = distance(s.queue[now.queued - 1].y, s.queue[now.queued - 2].y)
    paced = hop < 1.5 * now.stride * (last_age - before_age) + 3 * now.sigma
    bursts = now.wild_rate * g.wild_memory
    if (
        outwards
        and aligned
        and gradual
        and ((reachable and paced) or (bursts < 0.5 and now.queued < 3))
    ):
        return min(now.queued, 2)
    if now.queued < 3:
        return 0
    first, first_age = _miss(s, 2)
    earlier = (before - first) * (1 / max(before_age - first_age, 1e-3))
    needed = 3 + min(g.doubt * bursts, 8)
    steady = abs(pace - earlier) < 0.7 * abs(pace)
    return (
        (3 if reachable else int(needed))
        if outwards and steady and (reachable or needed <= now.queued <= needed + 3)
        else 0
    )


@inner
def widen(s: State, g: Design) -> None:
    """Raise the ladder until its top rung can follow the newest fix."""
    now, (miss, age) = s.vitals[0], _miss(s, 0)
    now.boost = max(now.boost, abs(miss) / age**1.5 / g.liveliest_stride - now.stride)


@inner
def is_return(s: State, w: Scratch, g: Design) -> bool:
    """Whether the newest fix is back where the target was, so that it was the tracker that strayed."""
    now, y = s.vitals[0], s.queue[s.vitals[0].queued - 1]
    near = far = 0.0
    for axis in range(len(s.last)):
        if not np.isnan(y.y[axis]):
            at = axis * (3 + 2 * len(s.coloured))
            home = merge(s.x, s.P, s.chances, at, at)[0] - now.lag[axis]
            near += (y.y[axis] - home) ** 2
            far += (y.y[axis] - y.miss[axis] - home) ** 2
    slack = g.home_slack * now.stride * (g.home_memory + _miss(s, 0)[1])
    return bool(np.sqrt(near) + slack < np.sqrt(far) * g.home_share)


@inner
def remember(s: State, g: Design, miss: Array, outlier: float, after_wild: bool) -> None:
    """Learn from a fix that is being used how large misses run, and how often fixes go astray.

    The fix before counts as an outlier only if this one is not further off still, as it would be
    in a manoeuvre.
    """
    now, square = s.vitals[0], miss[0] ** 2 + miss[1] ** 2
    if now.used > 1:
        capped = min(square, 25 * (now.miss + now.sigma**2))
        now.miss += (capped - now.miss) / min(now.used - 1, g.miss_memory)
    confirmed = now.outlier if square < 2 * (now.last_miss[0] ** 2 + now.last_miss[1] ** 2) else 0.0
    rate = now.outlier_rate + (confirmed - now.outlier_rate) / g.outlier_memory
    now.outlier_rate = (
        min(max(rate, g.outlier_chance * g.outlier_floor), 0.3) if g.outlier_chance else 0.0
    )
    now.wild_rate += (after_wild - now.wild_rate) / g.wild_memory
    now.outlier, now.last_miss[0], now.last_miss[1] = outlier, miss[0], miss[1]
