"""The covariance of the heavy-tailed noise with its outliers counted in, for data/sweeps/told.yaml.

Each sample is taken from the ordinary draw or, with a small chance, from a louder one. Two samples
are correlated only if both come from the same draw, so the rest of the variance is white.
"""

from tfot.process.kernels import RBF, Kernel, White
from tfot.study.scenarios import SCENARIOS, Scenario


def with_outliers(world: Scenario) -> Kernel:
    chance, ratio, nominal = world.outlier_chance, world.outlier_ratio, world.noise
    total = nominal.variance * (1 - chance + chance * ratio)
    shared = nominal.variance * ((1 - chance) ** 2 + chance**2 * ratio)
    return RBF(shared, nominal.length_scale) + White(total - shared)


JETS, SLOW_TARGETS = with_outliers(SCENARIOS["S1"]), with_outliers(SCENARIOS["S3"])
