"""The baselines against FilterPy."""

import numpy as np
import pytest
from filterpy.common import Q_continuous_white_noise
from filterpy.kalman import IMMEstimator, KalmanFilter
from numpy.testing import assert_allclose
from scipy.linalg import expm

from tfot import RBF
from tfot.book.kalman import imm, kalman, start, turn
from tfot.study.simulation import simulate

R = 0.3


@pytest.fixture
def data():
    trials = simulate("S3", "heavy", 2)
    return trials.t[:, :80], trials.y[:, :80]


def peer(t, y):
    made = KalmanFilter(4, 2)
    made.H, made.R = np.eye(2, 4), R * np.eye(2)
    made.x, made.P = (first[1] for first in start(t, y, R))
    return made


def move(made, dt, q, rate=0.0):
    made.F = expm(dt * np.array([[0, 0, 1, 0], [0, 0, 0, 1], [0, 0, 0, -rate], [0, 0, rate, 0]]))
    made.Q = Q_continuous_white_noise(2, dt, q, block_size=2, order_by_dim=False)


@pytest.mark.parametrize("dof", [np.inf, 4])
def test_kalman_filter_and_smoother(data, dof):
    t, y = data
    made, inflated = peer(t, y), 0
    steps = [(made.x, made.P, made.F, made.Q, made.x)]
    for dt, fix in zip(np.diff(t[1]), y[1, 1:], strict=True):
        move(made, dt, 0.5)
        made.predict()
        miss = fix - made.x[:2]
        weight = (1 + 2 / dof) / (1 + miss @ np.linalg.solve(made.P[:2, :2] + made.R, miss) / dof)
        made.update(fix, R / min(weight, 1))
        inflated += weight < 1
        steps.append((made.x, made.P, made.F, made.Q, made.x_prior))
    x, P, F, Q, before = map(np.array, zip(*steps, strict=True))
    ours = kalman(t, y, 0.5, R, dof)
    assert (inflated > 0) == (dof == 4)
    assert_allclose(ours.filtered[1], x[:, :2], atol=1e-6, rtol=0)
    assert_allclose(ours.predicted[1], before[:, :2], atol=1e-6, rtol=0)
    assert_allclose(ours.smoothed[1], made.rts_smoother(x, P, F, Q)[0][:, :2], atol=1e-6, rtol=0)


def test_the_imm_without_turns_or_colour(data):
    t, y = data
    q, switching = np.array([0.01, 3]), np.array([[0.9, 0.1], [0.3, 0.7]])
    ours = imm(t, y, q, np.zeros(2), switching, RBF(0.0), R)
    made = IMMEstimator([peer(t, y) for _ in q], np.ones(2) / 2, switching)
    for k, dt in enumerate(np.diff(t[1]), 1):
        for member, density in zip(made.filters, q, strict=True):
            move(member, dt, density)
        made.predict()
        expected = made.cbar @ [member.x[:2] for member in made.filters]
        made.update(y[1, k])
        assert_allclose(ours.predicted[1, k], expected, atol=1e-6, rtol=0)
        assert_allclose(ours.filtered[1, k], made.x[:2], atol=1e-6, rtol=0)


def test_a_turn_solves_its_differential_equation_and_has_the_right_jacobian(rng):
    x, dt, made = rng.standard_normal(9), np.array(0.7), KalmanFilter(4, 2)
    moved, F, _ = turn(x, dt, 1.0, RBF())
    move(made, dt, 1.0, x[4])
    assert_allclose(moved[:4], made.F @ x[:4])
    assert_allclose((turn(x + 1e-6 * np.eye(9), dt, 1.0, RBF())[0] - moved).T / 1e-6, F, atol=1e-5)
