"""Kalman baselines tuned on the truth, which no user can do and which favours them."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from tfot.checks import Array
from tfot.study.kalman import Filtered, imm, kalman

ROBUST_DOF = 4
NAMES = ("Kalman", "robust Kalman", "IMM", "IMM told the turn rates")


def baseline(name: str, t: Array, y: Array, knobs: Sequence[float], rate: float = 0) -> Filtered:
    """Run a baseline. Its knobs are log q, log r, and an IMM's log agile q and logit of staying."""
    q, r = np.exp(knobs[:2])
    if "Kalman" in name:
        return kalman(t, y, q, r, ROBUST_DOF if "robust" in name else np.inf)
    modes = [(q, 0.0), (np.exp(knobs[2]), 0.0)]
    if name != "IMM":
        modes += [(q, rate), (q, -rate)]
    return imm(t, y, modes, r, min(expit(knobs[3]), 1 - 1e-9))


def tune(name: str, error: Callable[[Array], float], variance: float, step: float) -> Array:
    """The knobs with the least error: the best of a coarse grid, refined by Nelder and Mead."""
    r, levels = np.log(variance), np.log(variance / step**3 * np.geomspace(1e-5, 1e3, 5))
    if "Kalman" in name:
        grid = list(product(levels, r + np.array([-4.0, -2, 0, 2])))
    else:
        grid = [(a, r, b, 3.0) for a, b in product(levels, levels) if a < b]
    first = np.array(min(grid, key=lambda knobs: error(np.array(knobs))))
    simplex = first + np.r_[np.zeros((1, len(first))), 1.5 * np.eye(len(first))]
    options = {"initial_simplex": simplex, "xatol": 0.1, "fatol": 2e-4 * error(first)}
    found = minimize(error, first, method="Nelder-Mead", options=options | {"maxfev": 200})
    return np.round(found.x, 3)
