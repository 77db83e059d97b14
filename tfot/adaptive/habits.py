"""Running averages of how the target and the sensor behave, which set the tracker's scales."""

import numpy as np

from tfot.adaptive.design import Design
from tfot.adaptive.filters import Scratch, merge
from tfot.adaptive.state import State, width
from tfot.checks import Array
from tfot.compiled import inner


@inner
def of_sensor(s: State, g: Design, miss: Array, outlier: float, set_aside: int) -> None:
    """From a fix that is being used: how large misses run, and how often fixes go astray.

    The first ``set_aside`` fixes of the queue have now proved wild. The last fix used counts as an
    outlier only if this one is not further off still, as it would be in a manoeuvre.
    """
    now, square = s.vitals[0], miss[0] ** 2 + miss[1] ** 2
    if now.used > 1:
        capped = min(square, 25 * (now.miss + now.sigma**2))
        now.miss += (capped - now.miss) / min(now.used - 1, g.miss_memory)
    confirmed = now.outlier if square < 2 * (now.last_miss[0] ** 2 + now.last_miss[1] ** 2) else 0.0
    if g.outlier_chance:
        rate = now.outlier_rate + (confirmed - now.outlier_rate) / g.outlier_memory
        now.outlier_rate = min(max(rate, g.outlier_chance * g.outlier_floor), 0.3)
    now.outlier, now.last_miss[0], now.last_miss[1] = outlier, miss[0], miss[1]

    now.wild_rate += ((set_aside > 0) - now.wild_rate) / g.wild_memory
    now.wild_size *= 1 - 1 / g.wild_memory
    for i in range(set_aside):
        now.wild_size = max(now.wild_size, np.hypot(s.queue[i].miss[0], s.queue[i].miss[1]))


@inner
def of_target(s: State, w: Scratch, g: Design, dt: float, y: Array) -> None:
    """From the updated bank in ``w``: the motions' shares, the course, the stride and the step."""
    now, used = s.vitals[0], s.vitals[0].used + 1
    steps = dt / (now.step or 1.0)
    memory = g.home_memory * (10 if now.boost > now.stride else 1)  # a departure may prove false
    for m in range(len(s.habits)):
        s.habits[m] += (w.chances[m] - s.habits[m]) / min(used + 10, g.habit_memory)
    for axis in range(len(s.last)):
        if not np.isnan(y[axis] + s.last[axis]):
            at = axis * width(s)
            went = merge(w.x, w.P, w.chances, at, at)[0] - merge(s.x, s.P, s.chances, at, at)[0]
            span = max(steps + min(g.course_memory, used - 2), 1.0)
            now.course[axis] += (went - steps * now.course[axis]) / span
            now.lag[axis] = (now.lag[axis] + went) * memory / (memory + steps)
    if not now.warm:
        return

    # Following a burst must not lengthen the stride, so a surge of speed has to last to count.
    speed, cap = np.hypot(now.course[0], now.course[1]), 2 * now.stride
    now.surge = now.surge + 1 if speed > cap else 0
    speed = speed if now.surge > g.surge else min(speed, cap)
    memory = g.stride_rise if speed > now.stride else g.stride_memory
    now.stride += (speed - now.stride) / min(memory, used)
    now.top_stride = max(now.top_stride, now.stride)
    now.boost *= 1 - 1 / g.boost_memory
    if dt > 0:
        now.step += (min(dt, 3 * now.step) - now.step) / min(used, 20) if now.step else dt
