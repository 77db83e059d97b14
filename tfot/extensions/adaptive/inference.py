"""The model's posterior, fix by fix. All the compiled code, and every constant in it, is here.

Numba's cache notices edits to this file alone, so the tables of ``model`` come in as arguments.

The posterior has three levels. An *account* says which fixes were wild. Under each account, every
candidate *sensor* has a bank of Kalman filters, one for each *regime*. A filter's state is the
position (0, 1), the velocity (2, 3), the turn rate (4), a rough noise (5, 6) and a smooth noise
(7 to 10). The regime is each array's last index, so that the processor takes several at once.
"""

import cmath
import math
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import register_jitable

from tfot.checks import Array

MEMORY = 300  # fixes over which habits, rates and the noise are learned
NOVICE = 20  # fixes that a prior is worth, and over which the step and the course are averaged
HORIZON = 60.0  # steps after which a velocity says no more about the position
OPENNESS = 0.3  # the share of new regimes that are drawn from the prior, and not from habit
REFIT = 1e-12  # the chance that the sensor changes its kind
LOUD = 0.005  # the first chance of a loud fix, which has ...
LOUDNESS = 10.0  # ... this many times the noise's variance added
WILD = 0.006  # the first chance of a wild fix, which is ...
REACH = 1.4  # ... mostly over this many strides a step away, and ...
NEAR = 0.5  # ... rarer by this factor within them
STREAK = 7  # the run of wild fixes after which one more is as likely as not, and ...
PATIENCE = 30  # ... the longest run
LEAP = 0.01  # the chance of a leap by a target at rest, and ...
LEAP_UNDER_WAY = 3e-5  # ... by one that has shown how fast it goes
NEGLIGIBLE = 1e-4  # the odds at which an account is dropped

REGIMES, STATES = 14, 11
LEAPING = REGIMES - 1
TOOK, SPURNED = 0, 1  # the accounts, by what they made of the newest fix
WANDER, PUSH, SWERVE, TURNING, DRAG, BURST, SWELL, WHITE = range(8)  # the rows of a `q`


def _record(numbers: str, pairs: str = "", each: str = "", **arrays: tuple[int, ...]) -> np.dtype:
    """A record of floats: single ones, pairs, one for each regime, and arrays of other shapes."""
    kinds = zip((numbers, pairs, each), ((), (2,), (REGIMES,)), strict=True)
    shapes = {name: shape for names, shape in kinds for name in names.split()} | arrays
    fields = [(name, float, shape) for name, shape in shapes.items()]
    return np.dtype((np.record, np.dtype(fields, align=True)), align=True)


_VECTORS, _MATRICES = (STATES, REGIMES), (STATES, STATES, REGIMES)
SENSOR = _record(
    "states burst_length swell_length say toll erratic stated", each="rate prior", q=(8, REGIMES)
)
BANK = _record("weight loud", each="chance habit", x=_VECTORS, P=_MATRICES)
# An account keeps the last fix that it took, with its `time` and the estimated `position`; when a
# fix last `moved`; the `newest` fix, wild or not; its `run` of wild ones; and the `first` fix.
ACCOUNT = _record(
    "score count wild_rate run time moved step speed cruise extent miss factor unit usual rated",
    "fix newest position first origin course",
)
# What one fix did to one bank, which is what hindsight needs. `q` holds the regimes' variances.
TRACE = _record("weight kept step factor", each="stayed left loud", q=(8, REGIMES))
_WORK = {"F": _MATRICES, "FP": _MATRICES, "C": (2, *_VECTORS), "g": (7, REGIMES), "moments": (3, 2)}
WORK = _record("t", "y miss took spurned", "", **_WORK)

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS: Any = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz", "arcp"}}
inner: Callable[[Function], Function] = register_jitable(**_OPTIONS)
# Each level of calls is optimised anew, so merging one into its only caller saves a second.
merged: Callable[[Function], Function] = numba.njit(inline="always", **_OPTIONS)


def compiled(function: Function) -> Function:
    """Compile on first use, and keep the result on disk if there is anywhere to write it."""
    jit: Any = numba.njit
    try:
        return jit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return jit(**_OPTIONS)(function)


