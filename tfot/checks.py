"""Argument checks. Each returns the checked value, or raises a ValueError that names the cause."""

import pkgutil
import re
from collections.abc import Collection
from datetime import date, timedelta
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

_DATES_AND_SPANS = date, timedelta, np.datetime64, np.timedelta64  # pandas's types are among them
_IN_SECONDS = 'give times as numbers, such as the seconds (t - start) / np.timedelta64(1, "s")'


def whole(name: str, value: Any, least: int) -> int:
    """An integer of at least ``least``."""
    if (
        isinstance(value, bool | np.timedelta64)
        or not isinstance(value, Integral)
        or int(value) < least
    ):
        raise ValueError(f"{name} must be a whole number, at least {least}; got {value!r}")
    return int(value)


def positive(name: str, value: Any, *, or_zero: bool = False) -> float:
    """A finite number above zero."""
    if isinstance(value, _DATES_AND_SPANS):  # NumPy counts its spans as integers, in any unit
        raise ValueError(f"{name} must be a number, such as 1.5 for seconds; got {value!r}")
    if isinstance(value, Real) and (0 < float(value) < np.inf or (or_zero and float(value) == 0)):
        return float(value)
    bound = "zero or more" if or_zero else "above zero"
    raise ValueError(f"{name} must be a finite number, {bound}; got {value!r}")


def degrees_of_freedom(dof: Any, name: str = "dof") -> float:
    """Degrees of freedom that leave the covariance finite. Infinity means Gaussian."""
    if not isinstance(dof, Real) or not float(dof) > 2:
        raise ValueError(f"{name} must be above 2, or the covariance is infinite; got {dof!r}")
    return float(dof)


def flag(name: str, value: Any) -> bool:
    """True or false."""
    if value not in (True, False):
        raise ValueError(f"{name} must be true or false; got {value!r}")
    return bool(value)


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    """One of the named choices."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}; got {value!r}")
    return value


def _plain(item: Any) -> Any:
    """An element of an array of objects, with NaN for pandas's missing value."""
    if isinstance(item, _DATES_AND_SPANS):
        raise TypeError(f"found {type(item).__name__}; {_IN_SECONDS}")
    return np.nan if type(item).__name__ == "NAType" else item


def numbers(name: str, value: Any, *, missing: bool = False) -> Array:
    """A new array of finite floats. NaN, NA and masked entries pass if values may be missing."""
    try:
        given = np.asanyarray(value)
        if given.dtype.kind == "c":
            raise TypeError(f"found {given.dtype}")
        if given.dtype.kind in "mM":
            raise TypeError(f"found {given.dtype}; {_IN_SECONDS}")
        if given.dtype == object:
            given = np.asanyarray(np.frompyfunc(_plain, 1, 1)(given))
        array = np.asarray(np.ma.filled(given.astype(float), np.nan))
    except (TypeError, ValueError) as error:
        advice = f"; {_IN_SECONDS}" if name in ("t", "times") and "found" not in str(error) else ""
        raise ValueError(f"{name} must be an array of real numbers ({error}{advice})") from None
    if missing and np.isinf(array).any():
        raise ValueError(f"{name} holds an infinite value; mark a missing value with NaN")
    if not missing and not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but holds NaN or infinity")
    return array


def imported(value: Any) -> Any:
    """What a text of the form ``module:name`` names. Any other value is returned as it is."""
    if not isinstance(value, str) or ":" not in value or value.lower().endswith(".csv"):
        return value
    if not re.fullmatch(r"[\w.]+(?<!\.py):[\w.]+", value):
        raise ValueError(
            f"write {value!r} as module:name, without .py or arguments. To set arguments, give "
            "the module a line such as: fast = functools.partial(MyTracker, gain=0.5)"
        )
    try:
        return pkgutil.resolve_name(value)
    except (ImportError, AttributeError) as error:
        raise ValueError(f"cannot import {value!r} in the folder {Path.cwd()}: {error}") from error
