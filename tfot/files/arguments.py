"""The arguments that ``track`` and ``fuse`` have in common, checked before any work is done."""

import sys
from collections.abc import Callable, Collection
from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tfot.checks import one_of
from tfot.files.formats import dispatch, parquet
from tfot.files.formats.account import Reading
from tfot.files.reading import columns
from tfot.files.reading.times import PER_SECOND

PICTURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
_UNWRITTEN = ".xlsx .xls .ods .kml .kmz .tcx .fit .igc .nmea .bz2 .xz .gz .zip .tar"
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
    """A reading with those of the options that were given."""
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
    return Reading(options, is_header)


def check_targets(
    targets: dict[str, Path], *sources: object, formats: Collection[str] = dispatch.WRITERS
) -> None:
    """Refuse now what would fail, or do harm, after the work. ``formats`` are those to advise."""
    taken = [("the input", source) for source in sources if isinstance(source, Path)]
    for name, path in targets.items():
        for owner, other in taken:
            both = path.exists() and other.exists()
            if path.samefile(other) if both else path.resolve() == other.resolve():
                raise ValueError(f"--{name} {path} would overwrite {owner}; choose another name")
        if path.is_dir() or not path.resolve().parent.is_dir():
            raise ValueError(f"--{name} {path} must be a file in a folder that exists")
        if name == "plot":
            one_of("--plot's extension", path.suffix.lower(), PICTURES)
        elif (kind := dispatch.extension(path)) in (*_UNWRITTEN.split(), *PICTURES):
            raise ValueError(f"--{name} cannot write {kind}; use {', '.join(formats)}")
        elif kind == ".parquet":
            parquet.library()
        taken.append((f"--{name}", path))
