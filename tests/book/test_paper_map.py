"""The page that maps the paper to the book is complete, and names code that exists."""

import re
from pkgutil import resolve_name

from tfot.book import CHAPTERS

PAGE = (CHAPTERS / "reference/paper.md").read_text(encoding="utf-8")


def test_every_equation_has_one_row():
    spans = re.findall(r"^\| \((\d+)\)(?:(?:,| to) \((\d+)\))? \|", PAGE, re.M)
    listed = [n for first, last in spans for n in range(int(first), int(last or first) + 1)]
    assert listed == list(range(1, 45))


def test_every_name_is_in_the_package():
    names = re.findall(r"`(\w+\.[\w.]+)`", PAGE)
    assert len(names) > 30 and all(resolve_name(f"tfot.{name}") for name in names)
