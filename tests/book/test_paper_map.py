"""The page that maps the paper to the book is complete, and names code that exists."""

import re
from pkgutil import resolve_name

import nbformat

from tfot.book import CHAPTERS

PAGE = (CHAPTERS / "reference/paper.md").read_text(encoding="utf-8")


def test_every_equation_has_one_row():
    words = re.sub(r"\[(\(\d+\))\]\(.*?\)", r"\1", PAGE)
    spans = re.findall(r"^\| \((\d+)\)(?:(?:,| to) \((\d+)\))? \|", words, re.M)
    listed = [n for first, last in spans for n in range(int(first), int(last or first) + 1)]
    assert listed == list(range(1, 45))


def test_a_link_to_an_equation_leads_to_a_paragraph_that_names_it():
    links = set(re.findall(r"\]\(\.\./(\S+?)#eq-(\d+)\)", PAGE))
    assert len(links) > 30
    for file, n in links:
        prose = "\n\n".join(cell.source for cell in nbformat.read(CHAPTERS / file, 4).cells)
        (block,) = (b for b in prose.split("\n\n") if f'id="eq-{n}"' in b or rf"\tag{{{n}}}" in b)
        assert f"({n})" in block or r"\tag" in block


def test_every_name_is_in_the_package():
    names = re.findall(r"`(\w+\.[\w.]+)`", PAGE)
    assert len(names) > 30 and all(resolve_name(f"tfot.{name}") for name in names)