# One bank of Kalman filters


@inner
def oscillator(lag: Any) -> tuple[Any, Any, Any]:
    """The transition [[a, b], [-b, d]] of a damped oscillator with nearly an RBF's correlations."""
    decay, ring = 0.76, 0.92
    cos, sin = np.exp(-decay * lag) * np.cos(ring * lag), np.exp(-decay * lag) * np.sin(ring * lag)
    return cos + decay / ring * sin, math.hypot(decay, ring) / ring * sin, cos - decay / ring * sin


@inner
def foresight(steps: Any) -> Any:
    """The share of so many steps for which a velocity holds: all of a few, HORIZON of many."""
    return (1 + (steps / HORIZON) ** 4) ** -0.25


@inner
def _switch(
    old: Any, new: Any, sensor: Any, trace: Any, work: Any, steps: float, leap: float
) -> None:
    """Let regimes end. What leaves them is pooled, and enters new ones as the target's habit is."""
    x, P, mixed, left, stayed = old.x, old.P, new.P, trace.left, trace.stayed
    apart, entry, pooled, entries = work.C[0], work.g[0], 1e-300, 0.0
    for m in range(REGIMES):
        left[m] = -old.chance[m] * math.expm1(-sensor.rate[m] * max(steps, 1e-9))
        habit = (1 - OPENNESS) * old.habit[m] + OPENNESS * sensor.prior[m]
        entry[m] = habit * min(sensor.rate[m], 1.0)
        pooled += left[m]
        entries += entry[m]
    for m in range(REGIMES):
        own = old.chance[m] - left[m]
        new.chance[m] = own + pooled * entry[m] / entries + leap * (m == LEAPING) + 1e-100
        stayed[m] = own / new.chance[m]
        left[m] /= pooled
    for i in range(int(sensor.states)):
        mean = 0.0
        for m in range(REGIMES):
            mean += left[m] * (x[i, m] - x[i, 0])
        for m in range(REGIMES):
            apart[i, m] = x[i, m] - x[i, 0] - mean
            new.x[i, m] = x[i, m] - (1 - stayed[m]) * apart[i, m]
        for j in range(i + 1):
            pool = 0.0
            for m in range(REGIMES):
                pool += left[m] * (P[i, j, m] + apart[i, m] * apart[j, m])
            for m in range(REGIMES):
                own = stayed[m]
                entering = (1 - own) * (pool + own * apart[i, m] * apart[j, m])
                mixed[i, j, m] = mixed[j, i, m] = own * P[i, j, m] + entering


@inner
def _hint(bank: Any, q: Array, y: Array, m: int, time: float) -> float:
    """Roughly how far the fix y will change a turn rate, so that the arc is linearised there."""
    x, P, reach = bank.x, bank.P, complex(bank.x[2, m], bank.x[3, m]) * (q[TURNING, m] * time)
    angle = q[TURNING, m] * x[4, m] * time
    off = complex(y[0] - x[0, m] - x[2, m] * time, y[1] - x[1, m] - x[3, m] * time)
    off, arm = off - reach * complex(0, angle / 2), reach * complex(-angle / 3 * time, time / 2)
    doubt = P[0, 0, m] + P[1, 1, m] + (P[2, 2, m] + P[3, 3, m]) * time * time
    doubt += P[4, 4, m] * (arm * arm.conjugate()).real + q[WHITE, m] + q[BURST, m] + q[SWELL, m]
    change = P[4, 4, m] * (off * arm.conjugate()).real / (doubt + q[PUSH, m] / 3)
    return 0.0 if math.isnan(change) else change / (1 + (change * time) ** 4)


