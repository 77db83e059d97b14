"""Telling wild fixes from manoeuvres.

A fix that no motion explains is set aside. If the next ones move ever further from the forecast,
the target has manoeuvred, and they are taken back. If they stay as far off, or scatter, they are a
burst, since a target cannot jump. Each test here is about the newest fix in the queue.
"""

import numpy as np

from tfot.adaptive.design import PATIENCE, Design
from tfot.adaptive.filters import merge
from tfot.adaptive.state import State, width
from tfot.checks import Array
from tfot.compiled import inner


@inner
def distance(a: Array, b: Array) -> float:
    """Over the axes that both have; NaN if there are none."""
    square, shared = 0.0, False
    for axis in range(min(len(a), len(b))):
        if not np.isnan(a[axis] - b[axis]):
            square, shared = square + (a[axis] - b[axis]) ** 2, True
    return np.sqrt(square) if shared else np.nan


@inner
def _miss(s: State, back: int) -> tuple[complex, float]:
    """A queued fix's offset from the forecast, and how many steps ahead that forecast was."""
    now = s.vitals[0]
    fix = s.queue[now.queued - 1 - back]
    return complex(fix.miss[0], fix.miss[1]), max((fix.t - now.time) / (now.step or 1.0), 1e-3)


@inner
def _usual(s: State) -> float:
    """The size of an ordinary miss."""
    return np.sqrt(s.vitals[0].miss + s.vitals[0].sigma ** 2)


@inner
def _hop(s: State) -> float:
    """How far the fix is from the one before."""
    n = s.vitals[0].queued
    return distance(s.queue[n - 1].y, s.queue[n - 2].y) if n > 1 else distance(s.queue[0].y, s.last)


@inner
def _pace(s: State, back: int, further: int) -> complex:
    """How fast the offset grew between two queued fixes."""
    (last, last_age), (before, before_age) = _miss(s, back), _miss(s, further)
    return (last - before) * (1 / max(last_age - before_age, 1e-3))


@inner
def _dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@inner
def is_stale(s: State) -> bool:
    """Whether the fix repeats the last one exactly, though the target was moving fast.

    A sensor that has been caught doing so is suspected for longer.
    """
    now, (miss, age) = s.vitals[0], _miss(s, 0)
    fast = min(abs(miss), np.hypot(now.course[0], now.course[1]) * age) > 4 * now.sigma
    return bool(_hop(s) == 0 and fast and now.stale < (PATIENCE if now.sticky else 2))


@inner
def is_wild(s: State, g: Design, log_density: float) -> bool:
    """Whether the fix is likelier as a wild one than under any of the motions."""
    now, (miss, age), y = s.vitals[0], _miss(s, 0), s.queue[s.vitals[0].queued - 1].y
    far, usual = abs(miss), _usual(s)
    if far < g.wild_from * usual or not g.wild_chance:
        return False
    axes = 1 if np.isnan(y[0] + y[1]) else 2
    shell = 2 * far if axes == 1 else 2 * np.pi * far**2  # any distance is as likely as its double
    density = (g.wild_chance + g.wild_habit * now.wild_rate) / shell
    if now.queued > 1 and age < 2 * PATIENCE:  # a burst goes on: as far off, or in the same place
        before, spread = _miss(s, 1)[0], 4 * usual**2
        scattered = np.exp(-(np.log(far / abs(before)) ** 2)) / shell
        same = np.exp(-(abs(miss - before) ** 2) / spread) / (np.pi * spread) ** (axes / 2)
        density += g.burst_odds * (scattered + same)
    return bool(np.log(density) > log_density)


