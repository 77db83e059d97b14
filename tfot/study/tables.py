"""The paper's printed tables, and ours laid beside them."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from tfot.paths import DATA
from tfot.study.experiment import Outcome
from tfot.study.metrics import armse, mse_axis


def printed() -> pd.Series:
    """Tables II and III as printed, indexed by noise, scenario and tracker."""
    table = pd.read_csv(DATA / "printed.csv")
    return table.set_index(["noise", "scenario", "tracker"]).armse.rename("printed").sort_index()


def beside_printed(outcomes: Mapping[str, Outcome], noise: str, per_axis: bool) -> pd.DataFrame:
    """A row for each scenario and tracker, the raw measurements included, in both readings."""
    rows, theirs = [], printed()
    for scenario, outcome in outcomes.items():
        for name in ("raw", *outcome.estimates):
            errors, value = outcome.errors(name), theirs.get((noise, scenario, name), np.nan)
            rows.append((scenario, name, *armse(errors, per_axis), value, *mse_axis(errors)))
    columns = ["scenario", "tracker", "armse", "armse_se", "printed", "mse_axis", "mse_axis_se"]
    return pd.DataFrame(rows, columns=columns)


def laid_out(table: pd.DataFrame) -> pd.DataFrame:
    """Such a table as text, with trackers down and scenarios across as in the paper."""

    def text(value: float, se: float) -> str:
        digits = 3 if value < 2 else 2 if value < 20 else 1
        return f"{value:.{digits}f} ± {se:.{digits}f}"

    cells: dict[str, dict[tuple[str, str], str]] = {}
    for row in table.itertuples():
        column = cells.setdefault(row.scenario, {})
        column[row.tracker, "our ARMSE"] = text(row.armse, row.armse_se)
        if not np.isnan(row.printed):
            column[row.tracker, "printed"] = f"{row.printed:g}"
        column[row.tracker, "our MSE per axis"] = text(row.mse_axis, row.mse_axis_se)
    return pd.DataFrame(cells)


def save(table: pd.DataFrame, folder: str | Path, name: str) -> None:
    """Write such a table as CSV, in full precision, and as a LaTeX tabular."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    table.to_csv(Path(folder, f"{name}.csv"), index=False)
    latex = laid_out(table).to_latex(multirow=False).replace("±", r"$\pm$")
    Path(folder, f"{name}.tex").write_text(latex, encoding="utf-8")
