import numpy as np
import pytest

from tfot.study.metrics import armse, armse_ratio, mse_axis, rmse


def test_equations_33_and_34():
    errors = np.array([[[3, 4], [0, 1]], [[0, 5], [7, 0]]])
    assert rmse(errors) == pytest.approx([5, 5])
    assert armse(errors * [[1], [2]]).value == pytest.approx(7.5)
    assert mse_axis(errors).value == pytest.approx(12.5)


def test_standard_errors_match_the_spread_of_repeats(rng):
    a = rng.standard_normal((600, 60, 10, 2)).cumsum(2)
    b = a + 0.5 * rng.standard_normal(a.shape)
    for repeats in (list(map(armse, a)), list(map(mse_axis, a)), list(map(armse_ratio, a, b))):
        values, errors = np.transpose(repeats)
        assert errors.mean() == pytest.approx(values.std(), rel=0.1)
