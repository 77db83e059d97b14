"""Fingerprints of the code that computed a point. Comments, docstrings and layout do not count.

This module is sent to each kernel as text, for a kernel may lack tfot. It watches the files of
tfot and those in the notebook's folder, and names each by a relative path.
"""

from __future__ import annotations

import ast
import hashlib
import json
import sys
from functools import cache
from importlib import util
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any

INSTALLED = {"site-packages", "dist-packages"}  # the folders in which libraries live
_STANDARD = Path(ast.__file__).parent
_HOME = Path.cwd()
_loaded: dict[str, bytes] = {}  # each watched file's source, as Python read it to import it


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


class _WithoutFStrings(ast.NodeTransformer):
    """Writes each f-string as a call of ``format``, since Pythons differ in how they print one."""

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        template, fields = "", []
        for part in node.values:
            if isinstance(part, ast.FormattedValue):
                template += f"{{{part.conversion}}}"
                fields += [self.visit(part.value), self.visit(part.format_spec or ast.Constant(""))]
            elif isinstance(part, ast.Constant):
                template += str(part.value)
        return ast.Call(ast.Attribute(ast.Constant(template), "format"), fields, [])


def bare(source: str | bytes, portable: bool = False) -> str:
    """Python source without its comments, docstrings and layout.

    ``portable`` source is the same on every version of Python.
    """
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return str(source)
    for node in ast.walk(tree):
        if isinstance(node, (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)):
            node.body = [
                s for s in node.body if not (type(s) is ast.Expr and type(s.value) is ast.Constant)
            ]
    return ast.unparse(_WithoutFStrings().visit(tree) if portable else tree)


@cache
def fingerprint(source: bytes | None, portable: bool = True) -> str:
    return "missing" if source is None else digest(bare(source, portable))


def _name(module: str, file: str) -> str | None:
    """What a module's file is called in a record, or None if it is not watched."""
    path = Path(file)
    if module.partition(".")[0] == "tfot":
        depth = module.count(".") + (path.stem == "__init__")
        return path.relative_to(path.parents[depth]).as_posix()
    if not path.is_relative_to(_HOME) or path.is_relative_to(_STANDARD):
        return None
    inner = path.relative_to(_HOME)
    return inner.as_posix() if INSTALLED.isdisjoint(inner.parts) else None


def _read(name: str) -> bytes | None:
    """A watched file as it is now."""
    spec = util.find_spec("tfot") if name.startswith("tfot/") else None
    path = (Path(spec.origin).parents[1] if spec and spec.origin else _HOME) / name
    return path.read_bytes() if path.is_file() else None


def watch() -> None:
    """From now on, keep the very source that each watched module is compiled from."""
    usual = SourceFileLoader.get_code

    def get_code(loader: SourceFileLoader, module: str) -> Any:
        if (name := _name(module, loader.path)) is None:
            return usual(loader, module)
        source = loader.get_data(loader.path)
        _loaded.setdefault(name, source)
        return loader.source_to_code(source, loader.path)

    SourceFileLoader.get_code = get_code  # type: ignore[assignment,method-assign]


def imported() -> dict[str, str]:
    """The fingerprint of each watched module that has been loaded, as it was at its import."""
    for module_name, module in list(sys.modules.items()):  # such as compiled extensions
        file = getattr(module, "__dict__", {}).get("__file__")
        name = _name(module_name, file) if isinstance(file, str) else None
        if name and name not in _loaded and Path(str(file)).is_file():
            _loaded[name] = Path(str(file)).read_bytes()
    return {name: fingerprint(source) for name, source in _loaded.items()}


def present(recorded: dict[str, list[str]]) -> dict[str, list[str]]:
    """For these files and the loaded ones, the fingerprints that describe each as it is now.

    Older records hold fingerprints that are not portable, so that kind is worked out too for any
    file with a ``recorded`` fingerprint that does not match.
    """
    found = {}
    for name in {*recorded, *_loaded}:
        source = _read(name)
        found[name] = [fingerprint(source)]
        if set(recorded.get(name, [])) - set(found[name]):
            found[name].append(fingerprint(source, portable=False))
    return found
