import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import optimize, stats

from tfot import RBF, White
from tfot.process.learning import LEARNERS, START, Evidence, first_belief
from tfot.process.regression import ABSENT, diagonal, draw

NOISE = RBF(0.1, 0.7) + White(0.05)


def learn(name, e, size, dof=np.inf, noise=NOISE):
    """η after each sample of the series ``e``, which are one unit of time apart."""
    e = sliding_window_view(np.pad(e, ((0, 0), (size - 1, 0))), size, axis=1).swapaxes(0, 1)
    t, seen = np.broadcast_to(np.arange(float(size)), e.shape), e != 0
    covariance = noise(t) + diagonal(ABSENT * ~seen)
    units, fresh = np.ones((*e.shape[:2], 2)), seen[..., -1]
    evidence = Evidence(t, e, covariance, noise._white * seen, seen.sum(-1), units, fresh)
    if name == "ml":  # which has no memory
        evidence = Evidence(*(field[-1:] for field in evidence))
    return LEARNERS[name](first_belief(e.shape[1:2], size - 1), evidence, dof)[1]


@pytest.mark.parametrize("dof", [np.inf, 5])
@pytest.mark.parametrize(("name", "size", "n"), [("rgp", 10, 500), ("ml", 60, 60)])
@pytest.mark.parametrize("length", [1.0, 4.0])
def test_each_learner_finds_the_length_scale(name, size, n, length, dof, rng):
    e = draw((RBF(4, length) + NOISE)(np.arange(n)), (16,), rng)
    eta = learn(name, e, size, dof)
    assert np.exp(np.median(eta[-1, :, 1])) == pytest.approx(length, rel=0.2)


@pytest.mark.parametrize("dof", [np.inf, 5])
def test_maximum_likelihood_is_near_scipys_optimum(dof, rng):
    t = np.arange(20.0)
    e = draw((RBF(9, 2) + NOISE)(t), (1,), rng)

    def loss(eta):
        K = (RBF(*np.exp(eta)) + NOISE)(t)
        return -stats.multivariate_t(shape=K * (1 - 2 / dof), df=dof).logpdf(e[0])

    eta = learn("ml", e, 20, dof)
    assert loss(eta[0, 0]) - optimize.minimize(loss, np.log([9, 2])).fun < 0.3


def test_rgp_cannot_move_a_lone_amplitude(rng):
    eta = learn("rgp", draw(RBF(100, 1)(np.arange(60)), (3,), rng), 6, noise=White(0))
    np.testing.assert_allclose(eta[..., 0], START[0], atol=1e-6)
    assert np.abs(eta[-1, :, 1] - START[1]).min() > 0.1
