"""The folder that a sweep fills. The chapter on sweeps gives its format."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout

from tfot.atomic import write_text
from tfot.sweep.grid import Point
from tfot.sweep.notebook import Job, Result

FORMAT = 1
_PARTS = ("notebooks", "points", "plots")


class Folder:
    """A point is finished once its record exists, and its record is written last."""

    def __init__(self, path: Path) -> None:
        self.path, self._manifest = path, path / "sweep.json"

    @contextmanager
    def claimed(self, description: dict[str, Any]) -> Iterator[None]:
        """Make the folder ready, and keep other sweeps out of it."""
        self._check()
        self.path.mkdir(parents=True, exist_ok=True)
        try:
            lock = FileLock(self.path / ".lock").acquire(timeout=0)
        except Timeout:
            raise ValueError(f"another sweep is running in {self.path}") from None
        with lock:
            write_text(self._manifest, json.dumps({"format": FORMAT} | description, indent=1))
            for part in _PARTS:
                (self.path / part).mkdir(exist_ok=True)
            for draft in self.path.rglob(".*.part"):  # left by a sweep that was killed
                draft.unlink()
            yield

    def _check(self) -> None:
        if not self._manifest.exists():
            for name in ("results.csv", "failures.csv", *_PARTS):
                if (self.path / name).exists():
                    raise ValueError(
                        f"{self.path} holds a {name} that no sweep made; choose another --out"
                    )
        elif (found := _read(self._manifest).get("format")) != FORMAT:
            raise ValueError(
                f"{self._manifest} states format {found}, but this tfot reads format {FORMAT}; "
                "upgrade tfot or choose another --out"
            )

    def _record(self, key: str) -> dict[str, Any]:
        return _read(self.path / "points" / f"{key}.json")

    def finished(self, key: str) -> bool:
        return "rows" in self._record(key) and (self.path / "notebooks" / f"{key}.ipynb").exists()

    def store(self, job: Job, result: Result) -> None:
        failed = self.path / "notebooks" / f"{job.key}.failed.ipynb"
        failed.unlink(missing_ok=True)
        if not result.error:
            write_text(failed.with_name(f"{job.key}.ipynb"), result.notebook)
            parameters = job.notebook.defaults | job.point
            record = {"parameters": parameters, "rows": result.rows, "versions": result.versions}
            write_text(self.path / "points" / f"{job.key}.json", json.dumps(record, indent=1))
        elif result.notebook:
            write_text(failed, result.notebook)

    def tabulate(self, jobs: dict[str, Job], errors: dict[str, str]) -> pd.DataFrame:
        """Write the finished points' rows, and the failures, in the grid's order."""
        rows = []
        for key in filter(self.finished, jobs):
            record = self._record(key)
            for row in record["rows"] or [{}]:
                rows.append(_merged(record["parameters"], row) | {"point": key})
        table = _write_csv(self.path / "results.csv", rows)
        failures = [
            jobs[key].point | {"error": errors[key], "point": key} for key in jobs if key in errors
        ]
        if failures:
            _write_csv(self.path / "failures.csv", failures)
        else:
            (self.path / "failures.csv").unlink(missing_ok=True)
        return table


def _read(path: Path) -> dict[str, Any]:
    """A JSON object, which is empty if the file is missing or damaged."""
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except (FileNotFoundError, ValueError, TypeError):
        return {}


def _merged(parameters: Point, row: Point) -> Point:
    """A result may fill in a parameter that was None, but never hides one that was set."""
    return parameters | {
        name if parameters.get(name) in (None, value) else f"{name}_result": value
        for name, value in row.items()
    }


def _write_csv(path: Path, rows: list[Point]) -> pd.DataFrame:
    cells = [
        {name: json.dumps(v) if isinstance(v, list | dict) else v for name, v in row.items()}
        for row in rows
    ]
    table = pd.DataFrame(cells or {"point": []}, dtype=object)
    write_text(path, table.to_csv(index=False, lineterminator="\n"))
    return table.infer_objects()
