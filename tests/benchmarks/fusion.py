"""Time tfot.fuse beside Stone Soup's plain extended Kalman filter and smoother, on the same rows.

Stone Soup is given the start and the noise, and its detections are made before the clock starts.
Our time includes reading the table and learning. Stores the figures in data/fusion_speed.csv.
"""

import datetime
import time
from functools import partial

import numpy as np
import pandas as pd
from stonesoup.models.measurement import nonlinear
from stonesoup.models.transition import linear
from stonesoup.predictor.kalman import ExtendedKalmanPredictor
from stonesoup.smoother.kalman import ExtendedKalmanSmoother
from stonesoup.types.array import StateVector
from stonesoup.types.detection import Detection
from stonesoup.types.hypothesis import SingleHypothesis
from stonesoup.types.state import GaussianState
from stonesoup.types.track import Track
from stonesoup.updater.kalman import ExtendedKalmanUpdater

import tfot
from tfot.book import DATA, sensors

MOTION = linear.CombinedLinearGaussianTransitionModel([linear.ConstantVelocity(1.0)] * 2)
REPEATS = 3


class Range(nonlinear.CartesianToBearingRange):
    """Stone Soup has no model of a range alone."""

    ndim_meas = 1

    def function(self, state, noise=False, **kwargs):
        offset = state.state_vector[self.mapping, :] - self.translation_offset
        return np.hypot(offset[:1], offset[1:])


def detections(table):
    kinds = tuple(table.columns.intersection(["bearing", "range"]).sort_values())
    model, variances = {
        ("range",): (Range, [1.0]),
        ("bearing",): (nonlinear.Cartesian2DToBearing, [1e-3]),
        ("bearing", "range"): (nonlinear.CartesianToBearingRange, [1e-3, 1.0]),
    }[kinds]
    for row in table.itertuples():
        place = StateVector([row.sensor_x, row.sensor_y])
        yield Detection(
            [getattr(row, kind) for kind in kinds],
            datetime.datetime(2000, 1, 1) + datetime.timedelta(seconds=row.time),
            measurement_model=model(4, (0, 2), np.diag(variances), translation_offset=place),
        )


def stone_soup(seen, start, smooth):
    predictor, updater = ExtendedKalmanPredictor(MOTION), ExtendedKalmanUpdater(None)
    state = GaussianState([start[0], 0, start[1], 0], np.eye(4), seen[0].timestamp)
    track = Track()
    for detection in seen:
        prediction = predictor.predict(state, timestamp=detection.timestamp)
        track.append(state := updater.update(SingleHypothesis(prediction, detection)))
    track = ExtendedKalmanSmoother(MOTION).smooth(track) if smooth else track
    return np.array([state.state_vector[[0, 2], 0] for state in track], float)


def cpu_time(work):
    began = time.process_time()
    work()
    return time.process_time() - began


def measure(name, table):
    seen, truth = list(detections(table)), table[["true_x", "true_y"]].to_numpy()
    for smooth in (False, True):
        theirs = partial(stone_soup, seen, truth[0], smooth)
        assert np.median(np.abs(theirs() - truth)) < 5  # the peer really tracks
        ours = partial(tfot.fuse, table, smooth=smooth, report=None)
        times = np.min([[cpu_time(ours), cpu_time(theirs)] for _ in range(REPEATS)], axis=0)
        ms = 1e3 * times / len(table)
        yield name, "smooth" if smooth else "filter", len(table), *ms, ms[0] / ms[1]


if __name__ == "__main__":
    cases = {
        "Plaza 2, four ranges": sensors.plaza(),
        "three bearings": sensors.simulate(sensors.ring(3), ["bearing"], duration=600),
        "one radar": sensors.simulate(sensors.ring(1), ["range", "bearing"], duration=1800),
        "15 radars": sensors.simulate(sensors.ring(15), ["range", "bearing"], duration=120),
    }
    rows = [row for case in cases.items() for row in measure(*case)]
    found = pd.DataFrame(rows, columns=["case", "use", "rows", "tfot", "Stone Soup", "ratio"])
    found.to_csv(DATA / "fusion_speed.csv", index=False, float_format="%.3g")
    print(found.round(2).to_string(index=False))
