"""A whole sweep: check it, run what is not yet done, and write the table and the plots."""

import sys
import time
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path
from uuid import uuid4

from tqdm import tqdm

from tfot.sweep import plot
from tfot.sweep.execute import Job
from tfot.sweep.folder import EVERY_POINT, Folder
from tfot.sweep.grid import MOST_POINTS, Grid, Point, expand
from tfot.sweep.notebook import Notebook
from tfot.sweep.workers import Workers, locally, on_dask


def sweep(
    path: Path,
    grids: list[Grid],
    out: Path,
    count: int | None = None,
    scheduler: str | None = None,
    most: int | None = None,
    kernel: str | None = None,
    reuse: bool = False,
    timeout: float | None = None,
    result: str | None = None,
) -> int:
    """Run ``count`` points at a time, plot the column ``result``, and return how many failed."""
    notebook = Notebook.read(path, kernel)
    notebook.check(grids)
    folder, errors = Folder(out, notebook), dict[str, str]()
    grid = {folder.identity(point): point for point in expand(grids, most or MOST_POINTS)}
    job = Job(uuid4().hex, notebook, None if scheduler else str(path.resolve().parent))
    with (
        on_dask(scheduler, count) if scheduler else locally(job, count) as workers,
        folder.claimed({"notebook": path.name, "defaults": notebook.defaults, "grids": grids}),
    ):
        folder.modules = _fingerprints(folder, job, workers)
        folder.tabulate(grid, errors)
        jobs = [replace(job, point=point, timeout=timeout) for point in _plan(folder, grid, reuse)]
        bar = tqdm(workers(jobs), total=len(grid), initial=len(grid) - len(jobs), unit="pt")
        due, reassigned = 0.0, set[str]()
        try:
            for done, found in bar:
                folder.store(done.point, found)
                reassigned |= done.point.keys() & found.report.get("reassigned", [])
                if found.error:
                    errors[folder.identity(done.point)] = found.error
                    settings = " ".join(f"{name}={value}" for name, value in done.point.items())
                    _say(f"failed at {settings or 'the defaults'}: {found.error}")
                if (start := time.monotonic()) > due:  # tables take a twentieth of the time at most
                    folder.tabulate(grid, errors)
                    due = start + 20 * (time.monotonic() - start)
        finally:
            table = folder.tabulate(grid, errors)
        names = list(notebook.defaults)
        values = [notebook.defaults | point for point in grid.values()]
        swept = [name for name in names if len({repr(point[name]) for point in values}) > 1]
        plot.draw(table, names, swept, out / "plots", result, pdf=True)
    for name in sorted(reassigned):
        _say(f"the notebook later changes `{name}`; the table gives the value it began with")
    if len(table) and set(table) <= {*names, "point", "stale"}:
        _say("the notebook set no `results`, so the table lists only the points")
    if "stale" in table:
        _say(f"{table.stale.count()} of {len(table)} rows are stale; the column `stale` says why")
    counts = f"{len(jobs) - len(errors)} run, {len(grid) - len(jobs)} reused, {len(errors)} failed"
    if folder.locked:
        raise PermissionError(
            f"{counts}, but {' and '.join(map(str, sorted(folder.locked)))} cannot be replaced. "
            "Close any program that holds it, and run this command again: no finished point is lost"
        )
    _say(f"{counts}: see {out / ('failures.csv' if errors else 'results.csv')}")
    return len(errors)


def _say(text: str) -> None:
    tqdm.write(text, file=sys.stderr)


def _fingerprints(folder: Folder, job: Job, workers: Workers) -> dict[str, list[str]]:
    """Ask a kernel about the files that finished points used. Its tfot need not be this one."""
    recorded = defaultdict(set)
    for record in folder.records.values():
        for file, was in record.get("modules", {}).items():
            recorded[file].add(was)
    if not recorded:
        return {}
    [(_, result)] = workers([replace(job, files={f: [*was] for f, was in recorded.items()})])
    if result.error:
        raise ValueError(f"cannot use the kernel {job.notebook.kernel!r}: {result.error}")
    return result.report["today"]


def _plan(folder: Folder, grid: dict[str, Point], reuse: bool) -> list[Point]:
    """Say what becomes of the finished points, and return the points to run."""
    best, kept = folder.best(), folder.path / EVERY_POINT
    stale = {i: why for i in grid if i in best and (why := folder.stale(best[i]))}
    for why, number in Counter(stale.values()).items():
        _say(f"{number} of {len(grid)} points are stale: {why}")
    if stale and reuse:
        _say("reusing them, marked in the column `stale`")
    elif stale:
        _say(f"running them again (--reuse accepts them instead); their rows stay in {kept}")
    if others := len(best.keys() - grid):
        _say(f"{others} finished points lie outside this grid; their rows stay in {kept}")
    return [point for i, point in grid.items() if i not in best or (i in stale and not reuse)]
