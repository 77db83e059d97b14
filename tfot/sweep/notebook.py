"""Running one notebook at one point. Only plain values go in and out, so any machine can do it."""

import ast
import hashlib
import json
import os
import platform
import tempfile
import time
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat
import papermill
from IPython.core.inputtransformer2 import TransformerManager
from jupyter_client.kernelspec import NoSuchKernel
from traitlets.config import Config

import tfot
from tfot.sweep.grid import Point

ATTEMPTS = 3
RECORDED = ("tfot", "numpy", "scipy", "pandas", "numba", "papermill")
_MIME = "application/vnd.tfot.results"
_HARVEST = f"""\
# Added by tfot sweep, to collect `results`.
if "results" in globals():
    import json as _json, pandas as _pd
    _table = results.to_dict() if isinstance(results, _pd.Series) else results
    _one = isinstance(_table, dict) and not any(map(_pd.api.types.is_list_like, _table.values()))
    _table = _pd.DataFrame([_table] if _one else _table)
    _table = _table.reset_index(drop=not any(_table.index.names)).rename(columns=str)
    _rows = _json.dumps(_table.to_dict("records"), default=str)
    display({{"{_MIME}": _rows, "text/plain": "collected"}}, raw=True)"""


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


@cache
def code_digest() -> str:
    """A fingerprint of the package's source."""
    files = sorted(Path(tfot.__file__).parent.rglob("*.py"), key=Path.as_posix)
    return digest([file.read_text(encoding="utf-8") for file in files])


def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in RECORDED}


@dataclass(frozen=True)
class Notebook:
    """A notebook without its outputs, a fingerprint of its source, and its parameters' defaults."""

    text: str
    digest: str
    defaults: Point

    @classmethod
    def read(cls, path: Path) -> "Notebook":
        try:
            book = nbformat.read(path, as_version=4)
        except (ValueError, AttributeError, nbformat.ValidationError):
            raise ValueError(f"{path} is not a Jupyter notebook") from None
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        book.metadata.kernelspec = kernel | book.metadata.get("kernelspec", {})
        cells = [(c.cell_type, c.source, c.metadata.get("tags", [])) for c in book.cells]
        settings = next((text for _, text, tags in cells if "parameters" in tags), "")
        for cell in book.cells:
            if cell.cell_type == "code":
                cell.outputs = []
        book.cells.append(nbformat.v4.new_code_cell(_HARVEST))
        if book.nbformat_minor < 5:  # which brought cell ids
            del book.cells[-1]["id"]
        source = digest([cells, book.metadata.kernelspec["name"]])
        return cls(nbformat.writes(book), source, _assignments(settings))


def _assignments(source: str) -> Point:
    """Each name that a cell assigns, with its value if that is plain, and otherwise its source.

    Papermill's own inspection skips any line with a second equals sign, even in a comment.
    """
    try:
        statements = ast.parse(TransformerManager().transform_cell(source)).body
    except SyntaxError as error:
        raise ValueError(f"the notebook's parameters cell is not valid Python: {error}") from None
    found: Point = {}
    for statement in statements:
        if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
            try:
                value = json.loads(json.dumps(ast.literal_eval(statement.value)))
            except (ValueError, TypeError):
                value = ast.unparse(statement.value)
            for node in ast.walk(statement):
                if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                    found[node.id] = value
    return found


@dataclass(frozen=True)
class Job:
    notebook: Notebook
    point: Point
    code: str  # the fingerprint of the package that asked
    folder: str | None  # where to run; an empty temporary folder if None

    @property
    def key(self) -> str:
        return digest([self.notebook.digest, self.notebook.defaults | self.point, self.code])


@dataclass(frozen=True)
class Result:
    key: str
    error: str = ""
    notebook: str = ""
    rows: list[Point] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)


def execute(job: Job) -> Result:
    """Run the job. An error in the notebook is final; a kernel that fails gets further attempts."""
    if job.code != code_digest():
        return Result(job.key, "the worker's tfot differs from this one; install the same on both")
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")  # the points already fill the cores
    for attempt in range(ATTEMPTS):
        time.sleep(attempt / 2)
        with tempfile.TemporaryDirectory(prefix="tfot-", ignore_cleanup_errors=True) as scratch:
            out, error, final = Path(scratch, "out.ipynb"), "", True
            try:
                _papermill(job, out)
            except papermill.PapermillExecutionError as failure:
                error = f"{failure.ename}: {failure.evalue}"
            except Exception as failure:
                error = f"{type(failure).__name__}: {failure}"
                final = isinstance(failure, NoSuchKernel)
            text = out.read_text(encoding="utf-8") if out.exists() else ""
        if final:
            break
    if error:
        return Result(job.key, " ".join(error.split()), text)
    outputs = nbformat.reads(text, as_version=4).cells[-1].outputs
    rows = [json.loads(out.data[_MIME]) for out in outputs if _MIME in out.get("data", {})]
    return Result(job.key, "", text, rows[0] if rows else [], versions())


def _papermill(job: Job, out: Path) -> None:
    config = Config()
    if os.name == "posix" and len(str(out)) < 90:  # socket files cannot collide as ports can
        config.KernelManager.update(transport="ipc", ip=str(out.with_name("kernel")))
    papermill.execute_notebook(
        nbformat.reads(job.notebook.text, as_version=4),
        out,
        job.point,
        progress_bar=False,
        request_save_on_cell_execute=False,
        config=config,
        resources={"metadata": {"path": job.folder or str(out.parent)}},
    )
