"""A recording to a table of estimates: to metres and seconds, through a tracker, and back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from tfot.checks import Array
from tfot.tracking.geodesy import Plane, middle
from tfot.tracking.plan import METHODS, Plan
from tfot.tracking.recording import Recording

LONG = 30_000  # rows, from which the work is worth a progress bar


@dataclass(frozen=True)
class Tracked:
    """The table, and each row of the recording as the tracker saw it, on its track's map."""

    table: pd.DataFrame
    sizes: Array  # how many of the table's rows each track has
    breaks: Array  # the table's rows at which a track starts, or goes on after an unfilled gap
    centres: Array  # of the maps, if the recording is geographic
    fixes: Array
    fitted: Array
    deviation: Array  # of the fitted position, in the plane
    outlier: Array

    @property
    def moves(self) -> Array:
        """How far each fix was moved in the plane. NaN where there is no fix or no estimate."""
        return np.linalg.norm((self.fixes - self.fitted)[:, :2], axis=1)


def _follow(
    tracker: Any, plan: Plan, t: Array, y: Array, accuracy: Array | None, added: Array
) -> tuple[Array, Array]:
    """Mean, deviation and velocity at the rows and then the added times, and the rows' flags.

    An added time is a row without a fix, which comes after any fix of the same instant.
    """
    order = np.argsort(np.r_[t, added + 1e-6 * (plan.every or 0)], stable=True)
    back, blank = np.argsort(order), np.full(len(added), np.nan)
    given = np.maximum.accumulate(np.r_[t, added][order]), np.r_[y, blank[:, None] * y[0]][order]
    known = {} if accuracy is None else {"accuracy": np.r_[accuracy, blank][order]}
    found = (
        tracker.smooth(*given, **known) if plan.smooth else tracker.run(*given, plan.ahead, **known)
    )
    moments = np.array([found.mean, found.std, found.velocity])[:, back]
    if plan.ahead and len(added):  # a forecast knows every fix
        last = tracker.run(*given, **known)
        moments[:, len(t) :] = np.array([last.mean, last.std, last.velocity])[:, len(t) :]
    return moments, found.outlier[back[: len(t)]]


def _to_maps(recording: Recording) -> tuple[Array, Array]:
    """The positions in metres, each on its own track's map, and the maps' centres."""
    y = recording.positions.copy()
    starts = (y[rows, :2][~np.isnan(y[rows, 0])][:15] for rows in recording.tracks)
    centres = np.array([middle(*start.T) for start in starts])
    plane = Plane(*centres.repeat(np.diff(recording.bounds), axis=0).T)
    y[:, :2], y[:, 2:] = plane.project(y[:, 0], y[:, 1]), y[:, 2:] * recording.altitude_unit
    return y, centres


def _to_ground(found: Array, plane: Plane, recording: Recording) -> None:
    """From the map to degrees, and to metres east and north on the spot."""
    mean, std, velocity = found[:, :, :2]
    mean[:, 0], mean[:, 1], turn = plane.ground(mean.copy())
    std[:], velocity[:] = np.sqrt(np.matvec(turn**2, std**2)), np.matvec(turn, velocity)
    found[:, :, 2:] /= recording.altitude_unit
    longitudes = recording.positions[:, 1]
    if (longitudes > 180).any() and not (longitudes < 0).any():  # the input runs from 0 to 360
        mean[:, 1] %= 360


def estimate(
    recording: Recording, plan: Plan, added: list[Array], say: Callable[[str], object], quiet: bool
) -> Tracked:
    """Track each target in turn, in its plane and then in height, with the times added to each."""
    t, clock, dim = recording.seconds, recording.times, len(recording.axes)
    y, centres = _to_maps(recording) if recording.geographic else (recording.positions, t[:0])
    sizes = np.array([*map(len, added)]) + (0 if plan.every else np.diff(recording.bounds))
    found, fitted = np.empty((3, sizes.sum(), dim)), np.empty((2, *y.shape))
    outlier, work = np.zeros(len(t), bool), len(t) + sum(map(len, added))
    with tqdm(total=work, disable=quiet or work < LONG, unit="row", unit_scale=True) as bar:
        for axes in (slice(0, 2), slice(2, 3))[: 1 + (dim > 2)]:
            parts = [(t[rows], y[rows, axes]) for rows in recording.tracks]
            noise = plan.noise(parts, " and ".join(recording.axes[axes]), say)
            tracker, stated = METHODS[plan.method](noise), recording.accuracy
            tracker._progress = lambda values: bar.update(min(values / dim, work - bar.n))
            if stated is not None and noise is not None:  # which is that of the typical fix
                stated = stated * noise.variance**0.5 / pd.Series(stated).median()
            for i, (rows, stop) in enumerate(zip(recording.tracks, sizes.cumsum(), strict=True)):
                accuracy = None if stated is None else stated[rows]
                moments, flags = _follow(tracker, plan, *parts[i], accuracy, added[i])
                for start, end in plan.gaps(t[rows], y[rows]).T:
                    moments[:, t[rows].searchsorted(start, "right") : t[rows].searchsorted(end)] = (
                        np.nan
                    )
                fitted[:, rows, axes], outlier[rows] = (
                    moments[:2, : len(flags)],
                    outlier[rows] | flags,
                )
                found[:, stop - sizes[i] : stop, axes] = moments[:, -sizes[i] :]
        bar.update(work - bar.n)

    stamps, breaks, flagged = [], [], np.zeros(sizes.sum(), bool)
    for rows, extra, start in zip(recording.tracks, added, sizes.cumsum() - sizes, strict=True):
        which = np.flatnonzero(outlier[rows])
        if plan.every:  # a row carries the flags of the fixes since the row before
            which = np.searchsorted(extra[:-1], t[rows][which] - 1e-6 * plan.every)
        flagged[start + which] = True
        ends = np.r_[0, plan.gaps(t[rows], y[rows])[1]]
        breaks += list(start + (extra if plan.every else t[rows]).searchsorted(ends - 1e-9))
        stamps += [] if plan.every else [clock.stamps[rows]]
        stamps += [clock.later(clock.stamps[rows.start], extra)] if len(extra) else []
    if recording.geographic:
        _to_ground(found, Plane(*centres.repeat(sizes, axis=0).T), recording)
    table = _table(recording, sizes, np.concatenate(stamps), found).assign(outlier=flagged)
    deviation = np.linalg.norm(fitted[1, :, :2], axis=1)
    return Tracked(table, sizes, np.array(breaks), centres, y, fitted[0], deviation, outlier)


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
