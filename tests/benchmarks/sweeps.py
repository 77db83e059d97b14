"""Time one sweep with this checkout and with the first release, from git's history. POSIX only."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from zipfile import ZipFile

import nbformat
import pandas as pd

RELEASE, POINTS, TRIALS = "1e507f1", 40, 5
ROOT = Path(__file__).resolve().parents[2]


def measure(tree, notebook, out, points):
    """The seconds of wall and CPU time that the tfot in ``tree`` takes, its kernels included."""
    seeds = ",".join(map(str, range(points)))
    command = [sys.executable, "-m", "tfot", "sweep", notebook, "--out", out]
    command += ["-p", f"trials={TRIALS}", "-p", f"seed={seeds}"]
    start, before = time.perf_counter(), os.times()
    subprocess.run(command, cwd=tree, env=os.environ | {"PYTHONPATH": str(tree)}, check=True)
    wall, after = time.perf_counter() - start, os.times()
    executed = [nbformat.read(path, 4) for path in out.glob("notebooks/*.ipynb")]
    assert len(executed) == points and all("image/png" in str(book) for book in executed)
    return {"wall": wall, "cpu": sum(after[2:4]) - sum(before[2:4])}


if __name__ == "__main__":
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        archive, release = Path(folder, "release.zip"), Path(folder, "release")
        subprocess.run(["git", "archive", "--output", archive, RELEASE], cwd=ROOT, check=True)
        ZipFile(archive).extractall(release)
        notebook = release / "chapters/experiment.ipynb"
        for name, tree in ((RELEASE, release), ("today", ROOT)):
            measure(tree, notebook, Path(folder, f"{name}-warm"), 1)  # fills the compiler's cache
            found[name] = measure(tree, notebook, Path(folder, name), POINTS)
    table = pd.DataFrame(found)
    table["ratio"] = table[RELEASE] / table.today
    print(f"Seconds for {POINTS} points of {TRIALS} trials, on {os.cpu_count()} cores")
    print(table.round(1))
