"""``tfot.track`` and ``tfot track``: from a recording to estimates, in one call."""

import sys
from collections.abc import Callable
from contextlib import ExitStack
from datetime import timedelta
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from tfot.atomic import replacing
from tfot.checks import one_of
from tfot.files.estimating.estimate import estimate
from tfot.files.estimating.plan import Plan
from tfot.files.formats import delimited, dispatch, parquet
from tfot.files.formats.account import Reading
from tfot.files.reading import cells, columns, recording
from tfot.files.reading.recording import Recording
from tfot.files.reading.times import PER_SECOND
from tfot.files.writing import export
from tfot.files.writing.report import doubts, summary

PICTURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
_UNWRITTEN = ".xlsx .xls .ods .kml .kmz .tcx .fit .igc .nmea .bz2 .xz .gz .zip .tar"
_CHOICES = {
    "time_unit": (*PER_SECOND, *columns.PACKED_CLOCKS),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": (".", ","),
    "restarts": ("split", "sort"),
}
_OPTIONS = [name for name in columns.NAMES if name != "date"]
_OPTIONS += [*_CHOICES, "keep", "timezone", "delimiter", "encoding", "sheet", "skip_bad"]
_OPTIONS += ["missing", "mend_times"]


def _to_stderr(line: str) -> None:
    print(line, file=sys.stderr)


def _seconds(duration: Any) -> Any:
    is_span = isinstance(duration, timedelta | np.timedelta64)
    return pd.Timedelta(duration) / pd.Timedelta(seconds=1) if is_span else duration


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
    max_gap: float | None = None,
    out: str | PathLike[str] | BinaryIO | None = None,
    plot: str | PathLike[str] | None = None,
    report: Callable[[str], object] | None = _to_stderr,
    **reading: Any,
) -> pd.DataFrame:
    """Track every target in a file or a DataFrame, and return the estimates.

    This is the command ``tfot track``. Each argument is the option of the same name, and
    :doc:`files` describes them all, with the table's columns. A DataFrame's rows keep their index
    labels, unless ``every`` or ``forecast`` adds rows. A length of time is a number of seconds, or
    a timedelta.

    Args:
        source: A CSV, xlsx, Parquet, GPX, GeoJSON or NMEA file, or a DataFrame.
        out: The file to write. One that is already open, in binary mode, is given CSV.
        report: Is given each line about what was chosen, used and skipped. By default they go to
            standard error; ``None`` silences them.
        reading: How to read the source: ``time``, ``x``, ``y``, ``z``, ``latitude``,
            ``longitude``, ``altitude``, ``track``, ``accuracy``, ``valid``, ``keep``,
            ``time_unit``, ``timezone``, ``date_order``, ``decimal``, ``delimiter``, ``encoding``,
            ``sheet``, ``restarts``, ``missing``, ``mend_times`` and ``skip_bad``.

    Raises:
        ValueError: If the source is broken or ambiguous. Nothing is written.
    """
    noise_length, every, forecast, max_gap = map(_seconds, (noise_length, every, forecast, max_gap))
    plan = Plan(method, noise_std, noise_length, ahead, smooth, every, forecast, max_gap)
    account, say = _reading(reading, method), report or (lambda line: None)
    given = source if isinstance(source, pd.DataFrame) else Path(source)
    stream, out = (None, out) if isinstance(out, str | PathLike) else (out, None)
    targets = {name: Path(it) for name, it in (("out", out), ("plot", plot)) if it is not None}
    _check_targets(targets, given)
    found = read(given, account)
    kind = dispatch.extension(Path(out or ""))
    if kind in export.MAPS and not found.geographic:
        raise ValueError(f"{out} needs latitude and longitude, and the input has none; write CSV")
    schedule = plan.schedule(found)
    for note in account.notes:  # held back until now, so that a refusal stands alone
        say(note)

    tracked = estimate(found, plan, schedule, say, quiet=report is None)
    table = export.table(found, tracked, isinstance(given, Path))
    as_text = (stream or out) and kind not in export.TYPED
    written = export.as_spelt(table, found, tracked) if as_text else table
    with ExitStack() as drafts:  # neither file is replaced until both are whole
        for name, path in targets.items():
            draft = drafts.enter_context(replacing(path))
            if name == "out":
                dispatch.write(export.for_file(written, found, path), draft, path)
            else:
                from tfot.files.writing import picture  # Matplotlib is slow to load

                picture.save(found, tracked, draft, path.suffix.lower())
    for line in chain(summary(found, tracked, account), doubts(found, tracked, plan, account)):
        say(line)
    if stream:
        delimited.write(export.in_full(written), stream)
    if isinstance(given, pd.DataFrame) and schedule.own.all():
        names = [None if name in table else name for name in given.index.names]
        table.index = given.index[found.rows].set_names(names)
    return table


def read(source: Path | pd.DataFrame, reading: Reading) -> Recording:
    """Bytes to a table, the table to its cells that matter, and those to a recording."""
    name, pieces = (
        ("the table", cells.from_frame(source, reading))
        if isinstance(source, pd.DataFrame)
        else (source, dispatch.read(source, reading))
    )
    try:
        return recording.read(cells.select(pieces, reading), reading)
    except ValueError as error:
        causes = [note for note in reading.notes if note.startswith("warning:")]  # perhaps
        raise ValueError("; ".join([f"{name}: {error}", *causes])) from None
    finally:
        pieces.close()  # and with it any unpacked copy


def _reading(options: dict[str, Any], method: str) -> Reading:
    for name in options:
        one_of("an option for reading", name, _OPTIONS)
    options = {name: value for name, value in options.items() if value is not None}
    for name in options.keys() & _CHOICES:
        one_of("--" + name.replace("_", "-"), options[name], _CHOICES[name])
    if method != "adaptive" and options.get("accuracy", "none") != "none":
        raise ValueError("--accuracy needs --method adaptive; the paper's trackers take one noise")
    try:
        pd.Timestamp(0, tz=options.get("timezone"))
    except (KeyError, ValueError, TypeError, OSError):
        zone = options["timezone"]
        raise ValueError(f"--timezone {zone!r} is unknown; try Europe/Paris or +02:00") from None
    return Reading(options, columns.is_header)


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
        if name == "plot":
            one_of("--plot's extension", path.suffix.lower(), PICTURES)
        elif (kind := dispatch.extension(path)) in (*_UNWRITTEN.split(), *PICTURES):
            raise ValueError(f"--out cannot write {kind}; use {', '.join(dispatch.WRITERS)}")
        elif kind == ".parquet":
            parquet.library()
        taken[f"--{name}"] = path
