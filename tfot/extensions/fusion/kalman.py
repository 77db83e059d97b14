"""A linear Kalman smoother, for rows that each touch a few entries of a long state.

The backward pass is that of Bryson and Frazier, which inverts no matrix. It also gives each row's
leave-one-out residual, and the gradient of the log likelihood (Durbin and Koopman, *Time Series
Analysis by State Space Methods*, chapters 4 and 7).
"""

from typing import NamedTuple

import numpy as np

from tfot.checks import Array

CHUNK = 128  # rows whose full matrices are held at once


class System(NamedTuple):
    """Row by row, for the entries ``local`` of the state: x ← F x + N(0, Q), y = H x + N(0, R).

    The density is also multiplied by exp(tilt · x).
    """

    local: Array
    F: Array
    Q: Array
    H: Array
    R: Array
    y: Array
    tilt: Array


class Smoothed(NamedTuple):
    """The posterior at each row, for its local entries."""

    mean: Array
    covariance: Array
    residual: Array  # y less its prediction from all the other rows
    variance: Array  # of that prediction, without R
    r: Array  # the gradient of the log likelihood in the predicted mean
    N: Array  # minus its Hessian
    before: Array  # the mean before the transition
    NFP: Array  # the gradient in F is r before' - NFP, and that in Q is (r r' - N) / 2


def embed(blocks: Array, local: Array, background: Array) -> Array:
    """Copies of the background, each with a local block (a vector or a matrix) in its place."""
    whole = np.repeat(background[None], len(blocks), axis=0)
    row = np.arange(len(blocks))[:, None]
    if background.ndim == 1:
        whole[row, local] = blocks
    else:
        whole[row[..., None], local[:, :, None], local[:, None, :]] = blocks
    return whole


def _pick(whole: Array, local: Array) -> Array:
    """The local entries of each vector, or the local rows of each matrix."""
    return whole[np.arange(len(whole))[:, None], local]


def _dense(part: System, size: int) -> tuple[Array, Array, Array]:
    """F, H and the tilt, for the whole state."""
    H, tilt = (embed(vectors, part.local, np.zeros(size)) for vectors in (part.H, part.tilt))
    return embed(part.F, part.local, np.eye(size)), H, tilt


class Pass:
    """Making one runs the filter over the system, and ``smooth`` then runs back.

    ``mean`` and ``covariance`` are those of the whole state after the last row, without the tilt.
    ``shift`` is what the tilt adds to that mean.
    """

    def __init__(self, system: System, mean: Array, covariance: Array) -> None:
        self.mean, self.shift, self.covariance = mean, np.zeros_like(mean), covariance
        self._parts = []
        for start in range(0, len(system.y), CHUNK):
            part = System(*(field[start : start + CHUNK] for field in system))
            self._parts.append((part, self._forward(part)))

    def smooth(self, strength: float = 1.0) -> Smoothed:
        """Every row's posterior, with the tilt multiplied by ``strength``."""
        self._r, self._N = np.zeros_like(self.mean), np.zeros_like(self.covariance)
        found = [self._backward(part, kept, strength) for part, kept in self._parts[::-1]]
        return Smoothed(*map(np.concatenate, zip(*found[::-1], strict=True)))

    def _forward(self, part: System) -> list[Array]:
        """Filter some rows, and return what the way back needs."""
        mean, shift, P = self.mean, self.shift, (self.covariance + self.covariance.T) / 2
        Qs, steps = embed(part.Q, part.local, np.zeros_like(P)), []
        for F, H, tilt, Q, R, y in zip(*_dense(part, len(P)), Qs, part.R, part.y, strict=True):
            mean_before, shift_before, FP = mean, shift, F.dot(P)
            mean, shift, P = F.dot(mean), F.dot(shift), FP.dot(F.T) + Q
            PH = P.dot(H)
            S, innovation, moved = H.dot(PH) + R, y - H.dot(mean), H.dot(shift)
            gain = PH / S
            P -= gain[:, None].dot(PH[None])
            mean += gain * innovation
            shift += P.dot(tilt) - gain * moved
            steps.append((mean_before, shift_before, FP.T, gain, S, innovation, moved))
        self.mean, self.shift, self.covariance = mean, shift, P
        kept = [np.array(column) for column in zip(*steps, strict=True)]
        return [_pick(whole, part.local) for whole in kept[:3]] + kept[3:]

    def _backward(self, part: System, kept: list[Array], strength: float) -> Smoothed:
        """Carry r and N from the end of some rows to their start, and smooth those rows."""
        mean_before, shift_before, PF, gains, variances, innovations, moved = kept
        before, FP, local = mean_before + strength * shift_before, PF.mT, part.local
        r, N, steps = self._r, (self._N + self._N.T) / 2, []
        Fs, Hs, tilts = _dense(part, len(r))
        columns = Fs, Hs, strength * tilts, gains, variances, innovations - strength * moved
        for F, H, tilt, K, S, innovation in zip(*(it[::-1] for it in columns), strict=True):
            r, NK = r + tilt, N.dot(K)
            pull, precision = innovation / S - K.dot(r), 1 / S + K.dot(NK)
            half = H[:, None].dot((H * (precision / 2) - NK)[None])
            r, N = r + H * pull, N + half + half.T
            steps.append((r, N, pull, precision))
            r, N = r.dot(F), F.T.dot(N).dot(F)
        self._r, self._N = r, N
        rs, Ns, pulls, precisions = map(np.array, zip(*steps[::-1], strict=True))

        predicted = FP @ part.F.mT  # the local columns of the predicted covariance
        predicted[np.arange(len(local))[:, None], local] += part.Q
        N_local = _pick(Ns, local)
        return Smoothed(
            mean=np.matvec(part.F, before) + np.vecmat(rs, predicted),
            covariance=_pick(predicted, local) - predicted.mT @ Ns @ predicted,
            residual=pulls / precisions,
            variance=np.maximum(1 / precisions - part.R, 0),
            r=_pick(rs, local),
            N=_pick(N_local.mT, local),
            before=before + np.vecmat(rs, FP),
            NFP=N_local @ FP,
        )
