"""What ``tfot track`` is asked for: which tracker, with what noise, and at which times."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tfot.adaptive.tracker import Adaptive, learned_noise
from tfot.checks import Array, one_of, positive, whole
from tfot.formats.reading import MOST_ROWS, limit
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
# No sensor is as smooth as an RBF process, and a tracker that believes one to be can diverge.
WHITE_SHARE = 0.01
MOST_FORECASTS = 10_000  # for each track, unless the step is given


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

    def gaps(self, t: Array, y: Array) -> Array:
        """The start and end of each gap between fixes that is to stay unfilled, in two rows."""
        fixed = t[~np.isnan(y[:, :2]).all(axis=1)]
        long = np.flatnonzero(np.diff(fixed) > (self.max_gap or np.inf) * (1 + 1e-9))
        return np.array([fixed[long], fixed[long + 1]])

    def added_times(self, t: Array, y: Array, so_far: int) -> Array:
        """The times that are asked for besides those of one track's rows, which start at zero."""
        if self.every:
            stops, starts = self.gaps(t, y) / self.every
            starts = np.ceil(np.r_[0, starts] - 1e-6)
            stops = np.floor(np.r_[stops, (t[-1] + (self.forecast or 0)) / self.every] + 1e-6) + 1
            rows = so_far + (stops - starts).sum()
            limit("the number of rows to write", rows, MOST_ROWS, "give a longer --every")
            return np.round(self.every * np.concatenate([*map(np.arange, starts, stops)]), 12)
        if not self.forecast:
            return t[:0]
        steps = np.diff(np.unique(t))
        count = np.ceil(self.forecast / np.median(steps) - 1e-3) if len(steps) else 1
        count = int(np.clip(count, 1, MOST_FORECASTS))
        limit("the number of rows to add", so_far + count, MOST_ROWS, "give a shorter --forecast")
        return t[-1] + np.linspace(0, self.forecast, count + 1)[1:]

    def noise(
        self, tracks: list[tuple[Array, Array]], what: str, say: Callable[[str], object]
    ) -> Kernel | None:
        """The noise that was given, completed from the start of the longest tracks if need be."""
        std, length = self.noise_std, self.noise_length
        if self.method == "tfot" or (self.method == "adaptive" and std is None and length is None):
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
