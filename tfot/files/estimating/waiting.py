"""The progress bar of a long run."""

from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from tfot import progress


@contextmanager
def progress_bar(rows: int, values_per_row: float, hidden: bool) -> Iterator[None]:
    """Show how far the trackers that run inside the block have come."""
    with tqdm(total=rows, disable=hidden, unit="row", unit_scale=True) as bar:

        def show(values: int) -> None:
            bar.update(min(values / values_per_row, rows - bar.n))

        with progress.reported_to(show):
            yield
        bar.update(rows - bar.n)
