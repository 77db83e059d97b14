"""The loop over fixes: screen each one, update the bank and the noise, and forecast."""

from typing import NamedTuple

import numpy as np

from tfot.adaptive import bank, habits, noise, screen, warmup
from tfot.adaptive.design import LONG_GAP, PATIENCE, RUNGS, WARM_UP, Design
from tfot.adaptive.filters import Scratch, anchor, merge
from tfot.adaptive.models import ACCELERATION, POSITION, VELOCITY
from tfot.adaptive.state import State, width
from tfot.checks import Array
from tfot.compiled import inlined, inner, outer

DIFFUSE = 100  # strides a step: the deviation of a new axis's velocity


class Record(NamedTuple):
    """For each row that was used: the state there and at the fix before, given the rows so far."""

    known: Array  # for each axis, whether it has an estimate; all false if the row was not used
    linked: Array  # false where the tracker started afresh
    mean: Array
    covariance: Array
    sigma: Array  # zero while nothing has a size
    roughness: Array  # the variance that the motions added to the velocity

    @classmethod
    def make(cls, rows: int, state: State) -> "Record":
        n = 2 * len(state.x)
        flags = np.zeros((rows, len(state.last)), bool), np.zeros(rows, bool)
        return cls(*flags, np.zeros((rows, n)), np.zeros((rows, n, n)), *np.zeros((2, rows)))


@inner
def _commit(s: State, w: Scratch, g: Design, t: float, y: Array) -> None:
    """Adopt the updated bank, and start any axis that is new."""
    now, (n, count), step = s.vitals[0], s.x.shape, s.vitals[0].step or 1.0
    speed, white = DIFFUSE * (now.stride + now.sigma) / step, now.white + g.nugget * now.sigma**2
    for axis in range(len(s.last)):
        if np.isnan(y[axis]):
            continue
        for m in range(count if np.isnan(s.last[axis]) else 0):
            anchor(w.x, w.P, axis * width(s), m, y[axis], speed, white, s.coloured)
            a = axis * width(s) + ACCELERATION
            w.P[a, a, m] = (bank.acceleration(s, g, m) * now.sigma / step**2) ** 2
        s.last[axis], now.begun[axis] = y[axis], True
    for m in range(count):
        s.chances[m] = w.chances[m]
    for i in range(n):
        for m in range(count):
            s.x[i, m] = w.x[i, m]
        for j in range(n):
            for m in range(count):
                s.P[i, j, m] = w.P[i, j, m]
    now.time, now.used = t, now.used + 1


@inner
def _note(s: State, w: Scratch, g: Design, record: Record, row: int) -> None:
    now = s.vitals[0]
    record.linked[row], record.sigma[row] = now.used > 1, 0.0 if now.blind else now.sigma
    for axis in range(len(s.last)):
        record.known[row, axis] = not np.isnan(s.last[axis])
    for i in range(len(w.x)):
        for j in range(i + 1):
            record.mean[row, i], value = merge(w.x, w.P, s.chances, i, j)
            record.covariance[row, i, j] = record.covariance[row, j, i] = value
    record.roughness[row] = 0.0 if now.used > 1 else (now.stride / (now.step or 1.0)) ** 2
    for m in range(len(s.chances)):
        record.roughness[row] += s.chances[m] * w.Q[VELOCITY, VELOCITY, m]


