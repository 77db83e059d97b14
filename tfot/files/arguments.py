"""The arguments that ``track`` and ``fuse`` have in common, checked before any work is done."""

import sys
from collections.abc import Callable, Collection
from datetime import timedelta
from os import PathLike
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from tfot.checks import one_of
from tfot.files.formats.account import Reading
from tfot.files.reading import columns
from tfot.files.reading.times import PER_SECOND

SHARED_OPTIONS = ["time", "valid", *columns.FLAT, *columns.GEOGRAPHIC, "timezone", "delimiter"]
SHARED_OPTIONS += ["encoding", "sheet", "skip_bad", "missing", "mend_times"]
CHOICES = {
    "time_unit": (*PER_SECOND, *columns.PACKED_CLOCKS),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": (".", ","),
    "restarts": ("split", "sort"),
}


def to_stderr(line: str) -> None:
    print(line, file=sys.stderr)


def as_seconds(duration: Any) -> Any:
    is_span = isinstance(duration, timedelta | np.timedelta64)
    return pd.Timedelta(duration) / pd.Timedelta(seconds=1) if is_span else duration


def as_source(source: object) -> Path | pd.DataFrame:
    if isinstance(source, str | PathLike):
        return Path(source)
    if not isinstance(source, pd.DataFrame):
        raise ValueError(
            f"the source must be a path or a DataFrame; got {type(source).__name__}. "
            'Name an array\'s columns with pd.DataFrame(array, columns=["time", ...])'
        )
    return source


def new_reading(
    options: dict[str, Any], known: Collection[str], is_header: Callable[[list[str]], bool]
) -> Reading:
    """A reading with those of the options that were given. No guess can be added to them."""
    known = list(dict.fromkeys([*known, *SHARED_OPTIONS, *CHOICES]))
    for name in options:
        one_of("an option for reading", name, known)
    options = {name: value for name, value in options.items() if value is not None}
    for name in options.keys() & CHOICES:
        for choice in str(options[name]).split("+") if name == "time_unit" else [options[name]]:
            one_of("--" + name.replace("_", "-"), choice, CHOICES[name])
    try:
        pd.Timestamp(0, tz=options.get("timezone"))
    except (KeyError, ValueError, TypeError, OSError):
        zone = options["timezone"]
        raise ValueError(f"--timezone {zone!r} is unknown; try Europe/Paris or +02:00") from None
    return Reading(MappingProxyType(options), is_header)
