"""The adaptive tracker's own promises. The contract tests cover what it shares with the others."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit
from numpy.testing import assert_allclose
from scipy.linalg import expm

import tfot
from tfot.adaptive import models, smoother, tracker
from tfot.adaptive.design import CAUTION, Design
from tfot.process.regression import draw
from tfot.study.metrics import armse, covered
from tfot.study.simulation import simulate

BOTH = pytest.mark.parametrize("noise", [None, tfot.White(1.0)], ids=["learned", "given"])


def bend(t, speed=3.0):
    return speed * np.c_[t, 40 * np.sin(t / 60)]


@pytest.fixture
def walk(rng):
    t = np.arange(300.0)
    return t, bend(t), bend(t) + rng.standard_normal((300, 2))


@pytest.mark.parametrize("dt", [1e-3, 0.039, 0.041, 1.0, 15.0])
def test_the_residual_model_solves_its_differential_equation(dt):
    F, Q, size, tau = np.zeros((3, 3, 1)), np.zeros((3, 3, 1)), 1.5, 2.0
    njit(lambda F, Q, dt: models.residual(F, Q, 0, 0, dt, size, tau))(F, Q, dt)
    A = np.array([[0, 1, 0], [0, 0, 1], [0, 0, -1 / tau]])
    nodes, weights = np.polynomial.legendre.leggauss(40)
    pulses = np.array([expm(A * dt * (1 + node) / 2)[:, 2] for node in nodes])
    assert_allclose(F[..., 0], expm(A * dt), rtol=1e-8)
    assert_allclose(Q[..., 0], size**2 / tau * dt * (pulses.T * weights) @ pulses, rtol=1e-4)


def test_the_oscillator_has_nearly_an_rbfs_correlations_and_keeps_its_variance():
    F, Q, colour = np.zeros((2, 2, 1)), np.zeros((2, 2, 1)), njit(lambda *a: models.colour(*a))
    for lag in np.linspace(0, 5, 21):
        colour(F, Q, 0, 0, 1, lag, 1.0)
        assert F[0, 0, 0] == pytest.approx(np.exp(-(lag**2) / 2), abs=0.085)
        assert_allclose(F[..., 0] @ F[..., 0].T + Q[..., 0], np.eye(2), atol=1e-12)


def test_one_motion_is_universal_kriging(rng):
    """With the bank collapsed to one motion, filter and smoother equal a batch regression."""
    t, y, size, tau = np.arange(25.0), rng.standard_normal(25).cumsum(), 0.25, 4.0
    single = Design(quietest=size, liveliest=size, liveliest_stride=0.0, persistence=2.0)
    ours = tfot.Adaptive(tfot.White(1 / CAUTION))
    ours._design = single._replace(inherited=1e9, outlier_chance=0.0, wild_chance=0.0, nugget=0.0)

    fine = np.arange(0.01, 24, 0.02)  # the residual is the acceleration, integrated twice
    lever = 0.02 * np.maximum(t[:, None] - fine, 0)
    prior = lever @ (size**2 * np.exp(-np.abs(fine[:, None] - fine) / tau)) @ lever.T
    prior += 1e6 * (1 + np.outer(t, t))  # and the trend is a line about which nothing is known
    gain = np.linalg.solve(prior + np.eye(25), prior)
    smoothed, filtered = ours.smooth(t, y[:, None]), ours.run(t, y[:, None])
    assert_allclose(smoothed.mean[:, 0], gain @ y, atol=1e-3)
    assert_allclose(smoothed.std[:, 0] ** 2, gain.diagonal(), atol=1e-3)
    assert filtered.mean[-1, 0] == pytest.approx((gain @ y)[-1], abs=1e-3)


@pytest.mark.parametrize("scenario", ["S1", "S2", "S3", "S4"])
@pytest.mark.parametrize("kind", ["gp", "heavy"])
def test_beats_the_fixes_with_honest_intervals_and_hindsight_is_better_still(scenario, kind):
    data = simulate(scenario, kind, trials=30, seed=77)
    ours = tfot.Adaptive(data.noise)
    filtered, smoothed = ours.run(data.t, data.y), ours.smooth(data.t, data.y)
    raw, online, hindsight = (
        armse(z - data.truth).value for z in (data.y, filtered.mean, smoothed.mean)
    )
    assert hindsight < online < raw and hindsight < 0.9 * raw
    for estimates in (filtered, smoothed):
        assert 0.91 < covered(estimates, data.truth)[:, 6:].mean() < 0.985


@pytest.mark.parametrize("length", [0.2, 1.0])
def test_learns_the_noises_size_and_colour(rng, length):
    t = np.arange(600.0)
    y = bend(t) + draw(tfot.RBF(9, length)(t), (2,), rng).T
    std, found = tracker.learned_noise(t, y)
    assert std == pytest.approx(3, rel=0.3) and (found > 0.7) == (length == 1.0)


def test_the_answer_turns_with_the_map(walk):
    t, _, y = walk
    turn, noise = np.array([[0.6, -0.8], [0.8, 0.6]]), tfot.RBF(1, 1)
    moved = tfot.Adaptive(noise).run(t, y @ turn + 5e6).mean
    assert_allclose(moved, tfot.Adaptive(noise).run(t, y).mean @ turn + 5e6, atol=1e-4, rtol=0)


@BOTH
@pytest.mark.parametrize("size", [30, 1e3, 1e7])
@pytest.mark.parametrize("count", [1, 5, 20])
@pytest.mark.parametrize("scattered", [False, True])
def test_shrugs_off_a_burst_and_flags_it(walk, rng, noise, size, count, scattered):
    t, truth, y = walk
    burst = slice(150, 150 + count)
    angles = rng.uniform(0, 7, count) if scattered else np.ones(count)
    y[burst] += size * np.c_[np.cos(angles), np.sin(angles)]
    for estimates in (tfot.Adaptive(noise).run(t, y), tfot.Adaptive(noise).smooth(t, y)):
        assert np.abs(estimates.mean - truth)[20:].max() < 4 + count / 2
        assert estimates.outlier[burst].all() and estimates.outlier.sum() <= count + 3


@pytest.mark.parametrize("size", [100, 200, 5000])
def test_spikes_in_a_jets_turns_do_not_lose_it(rng, size):
    data = simulate("S1", trials=20, seed=5)
    spiked = (rng.random(data.t.shape) < 0.04) & (data.t > 10)
    spikes = spiked * size * np.exp(2j * np.pi * rng.random(data.t.shape))
    y = data.y + np.stack([spikes.real, spikes.imag], axis=-1)
    estimates = tfot.Adaptive(data.noise).run(data.t, y)
    assert estimates.outlier[~spiked].mean() < 0.015
    assert armse(estimates.mean - data.truth).value < 0.8 * armse(y - data.truth).value


@BOTH
@pytest.mark.parametrize(("before", "after"), [(30, 30j), (30, -30), (30, 0), (0, 30), (1, 300)])
def test_follows_a_sudden_manoeuvre(rng, noise, before, after):
    t = np.arange(120.0)
    path = np.where(t <= 60, before, after).cumsum()
    truth = np.c_[path.real, path.imag]
    y, ours = truth + rng.standard_normal((120, 2)), tfot.Adaptive(noise)
    assert np.abs(ours.run(t, y).mean - truth)[63:].max() < 5
    misses = np.abs(ours.smooth(t, y).mean - truth).max(1)  # it may round the corner itself
    assert np.delete(misses, range(58, 64)).max() < 5 and misses.max() < abs(after - before) / 2


@BOTH
@pytest.mark.parametrize("gap", [30, 500, 1e7])
def test_recovers_after_an_outage(walk, noise, gap):
    t, truth, y = walk
    t[150:] += gap
    for array in (truth, y):  # it comes back elsewhere, going the other way
        array[150:] = array[149] - (array[150:] - array[149]) + [0, 2 * min(gap, 1e4)]
    for estimates in (tfot.Adaptive(noise).run(t, y), tfot.Adaptive(noise).smooth(t, y)):
        assert np.abs(estimates.mean - truth)[151:].max() < 5


@BOTH
def test_a_lasting_jump_is_accepted_in_the_end(walk, noise):
    t, truth, y = walk
    y[100:] += 1e4
    assert np.abs(tfot.Adaptive(noise).run(t, y).mean - truth - 1e4)[130:].max() < 4
    assert np.abs(tfot.Adaptive(noise).smooth(t, y).mean - truth - 1e4)[100:].max() < 4


def test_the_smoothed_trajectory_answers_at_any_time(walk):
    t, _, y = walk
    y[100:130] = np.nan
    ours, times = tfot.Adaptive(), np.array([-2.0, 40.5, 115.0, 298.5, 303.0])
    path, estimates = ours.smooth_trajectory(t, y), ours.smooth(t, y)
    assert_allclose([path.mean(t), path.std(t)], [estimates.mean, estimates.std])
    assert (np.abs(path.mean(times) - bend(times)) < 3 * path.std(times)).all()
    assert (path.std(115) > path.std(40.5)).all()
    assert_allclose(path.sample(times, 3000, seed=0).std(0), path.std(times), rtol=0.07)
    with pytest.raises(ValueError, match="one y"):
        ours.smooth_trajectory(t, y[None])


def test_working_in_blocks_changes_nothing(walk, monkeypatch):
    t, _, y = walk
    y[98:103] += 500
    whole = tfot.Adaptive().smooth(t, y), tfot.Adaptive().run(t, y, 2)
    monkeypatch.setattr(smoother, "BLOCK", 100)
    monkeypatch.setattr(tracker, "STINT", 70)
    for a, b in zip(
        whole, (tfot.Adaptive().smooth(t, y), tfot.Adaptive().run(t, y, 2)), strict=True
    ):
        assert_allclose([a.mean, a.std], [b.mean, b.std], atol=1e-9)
        assert (a.outlier == b.outlier).all()


def test_an_online_trajectory_smooths_its_recent_past(walk):
    t, _, y = walk
    ours = tfot.Adaptive()
    last = [ours.update(*fix) for fix in zip(t[:260], y[:260], strict=True)][-1]
    assert_allclose(last.mean(t[210:260]), ours.smooth(t[:260], y[:260]).mean[210:], atol=1e-8)
    assert (last.std(0.0) > 10 * last.std(250.0)).all()


@BOTH
@settings(max_examples=150)
@given(seed=st.integers(0, 10**9))
def test_a_hostile_recording_gives_finite_estimates(noise, seed):
    """Steps and jumps of any size, repeats, holes and coarse rounding, all mixed."""
    rng = np.random.default_rng(seed)
    n, dim = rng.integers(1, 90), rng.integers(1, 4)

    def rarely(shape):
        return rng.random(shape) < rng.choice([0, 0.05, 0.5])

    steps = np.where(rarely(n), rng.choice([0, 1e-9, 1e-3, 50, 900, 1e7], n), 1.0)
    t = steps.cumsum() * 10.0 ** rng.integers(-3, 4)
    y = 10.0 ** rng.integers(-6, 6) * rng.standard_normal((n, dim)).cumsum(0)
    y += (
        rarely((n, 1)) * 10.0 ** rng.integers(0, 9, (n, dim)) + rng.choice([0, 3, 1e3]) * t[:, None]
    )
    y = np.round(y, rng.choice([-2, 12]))
    y[rarely((n, dim))] = np.nan
    begun = ~np.isnan(y)
    for estimates in (tfot.Adaptive(noise).run(t, y), tfot.Adaptive(noise).smooth(t, y)):
        found = np.isfinite([estimates.mean, estimates.std, estimates.velocity]).all(0)
        assert found[begun & ~estimates.outlier[:, None]].all()
