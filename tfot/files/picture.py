"""The plot of a tracked recording: a map of every track, and the longest one axis by axis."""

import warnings
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.figure import Figure

from tfot import plots
from tfot.checks import Array
from tfot.files.estimate import Tracked
from tfot.files.geodesy import Plane, middle
from tfot.files.recording import Recording

MOST_POINTS = 20_000  # of each kind, in a panel


def _thinned(rows: Array) -> Array:
    return rows[:: len(rows) // MOST_POINTS + 1]


def _fixes(ax: Axes, points: Array, outlier: Array) -> None:
    """Draw within the present limits. An outlier beyond them is marked on the edge."""
    low, high = np.transpose([ax.get_xlim(), ax.get_ylim()])
    style = plots.look("measurements", label="fixes", markersize=3, zorder=1, rasterized=True)
    ax.plot(*_thinned(points[~outlier]).T, **style, scalex=False, scaley=False)
    flagged = _thinned(points[outlier]).clip(low, high).T
    style = {"color": plots.RED, "label": "outliers", "clip_on": False, "in_layout": False}
    ax.plot(*flagged, "x", **style, scalex=False, scaley=False)


def _map(ax: Axes, recording: Recording, tracked: Tracked, longest: slice) -> Array:
    """Draw the estimates, and return the fixes on the same map."""
    table, fixes = tracked.table, recording.positions[:, :2]
    mean, std = table.iloc[:, 2:4].to_numpy(), table.filter(like="_std").to_numpy()[:, :2]
    ax.set(xlabel=recording.axes[0], ylabel=recording.axes[1])
    if recording.geographic:
        known = fixes[longest][~np.isnan(fixes[longest, 0])]
        plane = Plane(*middle(*known[:: len(known) // 50 + 1].T))
        fixes, mean = plane.project(*fixes.T), plane.project(*mean.T)
        unit = "km" if np.nanmax(np.abs(mean), initial=0) > 5000 else "m"
        fixes, mean, std = (a / (1000 if unit == "km" else 1) for a in (fixes, mean, std))
        place = f"{plane.latitude:.3f}°, {plane.longitude:.3f}°"
        ax.set(xlabel=f"{unit} east of {place}", ylabel=f"{unit} north")
    starts = np.flatnonzero(table["track"].ne(table["track"].shift()))[1:]
    step = len(mean) // (5 * MOST_POINTS) + 1
    paths = [path[::step] for path in np.split(mean, starts)]
    ax.add_collection(LineCollection(paths, color=plots.BLUE, linewidth=1.1, rasterized=True))
    ax.set_aspect("equal", "datalim")
    ax.autoscale_view()
    some = slice(None, None, len(mean) // 300 + 1)
    widths = 2 * 2.448 * np.nan_to_num(std[some].T)  # the ellipse that holds 95%
    ellipses = EllipseCollection(
        widths[0],
        widths[1],
        0,
        units="xy",
        offsets=mean[some],
        offset_transform=ax.transData,
        color=plots.BLUE,
        alpha=0.1,
        linewidth=0,
    )
    ax.add_collection(ellipses, autolim=False)
    ax.set_title("the track" if len(recording.names) == 1 else f"{len(recording.names):,} tracks")
    return fixes


def _draw(recording: Recording, tracked: Tracked) -> Figure:
    which, dim = int(np.diff(recording.bounds).argmax()), len(recording.axes)
    rows, figure = recording.tracks[which], Figure(figsize=(9, 4.6))
    grid = figure.add_gridspec(dim, 1 + (dim > 1))
    labels = ("east (m)", "north (m)", "altitude") if recording.geographic else recording.axes
    t, outlier = recording.seconds[rows], tracked.outlier[rows]
    for k in range(dim):
        ax = figure.add_subplot(grid[k, -1])
        unit = recording.altitude_unit if k == 2 else 1.0
        misses, half = tracked.misses[rows, k] / unit, 1.96 * tracked.deviations[rows, k] / unit
        ax.plot(t[[0, -1]], [0, 0], color=plots.BLUE, label="estimate")
        plots.band(ax, _thinned(t), (-_thinned(half), _thinned(half)))
        sizes = np.nan_to_num([np.abs(misses) * ~outlier, half])
        reach = 1.5 * max(np.quantile(sizes[0], 0.99), np.quantile(sizes[1], 0.9)) or 1.0
        ax.set(ylabel=labels[k], ylim=(-reach, reach))
        _fixes(ax, np.c_[t, misses], outlier)
        ax.tick_params(labelbottom=k == dim - 1)
        if k == 0:
            name = f", track {str(recording.names[which])[:30]}" * (len(recording.names) > 1)
            ax.set_title(f"fix minus estimate{name}", parse_math=False)
    ax.set_xlabel("time (s)")
    plots.legend(figure)
    if dim > 1:
        fixes = _map(ax := figure.add_subplot(grid[:, 0]), recording, tracked, rows)
        figure.draw_without_rendering()  # which settles the map's limits
        _fixes(ax, fixes, tracked.outlier)
    return figure


def save(recording: Recording, tracked: Tracked, path: Path, suffix: str) -> None:
    with mpl.rc_context(plots.STYLE), warnings.catch_warnings(action="ignore"):  # of missing glyphs
        _draw(recording, tracked).savefig(path, format=suffix[1:])
