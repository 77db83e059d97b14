"""Figures that a reader can play with. Every frame is drawn when the book is built."""

import base64
import io
import json
from collections.abc import Callable, Mapping, Sequence
from html import escape
from itertools import product
from pathlib import Path
from typing import Any

from IPython.display import HTML
from matplotlib.figure import Figure


def widget(name: str, html: str, script: str, data: Any) -> HTML:
    """A figure with its own style and script, so that it works in a notebook as on the site.

    The file ``script`` holds one function, which is called with the figure's element and the data.
    """
    style, code = (Path(__file__).with_name(f).read_text("utf-8") for f in ("player.css", script))
    given = json.dumps(data).replace("</", "<\\/")
    return HTML(
        f'<style>{style}</style><div class="player" id="{name}">{html}</div>'
        f'<script>({code})(document.getElementById("{name}"), {given});</script>'
    )


def picture(figure: Figure, description: str) -> str:
    figure.savefig(buffer := io.BytesIO(), format="webp", dpi=140, pil_kwargs={"quality": 85})
    data = base64.b64encode(buffer.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/webp;base64,{data}">'


def _control(label: str, values: Sequence[Any], start: int) -> str:
    """A menu for words, and a slider for numbers."""
    if isinstance(values[0], str):
        options = "".join(f"<option>{escape(value)}</option>" for value in values)
        return f"<label>{escape(label)} <select>{options}</select></label>"
    slider = f'<input type="range" min="0" max="{len(values) - 1}" value="{start}">'
    return f"<label>{escape(label)} {slider} <output></output></label>"


def player(
    name: str,
    controls: Mapping[str, Sequence[Any]],
    frame: Callable[..., str],
    start: int = 0,
    play: bool = False,
) -> HTML:
    """Controls above a stage that shows ``frame(*values)``. Sliders begin at index ``start``."""
    frames = [frame(*values) for values in product(*controls.values())]
    inputs = "".join(_control(label, values, start) for label, values in controls.items())
    button = '<button type="button">Play</button>' * play
    html = f'<div class="controls">{button}{inputs}</div><div class="stage"></div>'
    return widget(name, html, "player.js", {"values": list(controls.values()), "frames": frames})
