"""Turning paired comparisons into verdicts on the paper's claims."""

from collections import Counter
from collections.abc import Iterable
from math import hypot, inf
from typing import NamedTuple

import pandas as pd

from tfot.study.metrics import Measured


class Comparison(NamedTuple):
    """A measured ratio, and the range in which a claim says that it lies."""

    what: str
    where: str
    ratio: Measured
    above: float = -inf
    below: float = inf

    @property
    def finding(self) -> str:
        """✓ if the 95% interval is inside the range, ✗ if it is outside, and ? if it straddles."""
        low, high = self.ratio.interval
        if self.above < low and high < self.below:
            return "✓"
        return "✗" if high < self.above or self.below < low else "?"


def unpaired(a: Measured, b: Measured) -> Measured:
    """A ratio of stored values. Their shared luck is ignored, so the interval is a cautious one."""
    ratio = a.value / b.value
    return Measured(ratio, ratio * hypot(a.se / a.value, b.se / b.value))


def verdict(comparisons: Iterable[Comparison]) -> str:
    supported = [comparison.finding == "✓" for comparison in comparisons]
    return "holds" if all(supported) else "holds in part" if any(supported) else "does not hold"


def tally(comparisons: list[Comparison]) -> str:
    """The verdict, and how many comparisons had each finding."""
    counts = Counter(comparison.finding for comparison in comparisons)
    marks = " ".join(f"{counts[mark]}{mark}" for mark in "✓?✗" if counts[mark])
    return f"{verdict(comparisons)}: {marks}"


def evidence(comparisons: Iterable[Comparison]) -> pd.DataFrame:
    """Each ratio with the half-width of its 95% interval, and its finding."""
    rows: dict[str, dict[str, str]] = {}
    for test in comparisons:
        value, half = test.ratio.value, test.ratio.interval[1] - test.ratio.value
        rows.setdefault(test.what, {})[test.where] = f"{value:.3f} ± {half:.3f} {test.finding}"
    return pd.DataFrame(rows).T.fillna("")
