"""The folder that a sweep fills. The reference page on sweeps gives its format."""

import csv
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout

from tfot.atomic import write_text
from tfot.sweep.execute import Result
from tfot.sweep.grid import Point
from tfot.sweep.inside import digest
from tfot.sweep.notebook import Notebook

FORMAT = 1
EVERY_POINT = "every_point.csv"
_PARTS = ("notebooks", "points", "plots")
_FORMULA = re.compile(r"\s*[-=+@]|[\t\r]")


class Folder:
    """A point is finished once its record exists. Records stay, and tables derive from them."""

    def __init__(self, path: Path, notebook: Notebook) -> None:
        self.path, self.notebook = path, notebook
        self.records: dict[str, dict[str, Any]] = {}  # by key, oldest first
        self.modules: dict[str, str] = {}  # the fingerprints of the kernel's files today
        self._manifest = path / "sweep.json"

    @contextmanager
    def claimed(self, description: dict[str, Any]) -> Iterator[None]:
        """Read the folder, and keep other sweeps out of it."""
        self._check()
        self.path.mkdir(parents=True, exist_ok=True)
        try:
            lock = FileLock(self.path / ".lock").acquire(timeout=0)
        except Timeout:
            raise ValueError(f"another sweep is running in {self.path}") from None
        with lock:
            self._describe({"format": FORMAT} | description)
            for part in _PARTS:
                (self.path / part).mkdir(exist_ok=True)
            for draft in self.path.rglob(".*.part"):  # left by a sweep that was killed
                draft.unlink()
            for file in sorted(self.path.glob("points/*.json"), key=lambda f: f.stat().st_mtime):
                if {"parameters", "rows"} <= set(record := _read(file)):
                    self.records[file.stem] = record
            yield

    def _check(self) -> None:
        if not self._manifest.exists():
            for name in ("results.csv", "failures.csv", EVERY_POINT, *_PARTS):
                if (self.path / name).exists():
                    raise ValueError(
                        f"{self.path} holds a {name} that no sweep made; choose another --out"
                    )
        elif (found := _read(self._manifest).get("format")) != FORMAT:
            raise ValueError(
                f"{self._manifest} states format {found}, but this tfot reads format {FORMAT}; "
                "upgrade tfot or choose another --out"
            )

    def _describe(self, entries: dict[str, Any]) -> None:
        if (before := _read(self._manifest)) != before | entries:
            write_text(self._manifest, json.dumps(before | entries, indent=1))

    def identity(self, point: Point) -> str:
        """The same for two points that set the same values, by default or by name."""
        return digest(self.notebook.literal | point)

    def stale(self, key: str) -> str:
        """Why a finished point might come out otherwise today, or nothing if it is fresh."""
        record = self.records[key]
        if "code" not in record:
            return "made by an earlier tfot"
        if record["code"] != self.notebook.code:
            return "the notebook's code changed"
        if record["kernel"] != self.notebook.kernel:
            return f"made by the kernel {record['kernel']}"
        if files := [f for f, was in record["modules"].items() if self.modules.get(f) != was]:
            return f"{min(files)}{f' and {len(files) - 1} more' if files[1:] else ''} changed"
        if not (self.path / "notebooks" / f"{key}.ipynb").exists():
            return "its executed notebook is missing"
        return ""

    def best(self) -> dict[str, str]:
        """For each identity, the key of its fresh record, or else of its newest."""
        found = {}
        for key in sorted(self.records, key=lambda key: not self.stale(key)):
            record, defaults = self.records[key], self.notebook.defaults
            changed = {n: v for n, v in record["parameters"].items() if v != defaults.get(n, ...)}
            found[self.identity(record.get("settings", changed))] = key
        return found

    def store(self, point: Point, result: Result) -> None:
        failed = self.path / "notebooks" / f"{self.identity(point)}.failed.ipynb"
        failed.unlink(missing_ok=True)
        if result.error:
            if result.notebook:
                write_text(failed, result.notebook)
            return
        book = self.notebook
        source = {"settings": book.literal | point, "code": book.code, "kernel": book.kernel}
        key = digest([source, result.report["modules"]])
        record: dict[str, Any] = result.report | source
        write_text(failed.with_name(f"{key}.ipynb"), result.notebook)
        write_text(self.path / "points" / f"{key}.json", json.dumps(record, indent=1))
        self.records[key] = record
        self.modules = record["modules"] | self.modules
        self._describe({"versions": record["versions"]})

    def tabulate(self, grid: dict[str, Point], errors: dict[str, str]) -> pd.DataFrame:
        """Write every row there is, and only then the grid's rows and failures, in its order."""
        rows = {key: self._rows(key) for key in self.records}
        _write_csv(self.path / EVERY_POINT, [row for part in rows.values() for row in part])
        best = self.best()
        chosen = [row for identity in grid if identity in best for row in rows[best[identity]]]
        table = _write_csv(self.path / "results.csv", chosen)
        failed = [_row(grid[i], {}, {"error": errors[i], "point": i}) for i in grid if i in errors]
        if failed:
            _write_csv(self.path / "failures.csv", failed)
        else:
            (self.path / "failures.csv").unlink(missing_ok=True)
        return table

    def _rows(self, key: str) -> list[Point]:
        record, marks = self.records[key], {"point": key, "stale": self.stale(key)}
        return [_row(record["parameters"], row, marks) for row in record["rows"] or [{}]]


def _read(path: Path) -> dict[str, Any]:
    """A JSON object, which is empty if the file is missing or damaged."""
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except (FileNotFoundError, ValueError, TypeError):
        return {}


def _row(parameters: Point, results: Point, marks: Point) -> Point:
    """A result may fill in a parameter that was None. Otherwise no value hides another."""
    row = {f"{n}_parameter" if n in marks else n: value for n, value in parameters.items()}
    for name, value in results.items():
        while name in marks or row.get(name) not in (None, value):
            name += "_result"
        row[name] = value
    return row | {name: mark for name, mark in marks.items() if mark}


def _inert(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _write_csv(path: Path, rows: list[Point]) -> pd.DataFrame:
    cells = [
        {name: json.dumps(v) if isinstance(v, list | dict) else v for name, v in row.items()}
        for row in rows
    ]
    safe = [{_inert(name): _inert(value) for name, value in row.items()} for row in cells]
    table = pd.DataFrame(safe or {"point": []}, dtype=object)
    if "\r" in (text := table.to_csv(index=False, lineterminator="\n")):  # which csv leaves bare
        text = table.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    write_text(path, text.encode(errors="backslashreplace").decode())
    return pd.DataFrame(cells)
