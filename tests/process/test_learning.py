import numpy as np
import pytest
from scipy import optimize, stats

from tfot import RBF, White
from tfot.process import learning
from tfot.process.learning import LEARNERS, Belief, Evidence
from tfot.process.regression import draw, regress

NOISE = RBF(0.1, 0.7) + White(0.05)


def full_state_rgp(mean, covariance, basis, t, y):
    """RGP* with nothing simplified. The state is (e at the basis times, η)."""
    n, root = len(basis), np.linalg.cholesky(covariance[-2:, -2:])
    S = covariance[:n, n:] @ np.linalg.inv(covariance[n:, n:])
    conditional = covariance[:n, :n] - S @ covariance[n:, :n]
    means, covariances = [], []
    for _, *point in learning.SIGMA_POINTS:
        eta = mean[n:] + root @ point
        K = (RBF(*np.exp(eta)) + NOISE)(np.append(basis, t))
        J = np.linalg.solve(K[:n, :n], K[n, :n])
        g = mean[:n] + S @ (eta - mean[n:])
        lift = np.vstack([np.eye(n), np.zeros((2, n)), J])
        covariances.append(lift @ conditional @ lift.T)
        covariances[-1][-1, -1] += K[n, n] - J @ K[n, :n]
        means.append([*g, *eta, J @ g])
    weights = np.array(learning.SIGMA_POINTS)[:, 0]
    m = weights @ means
    C = np.tensordot(weights, covariances, 1) + np.cov(
        np.transpose(means), aweights=weights, ddof=0
    )
    move = C[-1] / C[-1, -1] * (y - m[-1])
    move[n : n + 2] /= max(1, np.linalg.norm(np.linalg.solve(root, move[n : n + 2])) / np.sqrt(3))
    m, C = m + move, C - np.outer(C[-1], C[-1]) / C[-1, -1]
    slid = [*range(1, n), n + 2, n, n + 1]
    return m[slid], C[np.ix_(slid, slid)]


def test_rgp_equals_the_full_state_recursion(rng):
    t = rng.uniform(0.5, 1.5, 25).cumsum()
    e = draw((RBF(3, 2) + NOISE)(t), (1,), rng)
    _, etas = learning.rgp(Belief.initial((1, 1)), Evidence.sliding(t, e, NOISE, 6), np.inf)
    mean, covariance = np.append(e[0, :5], learning.START), np.zeros((7, 7))
    covariance[5:, 5:] = learning.SPREAD
    for k in range(5, 25):
        covariance[5:, 5:] += learning.FORGETTING * (learning.SPREAD - covariance[5:, 5:])
        mean, covariance = full_state_rgp(mean, covariance, t[k - 5 : k], t[k], e[0, k])
        np.testing.assert_allclose(etas[k - 5, 0, 0], mean[5:], atol=1e-7)


def test_the_prediction_inside_rgp_is_batch_regression(rng):
    t, e = np.arange(6.0), rng.standard_normal(6)
    miss, variance = learning._predict_newest(t, e, np.ones(6, bool), NOISE(t), 3, 2, 5)
    batch = regress(RBF(3, 2) + NOISE, t[:5], e[:5], dof=5)
    assert [e[5] - miss, variance] == pytest.approx([*batch.mean(5.0), *batch.variance(5.0)])


@pytest.mark.parametrize("dof", [np.inf, 5])
@pytest.mark.parametrize(("name", "size", "n"), [("rgp", 10, 500), ("ml", 60, 60)])
@pytest.mark.parametrize("length", [1.0, 4.0])
def test_each_learner_finds_the_length_scale(name, size, n, length, dof, rng):
    t = np.arange(float(n))
    e = draw((RBF(4, length) + NOISE)(t), (16,), rng)
    _, eta = LEARNERS[name](Belief.initial((16, 1)), Evidence.sliding(t, e, NOISE, size), dof)
    assert np.exp(np.median(eta[-1, :, 0, 1])) == pytest.approx(length, rel=0.2)


@pytest.mark.parametrize("dof", [np.inf, 5])
def test_maximum_likelihood_is_near_scipys_optimum(dof, rng):
    t = np.arange(20.0)
    e = draw((RBF(9, 2) + NOISE)(t), (1,), rng)

    def loss(eta):
        K = (RBF(*np.exp(eta)) + NOISE)(t)
        return -stats.multivariate_t(shape=K * (1 - 2 / dof), df=dof).logpdf(e[0])

    evidence = Evidence.sliding(t, e, NOISE, 20)
    _, eta = learning.maximum_likelihood(Belief.initial((1, 1)), evidence, dof)
    assert loss(eta[0, 0, 0]) - optimize.minimize(loss, np.log([9, 2])).fun < 0.3


def test_rgp_cannot_move_a_lone_amplitude(rng):
    t = np.arange(60.0)
    e = draw(RBF(100, 1)(t), (3,), rng)
    _, eta = learning.rgp(Belief.initial((3, 1)), Evidence.sliding(t, e, White(0), 6), np.inf)
    np.testing.assert_allclose(eta[..., 0], learning.START[0], atol=1e-6)
