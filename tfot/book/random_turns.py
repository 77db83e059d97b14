"""Flights like those of S1 and S2, but whose turns start at any moment and have any rate."""

from dataclasses import dataclass

import numpy as np

from tfot.checks import Array
from tfot.study.scenarios import Turns, chord

PIECES = 60  # legs and turns in a flight, which is enough for 270 s


@dataclass(frozen=True)
class RandomTurns:
    """One trial. Each length and each rate is 0.5 to 1.5 times the usual one, to either side."""

    usual: Turns

    def __call__(self, t: Array, rng: np.random.Generator) -> Array:
        turning = np.arange(PIECES) % 2
        lengths = np.where(turning, self.usual.turn_time, self.usual.leg_time)
        lengths = lengths * rng.uniform(0.5, 1.5, PIECES)
        rates = turning * np.radians(self.usual.turn_rate) * rng.uniform(0.5, 1.5, PIECES)
        rates *= rng.choice([-1, 1], PIECES)
        turned = rates * lengths
        headings = rng.uniform(0, 2 * np.pi) + turned.cumsum() - turned
        velocities = rng.uniform(*self.usual.speeds) * np.exp(1j * headings)
        flown = np.clip(t[:, None] - (lengths.cumsum() - lengths), 0, lengths)
        positions = (velocities * chord(rates, flown)).sum(1)
        return np.column_stack([positions.real, positions.imag])
