"""A recording to a table of estimates: to metres and seconds, through a tracker, and back."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from tqdm import tqdm

from tfot.checks import Array, one_of, positive, whole
from tfot.files import limits
from tfot.files.geodesy import Plane, middle
from tfot.files.recording import Recording
from tfot.process.kernels import RBF, Kernel, White
from tfot.trackers.adaptive.tracker import Adaptive, learned_noise
from tfot.trackers.base import Tracker
from tfot.trackers.paper import GPMT, TFoT, TFoTGP, TFoTStP

METHODS: dict[str, Callable[..., Tracker]] = {
    "adaptive": Adaptive,
    "tfot": lambda noise: TFoT(),
    "gpmt": GPMT,
    "tfot-gp": TFoTGP,
    "tfot-stp": TFoTStP,
}
WHITE_SHARE = (
    0.01  # no real sensor is as smooth as an RBF process, and a tracker that thinks so diverges
)
FAR = 1e7  # metres from a track's start, beyond which its map is badly stretched


@dataclass(frozen=True)
class Plan:
    """What to estimate; ``tfot.track`` documents the fields."""

    method: str
    noise_std: float | None
    noise_length: float | None
    ahead: int
    smooth: bool
    every: float | None
    forecast: float | None

    def __post_init__(self) -> None:
        one_of("--method", self.method, METHODS)
        whole("--ahead", self.ahead, 0)
        for name in ("noise_std", "noise_length", "every", "forecast"):
            if (value := getattr(self, name)) is not None:
                option = "--" + name.replace("_", "-")
                positive(option, value, or_zero=name in ("noise_length", "forecast"))
                if value > 1e9 or 0 < value < 1e-12:
                    raise ValueError(f"{option} must lie between 1e-12 and 1e9; got {value:g}")
        if self.smooth and self.method != "adaptive":
            raise ValueError("--smooth needs --method adaptive; the paper's trackers only filter")
        if self.ahead and (self.smooth or self.every):
            raise ValueError("--ahead predicts the input's own rows; drop --smooth and --every")


@dataclass(frozen=True)
class Tracked:
    """The table, and for the plot each fix with its estimate, in metres on its track's map."""

    table: pd.DataFrame
    seconds: Array
    misses: Array
    deviations: Array
    outlier: Array


def _noise(
    tracks: list[tuple[Array, Array]], plan: Plan, what: str, say: Callable[[str], object]
) -> Kernel | None:
    """The noise that was given, completed from the start of the longest tracks if need be."""
    std, length = plan.noise_std, plan.noise_length
    if plan.method == "tfot" or (plan.method == "adaptive" and std is None and length is None):
        return None
    if std is None or length is None:
        longest = sorted(tracks, key=lambda track: -len(track[0]))[:20]
        found = [pair for t, y in longest if (pair := learned_noise(t[:1000], y[:1000]))]
        guess = np.median(found, axis=0) if found else (1.0, 0.0)
        source = "estimated" if found else "assumed, as nothing moves"
        std, length = guess[0] if std is None else std, guess[1] if length is None else length
        say(f"noise {source} for {what}: --noise-std {std:.3g} --noise-length {length:.3g}")
    if not length:
        return White(std**2)
    return RBF((1 - WHITE_SHARE) * std**2, length) + White(WHITE_SHARE * std**2)


def _added_count(t: Array, plan: Plan) -> float:
    """How many times are asked for besides the fixes' own."""
    if plan.every:
        return np.floor((t[-1] + (plan.forecast or 0)) / plan.every + 1e-6) + 1
    if not plan.forecast:
        return 0
    steps = np.diff(np.unique(t))
    return min(np.ceil(plan.forecast / np.median(steps) - 1e-3), 10_000) or 1 if len(steps) else 1


def _added_times(t: Array, plan: Plan) -> Array:
    count = int(_added_count(t, plan))
    if plan.every:
        return np.round(plan.every * np.arange(count), 12)
    return t[-1] + np.linspace(0, plan.forecast or 0, count + 1)[1:]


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


