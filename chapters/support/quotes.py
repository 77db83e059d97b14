"""Numbers in the prose that a cell computes.

A cell calls ``quote(name=value)``, and the prose holds ``<span data-quote="name">value</span>``, of
which any viewer shows only the value. ``make refresh`` and the site's build write the values in.
"""

import json
import re

from nbformat import NotebookNode

from tfot.book import QUOTED

SPAN = re.compile(r'<span data-quote="(\w+)">(.*?)</span>')


def computed(notebook: NotebookNode) -> dict[str, str]:
    """The values that the notebook's outputs hold."""
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", []))
    batches = (json.loads(output.get("data", {}).get(QUOTED, "{}")) for output in outputs)
    return {name: value for batch in batches for name, value in batch.items()}


def fill(notebook: NotebookNode, form: str = '<span data-quote="{name}">{value}</span>') -> None:
    """Write the computed values into the prose."""
    values = computed(notebook)

    def written(found: re.Match[str]) -> str:
        if found[1] not in values:
            raise ValueError(f"the prose quotes {found[1]!r}, which no cell computes")
        return form.format(name=found[1], value=values[found[1]])

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = SPAN.sub(written, cell.source)


def settle(notebook: NotebookNode) -> None:
    """Leave only the values, with no trace of where they came from."""
    fill(notebook, "{value}")
    drop_outputs(notebook)


def drop_outputs(notebook: NotebookNode) -> None:
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [out for out in cell.outputs if QUOTED not in out.get("data", {})]
