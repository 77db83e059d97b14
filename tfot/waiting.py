"""The progress bar of a long run."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from tfot import progress

patience = 3.0  # seconds before an experiment shows its bar


@contextmanager
def progress_bar(rows: int, values_per_row: float, hidden: bool, **look: Any) -> Iterator[None]:
    """Show how far the trackers that run inside the block have come. ``look`` goes to tqdm."""
    with tqdm(total=rows, disable=hidden, unit="row", unit_scale=True, **look) as bar:

        def show(values: int) -> None:
            bar.update(min(values / values_per_row, rows - bar.n))

        with progress.reported_to(show):
            yield
        bar.update(rows - bar.n)
