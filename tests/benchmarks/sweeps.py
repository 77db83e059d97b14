"""Time a sweep beside a papermill command for each of its points, with all cores busy in both."""

import os
import subprocess
import sys
import tempfile
import time
from multiprocessing.pool import ThreadPool
from pathlib import Path

from tfot.book import CHAPTERS

POINTS, TRIALS = 40, 5
NOTEBOOK = CHAPTERS / "experiment.ipynb"


def run(*arguments):
    subprocess.run([sys.executable, "-m", *map(str, arguments)], check=True, capture_output=True)


def by_sweep(out, points):
    seeds = ",".join(map(str, range(points)))
    run("tfot", "sweep", NOTEBOOK, "--out", out, "-p", f"trials={TRIALS}", "-p", f"seed={seeds}")


def by_papermill(out, points):
    def point(seed):
        run(
            "papermill", NOTEBOOK, out / f"{seed}.ipynb", "-p", "trials", TRIALS, "-p", "seed", seed
        )

    with ThreadPool(os.cpu_count()) as pool:
        pool.map(point, range(points), chunksize=1)


def seconds(method, points):
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        method(Path(folder), points)
        elapsed = time.perf_counter() - start
        assert len(list(Path(folder).rglob("*.ipynb"))) == points
    return elapsed


if __name__ == "__main__":
    seconds(by_sweep, 1)  # fills the compiler's cache
    ours, theirs = seconds(by_sweep, POINTS), seconds(by_papermill, POINTS)
    print(f"{POINTS} points of {TRIALS} trials, on {os.cpu_count()} cores")
    print(f"tfot sweep: {ours:.0f} s; papermill: {theirs:.0f} s; ratio: {ours / theirs:.2f}")
