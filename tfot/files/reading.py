"""What the readers share: the user's choices, and an account of every row."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from tfot.checks import Array

TEXT = np.dtypes.StringDType()
Column = str | int | None  # a name, or a number from 1


@dataclass(frozen=True)
class Choices:
    """The options that override what the reader would work out; ``tfot.track`` documents them."""

    time: Column = None
    x: Column = None
    y: Column = None
    z: Column = None
    latitude: Column = None
    longitude: Column = None
    altitude: Column = None
    track: Column = None
    time_unit: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    restarts: str | None = None
    skip_bad: bool = False


@dataclass
class Reading:
    """One reading of a source, which says what it chose and counts what it leaves out."""

    choices: Choices
    say: Callable[[str], object]
    place: str = "line"  # what a position in the source is called
    delimiter: str = ""  # the one in use, if the source is text
    skipped: Counter[str] = field(default_factory=Counter)
    first: dict[str, int] = field(default_factory=dict)

    def skip(self, reason: str, line: int, count: int = 1) -> None:
        self.skipped[reason] += count
        self.first.setdefault(reason, line)

    def broken(self, line: int, problem: str, option: str) -> None:
        """Refuse a broken row, unless the user has said to skip such rows."""
        if not self.choices.skip_bad:
            raise ValueError(
                f"{self.place} {line}: {problem}; {option}, or --skip-bad to leave such rows out"
            )


@dataclass
class Cells:
    """The columns that matter, by role and still as the source spelt them."""

    lines: Array
    columns: dict[str, Array]
    names: dict[str, str]


def shown(value: object) -> str:
    """A cell or a name, made short and safe for a one-line message."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")
