"""Where the jobs run: on this machine, or on a Dask cluster. Results come as they finish."""

import os
import sys
from collections.abc import Iterator
from itertools import islice
from multiprocessing.pool import ThreadPool

from tfot.sweep.notebook import Job, Result, execute


def locally(jobs: list[Job], count: int | None) -> Iterator[Result]:
    """Each kernel is a process of its own, so threads are enough to keep the cores busy."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with ThreadPool(min(count or cores or 1, len(jobs))) as pool:
        yield from pool.imap_unordered(execute, jobs)


def on_dask(jobs: list[Job], count: int | None, address: str) -> Iterator[Result]:
    """Notebooks travel through the scheduler, which hands a lost worker's jobs to another."""
    from distributed import Client, as_completed

    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        if not client.nthreads():
            print(f"{address} has no workers yet; waiting for one", file=sys.stderr)
        waiting, keys = iter(jobs), {}
        running = as_completed(loop=client.loop)

        def submit(number: int | None) -> None:
            for job in islice(waiting, number):
                future = client.submit(execute, job, pure=False)
                keys[future.key] = job.key
                running.add(future)

        submit(count)
        for future in running:
            try:
                result = future.result()
            except Exception as error:
                result = Result(keys[future.key], f"{type(error).__name__}: {error}")
            future.release()
            yield result
            submit(1)
