import numpy as np
import pytest
from sklearn.gaussian_process import kernels as sk

from tfot import RBF, White


def test_sum_matches_scikit_learn(rng):
    t, other = rng.uniform(0, 5, 7), rng.uniform(0, 5, 4)
    t[1] = other[0] = t[0]  # white noise is not shared between samples at one time
    ours = RBF(25, 1.5) + White(0.3) + RBF(2, 0.2)
    theirs = 25 * sk.RBF(1.5) + sk.WhiteKernel(0.3) + 2 * sk.RBF(0.2)
    np.testing.assert_allclose(ours(t), theirs(t[:, None]))
    np.testing.assert_allclose(ours(t, other), theirs(t[:, None], other[:, None]))
    assert ours.variance == pytest.approx(27.3)


@pytest.mark.parametrize("bad", [-1, np.nan, np.inf, "2", None])
def test_bad_hyperparameters_are_named(bad):
    with pytest.raises(ValueError, match="variance"):
        White(bad)
    with pytest.raises(ValueError, match="length_scale"):
        RBF(1, bad)


def test_kernels_are_immutable_values():
    assert RBF(1, 2) + White(3) == RBF(1, 2) + White(3)
    with pytest.raises(AttributeError):
        RBF().variance = 2
    with pytest.raises(TypeError):
        RBF() + 1
