"""Where the jobs run: on this machine, or on a Dask cluster."""

import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path

from dask.system import cpu_count
from jupyter_client.kernelspec import find_kernel_specs

from tfot.sweep.execute import SERVERS, Job, Result, described, execute
from tfot.sweep.fingerprints import digest, fingerprint

Finished = Iterator[tuple[Job, Result]]
Workers = Callable[[list[Job]], Finished]


def _run(
    submit: Callable[[Job], Future],
    count: int,
    jobs: list[Job],
    explain: Callable[[BaseException], str] = described,
) -> Finished:
    """Run ``count`` jobs at a time, and yield them as they finish or fail."""
    waiting, running = deque(jobs), dict[Future[Result], Job]()
    while waiting or running:
        while waiting and len(running) < count:
            job = waiting.popleft()
            try:
                running[submit(job)] = job
            except Exception as error:
                yield job, Result(explain(error))
        for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
            try:
                result = future.result()
            except Exception as error:
                result = Result(explain(error))
            yield running.pop(future), result


@contextmanager
def locally(job: Job, count: int | None) -> Iterator[Workers]:
    """Each kernel is a process of its own, so threads are enough to keep the cores busy."""
    if (kernel := job.notebook.kernel).lower() not in (known := find_kernel_specs()):
        raise ValueError(f"there is no kernel {kernel!r}; --kernel takes {', '.join(known)}")
    count, over = count or cpu_count(), threading.Event()
    pool = ThreadPoolExecutor(count)
    try:
        yield partial(_run, lambda job: pool.submit(execute, job, over.is_set), count)
    finally:
        over.set()
        pool.shutdown()
        if server := SERVERS.pop(job.sweep, None):
            server.close()


@contextmanager
def on_dask(address: str, count: int | None) -> Iterator[Workers]:
    """Notebooks travel through the scheduler, which hands a lost worker's jobs to another."""
    from distributed import Client

    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot reach a Dask scheduler at {address}: {error}") from None

    def explain(error: BaseException) -> str:
        """Dask cancels what it was running when the scheduler goes, and gives no reason."""
        if isinstance(error, CancelledError) or client.status != "running":
            return f"lost the Dask scheduler at {address}; start it, and run this command again"
        return described(error)

    with client:
        if not client.nthreads():
            print(f"{address} has no workers yet; waiting for one", file=sys.stderr)
        pool, package = client.get_executor(pure=False), _package()
        submit = partial(pool.submit, _on_worker, package=package)
        yield partial(_run, submit, count or 1000, explain=explain)


@cache
def _package() -> str:
    """A fingerprint of this tfot, as it was when first asked for."""
    top = Path(__file__).parents[2]
    files = {file.relative_to(top).as_posix(): file for file in top.glob("tfot/**/*.py")}
    return digest({name: fingerprint(file.read_bytes()) for name, file in files.items()})


def _on_worker(job: Job, package: str) -> Result:
    """Dask cannot stop a running task: it only marks it as cancelled, when its client leaves."""
    from distributed import get_worker

    if package != _package():
        return Result("the worker's tfot differs from this one; install the same and restart it")
    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return execute(job, lambda: task.state == "cancelled" or "clos" in worker.status.name)
