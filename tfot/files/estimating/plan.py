"""What ``tfot track`` is asked for: which tracker, with what noise, and at which times."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tfot.checks import Array, one_of, positive, whole
from tfot.extensions.adaptive.tracker import Adaptive, learned_noise
from tfot.files.formats.account import FEWER_ROWS, MOST_ROWS, limit
from tfot.files.reading.recording import Recording
from tfot.process.kernels import RBF, Kernel, White
from tfot.trackers.base import Tracker
from tfot.trackers.paper import GPMT, TFoT, TFoTGP, TFoTStP

METHODS: dict[str, Callable[..., Tracker]] = {
    "adaptive": Adaptive,
    "tfot": lambda noise: TFoT(),
    "gpmt": GPMT,
    "tfot-gp": TFoTGP,
    "tfot-stp": TFoTStP,
}
MOST_FORECASTS = 10_000  # for each track, unless the step is given
_ROUNDING = 1e-6  # of a step: times this close are the same


class Schedule(NamedTuple):
    """The instants to estimate at, track by track: the recording's rows, and any added to them.

    An added instant comes after any row of the same time.
    """

    t: Array  # in seconds since the track's first row
    track: Array
    row: Array  # the recording's latest row by then
    own: Array  # whether it is that row, and not an added one
    written: Array
    stretch: Array  # counts up at each end of a gap that stays unfilled, so it is odd inside one

    def tracks(self) -> list[slice]:
        ends = np.r_[0, np.bincount(self.track).cumsum()]
        return [slice(*pair) for pair in pairwise(ends)]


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
    max_gap: float | None

    def __post_init__(self) -> None:
        one_of("--method", self.method, METHODS)
        whole("--ahead", self.ahead, 0)
        for name in ("noise_std", "noise_length", "every", "forecast", "max_gap"):
            if (value := getattr(self, name)) is not None:
                option = "--" + name.replace("_", "-")
                positive(option, value, or_zero=name in ("noise_length", "forecast"))
                if value > 1e9 or 0 < value < 1e-12:
                    raise ValueError(f"{option} must lie between 1e-12 and 1e9; got {value:g}")
        if self.smooth and self.method != "adaptive":
            raise ValueError("--smooth needs --method adaptive; the paper's trackers only filter")
        if self.ahead and (self.smooth or self.every):
            raise ValueError("--ahead predicts the input's own rows; drop --smooth and --every")

    def _gaps(self, fixed: Array) -> tuple[Array, Array]:
        """When each gap that stays unfilled starts and ends, given the times of a track's fixes."""
        long = np.flatnonzero(np.diff(fixed) > (self.max_gap or np.inf) * (1 + 1e-9))
        return fixed[long], fixed[long + 1]

    def _added(self, t: Array, gap_starts: Array, gap_ends: Array, so_far: int) -> Array:
        """The times that are asked for besides those of one track's rows, which start at zero."""
        if self.every:
            end = t[-1] + (self.forecast or 0)
            starts = np.ceil(np.r_[0, gap_ends] / self.every - _ROUNDING)  # counted in steps
            stops = np.floor(np.r_[gap_starts, end] / self.every + _ROUNDING) + 1
            rows = so_far + (stops - starts).sum()
            limit("the number of rows to write", rows, MOST_ROWS, FEWER_ROWS)
            return np.round(self.every * np.concatenate([*map(np.arange, starts, stops)]), 12)
        if not self.forecast:
            return t[:0]
        steps = np.diff(np.unique(t))
        count = np.ceil(self.forecast / np.median(steps) - 1e-3) if len(steps) else 1
        count = int(np.clip(count, 1, MOST_FORECASTS))
        limit("the number of rows to add", so_far + count, MOST_ROWS, "give a shorter --forecast")
        return t[-1] + np.linspace(0, self.forecast, count + 1)[1:]

    def schedule(self, recording: Recording) -> Schedule:
        parts, so_far, slack = [], 0, _ROUNDING * (self.every or 0)
        for track, (start, stop) in enumerate(pairwise(recording.bounds)):
            t = recording.times.elapsed(slice(start, stop))
            has_fix = ~np.isnan(recording.positions[start:stop, :2]).all(axis=1)
            gap_starts, gap_ends = self._gaps(t[has_fix])
            added = self._added(t, gap_starts, gap_ends, so_far)
            so_far += len(added)
            order = np.argsort(np.r_[t, added + slack], stable=True)
            own, t = order < len(t), np.r_[t, added][order]
            row = start + own.cumsum() - 1
            written = ~own if self.every else np.ones_like(own)
            stretch = gap_starts.searchsorted(t - slack) + gap_ends.searchsorted(t + slack, "right")
            parts.append((t, np.full(len(t), track), row, own, written, stretch))
        return Schedule(*map(np.concatenate, zip(*parts, strict=True)))

    def noise(
        self, tracks: list[tuple[Array, Array]], what: str, say: Callable[[str], object]
    ) -> Kernel | None:
        """The noise that was given, completed from these samples of the tracks if need be."""
        std, length = self.noise_std, self.noise_length
        if self.method == "tfot" or (self.method == "adaptive" and std is None and length is None):
            return None
        if std is None or length is None:
            found = [pair for t, y in tracks if (pair := learned_noise(t, y))]
            guess = np.median(found, axis=0) if found else (1.0, 0.0)
            source = "estimated" if found else "assumed, as nothing moves"
            std = guess[0] if std is None else std
            length = guess[1] if length is None else length
            say(f"noise {source} for {what}: --noise-std {std:.3g} --noise-length {length:.3g}")
        return RBF(std**2, length) if length else White(std**2)