def estimate(recording: Recording, plan: Plan, say: Callable[[str], object]) -> Tracked:
    tracks, sizes, clock = recording.tracks, np.diff(recording.bounds), recording.times
    origins, y = clock.stamps[recording.bounds[:-1]], recording.positions.copy()
    t, dim = clock.seconds(origins.repeat(sizes)), y.shape[1]
    counts = np.array([_added_count(t[rows], plan) for rows in tracks])
    total = counts.sum() + (0 if plan.every else len(t))
    limits.check("the number of rows to write", total, limits.ROWS, "give a longer --every")
    if recording.geographic:
        centres = np.array([middle(*y[rows, :2][~np.isnan(y[rows, 0])][:15].T) for rows in tracks])
        y[:, :2] = Plane(*centres.repeat(sizes, axis=0).T).project(y[:, 0], y[:, 1])
        y[:, 2:] *= recording.altitude_unit
        if np.mean(np.hypot(y[:, 0], y[:, 1]) > FAR) > 0.05:
            say("warning: fixes lie over 10,000 km from their track's start, where accuracy falls")

    bar = tqdm(
        total=len(t) + counts.sum(),
        delay=2,
        leave=False,
        unit="row",
        unit_scale=True,
        mininterval=0.5,
    )
    trackers = []
    for axes in (slice(0, 2), slice(2, 3))[: 1 + (dim > 2)]:
        parts = [(t[rows], y[rows, axes]) for rows in tracks]
        tracker = METHODS[plan.method](_noise(parts, plan, " and ".join(recording.axes[axes]), say))
        tracker._progress = lambda values: bar.update(min(values / dim, bar.total - bar.n))
        trackers.append((axes, tracker))

    written = (counts + (0 if plan.every else sizes)).astype(int)
    found, flags = np.empty((3, written.sum(), dim)), np.zeros(written.sum(), bool)
    at_fixes, outlier, stamps = np.empty((2, *y.shape)), np.empty(len(t), bool), []
    with bar:
        for rows, origin, stop, size in zip(
            tracks, origins, written.cumsum(), written, strict=True
        ):
            added, n = _added_times(t[rows], plan), rows.stop - rows.start
            moments, outlier[rows] = _follow(trackers, plan, t[rows], y[rows], added)
            at_fixes[0, rows], at_fixes[1, rows] = y[rows] - moments[0, :n], moments[1, :n]
            found[:, stop - size : stop], own = moments[:, -size:], flags[stop - size : stop]
            if plan.every:  # a row carries the flags of the fixes since the row before
                own[
                    np.searchsorted(added, t[rows][outlier[rows]] - 1e-6 * plan.every).clip(
                        max=size - 1
                    )
                ] = True
            else:
                own[:n] = outlier[rows]
                stamps.append(clock.stamps[rows])
            if len(added):
                stamps.append(clock.later(origin, added))

    axes_std = recording.axes
    if recording.geographic:
        _to_ground(found, Plane(*centres.repeat(written, axis=0).T), recording)
        axes_std = ("east", "north", "altitude")[:dim]
    names = [
        *recording.axes,
        *(f"{axis}_{what}" for what in ("std", "velocity") for axis in axes_std),
    ]
    times = np.concatenate(stamps)
    columns = {
        "track": pd.Series(recording.names).infer_objects().array.repeat(written),
        "time": pd.DatetimeIndex(times, tz="UTC") if times.dtype.kind == "M" else times,
    }
    columns |= zip(names, (field[:, k] for field in found for k in range(dim)), strict=True)
    return Tracked(pd.DataFrame(columns | {"outlier": flags}, copy=False), t, *at_fixes, outlier)


def _to_ground(found: Array, plane: Plane, recording: Recording) -> None:
    """From the map to degrees, and to metres east and north on the spot."""
    mean, std, velocity = found[:, :, :2]
    mean[:, 0], mean[:, 1], turn = plane.ground(mean.copy())
    std[:], velocity[:] = np.sqrt(np.matvec(turn**2, std**2)), np.matvec(turn, velocity)
    found[:, :, 2:] /= recording.altitude_unit
    longitudes = recording.positions[:, 1]
    if (longitudes > 180).any() and not (longitudes < 0).any():  # the input runs from 0 to 360
        mean[:, 1] %= 360
