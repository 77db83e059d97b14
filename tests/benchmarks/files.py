"""Time ``tfot track`` on large files, and store the figures in data/large_files.csv. POSIX only."""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from tfot.book import DATA


def write(path, rows, tracks):
    """Interleaved ships on wide circles, with ISO times and an unused column."""
    rng, step, ship = np.random.default_rng(0), *np.divmod(np.arange(rows), tracks)
    seconds = step + rng.uniform(0, 0.5, rows)
    noise = 3e-5 * rng.standard_normal((rows, 2)) @ [1, 1j]
    place = 0.02 * np.exp(1j * (seconds / 300 + ship)) + noise
    times = np.datetime64("2024-01-01") + (seconds * 1000).astype("m8[ms]")
    table = {"time": times, "mmsi": ship, "lat": 50 + place.real, "lon": place.imag, "sog": 12.3}
    pd.DataFrame(table).to_csv(path, index=False, float_format="%.7f")


def measure(path, *options):
    """The whole command's seconds and peak resident megabytes."""
    command = [sys.executable, "-m", "tfot", "track", path, "--out", path.with_name("out.csv")]
    start = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen([*command, *options]).pid, 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


if __name__ == "__main__":
    found = []
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1) as writer:
        path = Path(folder, "in.csv")
        for rows, tracks in ((100, 1), (10**5, 1), (10**6, 1), (10**5, 5000), (10**6, 5000)):
            writer.submit(write, path, rows, tracks).result()  # a child inherits its parent's peak
            for options in ([], ["--smooth"])[: 1 + (tracks == 1)]:
                found.append((rows, tracks, " ".join(options), *measure(path, *options)))
    table = pd.DataFrame(found[2:], columns=["rows", "tracks", "options", "seconds", "megabytes"])
    table.to_csv(DATA / "large_files.csv", index=False, float_format="%.0f")
    print(table.round().to_string(index=False))
