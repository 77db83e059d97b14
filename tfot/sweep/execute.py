"""Running one notebook at one point. Only plain values go in and out, so any machine can do it."""

import inspect
import json
import math
import os
import tempfile
import time
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
import papermill
import zmq
from jupyter_client import KernelManager
from jupyter_client.kernelspec import NoSuchKernel
from nbformat.v4 import new_code_cell
from papermill.parameterize import parameterize_notebook
from traitlets.config import Config

from tfot.sweep import fingerprints, inside, launch
from tfot.sweep.grid import Point
from tfot.sweep.notebook import Notebook

ATTEMPTS = 3
SERVERS: dict[str, launch.Server] = {}  # by sweep
_ADDED = "tfot-sweep"  # the tag of the cells that a sweep adds to a notebook
_LONGEST_SOCKET_PATH = 89  # characters; Unix allows about a hundred
_INSIDE, _FINGERPRINTS = "__import__('_tfot_inside')", "__import__('_tfot_fingerprints')"
# Gives a kernel the two modules that report on it, unless it was forked with them.
_LOAD = f"""import sys
if "_tfot_inside" not in sys.modules:
    sys.modules["_tfot_inside"] = inside = type(sys)("_tfot_inside")
    sys.modules["_tfot_fingerprints"] = fingerprints = type(sys)("_tfot_fingerprints")
    exec({inspect.getsource(inside)!r}, vars(inside))
    exec({inspect.getsource(fingerprints)!r}, vars(fingerprints))
    fingerprints.watch()"""


@dataclass(frozen=True)
class Job:
    sweep: str  # the name of this run
    notebook: Notebook
    folder: str | None  # where to run; an empty temporary folder if None
    point: Point = field(default_factory=dict)
    # Files and their recorded fingerprints, to compare with today's in place of running the cells.
    files: dict[str, list[str]] = field(default_factory=dict)
    timeout: float | None = None  # seconds, counted once the kernel has started


@dataclass(frozen=True)
class Result:
    error: str = ""
    notebook: str = ""
    report: dict[str, Any] = field(default_factory=dict)


class _Clock:
    """Tells when a point has run for too long."""

    def __init__(self, seconds: float | None) -> None:
        self._seconds, self._deadline = seconds or math.inf, math.inf

    def start(self, **unused: Any) -> None:
        self._deadline = time.monotonic() + self._seconds

    def expired(self) -> bool:
        return time.monotonic() > self._deadline


def described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def execute(job: Job, abandoned: Callable[[], bool]) -> Result:
    """Run the job. An error in the notebook is final; a kernel that fails gets further attempts."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")  # the points already fill the cores
    preamble = [_LOAD, *job.notebook.imports, f"{_FINGERPRINTS}.imported(), {_INSIDE}.versions()"]
    server = SERVERS.setdefault(job.sweep, launch.Server(preamble))
    clock = _Clock(job.timeout)
    for attempt in range(ATTEMPTS):
        with tempfile.TemporaryDirectory(prefix="tfot-", ignore_cleanup_errors=True) as scratch:
            out, error, final = Path(scratch, "out.ipynb"), "", True
            forks = None if attempt else server  # not on a retry, in case forking was the trouble
            manager = launch.manager(forks, lambda: abandoned() or clock.expired())
            try:
                _papermill(job, out, manager, clock.start)
            except papermill.PapermillExecutionError as failure:
                error = f"{failure.ename}: {failure.evalue}"
            except Exception as failure:
                error = described(failure)
                if clock.expired():
                    error = f"TimeoutError: stopped after the --timeout of {job.timeout:g} s"
                final = isinstance(failure, NoSuchKernel) or abandoned() or clock.expired()
            result = _result(out, " ".join(error.split()))
        if final:
            break
    libraries = result.report.pop("libraries", [])
    if libraries and job.notebook.self_contained:  # spare later points what this one loaded
        server.preamble = preamble + [f"import {name}" for name in libraries]
    return result


def _with_reports(job: Job) -> nbformat.NotebookNode:
    """The notebook, with cells that watch its imports, note its parameters and report its end."""

    def added(source: str) -> nbformat.NotebookNode:
        return new_code_cell(source, metadata={"tags": [_ADDED]})

    book = deepcopy(job.notebook.book)
    if job.files:
        book.cells = []
    settings = [i for i, cell in enumerate(book.cells, 1) if "parameters" in cell.metadata.tags]
    begin = f"{_FINGERPRINTS}.watch_named({_INSIDE}.begin(globals(), {[*job.notebook.defaults]}))"
    book.cells.insert(max(settings, default=0), added(begin))
    book.cells.insert(0, added(f"exec({_LOAD!r}, {{}})"))
    code = f"dict(modules={_FINGERPRINTS}.imported(), today={_FINGERPRINTS}.present({job.files}))"
    book.cells.append(added(f"{_INSIDE}.report(globals(), {code})"))
    return book


def _papermill(job: Job, out: Path, manager: type, started: Callable[..., None]) -> None:
    book = _with_reports(job)
    if job.point:  # apart from running, which warns of each name that papermill fails to parse
        book = parameterize_notebook(book, job.point)
    source = out.with_name("in.ipynb")  # given a node, papermill copies it into the metadata
    nbformat.write(book, source)
    config = Config()
    if os.name == "posix" and len(str(out)) <= _LONGEST_SOCKET_PATH:  # ports could collide
        config.KernelManager.update(transport="ipc", ip=str(out.with_name("kernel")))
    elif zmq.has("curve") and hasattr(KernelManager, "transport_encryption"):
        config.KernelManager.transport_encryption = "auto"
    papermill.execute_notebook(
        source,
        out,
        progress_bar=False,
        request_save_on_cell_execute=False,
        config=config,
        kernel_manager_class=manager,
        on_notebook_start=started,
        resources={"metadata": {"path": job.folder or str(out.parent)}},
    )


def _result(path: Path, error: str) -> Result:
    """A point is finished only if its last cell reported: papermill takes sys.exit for success."""
    if not path.exists():
        return Result(error)
    book = nbformat.read(path, as_version=4)
    shown = [output.get("data", {}) for output in book.cells[-1].outputs]
    reports = [json.loads(data[inside.MIME]) for data in shown if inside.MIME in data]
    if not (error or reports):
        error = "SystemExit: the notebook exited before its end"
    book.cells = [cell for cell in book.cells if _ADDED not in cell.metadata.tags]
    return Result(error, nbformat.writes(book), {} if error else reports[0])
