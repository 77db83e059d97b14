"""A whole sweep: check it, run what is not yet done, and write the table and the plots."""

import sys
from pathlib import Path

from tqdm import tqdm

from tfot.sweep import plot, workers
from tfot.sweep.folder import Folder
from tfot.sweep.grid import MOST_POINTS, Grid, check_names, expand
from tfot.sweep.notebook import Job, Notebook, code_digest, versions


def sweep(
    path: Path,
    grids: list[Grid],
    out: Path,
    count: int | None = None,
    scheduler: str | None = None,
    most: int | None = None,
) -> int:
    """Run ``count`` points at a time, and return how many failed."""
    notebook = Notebook.read(path)
    check_names(grids, notebook.defaults)
    where = None if scheduler else str(path.resolve().parent)
    points = expand(grids, most or MOST_POINTS)
    jobs = {job.key: job for job in (Job(notebook, p, code_digest(), where) for p in points)}
    folder, errors = Folder(out), dict[str, str]()
    description = {
        "notebook": path.name,
        "notebook_digest": notebook.digest,
        "code_digest": code_digest(),
        "versions": versions(),
        "defaults": notebook.defaults,
        "grids": grids,
    }
    with folder.claimed(description):
        todo = [job for key, job in jobs.items() if not folder.finished(key)]
        reused = len(jobs) - len(todo)
        folder.tabulate(jobs, errors)  # so that a kill leaves no rows of an earlier sweep
        results = (
            workers.on_dask(todo, count, scheduler) if scheduler else workers.locally(todo, count)
        )
        try:
            for result in tqdm(results if todo else [], total=len(jobs), initial=reused, unit="pt"):
                folder.store(jobs[result.key], result)
                if result.error:
                    errors[result.key] = result.error
                    settings = " ".join(f"{n}={v}" for n, v in jobs[result.key].point.items())
                    tqdm.write(f"failed at {settings}: {result.error}", file=sys.stderr)
        finally:
            table = folder.tabulate(jobs, errors)
        names = list(notebook.defaults)
        swept = [
            n for n in names if len({repr(p.get(n, notebook.defaults[n])) for p in points}) > 1
        ]
        plot.draw(table, names, swept, out / "plots")
    print(
        f"{len(todo) - len(errors)} run, {reused} reused, {len(errors)} failed: "
        f"see {out / ('failures.csv' if errors else 'results.csv')}",
        file=sys.stderr,
    )
    if len(table) and set(table) <= {*names, "point"}:
        print("the notebook set no `results`, so the table lists only the points", file=sys.stderr)
    return len(errors)
