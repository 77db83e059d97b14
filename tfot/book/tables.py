"""The paper's printed tables, and ours laid beside them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tfot import __version__
from tfot.paths import DATA
from tfot.study.experiment import PAPER_TRACKERS, Experiment
from tfot.study.metrics import armse, mse_axis
from tfot.study.outcome import Outcome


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
    """Such a table as text in the paper's shape, with our ARMSE beside each printed value."""
    columns: dict[tuple[str, str], dict[str, str]] = {}
    for row in table.itertuples():
        digits = 3 if row.armse < 2 else 2 if row.armse < 20 else 1
        ours = f"{row.armse:.{digits}f} ± {row.armse_se:.{digits}f}"
        theirs = "" if np.isnan(row.printed) else f"{row.printed:g}"
        columns.setdefault((row.scenario, "ours"), {})[row.tracker] = ours
        columns.setdefault((row.scenario, "printed"), {})[row.tracker] = theirs
    shown = [name for name in (*PAPER_TRACKERS, "raw") if name in set(table.tracker)]
    return pd.DataFrame(columns).loc[shown]


def settings(experiment: Experiment, **others: Any) -> dict[str, Any]:
    """Everything that decides an experiment's numbers, with the scenario's own values filled in."""
    world = experiment.world
    own = {name: value for name, value in vars(world).items() if name != "noise"}
    own["motion"] = json.dumps(vars(world.motion))
    own["turn_rate"] = getattr(world.motion, "turn_rate", None)
    own["noise_variance"], own["noise_length"] = world.noise.variance, world.noise.length_scale
    return asdict(experiment) | own | others | {"tfot": __version__}


def save(
    table: pd.DataFrame, folder: str | Path, name: str, made_with: Sequence[dict[str, Any]] = ()
) -> None:
    """Write such a table as CSV, in full precision, and as a LaTeX tabular.

    Each scenario's ``settings`` become further columns in the first, and comments in the second.
    """
    Path(folder).mkdir(parents=True, exist_ok=True)
    whole = table.merge(pd.DataFrame(made_with), on="scenario") if made_with else table
    whole.to_csv(Path(folder, f"{name}.csv"), index=False)
    comments = "".join(
        "% " + ", ".join(f"{setting}={value}" for setting, value in scenario.items()) + "\n"
        for scenario in made_with
    )
    latex = laid_out(table).to_latex(multicolumn_format="c").replace("±", r"$\pm$")
    Path(folder, f"{name}.tex").write_text(comments + latex, encoding="utf-8")
