"""The paper's printed tables, and ours laid beside them."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from tfot.book import DATA
from tfot.study.experiment import Outcome
from tfot.study.metrics import armse


def printed() -> pd.Series:
    """Tables II and III as printed, in metres, indexed by noise, scenario and tracker."""
    table = pd.read_csv(DATA / "printed.csv")
    return table.set_index(["noise", "scenario", "tracker"]).armse.rename("printed").sort_index()


def beside_printed(outcomes: Mapping[str, Outcome], noise: str, per_axis: bool) -> pd.DataFrame:
    """A row for each scenario and tracker, the raw measurements included."""
    rows, theirs = [], printed()
    for scenario, outcome in outcomes.items():
        for name in ("raw", *outcome.estimates):
            ours = armse(outcome.errors(name), per_axis)
            rows.append((scenario, name, *ours, theirs.get((noise, scenario, name), np.nan)))
    return pd.DataFrame(rows, columns=["scenario", "tracker", "armse", "armse_se", "printed"])


def laid_out(table: pd.DataFrame) -> pd.DataFrame:
    """Such a table as text, with trackers down and scenarios across as in the paper."""
    cells: dict[str, dict[tuple[str, str], str]] = {}
    for row in table.itertuples():
        column, digits = cells.setdefault(row.scenario, {}), 2 if row.armse > 2 else 3
        column[row.tracker, "ours"] = f"{row.armse:.{digits}f} ± {row.armse_se:.{digits}f}"
        if not np.isnan(row.printed):
            column[row.tracker, "printed"] = f"{row.printed:g}"
    return pd.DataFrame(cells)


def save(table: pd.DataFrame, folder: str | Path, name: str) -> None:
    """Write such a table as CSV, in full precision, and as a LaTeX tabular."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    table.to_csv(Path(folder, f"{name}.csv"), index=False)
    latex = laid_out(table).to_latex(multirow=False).replace("±", r"$\pm$")
    Path(folder, f"{name}.tex").write_text(latex, encoding="utf-8")
