"""A figure for each swept parameter."""

from math import ceil
from pathlib import Path
from textwrap import fill

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tfot import plots
from tfot.atomic import replacing

MOST_PANELS = 24


def against(ax: Axes, table: pd.DataFrame, x: str, y: str = "armse") -> None:
    """One line for each tracker, with 95% confidence bars if the table has standard errors."""
    numeric = pd.api.types.is_any_real_numeric_dtype(table[x])
    names = table["tracker"].map(str) if "tracker" in table else pd.Series(y, table.index)
    for name, rows in table.groupby(names, sort=False):
        rows = rows.sort_values(x) if numeric else rows
        style = plots.look(str(name), marker="o", markersize=3)
        bars = 1.96 * pd.to_numeric(rows[f"{y}_se"], "coerce").abs() if f"{y}_se" in rows else None
        ax.errorbar(rows[x] if numeric else rows[x].map(str), rows[y], bars, **style)
    ax.set(xlabel=x, ylabel="ARMSE (m)" if y == "armse" else y)


def _figure(table: pd.DataFrame, x: str, y: str, others: list[str]) -> Figure:
    """A panel for each combination of the ``others``, which are the other swept parameters."""
    titles = ["\n".join(f"{n}={row[n]}" for n in others) for row in table.to_dict("records")]
    panels = list(table.groupby(pd.Series(titles), sort=False))
    shown = panels[:MOST_PANELS]
    columns = min(len(shown), 3)
    rows = ceil(len(shown) / columns)
    figure = Figure(figsize=(max(6, 4 * columns), 0.6 + (2.6 + 0.2 * len(others)) * rows))
    for i, (title, part) in enumerate(shown, 1):
        ax = figure.add_subplot(rows, columns, i)
        against(ax, part, x, y)
        ax.set_title("\n".join(fill(line, 45) for line in str(title).splitlines()))
    notes = []
    if len(panels) > len(shown):
        notes.append(f"The first {len(shown)} of {len(panels)} panels.")
    if "stale" in table:
        notes.append("Includes stale points.")
    figure.suptitle(" ".join(notes))
    plots.legend(figure)
    return figure


def draw(table: pd.DataFrame, parameters: list[str], swept: list[str], folder: Path) -> None:
    """Plot ``score``, ``armse`` or the first numeric result. Other swept values get panels."""
    for outdated in folder.glob("against_*.png"):
        outdated.unlink()
    measures = [name for name in table.select_dtypes("number") if name not in parameters]
    measures = [name for name in measures if name not in ("point_parameter", "stale_parameter")]
    if not measures:
        return
    y = next(name for name in ("score", "armse", *measures) if name in measures)
    if "armse" in measures and table[y].fillna(table.armse).equals(table.armse):
        y = "armse"  # which has a unit, and is there in the rows of older notebooks too
    swept = [f"{name}_parameter" if name in ("point", "stale") else name for name in swept]
    swept = [name for name in swept if name in table]
    for x in swept:
        with mpl.rc_context({**plots.STYLE, "text.parse_math": False}):
            figure = _figure(table, x, y, [name for name in swept if name != x])
            with replacing(folder / f"against_{x}.png") as draft:
                figure.savefig(draft, format="png")
