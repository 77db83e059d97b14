"""What the readers share: the user's options, an account of every row, and the size limits."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import pandas as pd

MOST_BYTES = 4 * 10**9  # once unpacked
MOST_ROWS = 20_000_000  # read, or written
CHUNK = 20_000  # rows handled at once
MISSING = {"", "nan", "-nan", "na", "n/a", "null", "none", "nat", "<na>", "-", "--", "?"}


@dataclass
class Reading:
    """One reading of a source, which notes what it chose and counts what it leaves out."""

    options: dict[str, Any]
    is_header: Callable[[list[str]], bool]  # whether a row names the columns that are wanted
    place: str = "line"  # what a position in the source is called
    delimiter: str = ""  # the one in use, if the source is delimited text
    torn: set[int] = field(default_factory=set)  # lines whose start may be lost
    defined: set[str] = field(default_factory=set)  # columns whose meaning the format lays down
    notes: list[str] = field(default_factory=list)
    skipped: dict[str, tuple[int, int]] = field(default_factory=dict)  # how many, and the first

    def say(self, note: str) -> None:
        self.notes.append(note)

    def skip(self, reason: str, line: int, count: int = 1) -> None:
        before, first = self.skipped.get(reason, (0, line))
        self.skipped[reason] = before + count, first

    def refusal(self, line: int, problem: str) -> ValueError:
        return ValueError(f"{self.place} {line}: {problem}")


def limit(what: str, found: float, most: float, advice: str = "split the file") -> None:
    if not found <= most:
        raise ValueError(f"{what} is {found:,.0f}, over the limit of {most:,.0f}; {advice}")


def shown(value: object) -> str:
    """A cell or a name, made short and safe for a one-line message."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def gather(records: Iterable[tuple[int, dict[str, Any]]]) -> pd.DataFrame:
    """A table of numbered records, with a column for each key that any of them has."""
    pieces, stream = [], iter(records)
    while chunk := list(islice(stream, CHUNK)):
        lines, rows = zip(*chunk, strict=True)
        pieces.append(pd.DataFrame(list(rows), list(lines), dtype=object))
        limit("the number of rows", sum(map(len, pieces)), MOST_ROWS)
        limit("the number of columns", pieces[-1].shape[1], 1000, "remove some")
    if not pieces:
        raise ValueError("it holds no positions")
    return pd.concat(pieces)