@inner
def _move(bank: Any, F: Array, q: Array, y: Array, steps: float, step: float) -> None:
    """Move each mean along its arc, and put the Jacobian in F. Planar vectors are complex here."""
    x, share = bank.x, foresight(steps)
    time, fade = steps * share * step, share**5  # the second is the first's derivative
    for m in range(REGIMES):
        keep, v = q[TURNING, m], complex(x[2, m], x[3, m])
        bank.P[4, 4, m] += q[SWERVE, m] * steps * share / (step * max(keep, 1e-9)) ** 2
        aside = _hint(bank, q, y, m, time) if keep else 0.0
        z = complex(-q[DRAG, m] / step, keep * (x[4, m] + aside)) * time
        square = z.real * z.real + z.imag * z.imag
        if square < 1e-8:  # the closed forms cancel, so take their series
            turn, chord, lever = 1 + z + z * z / 2, 1 + z / 2 + z * z / 6, 0.5 + z / 3
        else:
            turn, inverse = cmath.exp(z), z.conjugate() * (1 / square)
            chord = (turn - 1) * inverse
            lever = (turn - chord) * inverse
        for i, gain, slope in ((0, chord * time, lever * time), (2, turn * fade, turn * fade)):
            swung = 1j * v * slope * (time * keep)
            moved = v * gain - swung * aside
            F[i, 2, m], F[i, 3, m], F[i, 4, m] = gain.real, -gain.imag, swung.real
            F[i + 1, 2, m], F[i + 1, 3, m], F[i + 1, 4, m] = gain.imag, gain.real, swung.imag
            x[i, m] = moved.real + (0.0 if i else x[0, m])
            x[i + 1, m] = moved.imag + (0.0 if i else x[1, m])
        F[0, 0, m], F[1, 1, m], F[4, 4, m] = 1.0, 1.0, keep * fade
        x[4, m] *= keep * fade


@inner
def _predict(bank: Any, sensor: Any, q: Array, work: Any, dt: float, step: float) -> None:
    """The Kalman prediction over a time dt."""
    n, steps, F, x, P = int(sensor.states), dt / step, work.F, bank.x, bank.P
    _move(bank, F, q, work.y, steps, step)
    lag, held = dt if sensor.stated else steps, steps * foresight(steps)
    fade = math.exp(-lag / sensor.burst_length) if n > 5 else 0.0
    a, b, d = oscillator(lag / sensor.swell_length) if n > 7 else (0.0, 0.0, 0.0)
    for i in range(5, min(n, 7)):
        for m in range(REGIMES):
            F[i, i, m], F[i + 2, i + 2, m], F[i + 4, i + 4, m] = fade, a, d
            F[i + 2, i + 4, m], F[i + 4, i + 2, m] = b, -b
            value, slope = x[i + 2, m], x[i + 4, m]
            x[i, m] *= fade
            x[i + 2, m], x[i + 4, m] = a * value + b * slope, d * slope - b * value
    _multiply(F, P, work.FP, n, False)
    _multiply(F, work.FP, P, n, True)
    for i in range(2):
        _diffuse(P, i, i, q, WANDER, steps)
        _diffuse(P, i, i, q, PUSH, held * held * (steps - held * 2 / 3))
        _diffuse(P, i, i + 2, q, PUSH, held * held / 2 / step)
        _diffuse(P, i + 2, i + 2, q, PUSH, held / (step * step))
        if n > 5:
            _diffuse(P, i + 5, i + 5, q, BURST, 1 - fade * fade)
            _diffuse(P, i + 7, i + 7, q, SWELL, 1 - a * a - b * b)
            _diffuse(P, i + 7, i + 9, q, SWELL, b * (a - d))
            _diffuse(P, i + 9, i + 9, q, SWELL, 1 - b * b - d * d)


@inner
def _diffuse(P: Array, i: int, j: int, q: Array, source: int, gain: float) -> None:
    for m in range(REGIMES):
        P[i, j, m] = P[j, i, m] = P[i, j, m] + gain * q[source, m]


@inner
def _multiply(F: Array, A: Array, out: Array, n: int, symmetric: bool) -> None:
    """Set out to the transpose of F A, skipping the zeros of F."""
    for i in range(n):
        first, stop, skip = (2, 5, 1) if i < 5 else (i, i + 1, 1) if i < 7 else (8 - i % 2, n, 2)
        for c in range(i + 1 if symmetric else n):
            for m in range(REGIMES):
                out[c, i, m] = A[i, c, m] if i < 2 else 0.0
            for j in range(first, stop, skip):
                for m in range(REGIMES):
                    out[c, i, m] += F[i, j, m] * A[j, c, m]
            for m in range(REGIMES if symmetric else 0):
                out[i, c, m] = out[c, i, m]


