"""The simulated flight and the real ferries that the chapters follow."""

import numpy as np
import pandas as pd

from tfot.book import DATA
from tfot.checks import Array
from tfot.files.estimating.geodesy import Plane
from tfot.process.regression import draw
from tfot.study.scenarios import SCENARIOS


class Flight:
    """One flight of scenario S2, whose true position is known between the measurements too."""

    def __init__(self) -> None:
        self.noise = SCENARIOS["S2"].noise
        self.t = np.arange(1.0, 101)
        self.y = self.truth(self.t) + draw(self.noise(self.t), (2,), np.random.default_rng(2)).T

    def truth(self, times: Array) -> Array:
        return SCENARIOS["S2"].motion(times[None], np.random.default_rng(1))[0]


def ferries() -> dict[str, tuple[Array, Array]]:
    """Each ferry's times, in seconds, and fixes, in metres east and north of the Battery."""
    table = pd.read_csv(DATA / "ferries.csv", parse_dates=["BaseDateTime"])
    seconds = (table.BaseDateTime - table.BaseDateTime.min()).dt.total_seconds().to_numpy()
    metres = Plane(40.701, -74.013).project(table.LAT.to_numpy(), table.LON.to_numpy())
    rows = table.groupby("VesselName").indices
    return {name.title(): (seconds[index], metres[index]) for name, index in rows.items()}
