"""Numba compilation for the inner loops, with a disk cache that cannot go stale.

Numba notices an edit only in the file of the function that it cached, not in the files of the
functions that it calls. So the cache's folder is named after all the compiled source.
"""

import hashlib
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np

from tfot.checks import Array

_settings: Any = numba.config
_njit: Any = partial(numba.njit, error_model="numpy")
Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_folder() -> Path:
    package = Path(__file__).parent
    sources = [path.read_bytes() for path in sorted(package.rglob("*.py"))]
    digest = hashlib.sha256(b"".join(text for text in sources if b"tfot.compiled" in text))
    folder = Path(_settings.CACHE_DIR or package / "__pycache__") / "tfot-compiled"
    current = folder / digest.hexdigest()[:16]
    for outdated in set(folder.glob("*")) - {current}:
        shutil.rmtree(outdated, ignore_errors=True)
    return current


_CACHE = str(_cache_folder())


def _cached(decorator: Callable[..., Any], function: Any) -> Any:
    """Apply a Numba decorator with tfot's cache folder, leaving other packages' setting alone."""
    theirs, _settings.CACHE_DIR = _settings.CACHE_DIR, _CACHE
    try:
        return decorator(function)
    finally:
        _settings.CACHE_DIR = theirs


def compiled(function: Function) -> Function:
    """Compile a function when it is first called."""
    return _cached(_njit(cache=True), function)


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that makes no array.

    It needs neither a Python wrapper nor reference counts, and both take time.
    """
    return _njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)(function)


def inlined(function: Function) -> Function:
    """An ``inner`` function that calls many others.

    Each level of calls is optimised anew, so merging it into its caller saves seconds.
    """
    return _njit(inline="always", _nrt=False)(function)


def outer(function: Function) -> Function:
    """Compile the function through which Python reaches a family of ``inner`` ones."""
    return _cached(_njit(cache=True, _nrt=False), function)


def shared(function: Function) -> Function:
    """Leave a function as plain Python, but let compiled code call it too."""
    return numba.extending.register_jitable(error_model="numpy")(function)


def batched(types: str, layout: str) -> Callable[[Callable[..., None]], Callable[..., Any]]:
    """Compile a function of one series into one that broadcasts over any leading axes.

    Its last arguments, after the arrow in ``layout``, are outputs for it to fill.
    """
    return lambda function: _cached(numba.guvectorize([types], layout, cache=True), function)


JITTER = 1e-12


@shared
def fill_whitener(covariance: Array, seen: Array, root: Array) -> None:
    """Fill ``root`` with R = L⁻¹, where covariance = L L', leaving out the slots not ``seen``.

    Then J = R'R. Entry i of R y is sample i's z-score when predicted from those before it, and
    R[i, i] is one over that prediction's standard deviation. On a window's small matrices these
    loops take a tenth of the time of LAPACK's factorisation and inverse.
    """
    n = len(seen)
    root[:] = 0.0
    for i in range(n):  # Cholesky's L, with its diagonal inverted
        if seen[i]:
            left, jitter = covariance[i, i], JITTER * covariance[i, i]
            for j in range(i):
                total = covariance[i, j]
                for k in range(j):
                    total -= root[i, k] * root[j, k]
                root[i, j] = total * root[j, j]
                left -= root[i, j] ** 2
            root[i, i] = 1 / np.sqrt(max(left, 0.0) + jitter)
    for i in range(n):  # its inverse, in place
        for j in range(i):
            total = 0.0
            for k in range(j, i):
                total -= root[i, k] * root[k, j]
            root[i, j] = total * root[i, i]


whitener = batched("f8[:, :], b1[:], f8[:, :]", "(n,n),(n)->(n,n)")(fill_whitener)