@inner
def _update(bank: Any, n: int, trace: Any, work: Any, factor: float) -> float:
    """The Kalman update on the fix ``work.y``. Returns its density, without the 2π."""
    x, P, C, g = bank.x, bank.P, work.C, work.g
    for a in range(2):  # C is the state's covariance with the fix, and g[a] the innovation
        seen, y = (0.0, 0.0) if math.isnan(work.y[a]) else (1.0, work.y[a])
        rough, smooth = seen * factor * (n > 5), seen * factor * (n > 7)
        for i in range(n):
            for m in range(REGIMES):
                C[a, i, m] = seen * P[a, i, m] + rough * P[5 + a, i, m] + smooth * P[7 + a, i, m]
        work.miss[a] = 0.0
        for m in range(REGIMES):
            g[a, m] = y - seen * x[a, m] - rough * x[5 + a, m] - smooth * x[7 + a, m]
            work.miss[a] += bank.chance[m] * g[a, m]
    density = _weigh(bank, n, trace, work, factor)
    for i in range(n):
        for m in range(REGIMES):
            x[i, m] += C[0, i, m] * g[2, m] + C[1, i, m] * g[3, m]
            g[0, m] = C[0, i, m] * g[4, m] + C[1, i, m] * g[5, m]
            g[1, m] = C[0, i, m] * g[5, m] + C[1, i, m] * g[6, m]
        for j in range(i + 1):
            for m in range(REGIMES):
                P[i, j, m] = P[j, i, m] = P[i, j, m] - g[0, m] * C[0, j, m] - g[1, m] * C[1, j, m]
    return density


@inner
def _weigh(bank: Any, n: int, trace: Any, work: Any, factor: float) -> float:
    """Update the regimes' chances on a fix that is ordinary or loud.

    Rows 2 to 6 of ``work.g`` get what stands for S⁻¹(y − ŷ) and S⁻¹ in the Kalman update, such that
    it gives the mean and covariance of the two cases' mixture.
    """
    C, g, q, chance, total = work.C, work.g, trace.q, bank.chance, 0.0
    has_x, has_y = 1.0 - math.isnan(work.y[0]), 1.0 - math.isnan(work.y[1])
    for m in range(REGIMES):
        xx, yy, xy = C[0, 0, m], C[1, 1, m], C[0, 1, m]
        for j in range(5, min(n, 9), 2):
            xx += factor * C[0, j, m]
            yy += factor * C[1, j + 1, m]
            xy += factor * C[0, j + 1, m]
        white = factor * factor * q[WHITE, m] + 1e-12 * (abs(xx) + abs(yy))  # above their rounding
        extra = LOUDNESS * factor * factor * (q[WHITE, m] + (n > 7) * (q[BURST, m] + q[SWELL, m]))
        extra += (g[0, m] ** 2 + g[1, m] ** 2) / 300  # so that no miss can fling the state away
        xx, yy = abs(xx) + white if has_x else 1.0, abs(yy) + white if has_y else 1.0
        xy *= has_y
        a = _gaussian(xx, xy, yy, g[0, m], g[1, m])
        b = _gaussian(xx + has_x * extra, xy, yy + has_y * extra, g[0, m], g[1, m])
        density = a[0] + bank.loud * (b[0] - a[0])
        trace.loud[m] = loud = bank.loud * b[0] / density
        u, v, both = b[1] - a[1], b[2] - a[2], loud * (1 - loud)
        g[2, m], g[3, m] = a[1] + loud * u, a[2] + loud * v
        g[4, m] = a[3] + loud * (b[3] - a[3]) - both * u * u
        g[5, m] = a[4] + loud * (b[4] - a[4]) - both * u * v
        g[6, m] = a[5] + loud * (b[5] - a[5]) - both * v * v
        chance[m] *= density
        total += chance[m]
    for m in range(REGIMES):
        chance[m] /= total
    return total


