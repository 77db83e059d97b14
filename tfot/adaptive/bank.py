"""A bank of motions that compete by predictive likelihood, and hand their states to one another.

This is the interacting multiple model recursion: mix, predict, weigh. It works in a scratch
space, so a fix that is then set aside leaves no trace.
"""

import numpy as np

from tfot.adaptive import models, state
from tfot.adaptive.design import ARC, BEND, DRIFT, RUNGS, SNAP, Design
from tfot.adaptive.filters import Scratch, cross_covariance, measured, propagate
from tfot.adaptive.models import ACCELERATION, NOISE, POSITION, VELOCITY
from tfot.adaptive.state import State
from tfot.checks import Array
from tfot.compiled import inner

Pair = tuple[float, float]  # a fix; NaN for an axis that is absent
LOG_2PI = np.log(2 * np.pi)


@inner
def switching(g: Design, old: int, new: int) -> float:
    """How readily one motion gives way to another, before the target's habits are counted."""
    if old < RUNGS:
        if new < RUNGS:
            return g.to_neighbour if abs(old - new) == 1 else g.to_any
        return g.to_turn if new >= BEND else g.to_drift if new == DRIFT else 0.0
    if old >= BEND:
        return g.settles_straight if new < RUNGS else g.settles if new < BEND else g.turn_changes
    return g.turn_ends if new < RUNGS else g.to_neighbour if new < BEND else g.turn_changes


@inner
def mix(s: State, w: Scratch, g: Design, steps: float) -> None:
    """Give each motion the blend of states that may have switched to it, and its chance.

    A scratch space of twice the state's size gets two copies. The second stays behind in time,
    which is all that the smoother needs.
    """
    n, count = s.x.shape
    flow, chances = w.flow, w.chances
    chances.fill(0.0)
    for old in range(count):
        total = 0.0
        for new in range(count):
            if new != old:
                flow[old, new] = switching(g, old, new) * (1 + g.habit * s.habits[new])
                total += flow[old, new]
        stay = np.exp(-total * steps)
        for new in range(count):
            share = stay if new == old else (1 - stay) * flow[old, new] / total
            flow[old, new] = (s.chances[old] + 1e-30) * (share + 1e-30)
            chances[new] += flow[old, new]
    for old in range(count):
        for new in range(count):
            flow[old, new] /= chances[new]

    # Blend the moments about the likeliest state, so that no digits are lost.
    best, x, P, apart, mean = s.chances.argmax(), w.x, w.P, w.cross[0], w.cross[1]
    for i in range(n):
        for m in range(count):
            apart[i, m], mean[i, m] = s.x[i, m] - s.x[i, best], 0.0
        for old in range(count):
            value = apart[i, old]
            for m in range(count):
                mean[i, m] += value * flow[old, m]
        for j in range(i + 1):
            for m in range(count):
                P[i, j, m] = -mean[i, m] * mean[j, m]
            for old in range(count):
                value = s.P[i, j, old] + apart[i, old] * apart[j, old]
                for m in range(count):
                    P[i, j, m] += value * flow[old, m]
    for a in range(len(x)):
        i = a if a < n else a - n
        for m in range(count):
            x[a, m] = mean[i, m] + s.x[i, best]
        for b in range(len(x)):
            j = b if b < n else b - n
            if a != i or b != j or j > i:
                for m in range(count):
                    P[a, b, m] = P[max(i, j), min(i, j), m]


@inner
def acceleration(s: State, g: Design, m: int) -> float:
    """The size of a motion's accelerations, in σ per step²."""
    now = s.vitals[0]
    turning = g.arc_rung if m == ARC else g.drift_rung if m == DRIFT else g.jump_rung
    top = g.liveliest + g.liveliest_stride * (now.stride + now.boost) / now.sigma
    return g.quietest * (top / g.quietest) ** (m / (RUNGS - 1) if m < RUNGS else turning)


