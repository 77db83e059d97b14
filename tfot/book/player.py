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

SCRIPT = Path(__file__).with_name("player.js")


def picture(figure: Figure, description: str) -> str:
    figure.savefig(buffer := io.BytesIO(), format="webp", dpi=120, pil_kwargs={"quality": 85})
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
    data = json.dumps({"values": list(controls.values()), "frames": frames}).replace("</", "<\\/")
    inputs = "".join(_control(label, values, start) for label, values in controls.items())
    button = '<button type="button">Play</button>' * play
    return HTML(
        f'<div class="player" id="{name}"><div class="controls">{button}{inputs}</div>'
        f'<div class="stage"></div></div>'
        f'<script>({SCRIPT.read_text()})(document.getElementById("{name}"), {data});</script>'
    )