@inner
def _gaussian(xx: float, xy: float, yy: float, u: float, v: float) -> tuple[float, ...]:
    """The density of (u, v) under a covariance S, then S⁻¹(u, v), then the entries of S⁻¹."""
    r = 1 / max(xx * yy - xy**2, 1e-13 * xx * yy)
    a, b = (yy * u - xy * v) * r, (xx * v - xy * u) * r
    density = math.sqrt(r) * math.exp(-min(abs(a * u + b * v) / 2, 200.0))
    return density, a, b, yy * r, -xy * r, xx * r


# One account: all the sensors' banks, and the scales that they share


@inner
def _distance(a: Array, b: Array) -> float:
    """Over the axes that both have."""
    u, v = a[0] - b[0], a[1] - b[1]
    return math.hypot(0.0 if math.isnan(u) else u, 0.0 if math.isnan(v) else v)


@inner
def _scale(q: Array, sensor: Any, s: Any, jump: float) -> None:
    """Give the regimes their units. A leap is as large as the ``jump`` that it has to explain."""
    noise, usual = sensor.stated or s.miss, s.step * (s.cruise if sensor.erratic else s.speed)
    for m in range(REGIMES):
        leap = jump if m == LEAPING else 0.0
        stride, burst = (usual, max(noise, leap)) if sensor.erratic else (max(usual, leap), noise)
        for i, unit in enumerate((stride, stride, 1.0, 1.0, 1.0, burst, noise, noise)):
            q[i, m] = sensor.q[i, m] * unit * unit


@inner
def _moments(banks: Array, sensors: Array, work: Any) -> None:
    """Set ``work.moments`` to the position, velocity and variance on each axis.

    The variance weighs the sensors by their evidence alone. So doubt about the noise widens the
    interval, and leaves the fix where it is.
    """
    for a in range(2):
        origin, total, position, velocity, variance = banks[0].x[a, 0], 0.0, 0.0, 0.0, 0.0
        for w in range(len(banks)):
            x, chance, weight = banks[w].x, banks[w].chance, banks[w].weight
            for m in range(REGIMES):
                position += weight * chance[m] * (x[a, m] - origin)
                velocity += weight * chance[m] * x[2 + a, m]
        position += origin
        for w in range(len(banks)):
            bank, evidence = banks[w], banks[w].weight / sensors[w].say
            total += evidence
            for m in range(REGIMES):
                apart = bank.x[a, m] - position
                variance += evidence * bank.chance[m] * (abs(bank.P[a, a, m]) + apart * apart)
        work.moments[0, a], work.moments[1, a] = position, velocity
        work.moments[2, a] = variance / total


@inner
def _at_rest(s: Any) -> float:
    """Near 1 for a target that has not left its place, and so has not shown how fast it can go."""
    return 1.0 if s.moved < s.time else 1 / (1 + (s.extent / (1.3 * s.speed * s.step)) ** 8)


@inner
def _toll(s: Any, sensor: Any) -> float:
    """What a sensor pays for each fix. An erratic one pays more if the target keeps no course."""
    return sensor.toll * (1 + 5 * sensor.erratic / (1 + (5 * s.cruise * s.step / s.miss) ** 4))


