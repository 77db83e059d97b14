"""What a kernel reports of itself. It is sent as text, for a kernel may lack tfot and pandas."""

from __future__ import annotations

import json
import platform
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from typing import Any

MIME = "application/vnd.tfot.report"
LIBRARIES = {"matplotlib", "numba", "numpy", "pandas", "scipy", "sklearn"}  # safe to fork
_RECORDED = ("tfot", "numpy", "scipy", "pandas", "numba", "papermill")
_NUMPY_AS_TEXT = {"datetime64", "timedelta64", "longdouble", "clongdouble"}  # tolist spoils them
_held: dict[str, Any] = {}


@cache
def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in _RECORDED:
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


def _named(pairs: Iterable[tuple[Any, Any]], where: str) -> dict[str, Any]:
    found = {}
    for name, value in pairs:
        if str(name) in found:
            raise ValueError(f"{where} has two entries named {str(name)!r}")
        found[str(name)] = _plain(value, f"{where}[{name!r}]")
    return found


def _plain(value: Any, where: str) -> Any:
    """The whole of a value in JSON's types. Any other object becomes its text."""
    kind = type(value).__name__
    if value is None or kind in ("NAType", "NaTType", "MaskedConstant"):
        return None
    if isinstance(value, (str, int, float)):
        return value
    if kind in _NUMPY_AS_TEXT:
        return str(value)
    if hasattr(value, "columns") and hasattr(value, "reset_index"):
        counted = not any(value.index.names) and value.index.dtype.kind == "i"
        table = value.reset_index(drop=counted, allow_duplicates=True)
        rows = table.itertuples(index=False, name=None)
        return [_named(zip(table.columns, row, strict=True), where) for row in rows]
    if isinstance(value, Mapping) or hasattr(value, "reset_index"):
        return _named(value.items(), where)
    if hasattr(value, "tolist"):  # which would turn nanosecond times into bare integers
        timed = getattr(getattr(value, "dtype", None), "kind", "") in ("m", "M")
        return _plain(list(value) if timed else value.tolist(), where)
    if isinstance(value, (list, tuple, range, set, frozenset)):
        return [_plain(item, where) for item in value]
    return str(value)


def _parameters(space: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    found = {}
    for name in filter(space.__contains__, names):
        try:
            found[name] = json.loads(json.dumps(_plain(space[name], name)))
        except (TypeError, ValueError):
            found[name] = repr(space[name])
    return found


def begin(space: dict[str, Any], names: list[str]) -> list[Any]:
    """Note and return the parameters' values, as the notebook's work is about to start."""
    _held.update(_parameters(space, names))
    return list(_held.values())


def report(space: dict[str, Any], code: Any) -> None:
    """Display the parameters, the rows of ``results``, and the fingerprints of the ``code``."""
    from IPython import display, get_ipython

    if getattr(get_ipython(), "exit_now", False):
        raise SystemExit
    rows = _plain(space.get("results"), "results")
    if isinstance(rows, list) and not all(isinstance(row, dict) for row in rows):
        from pandas import DataFrame

        rows = _plain(DataFrame(space["results"]), "results")
    if not isinstance(rows, (dict, list, type(None))):
        raise TypeError(f"results must be a dict, a list of dicts or a DataFrame; got {rows!r}")
    now = _parameters(space, _held)
    found = {
        "parameters": _held,
        "rows": [rows] if isinstance(rows, dict) else rows or [],
        "versions": versions(),
        "libraries": [name for name in list(sys.modules) if name.partition(".")[0] in LIBRARIES],
        "reassigned": [name for name in now if repr(now[name]) != repr(_held[name])],
    }
    display.display({MIME: json.dumps(found | dict(code))}, raw=True)
