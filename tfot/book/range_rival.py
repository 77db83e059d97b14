"""The rival on ranges: the best of many extended Kalman filters, started and tuned on the truth."""

from itertools import product

import numpy as np
import pandas as pd

from tfot.book.sensors import rmse
from tfot.checks import Array

PROCESS_NOISES = np.geomspace(1e-5, 1e2, 15)  # of the acceleration, in m²/s³
CLIMBS = 1e-6, 0.1  # the vertical process noise, over the horizontal
NOISE_FACTORS = 0.25, 0.5, 1, 2, 4  # on each sensor's true noise
PLAIN, STUDENT, GATED = range(3)  # what a filter does about outliers


def _geometry(table: pd.DataFrame) -> tuple[Array, Array, Array]:
    """The sensors' places, the true positions and the true ranges."""
    axes = "xyz" if "sensor_z" in table else "xy"
    places, truth = (table[[f"{it}_{a}" for a in axes]].to_numpy() for it in ("sensor", "true"))
    return places, truth, np.linalg.norm(truth - places, axis=1)


def calibrated(table: pd.DataFrame) -> pd.DataFrame:
    """The ranges less each sensor's bias and a common error of scale, both fitted on the truth."""
    exact = _geometry(table)[2]
    design, error = np.c_[pd.get_dummies(table.sensor), exact], table["range"].to_numpy() - exact
    weights = np.ones(len(table))
    for _ in range(30):  # least absolute deviations, by reweighting
        fitted = design @ np.linalg.lstsq(weights[:, None] * design, weights * error)[0]
        weights = 1 / np.sqrt(np.abs(error - fitted) + 1e-3)
    return table.assign(range=table["range"] - fitted)


def _tracks(table: pd.DataFrame, q: Array, noise: Array, mode: Array) -> tuple[Array, Array]:
    """The filtered and smoothed states of constant-velocity filters that run side by side.

    ``q`` has a row for each filter, and ``noise`` a variance for each row and filter.
    """
    places, truth, _ = _geometry(table)
    count, dim = q.shape
    state = np.tile(np.r_[truth[0], np.zeros(dim)], (count, 1))
    P = np.tile(np.diag([*[1e-4] * dim, 1, 1, 1e-6][: 2 * dim]), (count, 1, 1))
    steps = np.diff(table.time, prepend=table.time.iloc[0])
    filtered, kept = [], []
    for dt, place, value, R in zip(steps, places, table["range"], noise, strict=True):
        F = np.kron([[1, dt], [0, 1]], np.eye(dim))
        Q = np.kron([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]], np.eye(dim)) * np.tile(q, 2)[:, None]
        predicted, spread = state @ F.T, F @ P @ F.T + Q
        kept.append((predicted, np.linalg.solve(spread, F @ P).mT))
        offset = predicted[:, :dim] - place
        expected = np.linalg.norm(offset, axis=1)
        H = np.c_[offset / expected[:, None], 0 * offset]
        PH, innovation = np.matvec(spread, H), value - expected
        surprise = innovation**2 / (np.vecdot(H, PH) + R)
        R = R * np.choose(mode, [1, (4 + surprise) / 5, 1 + 1e12 * (surprise > 9)])
        gain = PH / (np.vecdot(H, PH) + R)[:, None]
        state, P = predicted + gain * innovation[:, None], spread - gain[..., None] * PH[:, None]
        filtered.append(state)
    smoothed = [state]
    for earlier, (predicted, gain) in zip(filtered[-2::-1], kept[:0:-1], strict=True):
        smoothed.append(earlier + np.matvec(gain, smoothed[-1] - predicted))
    return np.array(filtered), np.array(smoothed[::-1])


def best(table: pd.DataFrame) -> list[float]:
    """The least RMSE of the filters, and that of their smoothers."""
    _, truth, exact = _geometry(table)
    dim, error = truth.shape[1], (table["range"] - exact).abs()
    own = 1.48 * error.groupby(table.sensor).transform("median").to_numpy()
    sizes = own, np.full(len(table), 1.48 * error.median())  # each sensor's noise, or one for all
    handling = [(PLAIN, 1), *product([STUDENT, GATED], NOISE_FACTORS)]
    settings = list(product(PROCESS_NOISES, CLIMBS[: dim - 1], sizes, handling))
    q = np.array([[it, it, it * climb][:dim] for it, climb, _, _ in settings])
    noise = np.array([(size * factor) ** 2 for _, _, size, (_, factor) in settings]).T
    modes = np.array([mode for *_, (mode, _) in settings])
    last = ~table.time.duplicated(keep="last").to_numpy()
    return [
        min(map(rmse, (states[last, :, :2] - truth[last, None, :2]).swapaxes(0, 1)))
        for states in _tracks(table, q, noise, modes)
    ]
