"""The README's example runs, and its figures are the book's."""

import re

import nbformat
import pytest

import tfot
from support import download, quotes
from tfot.book import CHAPTERS

ROOT = CHAPTERS.parent
README = (ROOT / "README.md").read_text(encoding="utf-8")


def test_the_example_scores_its_tracker():
    exec(re.search(r"```python\n(.*?)```", README, re.S)[1], names := {})
    table = names["table"]
    assert list(table.tracker[-2:]) == ["line"] * 2 and table.ratio.between(0.5, 5).all()


@pytest.mark.parametrize(
    ("claim", "chapter", "name"),
    [
        (r"typical factor of (\S+)\. ", "reproduction", "stated_miss"),
        (r"all eight, by up to (\S+),", "reproduction", "moved_widest"),
        (r"and (\S+) at worst", "joint", "chosen_worst"),
        (r"hold the truth only (\S+ to \S+) of", "curve", "cover_five"),
        (r"mixture has (\S+) times the error of one", "joint", "chosen_mean"),
        (r"its smoother had (\S+) times", "fusion", "held_smoother"),
        (r"its intervals covered (\S+)\. ", "fusion", "held_coverage"),
    ],
)
def test_a_figure_in_the_prose_is_its_chapters(claim, chapter, name):
    computed = quotes.computed(nbformat.read(CHAPTERS / f"{chapter}.ipynb", 4))
    assert re.search(claim, " ".join(README.split()))[1] == computed[name]


def test_the_citations_and_the_links_to_the_package_have_its_version():
    assert f"\nversion: {tfot.__version__}\n" in (ROOT / "CITATION.cff").read_text()
    assert f"Version {tfot.__version__}}}" in (CHAPTERS / "reference/bibliography.md").read_text()
    for page in ("index.ipynb", "reference/running.md", "own_tracker.ipynb"):
        named = re.findall(r"tfot-\d[\w.-]+", (CHAPTERS / page).read_text(encoding="utf-8"))
        assert named and set(named) <= {download.WHEEL, f"tfot-{tfot.__version__}.tar.gz"}


def test_every_link_leads_to_a_file():
    links = re.findall(r'(?:\]\(|src=")(?!https)(.*?)[)"]', README)
    assert len(links) > 10 and all((CHAPTERS.parent / link).exists() for link in links)