@inner
def predict(s: State, w: Scratch, g: Design, dt: float, y: Pair) -> None:
    """Move the mixed states on by ``dt``. The fix ``y`` only says where to linearise the turns."""
    now, (n, count), axes = s.vitals[0], s.x.shape, len(s.last)
    x, P, F, Q = w.x, w.P, w.F, w.Q
    width, step = state.width(s), now.step or 1.0
    Q.fill(0.0)
    for at in range(0, axes * width, width):
        for term in range(len(s.coloured)):
            lag = dt / s.lengths[term]
            models.colour(F, Q, at + NOISE + 2 * term, 0, count, lag, s.coloured[term])
    rates = w.rows[0]
    for m in range(count):
        size = acceleration(s, g, m)
        tau, size = step * models.lasting(g, size), size * now.sigma / step**2
        square = 0.0
        for a in range(ACCELERATION, axes * width, width):
            square += (x[a, m] ** 2 + max(P[a, a, m], 0.0)) / axes
        kept = min(1.0, g.inherited * size / np.sqrt(square))
        for at in range(0, axes * width, width):
            models.residual(F, Q, at, m, dt, size, tau)
            for i in range(at, at + NOISE):
                F[i, at + ACCELERATION, m] *= kept
        for i in range(n, len(x)):
            F[i, i, m] = 1.0
    for m in range(RUNGS, count):
        drift = g.arc_drift if m == ARC else g.drift if m == DRIFT else g.bend if m == BEND else 0.0
        if m == SNAP:
            P[n - 1, n - 1, m] += (g.snap / step) ** 2 * min(dt / step, 1.0)
        rates[m] = _turn(x, P, F, Q, width, m, dt, drift**2 * dt / step**3, now.sigma, y)
    propagate(x, P, F, Q, w.spare, w.cross[0])
    for m in range(RUNGS, count):
        x[n - 1, m] += rates[m]


@inner
def _turn(
    x: Array,
    P: Array,
    F: Array,
    Q: Array,
    width: int,
    m: int,
    dt: float,
    drift: float,
    sigma: float,
    y: Pair,
) -> float:
    """Bend a motion's trend into an arc, whose rate gains the variance ``drift``.

    The arc is linearised at the returned rate, and ``x`` keeps the difference from it.
    """
    p, v, r = POSITION, VELOCITY, 2 * width
    velocity, rate = complex(x[v, m], x[width + v, m]), x[r, m]
    if not np.isnan(y[0] + y[1]):  # two Gauss-Newton steps towards the rate that explains the fix
        went = complex(y[0] - x[p, m], y[1] - x[width + p, m])
        blur = sigma**2 + P[p, p, m] + P[width + p, width + p, m]
        blur += dt**2 * (P[v, v, m] + P[width + v, width + v, m]) + Q[p, p, m]
        for _ in range(2):
            _, chord, slope = models.arc(rate, dt)
            lever = slope * velocity
            miss = went - chord * velocity + lever * (rate - x[r, m])
            pull = P[r, r, m] / (blur + P[r, r, m] * (lever.real**2 + lever.imag**2))
            rate = x[r, m] + pull * (lever.conjugate() * miss).real
    turn, chord, slope = models.arc(rate, dt)
    across = 1j * turn * velocity
    for i, z, lever in ((p, chord, slope * velocity), (v, turn, dt * across)):
        F[i, v, m], F[i, width + v, m], F[i, r, m] = z.real, -z.imag, lever.real
        F[width + i, v, m], F[width + i, width + v, m] = z.imag, z.real
        F[width + i, r, m] = lever.imag
    F[r, r, m] = 1.0
    x[r, m] -= rate

    # A drifting rate is a Wiener process. The heading and the sideways offset are its integrals.
    states, orders = (r, v, width + v, p, width + p), (0, 1, 1, 2, 2)
    sideways = across * dt
    levers = 1.0, sideways.real, sideways.imag, sideways.real * dt / 2, sideways.imag * dt / 2
    for a in range(5):
        for b in range(5):
            Q[states[a], states[b], m] += (
                drift * levers[a] * levers[b] / (orders[a] + orders[b] + 1)
            )
    return rate


