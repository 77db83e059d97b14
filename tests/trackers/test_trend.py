import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from scipy import optimize

from tfot.trackers.trend import Trend


@given(st.integers(0, 7), st.integers(0, 99), st.sampled_from([0, 1644487998]), st.booleans())
def test_matches_numpy_at_any_order_and_epoch(order, seed, epoch, weighted):
    rng = np.random.default_rng(seed)
    t, y = rng.integers(1, 4, 12).cumsum() / 8, rng.standard_normal(12)
    weights, at = rng.uniform(0.1, 3, 12) if weighted else np.ones(12), np.array([1.0, 2.125])
    ours = Trend(t + epoch, y, order, weights)
    theirs = Polynomial.fit(t, y, order, w=np.sqrt(weights))
    np.testing.assert_allclose(ours.mean(at + epoch), theirs(at), atol=1e-7)
    np.testing.assert_allclose(ours.slope(at + epoch), theirs.deriv()(at), atol=1e-7)


def test_the_variance_matches_scipy(rng):
    t, y = np.arange(9.0), rng.standard_normal(9)
    _, covariance = optimize.curve_fit(lambda t, a, b: a + b * t, t, y)
    assert Trend(t, y, 1).variance([0.0])[0] == pytest.approx(covariance[0, 0], rel=1e-5)


def test_leaving_the_newest_sample_out_is_a_refit(rng):
    t, y, weights = rng.uniform(0.5, 1.5, (3, 7)).cumsum(1) ** [[1], [-1], [0.5]]
    refit = Polynomial.fit(t[:-1], y[:-1], 2, w=np.sqrt(weights[:-1]))
    ours = Trend(t, y, 2, weights).errors_before_newest()
    np.testing.assert_allclose(ours, y - refit(t), rtol=1e-4, atol=1e-6)


def test_too_few_instants_lower_the_order():
    trend = Trend(np.array([0, 1, 1 + 1e-9]), np.array([0, 1.0, 3]), 2)
    assert trend.mean([2.0, 3.0]) == pytest.approx([4, 6])
