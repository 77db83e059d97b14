"""The simulated flight that the chapters follow."""

import numpy as np

from tfot.checks import Array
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
