"""The weighted fit, the chosen order, the noise's dof, and the joint solution's Wiener kernels."""

import numpy as np
import pytest
from filterpy.common import Q_continuous_white_noise, kinematic_kf
from numpy.testing import assert_allclose
from scipy.special import softmax
from scipy.stats import norm

import tfot
from tfot.trackers import mixture

NOISE = tfot.Matern(0.5, 1.5, 0.5)  # rough enough to need no floor


@pytest.fixture
def data(rng):
    t = rng.uniform(0.5, 1.5, 14).cumsum()
    return t, (20 * np.sin(t / 3) + rng.multivariate_normal(0 * t, NOISE(t)))[:, None]


def last(tracker, t, y):
    return [tracker.update(*sample) for sample in zip(t, y, strict=True)][-1]


def least_squares(t, y, order):
    """The coefficients, their covariance, and e'R⁻¹e."""
    V, W = np.vander(t, order + 1), np.linalg.inv(NOISE(t))
    covariance = np.linalg.inv(V.T @ W @ V)
    e = y - V @ (c := covariance @ V.T @ W @ y)
    return c, covariance, e @ W @ e


def test_the_weighted_trend_is_generalised_least_squares(data):
    t, y = data
    path, times = last(tfot.TFoT(weighted=True, noise=NOISE), t, y), t[-1] + np.array([-2.5, 0, 2])
    (c, covariance, _), V = least_squares(t[-6:], y[-6:, 0], 2), np.vander(times, 3)
    assert_allclose(path.mean(times)[:, 0], V @ c)
    assert_allclose(path.std(times)[:, 0] ** 2, np.diag(V @ covariance @ V.T), rtol=1e-6)


def test_the_chosen_order_has_the_least_penalised_misfit(data):
    t, y = data
    found, chosen = tfot.TFoT(order="auto", noise=NOISE).run(t, y).mean[:, 0], set()
    for k in range(5, len(t)):
        fits = [least_squares(t[k - 5 : k + 1] - t[k], y[k - 5 : k + 1, 0], n) for n in range(5)]
        chosen.add(order := np.argmin([fit[2] + 4 * n for n, fit in enumerate(fits)]))
        assert found[k] == pytest.approx(fits[order][0][-1])
    assert len(chosen) > 1


def test_the_errors_have_the_mean_of_the_two_degrees_of_freedom(data):
    apart, same = tfot.TFoTStP(NOISE, dof=4, noise_dof=12), tfot.TFoTStP(NOISE, dof=8)
    assert_allclose(apart.run(*data).std, same.run(*data).std)
    assert apart.run(*data).dof[-1] == 8 + 6


@pytest.mark.parametrize("order", [1, 2])
def test_with_a_wiener_kernel_the_joint_solution_is_filterpys_smoother(data, order):
    t, y = np.arange(14.0), data[1]
    peer = kinematic_kf(1, order)
    peer.Q, peer.R, peer.P = Q_continuous_white_noise(order + 1, 1, 0.7), 0.5, 1e7 * peer.P
    x, P, _, _ = peer.rts_smoother(*peer.batch_filter(y)[:2])
    tracker = tfot.TFoTGP(tfot.White(0.5), 20, order, tfot.IntegratedWiener(0.7, order), joint=True)
    path = last(tracker, t, y)
    assert_allclose(path.mean(t), x[:, 0], atol=1e-4)
    assert_allclose(path.velocity(t), x[:, 1], atol=1e-4)
    assert_allclose(path.std(t)[1:, 0] ** 2, P[1:, 0, 0], rtol=1e-3)


def krige(K, t, y, order):
    """Universal kriging of the last of the times from the others, by its bordered system."""
    n, V = len(y), np.vander(t, order + 1)
    system = np.block([[K[:n, :n], V[:n]], [V[:n].T, np.zeros((order + 1, order + 1))]])
    right = np.r_[K[:n, n], V[n]]
    solved = np.linalg.solve(system, right)
    return solved[:n] @ y, K[n, n] - solved @ right


def test_the_mixture_is_that_of_every_candidate_solved_alone(data):
    t, y = data[0][:8], data[1][:8, 0]
    candidates = [
        (shape, NOISE.variance * size, order)
        for shape, orders in mixture.SHAPES
        for size in mixture.SIZES[:, 0]
        for order in np.atleast_1d(orders)
    ]
    scores, asked = np.zeros(len(candidates)), t[-1] + 0.7
    for k in range(3, len(t)):
        steps = (t[: k + 1] - t[k]) * k / (t[k] - t[0])
        found = [krige(s * f(steps) + NOISE(t[: k + 1]), steps, y[:k], n) for f, s, n in candidates]
        mean, variance = np.transpose(found)
        scores = mixture.MEMORY * scores + norm.logpdf(y[k], mean, np.sqrt(variance))
    steps, noise = (np.r_[t, asked] - t[-1]) * 7 / (t[-1] - t[0]), np.pad(NOISE(t), (0, 1))
    mean, variance = np.transpose(
        [krige(s * f(steps) + noise, steps, y, n) for f, s, n in candidates]
    )
    weights = softmax(scores)
    path = last(tfot.TFoTGP(NOISE, 10, "auto", joint=True), t, y[:, None])
    assert path.mean(asked)[0] == pytest.approx(weights @ mean, rel=1e-4)
    spread = weights @ (variance + (mean - weights @ mean) ** 2)
    assert path.std(asked)[0] ** 2 == pytest.approx(spread, rel=1e-3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: tfot.TFoT(order="auto"), "need the noise's kernel"),
        (lambda: tfot.TFoT(weighted=True), "need the noise's kernel"),
        (lambda: tfot.TFoT(order="best"), 'whole number or "auto"'),
        (lambda: tfot.TFoTStP(NOISE, noise_dof=2), "noise_dof"),
        (lambda: tfot.TFoTGP(NOISE, kernel=tfot.IntegratedWiener()), "joint=True"),
        (lambda: tfot.TFoTGP(NOISE, 9, "auto", tfot.RBF(), joint=True), "chooses the kernel too"),
    ],
)
def test_bad_options_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
