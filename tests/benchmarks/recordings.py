"""Score the trackers on the real recordings in a folder, and store the figures in data/.

The README in data/ says where the recordings come from and what to name them.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import tfot
from tfot.book import DATA
from tfot.tracking.geodesy import Plane
from tfot.study.baselines import baseline, tune

RUNS = ("los_2", "los_4", "nlos_1", "nlos_3")


def rmse(errors):
    return np.sqrt(np.square(errors).sum(-1).mean())


def tuned(name, measure, t, y, truth, first=0):
    def error(knobs):
        return rmse((getattr(baseline(name, t[None], y[None], knobs), measure)[0] - truth)[first:])

    return error(tune(name, error, np.var(np.diff(y, 2, axis=0)), np.median(np.diff(t))))


def uwb(folder, run):
    """Horizontal RMSE over the whole run, with the truth interpolated linearly."""
    fixes, truth = (pd.read_csv(folder / f"uwb_{run}{end}.csv") for end in ("", "_truth"))
    t, times = ((table.timestamp - fixes.timestamp[0]).to_numpy() / 1e9 for table in (fixes, truth))
    y, x = fixes[["x", "y"]].to_numpy(), np.transpose([np.interp(t, times, truth[a]) for a in "xy"])
    yield "filtered", "raw", rmse(y - x)
    yield "filtered", "T-FoT", rmse(tfot.TFoT().run(t, y).mean - x)
    yield "filtered", "Kalman", tuned("Kalman", "filtered", t, y, x)
    yield "filtered", "robust Kalman", tuned("robust Kalman", "filtered", t, y, x)
    yield "filtered", "Adaptive", rmse(tfot.Adaptive().run(t, y).mean - x)
    yield "smoothed", "robust Kalman", tuned("robust Kalman", "smoothed", t, y, x)
    yield "smoothed", "Adaptive", rmse(tfot.Adaptive().smooth(t, y).mean - x)


def uav(folder):
    """Horizontal RMSE in predicting the next fix, from the third on."""
    fixes = pd.read_csv(folder / "uav.csv")
    latitude, longitude, t = (fixes[c].to_numpy() for c in ("latitude", "longitude", "timestamp"))
    y = Plane(latitude[0], longitude[0]).project(latitude, longitude)
    yield "predicted", "Kalman", tuned("Kalman", "predicted", t, y, y, first=2)
    for name, tracker in {"T-FoT": tfot.TFoT(), "Adaptive": tfot.Adaptive()}.items():
        yield "predicted", name, rmse((tracker.run(t, y, ahead=1).mean - y)[2:])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    rows = [(run, *row) for run in RUNS for row in uwb(folder, run)]
    rows += [("uav", *row) for row in uav(folder)]
    table = pd.DataFrame(rows, columns=["recording", "measure", "tracker", "rmse"])
    table.to_csv(DATA / "recordings.csv", index=False, float_format="%.4f")
    print(table.pivot(index=["measure", "tracker"], columns="recording", values="rmse").round(3))
