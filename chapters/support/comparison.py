"""The adaptive tracker against tuned baselines, as stored in ``data/``. Run it to regenerate."""

import sys
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from tfot.adaptive.design import Design
from tfot.adaptive.tracker import Adaptive
from tfot.book import DATA
from tfot.checks import Array
from tfot.process.kernels import White
from tfot.study import baselines
from tfot.study.experiment import Experiment
from tfot.study.metrics import armse, covered
from tfot.study.scenarios import SCENARIOS
from tfot.study.simulation import Trials
from tfot.trackers.base import Tracker


def _held_out(
    base: str,
    noise: str,
    step: float,
    duration: float,
    variance: float,
    length: float,
    /,
    **motion: Any,
) -> Experiment:
    return Experiment(base, noise, variance, length, step=step, duration=duration, motion=motion)


PAPER = {f"{s} {noise}": Experiment(s, noise) for noise in ("gp", "heavy") for s in SCENARIOS}
HELD_OUT = {
    "airliner": _held_out("S1", "gp", 4, 400, 2500, 4, turn_rate=3, turn_time=30, leg_time=45),
    "fighter": _held_out("S2", "heavy", 0.2, 30, 100, 0.1, turn_rate=22, turn_time=7, leg_time=5),
    "car": _held_out("S1", "heavy", 0.5, 60, 4, 0.3, turn_rate=18, turn_time=5, speeds=(8, 15)),
    "walker": _held_out(
        "S3",
        "gp",
        0.5,
        50,
        1,
        0.5,
        turn_rate=25,
        speed=1.4,
        rate_density=0.02,
        turns=((10, 17), (28, 38)),
    ),
    "drifter": _held_out("S4", "gp", 0.25, 30, 1, 0.5, variance=25, length_scale=3),
}
CELLS = PAPER | HELD_OUT
FIRST = {"filtered": 6, "predicted": 7, "smoothed": 6}  # the first step that each measure scores

_PLAIN = Design(outlier_chance=0.0, wild_chance=0.0)
_STRAIGHT = _PLAIN._replace(to_turn=0.0, to_drift=0.0)
_SINGLE = _STRAIGHT._replace(quietest=5.0, liveliest=5.0, liveliest_stride=0.0)
ABLATIONS = {
    "joint estimate": _SINGLE,
    "+ noise colour": _SINGLE,
    "+ ladder of motions": _STRAIGHT,
    "+ arcs": _PLAIN,
}


@cache
def trials(cell: str) -> Trials:
    return CELLS[cell].run([]).data


def _score(cell: str, measure: str, positions: Array) -> dict[str, float]:
    value, se = armse((positions - trials(cell).truth)[:, FIRST[measure] :])
    return {"armse": value, "armse_se": se}


def baseline_score(cell: str, name: str, measure: str, knobs: Any) -> dict[str, float]:
    data, rate = trials(cell), getattr(CELLS[cell].world.motion, "turn_rate", 0)
    found = baselines.baseline(name, data.t, data.y, knobs, np.radians(rate))
    return _score(cell, measure, getattr(found, measure))


def _tracker(cell: str, name: str) -> Tracker:
    if name not in ABLATIONS:
        return CELLS[cell].tracker(name)
    noise = trials(cell).noise
    tracker = Adaptive(White(noise.variance) if name == "joint estimate" else noise)
    tracker._design = ABLATIONS[name]
    return tracker


def tracker_score(cell: str, name: str, measure: str) -> dict[str, float]:
    data = trials(cell)
    if name == "raw":
        return _score(cell, measure, data.y)
    tracker: Any = _tracker(cell, name)
    if measure == "smoothed":
        estimates = tracker.smooth(data.t, data.y)
    else:
        estimates = tracker.run(data.t, data.y, int(measure == "predicted"))
    coverage = covered(estimates, data.truth)[:, FIRST[measure] :].mean()
    return _score(cell, measure, estimates.mean) | {"coverage": coverage}


def _baseline_rows(cell: str) -> Iterator[dict[str, Any]]:
    world = CELLS[cell].world
    for name in baselines.NAMES[: 4 if hasattr(world.motion, "turn_rate") else 3]:
        for measure in list(FIRST)[: 3 if "Kalman" in name else 2]:

            def error(knobs: Array, name: str = name, measure: str = measure) -> float:
                return baseline_score(cell, name, measure, knobs)["armse"]

            knobs = baselines.tune(name, error, world.noise.variance, world.step)
            score = baseline_score(cell, name, measure, knobs)
            yield {"tracker": name, "measure": measure, **score, "knobs": " ".join(map(str, knobs))}


def _tracker_rows(cell: str) -> Iterator[dict[str, Any]]:
    others = ("T-FoT-GP", *(ABLATIONS if cell in PAPER else ()))
    for name in ("raw", *others, "Adaptive", "Adaptive-learning"):
        for measure in list(FIRST)[: 1 if name == "raw" else 2 if name in others else 3]:
            yield {"tracker": name, "measure": measure, **tracker_score(cell, name, measure)}


TABLES = {"baselines": _baseline_rows, "adaptive": _tracker_rows}


def stored() -> pd.DataFrame:
    tables = [pd.read_csv(DATA / f"{name}.csv") for name in TABLES]
    return pd.concat(tables).set_index(["measure", "tracker", "cell"]).sort_index()


if __name__ == "__main__":
    for table in sys.argv[1:] or TABLES:
        rows = []
        for cell in CELLS:
            print(table, cell, flush=True)
            rows += [{"cell": cell} | row for row in TABLES[table](cell)]
        pd.DataFrame(rows).to_csv(DATA / f"{table}.csv", index=False, float_format="%.6g")
