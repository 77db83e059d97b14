"""Time tfot.compare and the joint solution's options, each beside a plainer case in the same run.

Stores the figures in data/experiment_speed.csv.
"""

import time
from functools import partial

import pandas as pd
from threadpoolctl import threadpool_limits

import tfot
from tfot.book import DATA, set_up
from tfot.study.experiment import Experiment

NINE = [-4, -2.5, -1, -0.5, 0, 0.5, 1, 2, 3]
ROUNDS = 3


def joint(data, window, order):
    return partial(tfot.TFoTGP(data.noise, window, order, joint=True).run, data.t, data.y)


def cases():
    """For each row: the work, what it is compared with, and that work."""
    for name in ("S1", "S3", "S4"):
        run = partial(tfot.compare, scenario=name)
        yield f"compare in {name}, nine values of at", partial(run, at=NINE), "one value", run
    for noise, times in (("gp", "regular"), ("heavy", "irregular")):
        data = Experiment("S1", noise, trials=10).run([]).data
        label = f'joint with order="auto", {times} times'
        yield label, joint(data, 30, "auto"), "order=2", joint(data, 30, 2)
    data = Experiment("S1", duration=400, trials=1).run([]).data
    for window, order in ((100, 2), (300, 2), (100, "auto"), (300, "auto")):
        label = f"joint on 400 rows, window={window}, order={order}"
        yield label, joint(data, window, order), "window=30", joint(data, 30, order)


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


if __name__ == "__main__":
    set_up()
    rows = []
    with threadpool_limits(1):
        for label, work, beside, plainer in cases():
            rounds = range(1 if "window=300" in label else ROUNDS)
            took, other = map(
                min, zip(*((seconds(work), seconds(plainer)) for _ in rounds), strict=True)
            )
            rows.append({"what": label, "seconds": took, "beside": beside, "ratio": took / other})
            print(rows[-1], flush=True)
    pd.DataFrame(rows).to_csv(DATA / "experiment_speed.csv", index=False, float_format="%.3g")
