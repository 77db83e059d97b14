"""What is said at the end: the account of the rows, and any sign that the reading was wrong."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tfot.checks import Array
from tfot.files.estimating.estimate import Tracked
from tfot.files.estimating.plan import Plan
from tfot.files.formats.account import Reading, shown
from tfot.files.reading.recording import Recording


def size(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.2g}" if value < 10 else f"{value:.0f}"


def _hops(y: Array, least: float) -> bool:
    """Whether the fixes keep leaping between places where they have just been.

    A wild fix makes two leaps as well, but only the second is a return.
    """
    steps = np.linalg.norm(np.diff(y, axis=0), axis=1)
    if len(y) < 6 or steps.max() <= least:
        return False
    near = steps.copy()
    for lag in range(2, 21):
        near[lag - 1 :] = np.minimum(near[lag - 1 :], np.linalg.norm(y[lag:] - y[:-lag], axis=1))
    usual = np.median(near) or (0 if least else np.min(steps, where=steps > 0, initial=np.inf))
    leaps = steps > max(50 * usual, least)
    return (leaps & (near < steps / 10)).sum() >= max(4, 0.7 * leaps.sum(), len(y) / 100)


def doubts(recording: Recording, tracked: Tracked, plan: Plan) -> Iterator[str]:
    """Each kind of warning once, with the tracks that it concerns."""
    found: dict[str, list[object]] = {}
    paces = []
    for name, rows in zip(recording.names, tracked.schedule.tracks(), strict=True):
        fixed = ~np.isnan(tracked.fixes[rows, :2]).any(axis=1)
        t, y = tracked.schedule.t[rows][fixed], tracked.fixes[rows, :2][fixed]
        if not len(steps := np.diff(t)[later := np.diff(t) > 0]):
            continue
        step, flags = np.median(steps), tracked.outlier[rows][fixed]
        bridged = plan.every and not plan.max_gap and steps.max() > max(20 * step, 2 * plan.every)
        far = recording.geographic and np.mean(np.hypot(*y.T) > 1e7) > 0.05
        hops = _hops(y, 300 * recording.geographic)
        for seen, sign in (
            (hops, "fixes leap to and fro, as if two targets shared an id; see --track"),
            (flags.sum() > max(5, len(t) / 4), "over a quarter of the fixes were set aside"),
            (far, "fixes lie over 10,000 km from the start, where accuracy falls"),
            (bridged, "--every fills a gap of over 20 usual steps; --max-gap leaves it unfilled"),
        ):
            found.setdefault(sign, []).extend([name] * bool(seen))
        paces.append((step, np.median(np.linalg.norm(np.diff(y, axis=0)[later], axis=1) / steps)))
    for sign, names in filter(lambda item: item[1], found.items()):
        more = f" and {len(names) - 5:,} more" * (len(names) > 5)
        yield f"warning: in track {', '.join(map(shown, names[:5]))}{more}, {sign}"
    step, speed = np.median(paces or [(0, 0)], axis=0)
    numeric = recording.times.stamps.dtype.kind != "M"
    slow = numeric and recording.times.assumed and step >= 10 and speed < 0.5
    if slow or (recording.geographic and speed > 700):
        pace = f"{size(speed)} {'m' if recording.geographic else 'units'}/s"
        advice = "if not, check " + ("--time-unit" if numeric else "--time and --track")
        yield f"warning: fixes seem {size(step)} s apart, at a speed of {pace}; {advice}"


def summary(recording: Recording, tracked: Tracked, reading: Reading) -> Iterator[str]:
    used, skipped = len(recording.rows), sum(count for count, _ in reading.skipped.values())
    yield f"rows: {used + skipped:,} read, {used:,} used, {skipped:,} skipped"
    for reason, (count, first) in reading.skipped.items():
        yield f"  {count:,} skipped: {reason} (first at {reading.place} {first})"
    if holes := np.isnan(recording.positions).any(axis=1).sum():
        yield f"  {holes:,} used with a coordinate missing"
    rows, tracks = tracked.schedule.written.sum(), len(recording.names)
    yield f"estimates: {rows:,} in {tracks:,} track(s); outliers: {tracked.outlier.sum():,}"
    if len(moves := pd.Series(tracked.moves).dropna()):
        unit, rest = " m" * recording.geographic, moves[~tracked.outlier[moves.index]].max()
        typical, most, others = (size(it) + unit for it in (moves.median(), moves.max(), rest))
        aside = f" ({others} without the outliers)" * bool(rest < moves.max())
        yield f"fixes moved: typically {typical}, at most {most}{aside}"
