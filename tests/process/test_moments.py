import numpy as np
import pytest
from scipy import stats

from tfot.process.moments import StudentT, linear_map, matched_sum, shift

G = StudentT(np.array([1.0, -2]), np.array([[2, 0.8], [0.8, 2]]), 12)
V = StudentT(np.array([0.5, 0]), np.eye(2), 20)


def scipy_draws(process, rng, count=400_000):
    return stats.multivariate_t(process.mean, process.scale, process.dof).rvs(count, rng)


def test_a_map_and_a_shift_are_exactly_student(rng):
    H = np.array([[1.5, -1]])
    ours = shift(linear_map(G, H), [3])
    law = stats.t(ours.dof, ours.mean[0], np.sqrt(ours.scale[0, 0]))
    assert stats.kstest(scipy_draws(G, rng) @ H[0] + 3, law.cdf).pvalue > 1e-3


def test_the_sum_follows_equation_30():
    ours = matched_sum(G, V)
    assert ours.dof == 16
    np.testing.assert_allclose(ours.scale, 14 / 16 * (12 / 10 * G.scale + 20 / 18 * V.scale))


def test_the_sum_matches_monte_carlo_moments(rng):
    draws, ours = scipy_draws(G, rng) + scipy_draws(V, rng), matched_sum(G, V, "kurtosis")
    np.testing.assert_allclose(draws.mean(0), ours.mean, atol=0.015)
    np.testing.assert_allclose(np.cov(draws.T), ours.covariance, atol=0.04)
    assert stats.kurtosis(draws).mean() == pytest.approx(6 / (ours.dof - 4), abs=0.06)


def test_infinite_moments_are_refused():
    with pytest.raises(ValueError, match="dof must be above 2"):
        StudentT(G.mean, G.covariance, 2)
    with pytest.raises(ValueError, match="above 4"):
        matched_sum(G, StudentT(V.mean, V.covariance, 4), "kurtosis")