@inlined
def _take(
    s: State, w: Scratch, learner: Scratch, g: Design, record: Record, first_row: int
) -> bool:
    """Deal with the newest fix in the queue. Returns whether it is an outlier."""
    now = s.vitals[0]
    i, trusted = now.queued - 1, not now.warm
    if not now.warm:
        warmup.restart(s, learner, g)
        i = 0
    while i < now.queued:
        fix = s.queue[i]
        i, row = i + 1, fix.row - first_row
        if 0 <= row < len(record.linked):
            record.known[row].fill(False)
        if fix.wild:
            continue
        dt, step = fix.t - now.time if now.used else 0.0, now.step or np.inf
        if dt > LONG_GAP * step:
            s.last.fill(np.nan)
        known = fix.y[0] + 0 * s.last[0], fix.y[1] + 0 * s.last[-1]  # NaN until the axis has begun
        bank.mix(s, w, g, dt / step)
        bank.predict(s, w, g, dt, known)
        odd = now.outlier_rate + g.outlier_streak * now.outlier
        log_density, outlier = bank.weigh(s, w, g, known, odd, fix.miss)
        if now.used and not bank.is_sound(s, w):
            warmup.forget_motion(s, g)
            i, trusted = i - 1, True
            continue

        if not trusted:
            if screen.is_stale(s):
                now.queued, now.stale = now.queued - 1, now.stale + 1
                return True
            taken_back = screen.departure(s, g)
            if taken_back:
                screen.widen(s, g)
                s.chances[RUNGS - 1] += 1.0
                i, trusted = i - taken_back, True
                continue
            wild = screen.is_wild(s, g, log_density)
            taken_back = screen.strayed(s, g) if wild else 0
            if taken_back:
                s.last.fill(np.nan)
                now.boost, now.wild_rate = 0.0, now.wild_rate + 1 / g.wild_memory
                now.wild_size = max(now.wild_size, np.hypot(fix.miss[0], fix.miss[1]))
                now.lag.fill(0.0)
                i, trusted = i - taken_back, True
                continue
            if wild:
                if now.queued < PATIENCE:
                    return True
                now.warm, i, trusted = False, 0, True  # start afresh from these fixes
                warmup.restart(s, learner, g)
                continue

        repeated = screen.distance(fix.y, s.last) == 0  # a stuck reading says nothing about noise
        if not repeated:
            now.sticky, now.stale = now.sticky or (now.stale > 0 and not trusted), 0
        habits.of_sensor(s, g, fix.miss, outlier, 0 if trusted else now.queued - 1)
        habits.of_target(s, w, g, dt, fix.y)
        _commit(s, w, g, fix.t, fix.y)
        if 0 <= row < len(record.linked):
            _note(s, w, g, record, row)
        if now.warm and now.learning and not repeated:
            noise.learn(s, learner, g, fix.t, fix.y)
            noise.conclude(s, learner, g)

    flagged = s.queue[now.queued - 1].wild or now.outlier > 0.5
    if now.warm or (now.queued >= WARM_UP and not now.blind):
        now.warm, now.queued = True, 0
    elif now.queued >= WARM_UP:  # nothing has moved yet, so the warm-up slides along
        for k in range(1, WARM_UP):
            s.queue[k - 1] = s.queue[now.queued - WARM_UP + k]
        now.queued = WARM_UP - 1
    return bool(flagged)


@inlined
def _forecast(s: State, w: Scratch, g: Design, t: float, out: Array) -> None:
    """Each axis's position, velocity and position variance at a time that is not past."""
    now, x, P, chances = s.vitals[0], s.x, s.P, s.chances
    if t > now.time and now.used:
        # One step's switching, however far ahead: the velocity is then the mean's derivative.
        x, P, chances = w.x, w.P, w.chances
        bank.mix(s, w, g, 1.0)
        bank.predict(s, w, g, t - now.time if now.step else 1.0, (np.nan, np.nan))
    for axis in range(len(s.last)):
        p, v = axis * width(s) + POSITION, axis * width(s) + VELOCITY
        out[axis, 0], out[axis, 2] = merge(x, P, chances, p, p)
        out[axis, 1] = merge(x, P, chances, v, v)[0]
        out[axis, 2] = 0.0 if now.blind else max(out[axis, 2], 0.0)
        if not now.begun[axis]:
            out[axis].fill(np.nan)


@outer
def _follow(
    s: State,
    w: Scratch,
    learner: Scratch,
    g: Design,
    t: Array,
    y: Array,
    asked: Array,
    record: Record,
    recorded: int,
    out: Array,
    flags: Array,
) -> None:
    now = s.vitals[0]
    first_row = now.rows - recorded
    for k in range(len(t)):
        if screen.distance(y[k], y[k]) == 0:  # at least one axis is there
            fix = s.queue[now.queued]
            fix.t, fix.row, fix.wild = t[k], now.rows, False
            fix.y[0], fix.y[1] = y[k, 0], y[k, 1] if len(s.last) == 2 else np.nan
            now.queued, now.rows = now.queued + 1, now.rows + 1
            flags[k] = _take(s, w, learner, g, record, first_row)
        _forecast(s, w, g, asked[k], out[k])


def advance(
    state: State,
    design: Design,
    t: Array,
    y: Array,
    asked: Array | None = None,
    record: Record | None = None,
    recorded: int = 0,
) -> tuple[Array, Array]:
    """Take the rows of ``y`` into ``state``, and after each forecast for its time in ``asked``.

    Returns the forecasts and the outlier flags. A ``record`` has a row for each fix that is not
    missing, after the ``recorded`` ones that it holds already.
    """
    n, count = state.x.shape
    scratch = Scratch.make(n if record is None else 2 * n, count)
    learner = Scratch.make(*state.noise_x.shape[1:])
    t, y, asked = (np.array(a, float, order="C") for a in (t, y, t if asked is None else asked))
    record = Record.make(0, state) if record is None else record
    out, flags = np.empty((len(t), len(state.last), 3)), np.zeros(len(t), bool)
    _follow(state, scratch, learner, design, t, y, asked, record, recorded, out, flags)
    return out, flags
