"""One look for every figure. The colours are Okabe and Ito's, which suit colour-blind readers."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tfot.checks import Array

BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = (
    "#0072B2 #E69F00 #009E73 #D55E00 #CC79A7 #56B4E9 #808080".split()  # noqa: SIM905
)
STYLE: dict[Any, Any] = {
    "figure.figsize": (8, 3.2),
    "figure.dpi": 130,
    "figure.constrained_layout.use": True,
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": f"cycler(color={[BLUE, ORANGE, GREEN, RED, PURPLE, SKY]})",
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
}
_LOOKS: dict[str, dict[str, Any]] = {
    "truth": {"color": "black", "linewidth": 1.0},
    "measurements": {"color": GREY, "linestyle": "none", "marker": "."},
    "raw": {"color": GREY, "linestyle": ":"},
    "GPMT": {"color": PURPLE, "linestyle": "-."},
    "GPMT-informed": {"color": SKY, "linestyle": (0, (5, 1, 1, 1, 1, 1))},
    "T-FoT": {"color": ORANGE, "linestyle": "--"},
    "T-FoT-GP": {"color": BLUE},
    "T-FoT-StP": {"color": GREEN, "linestyle": (0, (3, 1.5))},
    "Adaptive": {"color": RED},
}


def look(name: str, **changes: Any) -> dict[str, Any]:
    """Keyword arguments that draw the truth, the measurements or a tracker as everywhere else."""
    return {"label": name} | _LOOKS.get(name, {}) | changes


def band(ax: Axes, times: Array, ends: tuple[Array, Array], color: str = BLUE) -> None:
    """Shade a 95% interval."""
    ax.fill_between(times, *ends, color=color, alpha=0.18, linewidth=0, label="95% interval")


def legend(figure: Figure, columns: int = 6) -> None:
    """One legend under all the panels, with each label once, in as many columns as fit."""
    entries = {
        label: handle
        for ax in figure.axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    for rows in range(-(-len(entries) // columns), len(entries) + 1):
        across = -(-len(entries) // max(rows, 1))
        box = figure.legend(entries.values(), entries, loc="outside lower center", ncols=across)
        if across <= 1 or box.get_window_extent().width <= figure.bbox.width:
            break
        box.remove()