@merged
def _take(
    old: Array, new: Array, s: Any, sensors: Array, traces: Array, work: Any, factor: float
) -> float:
    """Condition the banks on a fix that is not wild, learn from it, and return its log density."""
    t, y = work.t, work.y
    dt, fresh = t - s.time, _distance(y, s.fix) > 0  # an exact repeat teaches nothing of scales
    s.count += fresh
    if not s.run:
        s.step *= ((dt / s.step + 0.1) / 1.1) ** (1 / min(s.count, NOVICE))
    jump = _distance(y, s.position) / max(dt / s.step, 0.1)
    leap = (LEAP * _at_rest(s) + LEAP_UNDER_WAY) / (1 + (jump / (30 * s.speed * s.step)) ** 2)
    rate, density, total, miss = fresh / min(s.count + NOVICE, MEMORY), 0.0, 0.0, 0.0
    for w in range(len(sensors)):
        sensor, bank, trace, before = sensors[w], new[w], traces[w], old[w]
        _switch(before, bank, sensor, trace, work, dt / s.step, leap)
        _scale(trace.q, sensor, s, jump)
        _predict(bank, sensor, trace.q, work, dt, s.step)
        bank.loud = before.loud
        likelihood = _update(bank, int(sensor.states), trace, work, factor)
        for m in range(REGIMES):
            share = bank.chance[m] * (m != LEAPING)
            bank.habit[m] = before.habit[m] + rate * (share - before.habit[m])
            bank.loud += rate * share * (trace.loud[m] - before.loud)
        prior = before.weight + REFIT * sensor.say
        bank.weight = prior * (likelihood * math.exp(-_toll(s, sensor)) if fresh else 1.0)
        trace.kept, trace.step, trace.factor = before.weight / prior, s.step, factor
        density, total = density + prior * likelihood, total + bank.weight
        missed = math.hypot(work.miss[0], work.miss[1]) / (factor * s.miss)
        miss += before.weight * math.log(missed + 0.01)
    for w in range(len(sensors)):
        traces[w].weight = new[w].weight = new[w].weight / total
    _moments(new, sensors, work)
    if fresh:
        s.miss *= math.exp(miss / min(s.count, MEMORY))
        _learn_pace(s, t, y, work.moments)
    s.time = t
    for a in range(2):
        s.fix[a] = s.newest[a] = s.fix[a] if math.isnan(y[a]) else y[a]
        s.position[a] = np.nan if math.isnan(s.fix[a]) else work.moments[0, a]
    return math.log(density)


@inner
def _learn_pace(s: Any, t: float, y: Array, moments: Array) -> None:
    """The top speed between fixes; the top speed of the course; the ground covered."""
    dt, memory = t - s.time, min(s.count, NOVICE)
    for a in range(2):
        went = 0.0 if math.isnan(s.position[a]) else moments[0, a] - s.position[a]
        s.course[a] += (went - dt * s.course[a]) / (max(dt, s.step) + memory * s.step)
    speed = _distance(y, s.fix) / max(t - s.moved, s.step)
    cruise = math.hypot(s.course[0], s.course[1])
    s.speed = max(speed, s.speed * (speed / s.speed + 1e-3) ** ((1 - _at_rest(s)) / (4 * MEMORY)))
    s.cruise = max(cruise, s.cruise * (cruise / s.cruise + 1e-3) ** (1 / min(s.count, 4 * MEMORY)))
    s.extent, s.moved = max(s.extent, _distance(y, s.origin)), t


@inner
def _must_begin(s: Any, t: float, y: Array) -> bool:
    """Whether the scales are yet to be set, or y shows that a wild fix set them."""
    near = s.speed * min(t - s.time, s.step) / 8
    if s.count == 1 and 0 < _distance(y, s.first) < near:
        s.fix[0], s.fix[1], s.time = s.first[0], s.first[1], s.time - s.step
    new_axis = math.isnan(s.fix[0]) > math.isnan(y[0]) or math.isnan(s.fix[1]) > math.isnan(y[1])
    return s.count == 0 or new_axis or (s.count < 3 and 0 < _distance(y, s.fix) < near)


@inner
def _begin(s: Any, t: float, y: Array, factor: float, stated: float) -> None:
    """Start from a fix. The first two that differ in place and time set every scale."""
    dt, distance = t - s.time, _distance(y, s.fix)
    s.count = 1.0 if dt > 0 and distance > 0 else 0.0
    s.step = dt if s.count else 1.0
    s.speed = s.cruise = s.count * distance / s.step
    s.miss, s.extent, s.moved = stated or s.count * distance / factor, 0.0, t
    s.time, s.score, s.wild_rate, s.run, s.factor = t, 0.0, WILD, 0.0, factor
    for a in range(2):
        went = 0.0 if math.isnan(y[a] - s.fix[a]) else y[a] - s.fix[a]
        s.course[a] = s.count * went / s.step
        s.origin[a] = s.fix[a] if math.isnan(y[a]) else y[a] - (went / 2 if dt == 0 else 0.0)
        s.first[a] = s.fix[a]
        s.fix[a] = s.newest[a] = s.position[a] = s.origin[a]


