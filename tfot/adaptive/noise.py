"""Learning the noise's size and colour from the fixes alone.

A candidate is a colour and a ratio of acceleration to noise. Its Kalman gains do not depend on
the noise's size, so the size can be read off its innovations. Candidates are averaged by their
recent predictive likelihood.
"""

import numpy as np

from tfot.adaptive import models
from tfot.adaptive.design import LONG_GAP, Design
from tfot.adaptive.filters import Scratch, anchor, cross_covariance, measured, propagate
from tfot.adaptive.models import NOISE
from tfot.adaptive.state import COLOURS, RATIOS, State
from tfot.checks import Array
from tfot.compiled import inner

FLOOR = 1e-4  # strides: the least noise that is believed, which keeps the algebra well conditioned
CLIP = 9.0  # one innovation counts for at most this many times the variance so far
INSTANT = 0.01  # steps: fixes closer than this say nothing about the velocity


@inner
def learn(s: State, w: Scratch, g: Design, t: float, y: Array) -> None:
    """Show the candidates one fix. They count time in steps, and variance in their own size."""
    now, count, prepared = s.vitals[0], len(s.sizes), -1.0
    for axis in range(len(s.last)):
        if np.isnan(y[axis]):
            continue
        x, P, cross = s.noise_x[axis], s.noise_P[axis], w.cross[0]
        dt = (t - s.noise_time[axis]) / (now.step or 1.0)
        s.noise_time[axis] = t
        if s.noise_count[axis] == 0 or dt > LONG_GAP:
            s.noise_count[axis] = 1
            for m in range(count):
                white = COLOURS[m // len(RATIOS), 0]
                w.rows[0, 0] = 1 - white
                anchor(x, P, 0, m, y[axis], 1 / FLOOR, white, w.rows[0, :1])
            continue
        if dt != prepared:
            prepared = dt
            _prepare(w, g, dt)
        propagate(x, P, w.F, w.Q, w.spare, cross)
        cross_covariance(P, 0, NOISE + 2, cross)
        teaches = s.noise_count[axis] > 1 or dt < INSTANT  # the second time finds the velocity
        s.noise_count[axis] += dt >= INSTANT
        s.noise_count[-1] += teaches
        _update(s, w, g, axis, y[axis], dt, teaches)


@inner
def _prepare(w: Scratch, g: Design, dt: float) -> None:
    for c in range(len(COLOURS)):
        first, stop = c * len(RATIOS), (c + 1) * len(RATIOS)
        models.colour(w.F, w.Q, NOISE, first, stop, dt / COLOURS[c, 1], 1 - COLOURS[c, 0])
        for m in range(first, stop):
            ratio = RATIOS[m - first]
            models.residual(w.F, w.Q, 0, m, dt, ratio, models.lasting(g, ratio))


@inner
def _update(s: State, w: Scratch, g: Design, axis: int, y: float, dt: float, teaches: bool) -> None:
    """Score, size and update each candidate, allowing that a manoeuvre may have kicked it."""
    now, kicked, dt = s.vitals[0], s.kicked[axis], max(dt, INSTANT)
    x, P, cross = s.noise_x[axis], s.noise_P[axis], w.cross[0]
    (n, count), lessons, axes, gains = x.shape, s.noise_count[-1], len(s.last), w.x
    least, span = (FLOOR * now.stride) ** 2, dt**3
    if teaches:  # a kick is sized by the misses of the most agile candidate
        square = max((y - measured(x, 0, n, len(RATIOS) - 1)) ** 2 / max(span, 1.0), least)
        square = square if lessons < 4 else min(square, 100 * now.kick)
        now.kick += (square - now.kick) / min(lessons, axes * g.size_memory)
    shove = min(g.kick_size * now.kick, (g.kick_stride * now.stride) ** 2) * span
    for m in range(count):
        white, length = COLOURS[m // len(RATIOS), 0], COLOURS[m // len(RATIOS), 1]
        miss = y - measured(x, 0, n, m)
        spread = max(measured(cross, 0, n, m), 0.0) * (1 + 1e-12) + white
        square, weight = max(miss**2 / spread, least), 1.0
        if teaches and lessons > 3:
            calm, prior = spread * s.sizes[m], g.kick_chance + g.kick_streak * kicked[m]
            rough = calm + shove  # the densities are Student's t, with 7 and 3 degrees of freedom
            if_calm = (1 - prior) * 0.4556 / np.sqrt(calm) / (1 + miss**2 / calm / 5) ** 4
            if_rough = prior * 0.6366 / np.sqrt(rough) / (1 + miss**2 / rough) ** 2 + 1e-300
            kicked[m] = if_rough / (if_calm + if_rough)
            s.scores[m] *= 1 - 1 / (axes * g.colour_memory)
            s.scores[m] += np.log(if_calm + if_rough) - g.colour_cost * (1 - white) * length
            square, weight = min(square, CLIP * s.sizes[m]), max(1 - kicked[m], 0.1)
            kick = kicked[m] * max(shove, miss**2 / 4) / s.sizes[m] * (kicked[m] > g.kick_least)
            lever = 1.5 / dt  # of a white acceleration's velocity on its position
            P[0, 0, m] += kick
            P[0, 1, m] += kick * lever
            P[1, 0, m] += kick * lever
            P[1, 1, m] += kick * lever**2 * 4 / 3
            cross[0, m] += kick
            cross[1, m] += kick * lever
            spread += kick
        if teaches:
            s.sizes[m] += weight * (square - s.sizes[m]) / min(lessons, axes * g.size_memory)
        gains[0, m], gains[1, m] = miss / spread, 1 / spread
    for i in range(n):
        for m in range(count):
            x[i, m] += cross[i, m] * gains[0, m]
        for j in range(n):
            for m in range(count):
                P[i, j, m] -= cross[i, m] * cross[j, m] * gains[1, m]


@inner
def conclude(s: State, w: Scratch, g: Design) -> None:
    """Set the state's noise to the candidates' weighted average."""
    now, scores = s.vitals[0], w.rows[0]
    for m in range(len(s.sizes)):
        scores[m] = s.scores[m] - g.colour_prior * (COLOURS[m // len(RATIOS), 0] < 1)
    best = scores[scores.argmax()]
    total = size = white = length = 0.0
    for m in range(len(s.sizes)):
        if scores[m] > best - 30:
            weight = np.exp(scores[m] - best)
            total += weight
            size += weight * np.log(s.sizes[m])
            white += weight * COLOURS[m // len(RATIOS), 0]
            length += weight * COLOURS[m // len(RATIOS), 1]
    variance = g.noise_gain * np.exp(size / total) if s.noise_count[-1] else now.stride**2 / 4
    variance = 1.0 if now.blind else variance
    now.sigma, now.white = np.sqrt(variance), variance * white / total
    s.coloured[0], s.lengths[0] = max(variance - now.white, 0.0), (now.step or 1.0) * length / total
