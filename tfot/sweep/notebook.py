"""A notebook as a sweep sees it: its parameters, the code that matters, and its first imports."""

import ast
import json
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import nbformat
from IPython.core.inputtransformer2 import TransformerManager

from tfot.sweep.grid import Point
from tfot.sweep.inside import bare, digest

_ACTIVE_TAGS = {"parameters", "raises-exception", "skip-execution"}
_SAFE_TO_FORK = {"matplotlib", "numba", "numpy", "pandas", "scipy", "sklearn", "tfot"}


@dataclass(frozen=True)
class Notebook:
    text: str  # without outputs, or parameters that an earlier run injected
    kernel: str
    code: str  # a fingerprint that prose, comments and layout leave alone
    defaults: Point  # each parameter's literal value, or else its source
    literal: Point  # the defaults that are certain without running anything
    imports: list[str]

    @classmethod
    def read(cls, path: Path, kernel: str | None = None) -> "Notebook":
        try:
            book = nbformat.v4.upgrade(nbformat.read(path, as_version=4))
        except (ValueError, AttributeError, nbformat.ValidationError):
            raise ValueError(f"{path} is not a Jupyter notebook") from None
        kernel = kernel or book.metadata.get("kernelspec", {}).get("name", "python3")
        book.metadata.kernelspec = {"name": kernel, "display_name": kernel, "language": "python"}
        book.metadata.papermill = {}
        for cell in book.cells:
            cell.metadata.setdefault("tags", [])
        book.cells = [c for c in book.cells if "injected-parameters" not in c.metadata.tags]
        code = []
        for cell in (cell for cell in book.cells if cell.cell_type == "code"):
            cell.outputs = []
            if source := bare(TransformerManager().transform_cell(cell.source)):
                code.append((source, sorted(_ACTIVE_TAGS.intersection(cell.metadata.tags))))
        settings = next((source for source, active in code if "parameters" in active), "")
        imports = list(_first_imports([source for source, _ in code]))
        return cls(nbformat.writes(book), kernel, digest(code), *_defaults(settings), imports)

    def emptied(self) -> "Notebook":
        """The same kernel and imports, and no cells."""
        return replace(self, text=json.dumps(json.loads(self.text) | {"cells": []}))


def _names(tree: ast.AST) -> list[ast.Name]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.Name)]


def _defaults(source: str) -> tuple[Point, Point]:
    """Papermill's inspection misses ``a, b = 1, 2``, and any line with a second equals sign."""
    try:
        tree = ast.parse(source)
    except SyntaxError as error:
        raise ValueError(f"the notebook's parameters cell is not valid Python: {error}") from None
    defaults, literal = Point(), Point()
    uses = Counter(name.id for name in _names(tree))
    for statement in tree.body:
        if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
            names = [name.id for name in _names(statement) if isinstance(name.ctx, ast.Store)]
            defaults |= dict.fromkeys(names, ast.unparse(statement.value))
            try:
                (name,) = names
                defaults[name] = json.loads(json.dumps(value := ast.literal_eval(statement.value)))
            except (ValueError, TypeError):
                continue
            if uses[name] == 1 and defaults[name] == value:
                literal[name] = value
    return defaults, literal


def _first_imports(cells: list[str]) -> Iterator[str]:
    """The imports of well-known libraries, up to the first statement that could affect them."""
    for source in cells:
        try:
            statements = ast.parse(source).body
        except SyntaxError:
            return
        for statement in statements:
            text = ast.unparse(statement)
            if isinstance(statement, ast.Import | ast.ImportFrom):
                modules = [getattr(statement, "module", alias.name) for alias in statement.names]
                packages = {str(module).partition(".")[0] for module in modules}
                if packages - _SAFE_TO_FORK - sys.stdlib_module_names:
                    return
                if packages & _SAFE_TO_FORK:
                    yield text
            elif not text.startswith("get_ipython().run_line_magic('matplotlib'") and any(
                isinstance(node, ast.Call | ast.Subscript | ast.Attribute | ast.alias)
                for node in ast.walk(statement)
            ):
                return
