import subprocess
import sys

import pytest

import tfot
from tfot.book import CHAPTERS
from tfot.cli import main


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "tfot", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "track" in done.stdout and "argparse" in done.stderr and "numpy" not in done.stderr


def test_the_notebook_is_copied_but_never_over_a_file(tmp_path):
    assert [main(["notebook", str(tmp_path)]) for _ in range(2)] == [0, 2]
    assert (tmp_path / "experiment.ipynb").read_bytes() == (
        CHAPTERS / "experiment.ipynb"
    ).read_bytes()


@pytest.mark.parametrize("name", tfot.__all__)
def test_each_public_name_loads_and_is_in_the_reference(name):
    assert getattr(tfot, name).__doc__
    assert f":: tfot.{name}" in (CHAPTERS / "reference/api.md").read_text()
