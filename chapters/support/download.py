"""A chapter as a notebook that reads well in any Jupyter, where the site's markup means nothing."""

import ast
import re
from copy import deepcopy
from functools import cache
from pathlib import Path
from textwrap import dedent

import pybtex.database
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

REFERENCES = Path(__file__).parents[1] / "reference/references.bib"
_DIRECTIVE = re.compile(
    r"^(`{3,}|:{3,})\{([\w:-]+)\} ?(.*)\n((?::[\w-]+:.*\n)*)((?s:.*?))^\1$", re.M
)
_ROLE = re.compile(r"\{([\w:]+)\}`([^`]+)`")
_LABEL = re.compile(r"^\([\w-]+\)=\n", re.M)
_LINK_INTO_BOOK = re.compile(r"(?<!!)\[([^\]]+)\]\((?!https?:)[\w./#-]+\)")


def quoted_name(output: NotebookNode) -> str | None:
    """The name under which an output holds a value for the prose, if it does."""
    return output.get("metadata", {}).get("scrapbook", {}).get("name")


def readable(executed: NotebookNode, path: Path) -> NotebookNode:
    """The same code, with plain Markdown, the numbers filled in, and captions and titles shown."""
    notebook, values = deepcopy(executed), {}
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        for output in filter(quoted_name, cell.outputs):
            values[quoted_name(output)] = ast.literal_eval(next(iter(output.data.values())))
        cell.outputs = [output for output in cell.outputs if not quoted_name(output)]
    cells = []
    for cell in notebook.cells:
        if title := cell.metadata.get("title"):
            cells.append(new_markdown_cell(f"**{title}**"))
        cells.append(cell)
        if caption := cell.metadata.get("mystnb", {}).get("figure", {}).get("caption"):
            cells.append(new_markdown_cell(caption))
        if {"hide-input", "remove-input", "remove-cell"} & set(cell.metadata.get("tags", [])):
            cell.metadata.jupyter = {"source_hidden": True}
    for cell in (cell for cell in cells if cell.cell_type == "markdown"):
        cell.source = plain(cell.source, values, path.parent)
    notebook.cells = cells
    return notebook


def plain(text: str, values: dict[str, str], folder: Path) -> str:
    """MyST as ordinary Markdown. A link to another page keeps only its words."""

    def directive(found: re.Match[str]) -> str:
        _, kind, title, options, body = found.groups()
        if kind == "literalinclude":
            return f"```python\n{_included(folder / title, options)}\n```"
        body = _DIRECTIVE.sub(directive, body).strip()
        if kind == "dropdown":
            return f"<details><summary>{title}</summary>\n\n{body}\n\n</details>"
        name = "" if kind == "admonition" else kind.removeprefix("prf:").capitalize()
        heading = ": ".join(filter(None, [name, title]))
        return "\n".join(f"> {line}" for line in [f"**{heading}**", "", *body.splitlines()])

    def role(found: re.Match[str]) -> str:
        kind, content = found.groups()
        if kind == "glue:text":
            return values.get(content, found[0])  # the build reports one that is missing
        if kind.startswith("cite"):
            authors, year = _cited(content)
            return f"{authors} ({year})" if kind == "cite:t" else f"({authors}, {year})"
        return f"`{content}`"

    text = _ROLE.sub(role, _DIRECTIVE.sub(directive, _LABEL.sub("", text)))
    return _LINK_INTO_BOOK.sub(r"\1", text)


def _included(path: Path, options: str) -> str:
    """A file's source, or that of the function or method that the options name."""
    source = path.read_text(encoding="utf-8")
    if not (wanted := re.search(r":pyobject: (\S+)", options)):
        return source
    node = ast.parse(source)
    for name in wanted[1].split("."):
        node = next(child for child in node.body if getattr(child, "name", "") == name)
    return dedent(ast.get_source_segment(source, node, padded=True))


@cache
def _cited(key: str) -> tuple[str, str]:
    entry = pybtex.database.parse_file(REFERENCES).entries[key]
    names = [" ".join(person.last_names).strip("{}") for person in entry.persons["author"]]
    return f"{names[0]} et al." if len(names) > 2 else " and ".join(names), entry.fields["year"]
