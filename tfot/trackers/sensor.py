"""The sensor of equation (13): its matrix H, the left inverse A of (22), and its noise."""

import numpy as np
from numpy.typing import ArrayLike

from tfot.checks import Array, numbers
from tfot.process.kernels import Kernel
from tfot.process.regression import ABSENT, diagonal

# No pattern of errors on a window is believed to have less than this share of the noise's variance.
# A smooth noise kernel would otherwise promise that some differences of samples are exact.
FLOOR = 0.01


def checked_matrix(H: ArrayLike) -> Array:
    """H as an array, if it has a left inverse."""
    H = numbers("H", H)
    if H.ndim != 2 or not H.size:
        raise ValueError(f"H must have shape (measured, dim); got {H.shape}")
    if (rank := np.linalg.matrix_rank(H)) < H.shape[1]:
        raise ValueError(
            f"H has rank {rank}, but the position has {H.shape[1]} axes: it is not fully "
            "observable (assumption A2). H must be square or tall, with full column rank"
        )
    return H


def to_positions(y: Array, H: Array | None) -> tuple[Array, Array]:
    """The positions A y, and on a new first axis the row of A that made each.

    A is formed from the rows of H that were measured. An axis that they do not determine has
    position zero, and a row of zeros.
    """
    measured = ~np.isnan(y)
    y = np.where(measured, y, 0.0)
    if H is None:
        return y, measured[None]
    if y.shape[-1] != len(H):
        raise ValueError(f"H has {len(H)} rows, so y must have as many columns; got {y.shape[-1]}")
    patterns, which = np.unique(measured.reshape(-1, len(H)), axis=0, return_inverse=True)
    A = np.linalg.pinv(patterns[..., None] * H)
    A *= np.isclose(A @ H, np.eye(H.shape[1])).all(-1, keepdims=True)
    A = A[which.reshape(y.shape[:-1])]
    return np.matvec(A, y), np.moveaxis(A, -1, 0)


def noise_on_window(
    noise: Kernel, t: Array, rows: Array, floor: float
) -> tuple[Array, Array, Array]:
    """The covariance of the noise in A y; each sample's variance; and what the floor added to it.

    The channels' noises are independent, so two samples share only what their ``rows`` of A do.
    """
    overlap = (rows[..., :, None] * rows[..., None, :]).sum(0)
    share = overlap.diagonal(0, -2, -1)
    K, empty = overlap * noise(t), share == 0
    size = np.sqrt(share + empty)
    unscaled = K / (size[..., :, None] * size[..., None, :]) + diagonal(noise.variance * empty)
    least = np.linalg.eigvalsh(unscaled)[..., :1]
    added = np.maximum(floor * noise.variance - least, 0) * share
    return K + diagonal(added + ABSENT * empty), noise.variance * share, added
