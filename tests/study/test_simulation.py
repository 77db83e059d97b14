import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tfot.study.scenarios import SCENARIOS, WanderingTurns
from tfot.study.simulation import simulate


@pytest.mark.parametrize(("name", "rate", "length"), [("S1", 15, 10), ("S2", 30, 9)])
def test_turns_solve_their_differential_equation(name, rate, length):
    data = simulate(name, "heavy", trials=1)
    t, truth = data.t[0], data.truth[0]
    start = truth[0] / t[0]
    assert 150 <= np.hypot(*start) <= 250

    def motion(time, state):
        lap, phase = divmod(time, 10 + length)
        omega = np.radians(rate) * (-1) ** lap * (phase >= 10)
        return [state[2], state[3], -omega * state[3], omega * state[2]]

    solved = solve_ivp(motion, (0, t[-1]), [0, 0, *start], t_eval=t, rtol=1e-10, max_step=0.5)
    np.testing.assert_allclose(truth, solved.y[:2].T, atol=0.05)


def test_s3_without_randomness_is_a_unit_circle(rng):
    t = np.array([[3.33, 4 + np.pi / 2, 4 + np.pi]])
    path = WanderingTurns(density=0, rate_density=0)(t, rng)[0]
    np.testing.assert_allclose(path, [[3.33, 0], [5, 1], [4, 2]], atol=1e-9)


def test_s3_spreads_as_a_wiener_velocity():
    at_four_seconds = simulate("S3", trials=2000).truth[:, 39]
    np.testing.assert_allclose(at_four_seconds.var(0), 0.01 * 4**3 / 3, rtol=4 * np.sqrt(2 / 2000))


def test_s4_and_its_noise_have_their_kernels():
    data = simulate("S4", trials=1500)
    residual, noise = data.truth - SCENARIOS["S4"].motion.mean(data.t), data.y - data.truth
    assert np.mean(residual[:, 10:] * residual[:, :-10]) == pytest.approx(np.exp(-0.5), abs=0.03)
    assert np.mean(noise[:, 1:] * noise[:, :-1]) == pytest.approx(0.25 * np.exp(-0.5), rel=0.02)
    assert noise.var() == pytest.approx(0.25, rel=0.02)


def test_heavy_noise_has_the_mixtures_variance_and_irregular_steps():
    data = simulate("S1", "heavy", trials=300)
    assert np.var(data.y - data.truth) == pytest.approx(0.95 * 25 + 0.05 * 250, rel=0.05)
    assert [np.diff(data.t).min(), np.diff(data.t).max()] == pytest.approx([0.5, 1.5], abs=0.01)


def test_a_seed_fixes_the_trials():
    a, b, c = (simulate("S3", "heavy", 3, seed).y for seed in (1, 1, 2))
    assert (a == b).all() and (a != c).all()
