"""The sweeps that are too slow for the book's build. Running this module regenerates them."""

import sys
from pathlib import Path

import pandas as pd

from tfot.book import CHAPTERS, DATA

GRIDS = sorted((DATA / "sweeps").glob("*.yaml"))


def stored(name: str) -> pd.DataFrame:
    return pd.read_csv(DATA / "sweeps" / f"{name}.csv")


def regenerate(grid: Path, work: Path) -> None:
    """Sweep a grid in the folder ``work``, and keep its table beside it."""
    from tfot.sweep.grid import read_grids
    from tfot.sweep.run import sweep

    if sweep(CHAPTERS / "experiment.ipynb", read_grids(file=grid), work):
        raise SystemExit(f"{grid.name} has failed points, so its stored table is unchanged")
    table = pd.read_csv(work / "results.csv").drop(columns=["point", "trackers", "motion"])
    table = table.dropna(axis="columns", how="all")
    table.to_csv(grid.with_suffix(".csv"), index=False, float_format="%.6g")


if __name__ == "__main__":
    for grid in GRIDS:
        regenerate(grid, Path(sys.argv[1], grid.stem))
