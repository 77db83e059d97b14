"""Hindsight: a backward pass over what the bank believed about each fix and the one before it.

With a single motion this is the Rauch-Tung-Striebel smoother. With several, the bank's mixture
over the pair of states is replaced by the Gaussian with the same moments.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tfot.adaptive.design import Design
from tfot.adaptive.follow import Record, advance
from tfot.adaptive.models import POSITION, VELOCITY
from tfot.adaptive.path import Path
from tfot.adaptive.state import State, width
from tfot.checks import Array
from tfot.compiled import whitener

# A long recording is smoothed in blocks, to bound the memory. Each looks this many fixes past its
# end, by which time a fix's influence has died away.
BLOCK, LOOK_AHEAD = 8000, 1000
FLAG = 4.0  # a fix this many σ from the smoothed path is an outlier


class Hindsight(NamedTuple):
    state: State  # after the last fix
    paths: list[Path]  # one for each axis
    outlier: Array


def _backward(record: Record) -> tuple[Array, Array, Array]:
    """Each state's mean and covariance given all the rows, and its covariance with the next."""
    n = record.mean.shape[1] // 2
    now, before, joint = slice(n), slice(n, None), record.covariance
    variances = joint.diagonal(0, 1, 2)
    with np.errstate(all="ignore"):
        root = whitener(joint[:, now, now], variances[:, now] > 0)
        explained = joint[:, before, now] @ root.mT
        # Rounding can leave a pair that is no covariance. Hindsight does not pass through it.
        sound = (np.vecdot(explained, explained) <= 1.001 * variances[:, before]).all(1)
        gains = np.where(sound[:, None, None], explained @ root, 0.0)
    mean, covariance = record.mean[:, now].copy(), joint[:, now, now].copy()
    for k in np.flatnonzero((record.linked & sound)[1:])[::-1] + 1:
        gain = gains[k]
        mean[k - 1] = record.mean[k, before] + gain @ (mean[k] - record.mean[k, now])
        covariance[k - 1] = (
            joint[k, before, before] + gain @ (covariance[k] - joint[k, now, now]) @ gain.T
        )
    return mean, covariance, np.roll(gains @ covariance, -1, axis=0)


def smooth(
    state: State, design: Design, t: Array, y: Array, progress: Callable[[int], object] = int
) -> Hindsight:
    """Go on from ``state``, which is left as it is, through one plane's or axis's fixes."""
    rows = np.flatnonzero(~np.isnan(y).all(1))
    outlier, state = np.zeros(len(t), bool), state.copy()
    pieces: list[list[Path]] = [[] for _ in state.last]
    for start in range(0, max(len(rows), 1), BLOCK):
        block = rows[start : start + BLOCK + LOOK_AHEAD]
        own, record = block[:BLOCK], Record.make(len(block), state)
        advance(state, design, t[own], y[own], record=record)
        advance(state.copy(), design, t[block[BLOCK:]], y[block[BLOCK:]], None, record, len(own))
        used = record.known.any(1)
        record, block = Record(*(field[used] for field in record)), block[used]
        mean, covariance, cross = _backward(record)
        sized, misses = (record.sigma > 0)[:, None, None], np.zeros(len(block))
        for axis, found in enumerate(pieces):
            keep = record.known[:, axis] & np.isin(block, own)
            pair = axis * width(state) + np.array([POSITION, VELOCITY])
            alone, onward = ((sized * m[:, pair[:, None], pair])[keep] for m in (covariance, cross))
            roughness = np.roll(record.roughness * sized[:, 0, 0], -1)[keep]
            found.append(Path(t[block[keep]], mean[keep][:, pair], alone, onward, roughness))
            misses += np.nan_to_num(y[block, axis] - mean[:, pair[0]]) ** 2
        outlier[own] = ~np.isin(own, block[misses <= (FLAG * record.sigma) ** 2])
        progress(len(own) * y.shape[1])
    paths = [Path(*map(np.concatenate, zip(*found, strict=True))) for found in pieces]
    return Hindsight(state, paths, outlier)
