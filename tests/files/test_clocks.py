"""Clocks that wrap, were not set, or stamp in bursts, as ``track`` and ``fuse`` both meet them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tfot

T = np.arange(40)
LINE = pd.DataFrame({"x": 3.0 * T, "y": 1.0 * T})


def dated(start, seconds=T):
    return pd.Timestamp(start) + pd.to_timedelta(seconds, "s")


def tracked(table, **options):
    """The estimates, and the warnings."""
    said = []
    found = tfot.track(table, method="tfot", report=said.append, **options)
    return found, "\n".join(line for line in said if line.startswith("warning:"))


WRAPS = {
    "seconds of the day": {"time": (T + 86_390) % 86_400},
    "seconds of the week": {"time_ms": (T + 604_790) % 604_800 * 1000},
    "a counter": {"micros": (T + 4285) * 10**6 % 2**32},
    "minutes and seconds": {"time": dated("2024-05-17 13:59:50").strftime("%M:%S.0")},
    "twelve hours": {"time": dated("2024-05-17 12:59:50").strftime("%I:%M:%S")},
    "a date that stays": {"time": dated("2024-05-17 23:59:50").strftime("2024-05-17 %H:%M:%S")},
}


@pytest.mark.parametrize("clock", WRAPS)
def test_a_clock_that_wraps(clock):
    log = LINE.assign(**WRAPS[clock])
    found, warned = tracked(log)
    assert found.index[0] == 10 and "(row 11)" in warned and "--mend-times" in warned
    found, warned = tracked(log, mend_times=True)
    assert_allclose(found.x_velocity[2:], 3)
    assert list(found.index) == list(T) and not warned
    found, warned = tracked(log, restarts="sort")
    assert found.index[0] == 10 and not warned


@pytest.mark.parametrize("order", [T, T[::-1], np.r_[:11, 12, 11, 13:40]])
def test_a_clock_that_wraps_many_times(order):
    log = LINE.assign(time=5 * T % 60).iloc[order]
    assert list(tracked(log, mend_times=True)[0].time) == list(5 * T)


def test_a_refusal_names_the_wrap():
    with pytest.raises(ValueError, match=r"after 60 s \(rows 13, 25 and 37\).*--mend-times"):
        tracked(LINE.assign(time=5 * T % 60))


def test_targets_that_each_fill_a_minute_are_no_wrap():
    assert not tracked(LINE.assign(time=3 * T % 60, id=T // 20))[1]


def test_a_clock_that_was_reset_is_warned_of_and_never_mended():
    log = LINE.assign(time=np.where(T < 20, 500 + T, T - 20))
    found, warned = tracked(log, mend_times=True)
    assert found.index[0] == 20 and "falls far back (row 21)" in warned
    assert not tracked(log, restarts="sort")[1]


@pytest.mark.parametrize("unset", ["1970-01-01", "1980-01-06", "2000-01-01"])
def test_a_clock_that_was_not_set_for_most_of_the_log(unset):
    log = LINE.assign(time=dated(unset).where(T < 25, dated("2024-05-17")))
    assert "(rows 1-25)" in tracked(log)[1]
    assert list(tracked(log, mend_times=True)[0].index) == list(T[25:])


def test_slow_bursts():
    log = LINE.assign(time=T // 5 * 5 + T % 5 * 0.08)
    assert "come in bursts" in tracked(log)[1]
    assert_allclose(tracked(log, mend_times=True)[0].x_velocity[2:], 3)


def test_trips_with_the_logger_off_between_them_are_no_bursts():
    stops = np.cumsum([0, 300, 900, 200, 1500, 400, 700, 2000])
    assert not tracked(LINE.assign(time=T + stops[T // 5]))[1]
