"""What is said at the end: the account of the rows, and any sign that the reading was wrong."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tfot.checks import Array
from tfot.files.estimating.estimate import Tracked
from tfot.files.estimating.plan import Plan
from tfot.files.formats.account import Reading, shown
from tfot.files.reading.recording import Recording

_LOOK_BACK = 20  # fixes, among which a leap may return to an earlier place
_LEAP = 50  # usual steps
_LEAST_LEAP = 300  # metres
_LONG_GAP = 20  # usual steps
_FAR = 1e7  # metres from the centre of the map
_FASTEST = 700  # m/s, which is twice the speed of sound
_SLOW_STEP, _SLOW_SPEED = 10, 0.5  # seconds, and units a second: a sign of milliseconds
_MOST_NAMED = 5  # tracks in a warning


def size(value: float) -> str:
    """A distance or a duration, with no more digits than a reader wants."""
    return f"{value:.2g}" if value < 10 else f"{value:,.0f}"


def _hops(fixes: Array, least: float) -> bool:
    """Whether the fixes keep leaping, by more than ``least``, to places where they have just been.

    A wild fix makes two leaps as well, but only the second is a return.
    """
    steps = np.linalg.norm(np.diff(fixes, axis=0), axis=1)
    if len(fixes) < 6 or steps.max() <= least:
        return False
    nearest = steps.copy()  # from each fix to any of those just before it
    for lag in range(2, _LOOK_BACK + 1):
        apart = np.linalg.norm(fixes[lag:] - fixes[:-lag], axis=1)
        nearest[lag - 1 :] = np.minimum(nearest[lag - 1 :], apart)
    usual = np.median(nearest)
    if usual == 0 and least == 0:  # the fixes lie on a grid
        usual = steps[steps > 0].min()
    leaps = steps > max(_LEAP * usual, least)
    returns = leaps & (nearest < steps / 10)
    return returns.sum() >= max(4, 0.7 * leaps.sum(), len(fixes) / 100)


def _signs(t: Array, fixes: Array, aside: Array, geographic: bool, plan: Plan) -> Iterator[str]:
    """What is doubtful about one track's fixes in the plane."""
    if _hops(fixes, _LEAST_LEAP if geographic else 0):
        yield "fixes leap to and fro, as if two targets shared an id; see --track"
    if aside.sum() > max(5, len(t) / 4):
        yield "over a quarter of the fixes were set aside"
    if geographic and np.mean(np.hypot(*fixes.T) > _FAR) > 0.05:
        yield "fixes lie over 10,000 km from the start, where accuracy falls"
    if plan.every and not plan.max_gap:
        steps = np.diff(np.unique(t))
        if steps.max() > max(_LONG_GAP * np.median(steps), 2 * plan.every):
            yield "--every fills a gap of over 20 usual steps; --max-gap leaves it unfilled"


def _pace(t: Array, fixes: Array) -> tuple[float, float]:
    """The usual time between fixes, and the usual speed."""
    steps, distances = np.diff(t), np.linalg.norm(np.diff(fixes, axis=0), axis=1)
    later = steps > 0
    return np.median(steps[later]), np.median(distances[later] / steps[later])


def _odd_pace(recording: Recording, step: float, speed: float) -> Iterator[str]:
    """A pace that suggests the wrong unit of time."""
    times = recording.times
    too_slow = not times.dated and times.assumed and step >= _SLOW_STEP and speed < _SLOW_SPEED
    if too_slow or (recording.geographic and speed > _FASTEST):
        pace = f"{size(speed)} {'m' if recording.geographic else 'units'}/s"
        advice = "if not, check " + ("--time and --track" if times.dated else "--time-unit")
        yield f"warning: fixes seem {size(step)} s apart, at a speed of {pace}; {advice}"


def doubts(recording: Recording, tracked: Tracked, plan: Plan) -> Iterator[str]:
    """Each kind of warning once, with the tracks that it concerns."""
    concerned: dict[str, list[object]] = {}
    paces = []
    for name, rows in zip(recording.names, tracked.schedule.tracks(), strict=True):
        fixed = rows.start + np.flatnonzero(~np.isnan(tracked.fixes[rows, :2]).any(axis=1))
        t, fixes = tracked.schedule.t[fixed], tracked.fixes[fixed, :2]
        if not (np.diff(t) > 0).any():
            continue
        for sign in _signs(t, fixes, tracked.outlier[fixed], recording.geographic, plan):
            concerned.setdefault(sign, []).append(name)
        paces.append(_pace(t, fixes))
    for sign, names in concerned.items():
        more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
        yield f"warning: in track {', '.join(map(shown, names[:_MOST_NAMED]))}{more}, {sign}"
    if paces:
        yield from _odd_pace(recording, *np.median(paces, axis=0))


def _how_far(moves: Array, aside: Array, unit: str) -> str:
    """The typical and the largest of the moves, of which at least one is known."""
    typical, most = np.nanmedian(moves), np.nanmax(moves)
    text = f"typically {size(typical)}{unit}, at most {size(most)}{unit}"
    most_of_rest = pd.Series(moves[~aside]).max()
    if most_of_rest < most:
        text += f" ({size(most_of_rest)}{unit} without the outliers)"
    return text


def summary(recording: Recording, tracked: Tracked, reading: Reading) -> Iterator[str]:
    """What became of every row, and how far the fixes were moved."""
    used, skipped = len(recording.rows), sum(count for count, _ in reading.skipped.values())
    yield f"rows: {used + skipped:,} read, {used:,} used, {skipped:,} skipped"
    for reason, (count, first) in reading.skipped.items():
        yield f"  {count:,} skipped: {reason} (first at {reading.place} {first})"
    if incomplete := np.isnan(recording.positions).any(axis=1).sum():
        yield f"  {incomplete:,} used with a coordinate missing"
    rows, tracks = tracked.schedule.written.sum(), len(recording.names)
    yield f"estimates: {rows:,} in {tracks:,} track(s); outliers: {tracked.outlier.sum():,}"
    moves, unit = tracked.moves, " m" if recording.geographic else ""
    if not np.isnan(moves).all():
        yield f"fixes moved: {_how_far(moves, tracked.outlier, unit)}"
