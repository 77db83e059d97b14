import numpy as np
import pytest
from scipy import stats
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process import kernels as sk

from tfot import RBF, White
from tfot.process.regression import ABSENT, condition, draw, log_likelihood, regress, subtract

T, Y = np.array([0, 0.7, 1.9, 3, 4.4]), np.array([1, -0.5, 2, 0.3, -4])


@pytest.mark.parametrize("noise", [0, 0.4])
def test_gp_matches_scikit_learn(noise):
    times = np.linspace(-1, 6, 9)
    ours = regress(RBF(3, 0.9), T, Y, White(noise) if noise else None)
    theirs = GaussianProcessRegressor(3 * sk.RBF(0.9), alpha=noise, optimizer=None)
    mean, covariance = theirs.fit(T[:, None], Y).predict(times[:, None], return_cov=True)
    np.testing.assert_allclose(ours.mean(times), mean, atol=1e-8)
    np.testing.assert_allclose(ours.covariance(times), covariance, atol=1e-8)
    np.testing.assert_allclose(ours.variance(times), np.diag(covariance), atol=1e-8)


def test_stp_posterior_is_the_ratio_of_scipy_densities():
    kernel, noise, dof, at = RBF(3, 0.9), RBF(0.5, 0.3), 5, 2.4
    joint = kernel(np.append(T, at))
    joint[:5, :5] += noise(T)
    shape = joint * (dof - 2) / dof
    ours = regress(kernel, T, Y, noise, dof)
    scale = np.sqrt(ours.variance(at) * (ours.dof - 2) / ours.dof)
    for value in (-3.0, 0.0, 2.5):
        ratio = stats.multivariate_t(shape=shape, df=dof).pdf([*Y, value])
        ratio /= stats.multivariate_t(shape=shape[:5, :5], df=dof).pdf(Y)
        assert stats.t(ours.dof, ours.mean(at), scale).pdf(value) == pytest.approx(ratio)


@pytest.mark.parametrize("dof", [np.inf, 5])
def test_likelihood_ratios_match_scipy(dof):
    pair = (RBF(3, 0.9) + White(0.1))(T), RBF(1, 0.4)(T)
    ours = [log_likelihood(K, Y, 5, dof) for K in pair]
    theirs = [stats.multivariate_t(shape=K * (1 - 2 / dof), df=dof).logpdf(Y) for K in pair]
    assert np.diff(ours) == pytest.approx(np.diff(theirs))


def test_an_empty_slot_is_a_dropped_sample():
    keep = T != 1.9
    a = condition(RBF(), T, Y * keep, np.diag(ABSENT * ~keep), 4, dof=4)
    b = regress(RBF(), T[keep], Y[keep], dof=4)
    np.testing.assert_allclose([a.mean(2.0), a.variance(2.0)], [b.mean(2.0), b.variance(2.0)])


def test_subtraction_is_literal_where_the_difference_is_valid():
    total, noise = RBF(4, 0.6), RBF(1, 0.7)
    K = total(T) - noise(T)
    assert np.linalg.eigvalsh(K).min() > 0
    ours, gain = subtract(regress(total, T, Y), Y, noise(T)), K @ np.linalg.inv(total(T))
    np.testing.assert_allclose(ours.mean(T), gain @ Y, atol=1e-8)
    np.testing.assert_allclose(ours.covariance(T), K - gain @ K, atol=1e-8)


def test_subtraction_stays_a_covariance_where_the_difference_is_not():
    total, noise = RBF(2, 2), RBF(1, 0.3)
    assert np.linalg.eigvalsh(total(T) - noise(T)).min() < 0
    covariance = subtract(regress(total, T, Y), Y, noise(T)).covariance(np.linspace(-1, 5, 20))
    assert np.linalg.eigvalsh(covariance).min() > -1e-8


@pytest.mark.parametrize("dof", [np.inf, 5])
def test_draws_have_the_right_marginal(dof, rng):
    values = draw(RBF(4, 1)(T), (5000,), rng, dof)[:, 2]
    assert stats.kstest(values, stats.t(dof, scale=2 * np.sqrt(1 - 2 / dof)).cdf).pvalue > 1e-3


def test_mismatched_lengths_are_refused():
    with pytest.raises(ValueError, match="one length"):
        regress(RBF(), T, Y[:3])
