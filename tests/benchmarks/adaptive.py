"""Adaptive's first use, alone and eight at once, and its memory for a million rows. Unix only."""

import os
import subprocess
import sys
import tempfile
import time

USE = """
import resource, sys, numpy as np, tfot
t = np.arange(float(sys.argv[2]))
y = np.c_[3 * t, 99 * np.sin(t / 60), t] + np.random.default_rng(0).standard_normal((len(t), 3))
assert np.isfinite(getattr(tfot.Adaptive(), sys.argv[1])(t, y).mean).all()
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(peak / (1e6 if sys.platform == "darwin" else 1e3))
"""


def measure(title, cache, method, rows, processes=1):
    command, began = [sys.executable, "-c", USE, method, str(rows)], time.perf_counter()
    env = os.environ | {"NUMBA_CACHE_DIR": cache}
    running = [subprocess.Popen(command, env=env, stdout=subprocess.PIPE) for _ in range(processes)]
    peak = max(float(process.communicate()[0]) for process in running)
    print(f"{title:32}{time.perf_counter() - began:7.1f} s{peak:7.0f} MB", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        measure("first run", cache, "run", 100)
    with tempfile.TemporaryDirectory() as cache:
        measure("eight first smooths at once", cache, "smooth", 100, 8)
        measure("a later smooth", cache, "smooth", 100)
        measure("run, a million rows of 3 axes", cache, "run", 10**6)
        measure("smooth, a million rows of 3 axes", cache, "smooth", 10**6)
