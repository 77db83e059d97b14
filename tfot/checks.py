"""Argument checks. Each returns the checked value, or raises a ValueError that names the cause."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def whole(name: str, value: Any, least: int) -> int:
    """An integer of at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number, at least {least}; got {value!r}")
    return int(value)


def positive(name: str, value: Any, *, or_zero: bool = False) -> float:
    """A finite number above zero."""
    if isinstance(value, Real) and (0 < float(value) < np.inf or (or_zero and float(value) == 0)):
        return float(value)
    bound = "zero or more" if or_zero else "above zero"
    raise ValueError(f"{name} must be a finite number, {bound}; got {value!r}")


def degrees_of_freedom(dof: Any) -> float:
    """Degrees of freedom that leave the covariance finite. Infinity means Gaussian."""
    if not isinstance(dof, Real) or not float(dof) > 2:
        raise ValueError(f"dof must be above 2, or the covariance is infinite; got {dof!r}")
    return float(dof)


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    """One of the named choices."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}; got {value!r}")
    return value


def numbers(name: str, value: Any, *, missing: bool = False) -> Array:
    """A new array of finite floats. NaN and masked entries pass only if values may be missing."""
    try:
        given = np.asanyarray(value)
        if given.dtype.kind in "cmM":
            raise TypeError(f"found {given.dtype}; give times as seconds or another number")
        array = np.asarray(np.ma.filled(given.astype(float), np.nan))
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers ({error})") from None
    if missing and np.isinf(array).any():
        raise ValueError(f"{name} holds an infinite value; mark a missing value with NaN")
    if not missing and not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but holds NaN or infinity")
    return array