@inner
def _wild(s: Any, t: float, y: Array, factor: float, poor: float) -> tuple[float, float]:
    """The chance that the next fix is wild, and this one's density if it is.

    A wild fix lies at a log-uniform distance from the last, and seldom within the target's reach.
    A target at rest whose longest step dwarfs its usual one may well take a longer one yet. A fix
    that is rated ``poor`` is the likelier to be wild.
    """
    rest, stride, run = _at_rest(s), s.speed * s.step, s.run
    chance = run / (run + STREAK) * (1 - rest) * (run < PATIENCE) + 1e-100 if run else s.wild_rate
    odds = chance / (1 - chance) * min(max(poor, 1.0), 3.0) ** 2
    reach = REACH * max(s.speed * max(t - s.moved, s.step), 2 * factor * s.miss)
    reach *= 1 + rest * min((stride / s.miss / 3) ** 2, 6.0)
    beyond = min(_distance(y, s.position) / reach, 1e6) ** 8
    share = (NEAR * (1 - rest) ** 4 + beyond + 1e-100) / (1 + beyond)
    area = 6 * (_distance(y, s.newest) ** 2 + stride**2 / 2)
    return odds / (1 + odds), share / (math.sqrt(area) if math.isnan(y[0] + y[1]) else area)


@inner
def _rate(s: Any, accuracy: float, stated: float) -> tuple[float, float]:
    """A fix's factor on the noise, and how many times worse than usual it is said to be."""
    if math.isnan(accuracy):
        return 1.0 if stated else math.exp(s.usual), 1.0
    s.unit, s.rated = s.unit or stated or accuracy, s.rated + 1
    s.usual += (math.log(accuracy / s.unit) - s.usual) / min(s.rated, MEMORY)
    return accuracy / s.unit, accuracy / s.unit / math.exp(s.usual)


# The rival accounts


@compiled
def advance(
    sensors: Array,
    banks: Array,
    accounts: Array,
    slots: Array,
    works: Array,
    rows: Array,
    begun: bool,
    trusting: bool,
    out: Array,
    verdicts: Array,
    traces: Array,
) -> int:
    """Follow ``rows`` of time, x, y, accuracy and a time at which to put the moments in ``out``.

    As in Viterbi's algorithm, two accounts survive each fix: the best that takes it, and the best
    that spurns it as wild. ``slots`` says where they are, and then where there is room. A row of
    ``verdicts`` gets each one's parent, and the leader. ``traces`` ends in two spare rows. Any
    others get what each fix did to the account that took it.

    Returns the number of rows done. It stops at a fix that sets the scales, so that the caller may
    fill the banks and come back to that row, ``begun``.
    """
    work = works[0]
    took, spurned = work.took, work.spurned
    for k in range(len(rows)):
        t, y, s = rows[k, 0], work.y, accounts[slots[TOOK]]
        work.t, y[0], y[1] = t, rows[k, 1], rows[k, 2]
        measured = k >= begun and not (math.isnan(y[0]) and math.isnan(y[1]))
        factor, poor = _rate(accounts[-1], rows[k, 3] if measured else np.nan, sensors[0].stated)
        if measured and _must_begin(s, t, y):
            _begin(s, t, y, factor, sensors[0].stated)
            accounts[slots[SPURNED]].score = -np.inf
            if s.count:
                return k
        elif measured:
            for j in range(2):
                parent, child = slots[j], slots[2 + j]
                took[j] = spurned[j] = score = accounts[parent].score
                if j == SPURNED and score < math.log(NEGLIGIBLE):
                    took[j] = spurned[j] = -np.inf
                    continue
                accounts[child] = accounts[parent]
                s = accounts[child]
                chance, density = _wild(s, t, y, factor, poor)
                spurned[j] += -np.inf if trusting else math.log(chance) + math.log(density)
                took[j] += math.log1p(-chance) + _take(
                    banks[parent], banks[child], s, sensors, traces[j - 2], work, factor
                )
                s.wild_rate += (j - s.wild_rate) / min(s.count + NOVICE, MEMORY) + WILD / MEMORY
                s.run = 0.0
            i, j = int(took[1] > took[0]), int(spurned[1] > spurned[0])
            order = slots[2 + i], slots[j], slots[3 - i], slots[1 - j]
            slots[0], slots[1], slots[2], slots[3] = order
            s, best = accounts[slots[SPURNED]], max(took[i], spurned[j])
            accounts[slots[TOOK]].score, s.score = took[i] - best, spurned[j] - best
            s.run, s.newest[0], s.newest[1] = s.run + 1, y[0], y[1]
            verdicts[k, TOOK], verdicts[k, SPURNED], verdicts[k, 2] = i, j, s.score == 0
            for w in range(len(sensors) if len(traces) > 2 else 0):
                traces[k, w] = traces[i - 2, w]
        leader = slots[int(accounts[slots[SPURNED]].score == 0)]
        work.t, s = rows[k, 4], accounts[leader]
        _forecast(banks[leader], banks[slots[2]], s, sensors, traces[-1, 0], work, out[k])
    return len(rows)


