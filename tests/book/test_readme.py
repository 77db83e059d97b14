"""The README's example runs, and its figures are the book's."""

import re

import nbformat
import pytest
from scipy.stats import gmean

from tfot.book import CHAPTERS, comparison

README = (CHAPTERS.parent / "README.md").read_text(encoding="utf-8")


def test_the_example_forecasts_its_target():
    exec(re.search(r"```python\n(.*?)```", README, re.S)[1], names := {})
    assert abs(names["trajectory"].mean(102.5)[0] - 3 * 102.5) < 5


def test_the_table_is_current():
    error = comparison.stored().armse["filtered"].unstack()[list(comparison.PAPER)]
    real = comparison.summary(comparison.recordings()).loc["real"]
    ratios = [
        gmean(error.loc[ours] / error.loc[other])
        for ours in ("Adaptive", "Adaptive-learning")
        for other in ("raw", "IMM")
    ]
    ratios += list(real[["filter/raw", "filter/tuned", "smooth/raw", "smooth/tuned"]])
    assert re.findall(r"\| (\d\.\d\d) ", README) == [f"{ratio:.2f}" for ratio in ratios]


@pytest.mark.parametrize(
    ("claim", "chapter", "name"),
    [
        (r"fixes are (\S+) m from", "own_data", "the fixes"),
        (r"track is (\S+) m from", "own_data", "smoothed"),
        (r"typical factor of (\S+)\. ", "reproduction", "stated_miss"),
        (r"factor is (\S+) if", "reproduction", "squared_miss"),
        (r"and (\S+) if the noise's", "reproduction", "std_miss"),
        (r"variance gives (\S+),", "reproduction", "guess_miss"),
        (r"by at most (\S+)\. ", "reproduction", "widest"),
        (r"`Adaptive` hold the truth (\S+) of", "adaptive", "real_coverage"),
        (r"its smoother has (\S+) of", "fusion", "whole_smoother"),
        (r"`tfot fuse` hold the truth (\S+) of", "fusion", "cover_whole"),
    ],
)
def test_a_figure_in_the_prose_is_its_chapters(claim, chapter, name):
    stored = {}
    for cell in nbformat.read(CHAPTERS / f"{chapter}.ipynb", 4).cells:
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            stored |= re.findall(r"^(.+?) +(\S+)$", data.get("text/plain", ""), re.M)
            if quoted := output.get("metadata", {}).get("scrapbook"):
                stored[quoted.name] = next(iter(data.values())).strip("'")
    assert re.search(claim, " ".join(README.split()))[1] == stored[name]


def test_the_table_of_trackers_is_the_books():
    def rows(text):
        return re.findall(r"^\|.*\|$", text, re.M)

    in_the_book = rows((CHAPTERS / "choosing.md").read_text(encoding="utf-8"))
    assert len(in_the_book) > 4
    assert set(in_the_book) <= set(rows(README.replace("](chapters/", "](")))


def test_every_link_leads_to_a_file():
    links = re.findall(r'(?:\]\(|src=")(?!https)(.*?)[)"]', README)
    assert len(links) > 10 and all((CHAPTERS.parent / link).exists() for link in links)
