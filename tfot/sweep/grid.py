"""Grids of parameters, from ``-p`` options and YAML files."""

import json
import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

import yaml

MOST_POINTS = 10_000
Point = dict[str, Any]
Grid = dict[str, list[Any]]


class _Loader(yaml.SafeLoader):
    """YAML with Python's idea of a scalar: 1e-3 is a number, and "no" and 2024-01-01 are text."""


_Loader.yaml_implicit_resolvers = {}
for _tag, _pattern in {
    "merge": "<<",
    "null": "~|null|None|",
    "bool": "[Tt]rue|[Ff]alse",
    "int": "[-+]?(0|[1-9][0-9_]*)",
    "float": r"[-+]?((\d+\.\d*|\.\d+)([eE][-+]?\d+)?|\d+[eE][-+]?\d+|\.?inf)",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"({_pattern})$"), None)


def _parse(text: str, source: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except (yaml.YAMLError, RecursionError) as error:
        raise ValueError(f"cannot read {source}: {' '.join(str(error).split())}") from None


def read_grids(options: Sequence[str] = (), file: Path | None = None) -> list[Grid]:
    """The file's grid or list of grids, each overridden by ``name=value,value`` options."""
    given: Grid = {}
    for option in options:
        name, equals, values = option.partition("=")
        if not equals:
            raise ValueError(f"-p takes name=value,value; got {option!r}")
        if name.strip() in given:
            raise ValueError(f"-p {name} is given twice; list its values once, with commas")
        given[name.strip()] = _parse(f"[{values}]", f"-p {option}")
    found = {} if file is None else _parse(file.read_text(encoding="utf-8-sig"), str(file))
    grids = found if isinstance(found, list) else [found]
    if not grids or not all(isinstance(grid, dict) for grid in grids):
        raise ValueError(f"{file} must map parameter names to values, or be a list of such maps")
    return [
        {str(name): v if isinstance(v, list) else [v] for name, v in grid.items()} | given
        for grid in grids
    ]


def check_names(grids: list[Grid], known: Collection[str]) -> None:
    """Refuse a name that the notebook lacks. Papermill would only warn, and run the defaults."""
    for name in (name for grid in grids for name in grid if name not in known):
        if not known:
            raise ValueError(f"cannot set {name!r}: the notebook has no cell tagged 'parameters'")
        nearest = get_close_matches(name.lower(), known, n=1, cutoff=0)[0]
        raise ValueError(f"the notebook has no parameter {name!r}; did you mean {nearest!r}?")


def expand(grids: list[Grid], most: int = MOST_POINTS) -> list[Point]:
    """Every combination of each grid's values, in order and without repeats."""
    if empty := [name for grid in grids for name in grid if not grid[name]]:
        raise ValueError(f"the parameter {empty[0]!r} has no values")
    if (size := sum(prod(map(len, grid.values())) for grid in grids)) > most:
        raise ValueError(
            f"the grid has {size:,} points, and the limit is {most:,}; "
            "if you mean it, raise --max-points"
        )
    points = [dict(zip(grid, v, strict=True)) for grid in grids for v in product(*grid.values())]
    try:
        return list({json.dumps(point, sort_keys=True): point for point in points}.values())
    except TypeError as error:
        raise ValueError(f"values must be numbers, text, lists or maps ({error})") from None