@merged
def _forecast(
    banks: Array, spare: Array, s: Any, sensors: Array, trace: Any, work: Any, out: Array
) -> None:
    """An account's moments at the time ``work.t``, which is not before its last fix."""
    ahead, work.y[0] = work.t > s.time and s.count > 0, np.nan
    for w in range(len(sensors) if ahead else 0):
        _switch(banks[w], spare[w], sensors[w], trace, work, 1.0, 0.0)
        _scale(trace.q, sensors[w], s, 0.0)
        _predict(spare[w], sensors[w], trace.q, work, work.t - s.time, s.step)
        spare[w].weight = banks[w].weight
    _moments(spare if ahead else banks, sensors, work)
    for a in range(2):
        blind = s.fix[a], 0.0, s.factor * s.factor * s.miss * s.miss  # until there are scales
        for i in range(3):
            known = work.moments[i, a] if s.count else blind[i]
            out[i, a] = np.nan if math.isnan(s.fix[a]) else known


# Hindsight


@compiled
def regress(
    sensor: Any, bank: Any, work: Any, trace: Any, rows: Array, q: Array, x: Array, P: Array
) -> None:
    """One Kalman filter over ``rows`` of time, x, y, noise factor and step, with variances ``q``.

    Row k of x and P gets the prediction and then the update; P also gets the Jacobian.
    """
    n = x.shape[-1]
    for k in range(len(rows)):
        for m in range(REGIMES):
            bank.chance[m] = 1.0
            for i in range(q.shape[1]):
                trace.q[i, m] = q[k, i]
        work.y[0], work.y[1] = rows[k, 1], rows[k, 2]
        _predict(bank, sensor, trace.q, work, rows[k, 0] - rows[max(k - 1, 0), 0], rows[k, 4])
        for stage in range(2):
            if stage:
                _update(bank, n, trace, work, rows[k, 3])
            for i in range(n):
                x[k, stage, i] = bank.x[i, 0]
                for j in range(n):
                    P[k, stage, i, j], P[k, 2, i, j] = bank.P[i, j, 0], work.F[i, j, 0]


@compiled
def retrace(traces: Array, chances: Array, weights: Array) -> None:
    """Carry the regimes' chances and the sensors' weights back from their last row to the first."""
    for k in range(len(traces) - 1, 0, -1):
        refitted = 0.0
        for w in range(traces.shape[1]):
            refitted += weights[k, w] * (1 - traces[k, w].kept)
        for w in range(traces.shape[1]):
            trace, entered = traces[k, w], 0.0
            weights[k - 1, w] = weights[k, w] * trace.kept + refitted * traces[k - 1, w].weight
            for m in range(REGIMES):
                entered += chances[k, w, m] * (1 - trace.stayed[m])
            for m in range(REGIMES):
                chances[k - 1, w, m] = chances[k, w, m] * trace.stayed[m] + entered * trace.left[m]
