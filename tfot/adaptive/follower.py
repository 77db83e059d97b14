"""The filter's state for one plane or one axis, and the way into the compiled code."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tfot.adaptive import inference
from tfot.adaptive.inference import ACCOUNT, BANK, SPURNED, TRACE, WORK
from tfot.checks import Array

STINT = 10_000  # rows between returns to Python, which can then show progress or be interrupted


def first_places(rows: Array) -> Array:
    """The first value on each axis, or NaN."""
    return rows[np.isnan(rows[:, 1:3]).argmin(0), [1, 2]]


class Followed(NamedTuple):
    """By row: position, velocity and variance on two axes; the verdicts; the traces, if kept."""

    moments: Array
    verdicts: Array
    traces: Array


class Follower:
    """Takes rows of time, x, y, accuracy and the time asked about. A lone axis has y = NaN."""

    def __init__(self, sensors: Array) -> None:
        self.sensors, self.slots = sensors, np.arange(4)
        self.banks = np.zeros((4, len(sensors)), BANK)
        self.accounts = np.zeros(5, ACCOUNT)  # the last holds what all share: the usual accuracy
        self.accounts["fix"] = self.accounts["time"] = np.nan
        self.accounts["score"][SPURNED] = -np.inf
        self.banks["weight"] = self.banks["chance"] = 1.0

    def follow(
        self,
        rows: Array,
        traced: bool = False,
        trusting: bool = False,
        progress: Callable[[int], object] = int,
    ) -> Followed:
        """Take the rows. A ``trusting`` follower holds no fix to be wild."""
        n, work = len(rows), np.zeros(1, WORK)
        moments, verdicts = np.empty((n, 3, 2)), np.zeros((n, 3), np.int8)
        traces = np.zeros((n * traced + 2, len(self.sensors)), TRACE)
        state = self.sensors, self.banks, self.accounts, self.slots, work
        for start in range(0, n, STINT):
            part = slice(start, start + STINT)
            inference.advance(
                *state,
                rows[part],
                trusting,
                moments[part],
                verdicts[part],
                traces[start * traced :],
            )
            progress(len(rows[part]))
        return Followed(moments, verdicts, traces[:-2])

    def turn_round(self, rows: Array) -> None:
        """Keep what was learned and forget the fixes, to meet them again as ``rows``."""
        s, banks = self.accounts[self.leader].copy(), self.banks[self.leader].copy()
        s.fix = s.newest = s.position = np.where(np.isnan(s.fix), first_places(rows), s.fix)
        doubt = s.speed * (abs(rows[0, 0] + s.time) + s.step) + s.miss
        banks["x"], banks["P"][:, :5], banks["P"][:, :, :5] = 0.0, 0.0, 0.0
        for a, place in enumerate(np.nan_to_num(s.fix)):
            banks["x"][:, a], banks["P"][:, a, a], banks["P"][:, 2 + a, 2 + a] = (
                place,
                doubt**2,
                s.speed**2,
            )
        banks["weight"], banks["chance"] = self.sensors["say"], banks["habit"]
        s.time = s.moved = rows[0, 0] - s.step / 1000
        s.score, s.wild_run, s.count, s.course = 0.0, 0.0, max(s.count, 3), -s.course
        self.slots[:], self.banks[0], self.accounts[0] = range(4), banks, s
        self.accounts["score"][SPURNED] = -np.inf

    @property
    def leader(self) -> int:
        """The slot of the likelier account."""
        return int(self.slots[int(self.accounts["score"][self.slots[SPURNED]] == 0)])

    def forecast(self) -> "Forecast":
        """The moments at later times, from a copy of what is believed now."""
        return Forecast(self.sensors, self.banks[self.leader].copy(), self.accounts[[self.leader]])


class Forecast(NamedTuple):
    """One account, frozen."""

    sensors: Array
    banks: Array
    account: Array

    def __call__(self, times: Array) -> Array:
        follower = Follower(self.sensors)
        follower.banks[0], follower.accounts[:1] = self.banks, self.account
        return follower.follow(np.c_[times, np.full((len(times), 3), np.nan), times]).moments
