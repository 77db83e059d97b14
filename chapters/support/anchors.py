"""Places that links and the search can reach: the paper's equations, and the package's names.

The chapters are plain Markdown, so that they read well in any viewer. This adds the site's markup.
"""

import re

# An equation's place is the formula that has its number, or else a paragraph with this anchor.
_ANCHOR = re.compile(r'<a id="eq-(\d+)"></a>')
_TAG = re.compile(r"\\tag\{(\d+)\}")
_LINK = re.compile(r"\]\([\w./]*#(eq-\d+|tfot\.[\w.]+)\)")
_DOWNLOAD = re.compile(r"\[([^\]]+)\]\(((?:\.\./)+downloads/[\w.-]+)\)")  # made after the pages
# Sphinx's search ignores numbers, except in entries of the index.
_SPELLINGS = ("({})", "eq. {}", "eq {}", "eq. ({})", "equation {}", "equation ({})")


def _marked(block: str) -> str:
    numbers = _ANCHOR.findall(block) + _TAG.findall(block)
    if not numbers:
        return block
    entries = "".join(f"   {spelling.format(n)}\n" for n in numbers for spelling in _SPELLINGS)
    labels = "".join(f"(eq-{number})=\n" for number in numbers)
    index = f"```{{eval-rst}}\n.. index::\n{entries}```"
    return f"{index}\n\n{labels}::::{{div}} numbered\n{_ANCHOR.sub('', block)}\n::::"


def linked(markdown: str) -> str:
    """Sphinx finds an equation or a name by its label alone, without the file."""
    return _DOWNLOAD.sub(r'<a href="\2" download>\1</a>', _LINK.sub(r"](#\1)", markdown))


def marked(markdown: str) -> str:
    return "\n\n".join(map(_marked, linked(markdown).split("\n\n")))
