from dataclasses import replace

import numpy as np
import pytest

import tfot
from tfot.study.experiment import Experiment

BASE = Experiment(noise="heavy", duration=25, trials=3)


def test_trackers_get_the_measurements_and_the_nominal_kernel():
    outcome = replace(BASE, ahead=1).run()
    direct = tfot.TFoTStP(tfot.RBF(25, 1)).run(outcome.data.t, outcome.data.y, ahead=1)
    np.testing.assert_array_equal(outcome.estimates["T-FoT-StP"].mean, direct.mean)
    assert np.isfinite(outcome.table().drop(columns="tracker")).all(axis=None)


def test_the_papers_gpmt_is_not_told_the_colour():
    outcome = BASE.run("GPMT GPMT-informed")
    for name, noise in [("GPMT", tfot.White(25)), ("GPMT-informed", tfot.RBF(25, 1))]:
        direct = tfot.GPMT(noise).run(outcome.data.t, outcome.data.y)
        np.testing.assert_array_equal(outcome.estimates[name].mean, direct.mean)


def test_joint_reaches_the_two_trackers_that_have_it():
    outcome = BASE.run(joint=True)
    for name, kind in [("T-FoT-GP", tfot.TFoTGP), ("T-FoT-StP", tfot.TFoTStP)]:
        direct = kind(tfot.RBF(25, 1), joint=True).run(outcome.data.t, outcome.data.y)
        np.testing.assert_array_equal(outcome.estimates[name].std, direct.std)


def test_the_metric_chooses_the_score():
    outcome = BASE.run("T-FoT")
    for metric in ("armse", "armse_axis", "mse_axis"):
        table = outcome.table(metric)
        assert table.score[0] == table[metric][0]
    with pytest.raises(ValueError, match="metric must be one of armse, armse_axis, mse_axis"):
        outcome.table("mse")


@pytest.mark.parametrize(
    "change",
    [
        {"scenario": "S2"},
        {"noise": "gp"},
        {"noise_variance": 4},
        {"noise_length": 0.5},
        {"outlier_chance": 0.5},
        {"outlier_ratio": 100},
        {"step": 0.5},
        {"duration": 20},
        {"turn_rate": 5},
        {"motion": {"speeds": [10, 20]}},
        {"window": 3},
        {"gpmt_window": 3},
        {"order": 1},
        {"dof": 3},
        {"learner": "ml"},
        {"subtraction": True},
        {"assumed_noise": "white"},
        {"ahead": 1},
        {"burn_in": 0},
        {"trials": 2},
        {"seed": 1},
    ],
    ids=str,
)
def test_every_setting_has_an_effect(change):
    assert not np.allclose(replace(BASE, **change).run().table().armse, BASE.run().table().armse)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"scenario": "S9"}, "S1, S2, S3, S4"),
        ({"noise": "pink"}, "gp, heavy"),
        ({"scenario": "S4", "turn_rate": 3}, "S4's motion"),
        ({"step": 1e-6}, "steps"),
        ({"burn_in": 500}, "steps to score"),
        ({"trials": 0}, "trials"),
    ],
)
def test_bad_settings_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        replace(BASE, **change).run()
