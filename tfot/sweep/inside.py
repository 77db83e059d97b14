"""What a kernel reports of itself. It is sent as text, for a kernel may lack tfot and pandas."""

from __future__ import annotations

import ast
import hashlib
import json
import os
import platform
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata, util
from pathlib import Path
from typing import Any

MIME = "application/vnd.tfot.report"
LIBRARIES = {"matplotlib", "numba", "numpy", "pandas", "scipy", "sklearn"}  # safe to fork
_RECORDED = ("tfot", "numpy", "scipy", "pandas", "numba", "papermill")
_WHOLE_AS_TEXT = {"date", "time", "timedelta", "datetime64", "timedelta64", "Period", "Interval"}
_WHOLE_AS_TEXT |= {"complex", "Decimal", "Fraction", "longdouble", "clongdouble"}
_WHOLE_AS_TEXT |= {"Enum", "PurePath", "UUID", "tzinfo"}
_STANDARD = str(Path(ast.__file__).parent)
_held: dict[str, Any] = {}
_home = str(Path.cwd()).rstrip(os.sep) + os.sep


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def bare(source: str | bytes) -> str:
    """Python source without its comments, docstrings and layout."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return str(source)
    for node in ast.walk(tree):
        if isinstance(node, (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)):
            node.body = [
                s for s in node.body if not (type(s) is ast.Expr and type(s.value) is ast.Constant)
            ]
    return ast.unparse(tree)


@cache
def fingerprint(file: str) -> str:
    """Of a file of tfot or of the notebook's folder, as it was when first asked for."""
    spec = util.find_spec("tfot") if file.startswith("tfot/") else None
    path = (Path(spec.origin).parents[1] if spec and spec.origin else Path(_home)) / file
    return digest(bare(path.read_bytes())) if path.is_file() else "missing"


def imported() -> dict[str, str]:
    """The fingerprints of the loaded modules that belong to tfot or lie beside the notebook."""
    files = []
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__") or ""
        if name.partition(".")[0] == "tfot" and file:
            files.append(Path(file).relative_to(Path(sys.modules["tfot"].__path__[0]).parent))
        elif file.startswith(_home) and not (file.startswith(_STANDARD) or "-packages" in file):
            files.append(Path(file).relative_to(_home))
    return {file.as_posix(): fingerprint(file.as_posix()) for file in files}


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
    """The whole of a value in JSON's types, or an error that says where it is."""
    kind = type(value).__name__
    if value is None or kind in ("NAType", "NaTType", "MaskedConstant"):
        return None
    if isinstance(value, (str, int, float)):
        return value
    if {base.__name__ for base in type(value).__mro__} & _WHOLE_AS_TEXT:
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
    raise TypeError(f"a table cannot hold {where}, which is a {kind}")


def _parameters(space: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    found = {}
    for name in filter(space.__contains__, names):
        try:
            found[name] = json.loads(json.dumps(_plain(space[name], name)))
        except (TypeError, ValueError):
            found[name] = repr(space[name])
    return found


def begin(space: dict[str, Any], names: list[str]) -> None:
    """Note the parameters' values, as the notebook's work is about to start."""
    _held.update(_parameters(space, names))


def report(space: dict[str, Any], files: list[str]) -> None:
    """Display the parameters, the rows of ``results``, and what computed them."""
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
        "modules": imported() | {file: fingerprint(file) for file in files},
        "libraries": [name for name in list(sys.modules) if name.partition(".")[0] in LIBRARIES],
        "reassigned": [name for name in now if repr(now[name]) != repr(_held[name])],
    }
    display.display({MIME: json.dumps(found)}, raw=True)
