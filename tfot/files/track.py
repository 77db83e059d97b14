"""``tfot.track`` and ``tfot track``: from a recording to estimates, in one call."""

import sys
from collections.abc import Callable
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tfot.atomic import replacing
from tfot.checks import one_of
from tfot.files import write
from tfot.files.estimate import estimate
from tfot.files.plan import Plan
from tfot.files.reading import Choices, Column, Reading
from tfot.files.recording import Recording, read
from tfot.files.times import PER_SECOND

PICTURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


def _to_stderr(line: str) -> None:
    print(line, file=sys.stderr)


def track(
    source: str | PathLike[str] | pd.DataFrame,
    *,
    method: str = "adaptive",
    noise_std: float | None = None,
    noise_length: float | None = None,
    ahead: int = 0,
    smooth: bool = False,
    every: float | None = None,
    forecast: float | None = None,
    out: str | PathLike[str] | None = None,
    plot: str | PathLike[str] | None = None,
    report: Callable[[str], object] | None = _to_stderr,
    **reading: Column | bool,
) -> pd.DataFrame:
    """Track every target in a file or a DataFrame, and return the estimates.

    This is the command ``tfot track``. Each argument is the option of the same name, and
    :doc:`files` describes them all, with the table's columns.

    Args:
        source: A CSV, TSV, space-separated, xlsx or GPX file, or a DataFrame.
        report: Is given each line about what was chosen, used and skipped. By default they go to
            standard error; ``None`` silences them.
        reading: How to read the source: ``time``, ``x``, ``y``, ``z``, ``latitude``,
            ``longitude``, ``altitude``, ``track``, ``time_unit``, ``date_order``, ``decimal``,
            ``delimiter``, ``encoding``, ``sheet``, ``restarts`` and ``skip_bad``.

    Raises:
        ValueError: If the source is broken or ambiguous. Nothing is written.
    """
    plan = Plan(method, noise_std, noise_length, ahead, smooth, every, forecast)
    notes: list[str] = []  # held back until nothing can be refused, so that a refusal stands alone
    account = Reading(_choices(reading), notes.append)
    given = source if isinstance(source, pd.DataFrame) else Path(source)
    targets = {
        name: Path(path) for name, path in (("out", out), ("plot", plot)) if path is not None
    }
    _check_targets(targets, given)
    try:
        recording = read(given, account)
    except ValueError as error:
        raise ValueError(f"{given if isinstance(given, Path) else 'the table'}: {error}") from None
    if Path(out or "").suffix.lower() in write.MAPS and not recording.geographic:
        raise ValueError(f"{out} needs latitude and longitude, and the input has none; write CSV")
    sizes, account.say = plan.rows(recording), report or (lambda line: None)
    for note in notes:
        account.say(note)

    tracked = estimate(recording, plan, sizes, account.say, quiet=report is None)
    with ExitStack() as drafts:  # neither file is replaced until both are whole
        for name, path in targets.items():
            draft, suffix = drafts.enter_context(replacing(path)), path.suffix.lower()
            if name == "out":
                write.write(tracked.table, recording, draft, suffix)
            else:
                from tfot.files import picture  # Matplotlib is slow to load

                picture.save(recording, tracked, draft, suffix)
    _summarise(recording, account, int(tracked.outlier.sum()), len(tracked.table))
    return tracked.table


def _choices(reading: dict[str, Any]) -> Choices:
    for name in reading:
        one_of("an option for reading", name, Choices.__annotations__)
    allowed = {
        "time_unit": PER_SECOND,
        "date_order": ("dmy", "mdy", "ymd"),
        "decimal": (".", ","),
        "restarts": ("split", "sort"),
    }
    for name, values in allowed.items():
        if reading.get(name) is not None:
            one_of("--" + name.replace("_", "-"), reading[name], values)
    return Choices(**reading)


def _check_targets(targets: dict[str, Path], source: Path | pd.DataFrame) -> None:
    """Refuse now what would fail, or do harm, after the work."""
    taken = {"the input": source} if isinstance(source, Path) else {}
    for name, path in targets.items():
        for owner, other in taken.items():
            both = path.exists() and other.exists()
            if path.samefile(other) if both else path.resolve() == other.resolve():
                raise ValueError(f"--{name} {path} would overwrite {owner}; choose another name")
        if path.is_dir() or not path.resolve().parent.is_dir():
            raise ValueError(f"--{name} {path} must be a file in a folder that exists")
        suffix = path.suffix.lower()
        if name == "plot":
            one_of("--plot's extension", suffix, PICTURES)
        elif suffix in (
            ".xlsx",
            ".xls",
            ".ods",
            ".kml",
            ".parquet",
            ".gz",
            ".zip",
            *PICTURES,
        ):
            raise ValueError(f"--out cannot write {suffix}; use .csv, .tsv, .geojson or .gpx")
        taken[f"--{name}"] = path


def _summarise(recording: Recording, reading: Reading, flagged: int, written: int) -> None:
    used, skipped = len(recording.positions), reading.skipped.total()
    reading.say(f"rows: {used + skipped:,} read, {used:,} used, {skipped:,} skipped")
    for reason, count in reading.skipped.items():
        reading.say(
            f"  {count:,} skipped: {reason} (first at {reading.place} {reading.first[reason]})"
        )
    if holes := np.isnan(recording.positions).any(1).sum():
        reading.say(f"  {holes:,} used with a coordinate missing")
    reading.say(
        f"estimates: {written:,} in {len(recording.names):,} track(s); outliers: {flagged:,}"
    )
