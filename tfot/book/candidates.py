"""The mixture with only some of its candidates. Run this module to regenerate its stored scores."""

from itertools import product
from unittest.mock import patch

import numpy as np
import pandas as pd

import tfot
from tfot.paths import DATA
from tfot.process.kernels import IntegratedWiener
from tfot.study.experiment import PAPER_SCENARIOS
from tfot.trackers import mixture

FILE = DATA / "candidates.csv"
KERNELS = {"the RBF kernels": tfot.RBF, "the Kalman models": IntegratedWiener}
GRID = DATA / "sweeps" / "mixture.yaml"  # has the settings of the whole mixture's scores


def scores(candidates: str, scenario: str) -> pd.DataFrame:
    """The error and the coverage at each time, once the other candidates have no prior weight."""
    from tfot.sweep.grid import expand, read_grids  # the chapter must not need the sweep extra

    points = expand(read_grids(file=GRID))
    point = next(it for it in points if it["scenario"] == scenario and it["order"] == "auto")
    prior = mixture.LOG_PRIOR.copy()
    prior[[not isinstance(shape, KERNELS[candidates]) for shape, _ in mixture.SHAPES]] = -np.inf
    with patch.object(mixture, "LOG_PRIOR", prior):
        table = tfot.compare(**point | {"trackers": "T-FoT-GP"})
    table = table.assign(candidates=candidates, scenario=scenario)
    return table[["candidates", "scenario", "at", "armse", "coverage"]]


def stored() -> pd.DataFrame:
    return pd.read_csv(FILE)


if __name__ == "__main__":
    tables = [scores(*case) for case in product(KERNELS, PAPER_SCENARIOS)]
    pd.concat(tables).to_csv(FILE, index=False, float_format="%.6g")
