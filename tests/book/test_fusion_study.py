"""The stored comparisons on several sensors are what the code gives today."""

import pytest

from tfot.book import fusion_study, range_rival, sensors


def test_a_reduced_model_scores_as_stored():
    case = "with tails and colour", "filter"
    stored = fusion_study.stored("plaza").set_index(["tracker", "use"]).loc[case]
    found = fusion_study.score(sensors.plaza(), *case)
    assert found == pytest.approx(stored[list(found)].to_dict(), rel=0.01)


def test_the_calibrated_rival_scores_as_stored():
    stored = fusion_study.stored("plaza").query("tracker == 'calibrated EKF'").rmse
    found = range_rival.best(range_rival.calibrated(sensors.plaza()))
    assert found == pytest.approx(stored.tolist(), rel=0.001)


def test_the_averages_score_as_stored():
    stored = fusion_study.stored("positions").query("case == 'one poor' and seed == 0")
    found = fusion_study.on_positions("one poor", 0)
    assert [found[name]["rmse"] for name in stored.tracker] == pytest.approx(
        stored.rmse.tolist(), rel=0.01
    )
