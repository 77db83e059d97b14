"""Several sensors, for the chapters: simulated ones, and the recording Plaza 2."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tfot.checks import Array, one_of, positive, whole
from tfot.paths import DATA

REACH = 100.0  # in metres, from the scene's centre to its sensors
OUTLIER_SIZE = 20.0  # in metres
SORTS = {
    "range": ["range"],
    "bearing": ["bearing"],
    "radar": ["range", "bearing"],
    "position": ["x", "y"],
}


def ring(count: int, arc: float = 360.0) -> dict[str, Array]:
    """Places around the scene, named A1, A2 and so on, that share an ``arc`` in degrees."""
    angles = np.radians(arc * ((np.arange(whole("count", count, 1)) + 0.5) / count - 0.5) - 90)
    points = REACH * np.c_[np.cos(angles), np.sin(angles)]
    return {f"A{number}": point for number, point in enumerate(points, 1)}


def kinds(measures: str) -> list[str]:
    """The columns that a sensor of this sort fills."""
    return SORTS[one_of("measures", measures, SORTS)]


def path(t: Array) -> Array:
    """The true positions: a figure of eight, about 130 m wide, that takes three minutes."""
    phase = 2 * np.pi * t / 180 + 0.6
    return np.c_[60 * np.sin(phase) + 8 * np.sin(2.7 * phase), 35 * np.sin(2 * phase)]


def _coloured(t: Array, time: float, rng: np.random.Generator) -> Array:
    """An Ornstein-Uhlenbeck process of variance 1."""
    values = rng.standard_normal(len(t))
    for i, kept in enumerate(np.exp(-np.diff(t) / time), 1):
        values[i] = kept * values[i - 1] + np.sqrt(1 - kept**2) * values[i]
    return values


def simulate(
    places: Mapping[str, ArrayLike],
    kinds: Sequence[str] = ("range",),
    *,
    noise: float = 0.5,
    colour: float = 0.5,
    colour_time: float = 10.0,
    bias: float = 1.0,
    outliers: float = 0.01,
    duration: int = 180,
    together: bool = False,
    seed: int = 0,
) -> pd.DataFrame:
    """A table for ``tfot.fuse``, with the truth. Each sensor reports at some time in each second.

    ``noise``, ``colour`` and ``bias`` are standard deviations in metres. For a bearing they are
    divided by ``REACH``. ``outliers`` is their share of the values. Sensors that report
    ``together`` do so at the whole seconds.
    """
    for name, size in {
        "noise": noise,
        "colour": colour,
        "bias": bias,
        "outliers": outliers,
    }.items():
        positive(name, size, or_zero=True)
    rng, parts = np.random.default_rng(seed), []
    for sensor, place in places.items():
        t = np.arange(whole("duration", duration, 1)) + rng.random(duration) * (not together)
        (x, y), (sensor_x, sensor_y) = path(t).T, np.asarray(place, float)
        east, north = x - sensor_x, y - sensor_y
        exact = {"range": np.hypot(east, north), "bearing": np.arctan2(north, east), "x": x, "y": y}
        part = {"time": t, "sensor": sensor, "sensor_x": sensor_x, "sensor_y": sensor_y}
        for kind in kinds:
            error = bias * rng.standard_normal() + noise * rng.standard_normal(duration)
            error += colour * _coloured(t, positive("colour_time", colour_time), rng)
            error += (rng.random(duration) < outliers) * rng.normal(0, OUTLIER_SIZE, duration)
            value = exact[one_of("a kind of measurement", kind, exact)]
            part[kind] = value + error / (REACH if kind == "bearing" else 1)
        parts.append(pd.DataFrame(part | {"true_x": x, "true_y": y}))
    return pd.concat(parts).sort_values("time", ignore_index=True)


def circling_observer(rng: np.random.Generator) -> pd.DataFrame:
    """Ten minutes of bearings, good to 1°, from one observer to a target that holds its course."""
    t = np.arange(0, 600, 2.0)
    observer, target = 400 * np.exp(1j * t / 40), 1500 + 1000j + (1.5 - 1j) * t  # as x + iy
    bearing = rng.normal(np.angle(target - observer), np.radians(1))
    place = {"sensor_x": observer.real, "sensor_y": observer.imag}
    truth = {"true_x": target.real, "true_y": target.imag}
    return pd.DataFrame({"time": t, "sensor": "observer", **place, "bearing": bearing, **truth})


def plaza() -> pd.DataFrame:
    """The recording Plaza 2 as one table, with the radios' places and the truth."""
    radios = pd.read_csv(DATA / "plaza_radios.csv", index_col="sensor").add_prefix("sensor_")
    return pd.read_csv(DATA / "plaza.csv").join(radios, on="sensor")


def errors(estimates: pd.DataFrame, table: pd.DataFrame) -> Array:
    """The estimates less the truth in the table from which they came."""
    truth = table.groupby("time")[["true_x", "true_y"]].last()
    return estimates[["x", "y"]].to_numpy() - truth.to_numpy()


def rmse(error: Array) -> float:
    """The root of the mean squared distance, after the first twentieth of the rows."""
    return float(np.sqrt(np.mean(np.sum(error[len(error) // 20 :] ** 2, axis=1))))


def coverage(estimates: pd.DataFrame, table: pd.DataFrame) -> float:
    """The share of true coordinates that lie inside their 95% intervals."""
    reach = 1.96 * estimates[["x_std", "y_std"]].to_numpy()
    return float(np.mean(np.abs(errors(estimates, table)) <= reach))
