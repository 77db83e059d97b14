"""A recording to a table of estimates: to metres and seconds, through a tracker, and back."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from tqdm import tqdm

from tfot.adaptive.tracker import Adaptive, axis_groups
from tfot.checks import Array
from tfot.files.geodesy import Plane, middle
from tfot.files.plan import METHODS, Plan, choose_noise
from tfot.files.recording import Recording
from tfot.trackers.base import Tracker

FAR = 1e7  # metres from a track's start, beyond which its map is badly stretched
LONG = 30_000  # rows, from which the work is worth a progress bar


@dataclass(frozen=True)
class Tracked:
    """The table, and for the plot each fix with its estimate, in metres on its track's map."""

    table: pd.DataFrame
    misses: Array
    deviations: Array
    outlier: Array


def _follow(
    trackers: list[tuple[slice, Tracker]], plan: Plan, t: Array, y: Array, added: Array
) -> tuple[Array, Array]:
    """Mean, deviation and velocity at the fixes and then the added times, and the fixes' flags.

    An added time is a row without a fix, which comes after any fix of the same instant.
    """
    times = np.r_[t, added]
    order = np.argsort(np.r_[t, added + 1e-6 * (plan.every or 0)], stable=True)
    times = np.maximum.accumulate(times[order])
    fixes = np.r_[y, np.full((len(added), y.shape[1]), np.nan)][order] if len(added) else y
    found, flags = np.empty((3, *fixes.shape)), np.zeros(len(times), bool)
    for axes, tracker in trackers:
        if plan.smooth and isinstance(tracker, Adaptive):
            estimates = tracker.smooth(times, fixes[:, axes])
        else:
            estimates = tracker.run(times, fixes[:, axes], plan.ahead)
        for field, values in zip(
            found, (estimates.mean, estimates.std, estimates.velocity), strict=True
        ):
            field[order, axes] = values
        flags[order] |= estimates.outlier
        if plan.ahead and len(added):  # a forecast knows every fix
            last = tracker.run(times, fixes[:, axes])
            found[:, len(t) :, axes] = [v[len(t) :] for v in (last.mean, last.std, last.velocity)]
    return found, flags[: len(t)]


def _to_maps(recording: Recording, say: Callable[[str], object]) -> tuple[Array, Array]:
    """The positions in metres, each on its own track's map, and the maps' centres."""
    y = recording.positions.copy()
    starts = (y[rows, :2][~np.isnan(y[rows, 0])][:15] for rows in recording.tracks)
    centres = np.array([middle(*start.T) for start in starts])
    plane = Plane(*centres.repeat(np.diff(recording.bounds), axis=0).T)
    y[:, :2], y[:, 2:] = plane.project(y[:, 0], y[:, 1]), y[:, 2:] * recording.altitude_unit
    if np.mean(np.hypot(y[:, 0], y[:, 1]) > FAR) > 0.05:
        say("warning: fixes lie over 10,000 km from their track's start, where accuracy falls")
    return y, centres


def estimate(
    recording: Recording, plan: Plan, sizes: Array, say: Callable[[str], object], quiet: bool
) -> Tracked:
    """Track each target in turn. ``sizes`` are the numbers of rows that the plan gives them."""
    t, clock, dim = recording.seconds, recording.times, len(recording.axes)
    y, centres = _to_maps(recording, say) if recording.geographic else (recording.positions, t[:0])
    trackers = []
    for axes in axis_groups(dim):
        parts = [(t[rows], y[rows, axes]) for rows in recording.tracks]
        noise = choose_noise(parts, plan, " and ".join(recording.axes[axes]), say)
        trackers.append((axes, METHODS[plan.method](noise)))

    found, flags = np.empty((3, sizes.sum(), dim)), np.zeros(sizes.sum(), bool)
    misses, deviations, outlier = np.empty(y.shape), np.empty(y.shape), np.empty(len(t), bool)
    work, stamps = int(sizes.sum()) + (len(t) if plan.every else 0), []
    with tqdm(total=work, disable=quiet or work < LONG, unit="row", unit_scale=True) as bar:
        for _, tracker in trackers:
            tracker._progress = lambda values: bar.update(min(values / dim, work - bar.n))
        for rows, stop, size in zip(recording.tracks, sizes.cumsum(), sizes, strict=True):
            added, n, written = plan.added_times(t[rows]), len(t[rows]), slice(stop - size, stop)
            moments, outlier[rows] = _follow(trackers, plan, t[rows], y[rows], added)
            misses[rows], deviations[rows] = y[rows] - moments[0, :n], moments[1, :n]
            found[:, written], flagged = moments[:, -size:], np.flatnonzero(outlier[rows])
            if plan.every:  # a row carries the flags of the fixes since the row before
                flagged = np.searchsorted(added[:-1], t[rows][flagged] - 1e-6 * plan.every)
            else:
                stamps.append(clock.stamps[rows])
            flags[written][flagged] = True
            if len(added):
                stamps.append(clock.later(clock.stamps[rows.start], added))
        bar.update(work - bar.n)

    if recording.geographic:
        _to_ground(found, Plane(*centres.repeat(sizes, axis=0).T), recording)
    table = _table(recording, sizes, np.concatenate(stamps), found).assign(outlier=flags)
    return Tracked(table, misses, deviations, outlier)


def _table(recording: Recording, sizes: Array, times: Array, found: Array) -> pd.DataFrame:
    axes = recording.axes
    local = ("east", "north", "altitude")[: len(axes)] if recording.geographic else axes
    names = [*axes, *(f"{axis}_{what}" for what in ("std", "velocity") for axis in local)]
    columns = {
        "track": pd.Series(recording.names).infer_objects().array.repeat(sizes),
        "time": pd.DatetimeIndex(times, tz="UTC") if times.dtype.kind == "M" else times,
    }
    columns |= zip(names, (column for field in found for column in field.T), strict=True)
    return pd.DataFrame(columns, copy=False)


def _to_ground(found: Array, plane: Plane, recording: Recording) -> None:
    """From the map to degrees, and to metres east and north on the spot."""
    mean, std, velocity = found[:, :, :2]
    mean[:, 0], mean[:, 1], turn = plane.ground(mean.copy())
    std[:], velocity[:] = np.sqrt(np.matvec(turn**2, std**2)), np.matvec(turn, velocity)
    found[:, :, 2:] /= recording.altitude_unit
    longitudes = recording.positions[:, 1]
    if (longitudes > 180).any() and not (longitudes < 0).any():  # the input runs from 0 to 360
        mean[:, 1] %= 360
