"""The README's example runs, and its figures are the stored ones."""

import re

import pandas as pd
from scipy.stats import gmean

from support import comparison
from tfot.book import CHAPTERS, DATA

README = (CHAPTERS.parent / "README.md").read_text(encoding="utf-8")


def test_the_example_forecasts_its_target():
    exec(re.search(r"```python\n(.*?)```", README, re.S)[1], names := {})
    assert abs(names["trajectory"].mean(102.5)[0] - 3 * 102.5) < 5


def test_the_headline_figures_are_current():
    error = comparison.stored().armse["filtered"].unstack()[list(comparison.PAPER)]
    real = pd.read_csv(DATA / "recordings.csv", index_col=["measure", "tracker", "recording"])
    real = real.rmse.unstack().drop(columns="uav")
    ratios = [error.loc["Adaptive"] / error.loc[peer] for peer in ("raw", "IMM")]
    ratios += [
        real.loc[m, "Adaptive"] / real.loc["filtered", "raw"] for m in ("filtered", "smoothed")
    ]
    assert re.findall(r"\| (0\.\d\d) \|", README) == [f"{gmean(ratio):.2f}" for ratio in ratios]


def test_every_link_leads_to_a_file():
    links = re.findall(r"\]\((?!https)(.*?)\)", README)
    assert len(links) > 10 and all((CHAPTERS.parent / link).exists() for link in links)