@inner
def weigh(s: State, w: Scratch, g: Design, y: Pair, odd: float, miss: Array) -> tuple[float, float]:
    """Condition each motion and its chance on the fix, an outlier with prior chance ``odd``.

    Fills in the bank's ``miss``. Returns the fix's log density, and the probability that it is an
    outlier.
    """
    now, x, P, cross, chances = s.vitals[0], w.x, w.P, w.cross, w.chances
    (n, count), width = x.shape, state.width(s)
    seen = not np.isnan(y[0]), not np.isnan(y[1])
    cross.fill(0.0)
    w.rows.fill(0.0)
    r, S = w.rows[:2], w.rows[2:5]  # S holds the entries 00, 11 and 01
    for axis in range(2):
        miss[axis] = 0.0
        if seen[axis]:
            cross_covariance(P, axis * width, width, cross[axis])
            for m in range(count):
                r[axis, m] = y[axis] - measured(x, axis * width, width, m)
                S[axis, m] = max(measured(cross[axis], axis * width, width, m), 0.0)
                S[2, m] = measured(cross[1], 0, width, m) if seen[0] else 0.0
                miss[axis] += chances[m] * r[axis, m]

    odd += 1e-300
    priors = np.log(1 - odd), np.log(odd * (1 - g.large_share)), np.log(odd * g.large_share)
    extras = g.nugget, g.outlier_size, g.large_size + (g.large_stride * now.stride / now.sigma) ** 2
    scores, inverses = w.rows[5:8], w.rows[8:17]
    highest = -np.inf
    for kind in range(3):
        for m in range(count):
            # After a long gap, the last two terms keep the update within double precision.
            lopsided = np.sqrt((S[0, m] - S[1, m]) ** 2 + 4 * S[2, m] ** 2) * (seen[0] and seen[1])
            noise = now.white + extras[kind] * now.sigma**2
            noise += 1e-12 * (S[0, m] + S[1, m]) + 1e-7 * lopsided
            a, d = S[0, m] + noise if seen[0] else 1.0, S[1, m] + noise if seen[1] else 1.0
            det = a * d - S[2, m] ** 2
            a, d, b = d / det, a / det, -S[2, m] / det
            inverses[kind, m], inverses[3 + kind, m], inverses[6 + kind, m] = a, d, b
            square = a * r[0, m] ** 2 + d * r[1, m] ** 2 + 2 * b * r[0, m] * r[1, m]
            scores[kind, m] = priors[kind] + np.log(chances[m] / np.sqrt(det)) - square / 2
            highest = max(highest, scores[kind, m])

    # Each motion keeps the mean and covariance of its three posteriors: x += B u, P -= B W B'.
    u, W, total, outlier = w.rows[17:19], S, 0.0, 0.0
    W.fill(0.0)
    for m in range(count):
        top = max(scores[0, m], scores[1, m], scores[2, m])
        shares = np.exp(scores[0, m] - top), np.exp(scores[1, m] - top), np.exp(scores[2, m] - top)
        whole = shares[0] + shares[1] + shares[2]
        for again in range(2):
            for kind in range(3):
                a, d, b = inverses[kind, m], inverses[3 + kind, m], inverses[6 + kind, m]
                u0, u1 = a * r[0, m] + b * r[1, m], b * r[0, m] + d * r[1, m]
                share = shares[kind] / whole
                if again:
                    u0, u1 = u0 - u[0, m], u1 - u[1, m]
                    W[0, m] += share * (a - u0 * u0)
                    W[1, m] += share * (d - u1 * u1)
                    W[2, m] += share * (b - u0 * u1)
                else:
                    u[0, m] += share * u0
                    u[1, m] += share * u1
        chances[m] = whole * np.exp(top - highest)
        total, outlier = total + chances[m], outlier + chances[m] * (1 - shares[0] / whole)
    for m in range(count):
        chances[m] /= total
    for i in range(n):
        for m in range(count):
            x[i, m] += cross[0, i, m] * u[0, m] + cross[1, i, m] * u[1, m]
            r[0, m] = cross[0, i, m] * W[0, m] + cross[1, i, m] * W[2, m]
            r[1, m] = cross[0, i, m] * W[2, m] + cross[1, i, m] * W[1, m]
        for j in range(n):
            for m in range(count):
                P[i, j, m] -= r[0, m] * cross[0, j, m] + r[1, m] * cross[1, j, m]
    return highest + np.log(total) - (seen[0] + seen[1]) * LOG_2PI / 2, outlier / total


@inner
def is_sound(s: State, w: Scratch) -> bool:
    """False if rounding has broken the bank, which takes scales many orders of magnitude apart."""
    sound = True
    for axis in range(len(s.last)):
        p, v = axis * state.width(s) + POSITION, axis * state.width(s) + VELOCITY
        for m in range(len(w.chances)):
            sound &= w.P[p, p, m] >= 0 and w.P[v, v, m] >= 0 and np.isfinite(w.x[p, m])
    return sound
