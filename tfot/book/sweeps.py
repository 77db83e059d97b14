"""The sweeps that are too slow for the book's build.

``python -m tfot.book.sweeps WORK [NAME ...]`` regenerates the named ones, or all, in the
folder WORK.
"""

import argparse
from pathlib import Path

import pandas as pd

from tfot.book import CHAPTERS, DATA

GRIDS = sorted((DATA / "sweeps").glob("*.yaml"))
# The columns that no chapter reads.
UNUSED = "point trackers motion joint metric score score_se raw_score note"


def stored(name: str) -> pd.DataFrame:
    return pd.read_csv(DATA / "sweeps" / f"{name}.csv")


def regenerate(grid: Path, work: Path, jobs: int | None = None) -> None:
    """Sweep a grid in the folder ``work``, and keep its table beside it."""
    from tfot.sweep.grid import read_grids
    from tfot.sweep.run import sweep

    failed = sweep(CHAPTERS / "experiment.ipynb", read_grids(file=grid), work, jobs)
    table = pd.read_csv(work / "results.csv")
    if failed or "stale" in table:
        raise SystemExit(f"{grid.name} has failed or stale points, so its table is unchanged")
    if "at_result" in table:  # the parameter was a list, and each row has one of its values
        table["at"] = table.pop("at_result").fillna(pd.to_numeric(table["at"], "coerce"))
    table = table.drop(columns=UNUSED.split(), errors="ignore").dropna(axis="columns", how="all")
    table.to_csv(grid.with_suffix(".csv"), index=False, float_format="%.6g")


if __name__ == "__main__":
    grids = {grid.stem: grid for grid in GRIDS}
    parser = argparse.ArgumentParser(description="Regenerate the stored sweeps.")
    parser.add_argument("work", type=Path, help="the folder for the executed notebooks")
    parser.add_argument("names", nargs="*", help=f"among {', '.join(grids)} (default: all)")
    parser.add_argument("--jobs", type=int, help="points to run at once (default: all cores)")
    given = parser.parse_args()
    if unknown := set(given.names) - set(grids):
        parser.error(f"there is no grid {min(unknown)!r}; choose among {', '.join(grids)}")
    for name in given.names or grids:
        regenerate(grids[name], given.work / name, given.jobs)
