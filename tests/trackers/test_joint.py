"""The joint solution against universal kriging, SciPy's densities and simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

import tfot
from tfot.process.learning import Evidence
from tfot.study.experiment import Experiment
from tfot.study.metrics import armse, covered
from tfot.trackers import joint
from tfot.trackers.trend import Trend

KINDS = tfot.TFoTGP, tfot.TFoTStP
NOISE, KERNEL = tfot.RBF(0.2, 0.8) + tfot.White(0.05), tfot.RBF(3, 2.5)


@pytest.fixture
def window(rng):
    t = rng.uniform(0.5, 1.5, 12).cumsum()
    return t, 40 + 3 * t + np.sin(t) + 0.5 * rng.standard_normal(12)


def follow(tracker, t, y):
    return [tracker.update(*fix) for fix in zip(t, y, strict=True)][-1]


def kriging(t, y, times, order):
    """The textbook's bordered system, in which Lagrange multipliers keep the estimate unbiased."""
    V, zeros = np.vander(t, order + 1), np.zeros((order + 1, order + 1))
    system = np.block([[KERNEL(t) + NOISE(t), V], [V.T, zeros]])
    right = np.vstack([KERNEL(t, times), np.vander(times, order + 1).T])
    solved = np.linalg.solve(system, right)
    return y @ solved[: len(t)], KERNEL(times) - right.T @ solved


@pytest.mark.parametrize("order", [0, 1, 2, 3])
@pytest.mark.parametrize("length", [11, 20], ids=["full window", "empty slots"])
def test_it_is_universal_kriging(window, order, length):
    t, y = window
    times = np.linspace(t[0] - 1, t[-1] + 3, 7)
    found = follow(tfot.TFoTGP(NOISE, length, order, KERNEL, joint=True), t, y)
    mean, covariance = kriging(t, y, times, order)
    assert_allclose(found.mean(times)[:, 0], mean, atol=1e-6)
    assert_allclose(found.std(times)[:, 0] ** 2, covariance.diagonal(), rtol=1e-6)
    slope = (kriging(t, y, times + 1e-4, order)[0] - kriging(t, y, times - 1e-4, order)[0]) / 2e-4
    assert_allclose(found.velocity(times)[:, 0], slope, atol=1e-5)
    spread = np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    drawn = np.cov(found.sample(times, 20_000, seed=0)[..., 0].T)
    assert_allclose(drawn / spread, covariance / spread, atol=0.04)


def test_the_students_t_scales_the_variance_by_the_free_errors(window):
    t, y = window
    gp, stp = (follow(kind(NOISE, 11, 2, KERNEL, joint=True), t, y) for kind in KINDS)
    contrasts = linalg.null_space(np.vander(t, 3).T).T
    z, C = contrasts @ y, contrasts @ (KERNEL(t) + NOISE(t)) @ contrasts.T
    factor = (5 + z @ np.linalg.solve(C, z) - 2) / (5 + 9 - 2)
    assert_allclose(stp.mean(t), gp.mean(t))
    assert_allclose(stp.std(t) ** 2, factor * gp.std(t) ** 2, rtol=1e-6)


def test_the_scores_are_the_log_densities_of_the_contrasts(window):
    t, y = window
    trend, contrasts = Trend(t, y, 2), linalg.null_space(np.vander(t, 3).T).T
    errors = Evidence(t, trend.errors, NOISE(t), 0, np.array(12), np.array([0.25, 1]), True)
    scores = joint.restricted_likelihoods(trend, errors)[:, :12]
    expected = np.zeros(scores.shape)
    for i, j in np.ndindex(scores.shape):
        kernel = tfot.RBF(0.25 * np.exp(joint.LOG_VARIANCES[j]), np.exp(joint.LOG_LENGTHS[i]))
        C = contrasts @ (kernel(t) + NOISE(t)) @ contrasts.T
        expected[i, j] = stats.multivariate_normal(cov=C).logpdf(contrasts @ y)
    assert_allclose(scores - scores[0, 0], expected - expected[0, 0], atol=1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_it_beats_slow_noise_with_honest_intervals_whatever_the_rounding(kind, rng):
    data = Experiment("S3", noise_length=0.3, duration=12, trials=20, seed=5).run([]).data
    found = kind(data.noise, 30, joint=True).run(data.t, data.y)
    error, raw = (armse((it - data.truth)[:, 30:]).value for it in (found.mean, data.y))
    assert error < 0.86 * raw and 0.92 < covered(found, data.truth)[:, 30:].mean() < 0.97
    t, y = (x[0] * (1 + 1e-12 * rng.standard_normal(x[0].shape)) for x in (data.t, data.y))
    again = kind(data.noise, 30, joint=True).run(t, y)
    assert np.abs(again.mean - found.mean[0]).max() < 1e-4 * np.sqrt(data.noise.variance)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"joint": "yes"}, "true or false"), ({"joint": True, "subtraction": True}, "choose one")],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        tfot.TFoTStP(NOISE, **options)