@inner
def departure(s: State, g: Design) -> int:
    """How many of the newest fixes trace a path that leaves the forecast without a jump.

    Two fixes are enough to believe of a plausible manoeuvre, or from a sensor that has never gone
    astray. Otherwise it takes more, the more often the sensor has.
    """
    now, (last, age) = s.vitals[0], _miss(s, 0)
    if now.queued > 1:
        before, before_age = _miss(s, 1)
    else:  # it may have begun at the last fix used, if that was all but ignored
        before, before_age, age = complex(now.last_miss[0], now.last_miss[1]), 1.0, age + 1
    if abs(last) < g.departure_from * now.sigma or age <= before_age:
        return 0
    if now.queued == 1 and now.outlier < 0.5:
        return 0
    speed = max(now.stride, now.top_stride, np.hypot(now.course[0], now.course[1]))
    reachable, bursts = abs(last) < g.reach * speed * age, now.wild_rate * g.wild_memory

    near = reachable or abs(_miss(s, now.queued - 1)[0]) < g.far * _usual(s)
    growth = _dot(last - before, last) / abs(last) ** 2 * age / (age - before_age)  # 1 if linear
    aligned = _dot(last, before) > 0.9 * abs(last) * abs(before)
    if (
        aligned
        and _has_moved(s, last - before, 2)
        and abs(last) < 1.5 * abs(before) * (age / before_age) ** 3
    ):
        paced = _hop(s) < 1.5 * speed * (age - before_age) + 3 * now.sigma
        clean = bursts < 0.5 and now.outlier_rate < g.clean_rate and now.queued < 3 and near
        if (growth > 0.7 and reachable and paced) or (growth > 0.9 and clean):
            return min(now.queued, 2)

    doubted = not reachable and abs(last) < g.doubt_reach * now.wild_size
    needed = 3 + int(min(g.doubt * bursts, 8)) if doubted else 3
    if now.queued < needed:
        return 0
    if _leads_away(s, now.queued) or (now.queued > needed and near and _is_unbroken(s)):
        return now.queued
    return 3 if reachable and _leads_away(s, 3) else 0


@inner
def _has_moved(s: State, change: complex, count: int) -> bool:
    """Whether the offset's change over that many fixes is more than noise.

    In a burst that has stayed as far off as it began, noise has had many chances, so more is asked.
    """
    queued = s.vitals[0].queued
    steady = queued > count + 1 and abs(_miss(s, 0)[0]) < 1.3 * abs(_miss(s, queued - 1)[0])
    return bool(abs(change) > _usual(s) * (3 if steady else min(count, 3) - 1.5))


@inner
def _leads_away(s: State, count: int) -> bool:
    """Whether the offset grew steadily over that many fixes, and as if it had started from none."""
    (last, age), (first, first_age), middle = _miss(s, 0), _miss(s, count - 1), count // 2
    pace, earlier = _pace(s, 0, middle), _pace(s, middle, count - 1)
    grown = abs(last) > abs(first) * min(2.2, 0.8 * age / first_age)
    outwards = _dot(pace, last) * age > 0.7 * abs(last) ** 2
    grown &= _has_moved(s, last - first, count)
    return bool(grown and outwards and abs(pace - earlier) < 0.7 * abs(pace))


@inner
def _is_unbroken(s: State) -> bool:
    """Whether the queued fixes, curve as they may, form one path that did not start with a jump."""
    count, square, agreement = s.vitals[0].queued - 2, 0.0, 0.0
    for back in range(count):
        pace, earlier = _pace(s, back, back + 1), _pace(s, back + 1, back + 2)
        square += (abs(pace) ** 2 + abs(earlier) ** 2) / 2
        agreement += _dot(pace, earlier)
    first, age = _miss(s, count + 1)
    return bool(agreement > 0.6 * square and abs(first) / age < 2 * np.sqrt(square / count))


@inner
def widen(s: State, g: Design) -> None:
    """Raise the ladder for a while, so that its top rung can follow the fix."""
    now, (miss, age) = s.vitals[0], _miss(s, 0)
    now.boost = max(now.boost, abs(miss) / age**1.5 / g.liveliest_stride - now.stride)


@inner
def strayed(s: State, g: Design) -> int:
    """How many of the newest fixes show that it is we who have gone astray, and not they.

    One does, if it is back where the target lately was. Three that agree with each other do, if
    we had just followed a surprising fix, which would put them about this far off.
    """
    now, fix = s.vitals[0], s.queue[s.vitals[0].queued - 1]
    surprise = np.hypot(now.last_miss[0], now.last_miss[1])
    if now.queued == 3 and surprise > g.misled_from * _usual(s) and now.outlier < 0.5:
        a, b, c = _miss(s, 2)[0], _miss(s, 1)[0], _miss(s, 0)[0]
        if abs(a) < 6 * surprise and abs(b - a) < 0.6 * abs(b) and abs(c - b) < 0.6 * abs(c):
            return 3
    fix_away = forecast_away = 0.0
    for axis in range(len(s.last)):
        if not np.isnan(fix.y[axis]):
            at = axis * width(s)
            home = merge(s.x, s.P, s.chances, at, at)[0] - now.lag[axis]
            fix_away += (fix.y[axis] - home) ** 2
            forecast_away += (fix.y[axis] - fix.miss[axis] - home) ** 2
    slack = g.home_slack * now.stride * (g.home_memory + _miss(s, 0)[1])
    return 1 if np.sqrt(fix_away) + slack < np.sqrt(forecast_away) else 0
