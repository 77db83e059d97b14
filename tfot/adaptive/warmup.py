"""Starting from a handful of fixes, before anything is known of their scale."""

import numpy as np

from tfot.adaptive import bank, noise
from tfot.adaptive.design import RUNGS, Design
from tfot.adaptive.filters import Scratch
from tfot.adaptive.screen import distance
from tfot.adaptive.state import State
from tfot.checks import Array
from tfot.compiled import inner

ODD_ONE_OUT = 12.0  # how many times the others' speed makes one of the first fixes wild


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
def _survey(s: State, room: Array) -> None:
    """Find the step and the stride, and mark the fixes that are far from the rest."""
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
    for i in range(n):
        queue[i].wild = speeds[i] > ODD_ONE_OUT * usual and (usual > 0 or (moving == 1 and n > 3))

    first = n - 1  # if the last few lead ever further away, the target has set off
    while first and queue[first].wild:
        first -= 1
    leaving = first < n - 2
    for i in range(first + 2, n):
        far, near = distance(queue[i].y, queue[first].y), distance(queue[i - 1].y, queue[first].y)
        leaving &= 1.1 * near < far < 10 * near and distance(queue[i].y, queue[i - 1].y) < far
    now.stride, now.sticky, under_way = 0.0, False, False
    for i in range(n):
        queue[i].wild &= not (leaving and i > first)
        if i > 1 and len(s.last) == 2:
            hop, both = distance(queue[i].y, queue[i - 1].y), distance(queue[i].y, queue[i - 2].y)
            under_way |= both > 1.6 * max(hop, distance(queue[i - 1].y, queue[i - 2].y)) > 0
            if under_way and hop == 0:  # a stale reading
                queue[i].wild = now.sticky = True
        if not queue[i].wild:
            now.stride = max(now.stride, speeds[i])
    now.blind = now.learning and now.stride == 0


@inner
def forget_motion(s: State, g: Design) -> None:
    now = s.vitals[0]
    now.used, now.begun[0], now.begun[1] = 0, False, False
    s.x.fill(0.0)
    s.P.fill(0.0)
    s.last.fill(np.nan)
    for m in range(len(s.chances)):
        s.chances[m] = bank.switching(g, 0, m) if m >= RUNGS else 1 / RUNGS


@inner
def restart(s: State, w: Scratch, g: Design) -> None:
    """Forget everything but the queue, and size the noise from the fixes in it."""
    now = s.vitals[0]
    _survey(s, w.rows)
    now.surge = now.stale = 0
    now.miss = now.boost = now.top_stride = now.outlier = now.wild_rate = now.wild_size = 0.0
    now.outlier_rate = g.outlier_chance
    for axis in range(2):
        now.course[axis] = now.lag[axis] = now.last_miss[axis] = 0.0
    for array in (s.habits, s.sizes, s.scores):
        array.fill(0.0)
    forget_motion(s, g)
    s.kicked.fill(0.0)
    s.noise_count.fill(0)
    for i in range(now.queued if now.learning and not now.blind else 0):
        if not s.queue[i].wild:
            noise.learn(s, w, g, s.queue[i].t, s.queue[i].y)
    if now.learning:
        noise.conclude(s, w, g)
