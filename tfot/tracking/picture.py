"""The picture of a tracked recording, from which to judge whether to trust it."""

import warnings
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tfot import plots
from tfot.checks import Array
from tfot.tracking.estimate import Tracked
from tfot.tracking.geodesy import Plane, middle
from tfot.tracking.recording import Recording
from tfot.tracking.report import size

MOST_POINTS = 20_000  # of each kind, in a panel
CLOSE = 45  # fixes in the close view


def _thinned(rows: Array) -> Array:
    return rows[:: len(rows) // MOST_POINTS + 1]


def _panel(ax: Axes, line: Array, fixes: Array, outlier: Array, view: Array, ratio: float) -> Array:
    """Draw the track and the fixes, and return the limits, which hold the points in ``view``.

    A ``ratio`` of height to width puts both axes on one scale. An outlier beyond the limits is
    marked on the edge.
    """
    view = view[np.isfinite(view).all(axis=1)]
    low, high = (view.min(axis=0), view.max(axis=0)) if len(view) else np.zeros((2, 2))
    half = 0.55 * np.where(
        high > low, high - low, 1e-9 if ratio and np.ptp([0, *high - low]) else 1
    )
    half = np.max(half / [1, ratio]) * np.array([1, ratio]) if ratio else half
    ends = (low + high) / 2 + [-half, half]
    ax.set(xlim=ends[:, 0], ylim=ends[:, 1], box_aspect=ratio or None)
    style = plots.look("measurements", label="fixes", markersize=3.5, rasterized=True)
    ax.plot(*_thinned(fixes[~outlier]).T, **style)
    ax.plot(*line.T, color=plots.BLUE, label="track", rasterized=len(line) > MOST_POINTS)
    style = {"color": plots.RED, "clip_on": False, "in_layout": False, "markeredgewidth": 1.5}
    ax.plot(*_thinned(fixes[outlier]).clip(*ends).T, "x", label="set aside", markersize=6, **style)
    return ends


def _on_one_map(recording: Recording, tracked: Tracked, rows: slice) -> tuple[list[Array], dict]:
    """The fixes, their estimates and the table's positions around one track, and the labels."""
    path = tracked.table.iloc[:, 2:4].to_numpy()
    if not recording.geographic:
        return [tracked.fixes[:, :2], tracked.fitted[:, :2], path], {"xlabel": "x", "ylabel": "y"}
    known = recording.positions[rows][~np.isnan(recording.positions[rows, 0])]
    plane = Plane(*middle(*known[:: len(known) // 50 + 1, :2].T))
    own = Plane(*tracked.centres.repeat(np.diff(recording.bounds), axis=0).T)
    places = recording.positions.T, own.ground(tracked.fitted[:, :2]), path.T
    metres = [plane.project(*angles[:2]) for angles in places]
    unit, scale = ("km", 1000) if np.nanmax(np.abs(metres[2]), initial=0) > 5000 else ("m", 1)
    east = f"{unit} east of {plane.latitude:.3f}°, {plane.longitude:.3f}°"
    return [points / scale for points in metres], {"xlabel": east, "ylabel": f"{unit} north"}


def _maps(ax: dict[str, Axes], recording: Recording, tracked: Tracked, rows: slice) -> None:
    """Every track, and closely the stretch of one where the fixes were moved most."""
    (fixes, fitted, path), labels = _on_one_map(recording, tracked, rows)
    line = np.insert(path, tracked.breaks, np.nan, axis=0)
    _panel(ax["map"], line, fixes, tracked.outlier, np.r_[path, fixes[~tracked.outlier]], 1.1)
    count = min(CLOSE, (rows.stop - rows.start) // 4 + 1)
    moves = pd.Series(tracked.moves[rows]).fillna(0) ** 0.5  # so that no single fix decides
    stop = rows.start + int(moves.rolling(count).mean().argmax()) + 1
    near = slice(stop - count, stop)
    aside = tracked.outlier[near]
    ties = np.stack([fixes[near], fitted[near], np.nan * fixes[near]], axis=1).reshape(-1, 2)
    ax["close"].plot(*ties.T, color=plots.GREY, linewidth=0.5)
    ends = _panel(
        ax["close"], line, fixes[near], aside, np.r_[fitted[near], fixes[near][~aside]], 0.6
    )
    ax["map"].plot(ends[[0, 1, 1, 0, 0], 0], ends[[0, 0, 1, 1, 0], 1], color="black", linewidth=0.6)
    tracks = "The track" if len(recording.names) == 1 else f"{len(recording.names):,} tracks"
    ax["map"].set(title=tracks, **labels)
    ax["close"].set(
        title="The box, where the fixes were moved most",
        xlabel=labels["xlabel"].split(" of")[0],
        ylabel=labels["ylabel"],
    )


def _draw(recording: Recording, tracked: Tracked) -> Figure:
    """The panels against time show the longest track."""
    which, dim = int(np.diff(recording.bounds).argmax()), len(recording.axes)
    rows, figure = recording.tracks[which], Figure(figsize=(9.5, 6.4 if dim == 3 else 5.4))
    layout: Any = [["map", "close"], ["map", "moves"]] if dim > 1 else [["moves"]]
    layout += [[*layout[0][:-1], "last"]] * (dim != 2)
    ax = figure.subplot_mosaic(layout, height_ratios=[1.6 if "close" in r else 1 for r in layout])
    t, outlier, moves = recording.seconds[rows], tracked.outlier[rows], tracked.moves[rows]
    if dim > 1:
        _maps(ax, recording, tracked, rows)
    if dim != 2:
        unit = recording.altitude_unit
        fixes, line = (np.c_[t, y[rows, -1] / unit] for y in (tracked.fixes, tracked.fitted))
        _panel(ax["last"], _thinned(line), fixes, outlier, line, 0)
        ax["last"].set(xlabel="time (s)", ylabel=recording.axes[-1])
    reach = (1.96 if dim == 1 else 1.73) * tracked.deviation[rows]  # the radius that holds 95%
    ends = _panel(
        ax["moves"],
        np.c_[t, t][:0],
        np.c_[t, moves],
        outlier,
        np.c_[np.r_[t, 0], np.r_[moves, 0]],
        0,
    )
    plots.band(ax["moves"], _thinned(t), (0 * _thinned(t), _thinned(reach)))
    typical, metres = pd.Series(moves).median(), " m" * recording.geographic
    ax["moves"].set_yscale(
        "symlog", linthresh=10 ** np.ceil(np.log10(typical if typical > 0 else 1))
    )
    ax["moves"].set(
        ylim=(0, 1.5 * ends[1, 1]), xlabel="time (s)", ylabel="moved" + " (m)" * bool(metres)
    )
    ax["moves"].yaxis.set_major_formatter("{x:g}")
    whose = f" of {str(recording.names[which])[:20]}" * (len(recording.names) > 1)
    title = f"The fixes{whose} were typically moved {size(typical)}{metres}"
    ax["moves"].set_title(f"{title}; {outlier.sum():,} set aside", parse_math=False)
    plots.legend(figure)
    return figure


def save(recording: Recording, tracked: Tracked, path: Path, suffix: str) -> None:
    with mpl.rc_context(plots.STYLE), warnings.catch_warnings(action="ignore"):  # of missing glyphs
        _draw(recording, tracked).savefig(path, format=suffix[1:])
