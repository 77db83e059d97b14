"""The filter's state for one plane or one axis, and the way into the compiled code."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tfot.checks import Array
from tfot.extensions.adaptive import inference
from tfot.extensions.adaptive.inference import (
    ACCOUNT,
    BANK,
    BURST,
    LOUD,
    SPURNED,
    SWELL,
    TRACE,
    WORK,
)

STINT = 10_000  # rows between returns to Python, which can then show progress or be interrupted


def first_places(rows: Array) -> Array:
    """The first value on each axis, or NaN."""
    return rows[np.isnan(rows[:, 1:3]).argmin(0), [1, 2]]


def start(banks: Array, place: Array, doubt: Any, speed: Any, q: Array) -> tuple[Array, Array]:
    """Set the filters' x and P: at rest at a place, with these variances and the noise's in q."""
    x, P = banks["x"], banks["P"]
    x[:], P[:] = 0.0, 0.0
    x[:, :2] = np.where(np.isnan(place), 0.0, place)[:, None]
    variances = [doubt] * 2 + [speed] * 2 + [0.0] + [q[:, BURST]] * 2 + [q[:, SWELL]] * 4
    for i, variance in enumerate(variances):
        P[:, i, i] = variance
    return x, P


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
        first, begun = 0, False
        while first < n:
            part = slice(first, first + STINT)
            filled = moments[part], verdicts[part], traces[first * traced :]
            done = inference.advance(*state, rows[part], begun, trusting, *filled)
            if begun := done < len(rows[part]):
                self._begin()
            first += done
            progress(done)
        return Followed(moments, verdicts, traces[:-2])

    def _begin(self) -> None:
        """Put every filter at the latest fix less its noise, and on the course that led there."""
        s, banks = self.accounts[self.leader], self.banks[self.leader]
        q = self.sensors["q"] * (self.sensors["stated"][0] or s.miss) ** 2
        variance = s.factor**2 * q[:, BURST:].sum(1)
        x, P = start(banks, s.fix, variance, 2 * variance / s.step**2, q)
        x[:, 2:4] = s.course[:, None]
        for a, i in ((0, 5), (1, 6), (0, 7), (1, 8)):
            P[:, a, i] = P[:, i, a] = -s.factor * P[:, i, i]
        banks["weight"], banks["loud"] = self.sensors["say"], LOUD
        banks["chance"] = banks["habit"] = self.sensors["prior"]

    def turn_round(self, rows: Array) -> None:
        """Keep what was learned and forget the fixes, to meet them again as ``rows``."""
        s, banks = self.accounts[self.leader], self.banks[self.leader]
        s.fix = s.newest = s.position = np.where(np.isnan(s.fix), first_places(rows), s.fix)
        doubt = s.speed * (abs(rows[0, 0] + s.time) + s.step) + s.miss
        q = self.sensors["q"] * (self.sensors["stated"][0] or s.miss) ** 2
        start(banks, s.fix, doubt**2, s.speed**2, q)
        banks["weight"], banks["chance"] = self.sensors["say"], banks["habit"]
        s.time = s.moved = rows[0, 0] - s.step / 1000
        s.score, s.run, s.count, s.course = 0.0, 0.0, max(s.count, 3), -s.course
        self.slots[:] = np.roll(range(4), -self.leader)
        self.accounts["score"][self.slots[SPURNED]] = -np.inf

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
