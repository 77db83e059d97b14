"""Execute notebooks and store the outputs that the tests compare: ``make refresh``.

Pictures are left out. No test reads them, the book draws them afresh, and they would swell the
repository.
"""

import os
import sys
from multiprocessing.pool import AsyncResult, ThreadPool
from pathlib import Path

import nbformat
import zmq
from nbclient import NotebookClient
from nbformat import NotebookNode
from traitlets.config import Config

from support import quotes

# Each kernel gets one core: the matrices are tiny, so its threads would only get in the way.
KERNELS = min(os.cpu_count() or 1, 4)
ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1"}
# A kernel whose connection is not encrypted prints a warning as it starts.
CONFIG = Config(KernelManager={"transport_encryption": "auto" if zmq.has("curve") else "disabled"})


def execute(path: Path) -> NotebookNode:
    """The notebook with fresh outputs. A cell that fails, or takes ten minutes, raises."""
    client = NotebookClient(
        nbformat.read(path, as_version=4),
        config=CONFIG,
        timeout=600,
        record_timing=False,
        coalesce_streams=True,
    )
    return client.execute(cwd=path.parent, env=os.environ | ENVIRONMENT)


def start(paths: list[Path]) -> dict[Path, AsyncResult]:
    """Execute notebooks side by side. The largest go first, so that no core is left idle long."""
    largest_first = sorted(paths, key=lambda path: -path.stat().st_size)
    pool = ThreadPool(KERNELS)  # unlike an executor's, its queue is dropped after Ctrl+C
    runs = {path: pool.apply_async(execute, [path]) for path in largest_first}
    pool.close()
    return runs


def store(notebook: NotebookNode, path: Path) -> None:
    """Write an executed notebook, with its numbers in the prose and only what a test compares."""
    quotes.fill(notebook)
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in notebook.cells:
        if "nbval-ignore-output" in cell.metadata.get("tags", []):
            cell.outputs = []
        for output in cell.get("outputs", []):
            output.get("data", {}).pop("image/png", None)
    nbformat.write(notebook, path)


def main(names: list[str]) -> int:
    """Refresh the named notebooks, and those in the named folders. One that fails is kept."""
    paths = []
    for given in map(Path, names):
        paths += given.rglob("*.ipynb") if given.is_dir() else [given]
    runs = start([path for path in paths if ".ipynb_checkpoints" not in path.parts])
    status = 0
    for path, run in runs.items():
        try:
            store(run.get(), path)
            print(path, flush=True)
        except Exception as error:
            print(f"{path} failed: {error}", file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
