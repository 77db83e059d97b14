"""tfot installed into a fresh environment and used outside the checkout. Needs a package index."""

import os
import subprocess
import sys

import pandas as pd
import pytest

from tfot.book import CHAPTERS, DATA

pytestmark = pytest.mark.install
ROOT = CHAPTERS.parent
CHECK = """
import importlib.util, pathlib, tfot
assert pathlib.Path(tfot.__file__).with_name("py.typed").exists()
assert "site-packages" in tfot.__file__ and not importlib.util.find_spec("sphinx")
assert tfot.TFoT().run([0, 1], [[0], [2]]).mean[1, 0].round(9) == 2
"""


def test_a_wheel_tracks_and_a_git_url_with_the_extra_sweeps(tmp_path):
    scripts = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    environment = os.environ | {"PATH": f"{scripts}{os.pathsep}{os.environ['PATH']}"}
    environment.pop("PYTHONPATH", None)

    def run(program, *arguments, status=0):
        command = [scripts / program, *arguments]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == status, done.stderr
        return done

    install = "python", "-m", "pip", "install", "-c", ROOT / "constraints.txt"
    run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)
    run(os.environ.get("TFOT_PYTHON", sys.executable), "-m", "venv", "env")
    run(*install, next(tmp_path.glob("*.whl")))
    run("python", "-c", CHECK)
    run("tfot", "track", DATA / "ferries.csv", "--out", "estimates.csv", "--plot", "plot.png")
    assert len(pd.read_csv(tmp_path / "estimates.csv")) == len(pd.read_csv(DATA / "ferries.csv"))
    run("tfot", "notebook")
    sweep = ["sweep", "experiment.ipynb", "--out", "swept", "-p", "window=3,5"]
    sweep += ["-p", "trials=2", "-p", "trackers=T-FoT"]
    assert "tfot[sweep]" in run("tfot", *sweep, status=2).stderr

    run("python", "-m", "pip", "uninstall", "--yes", "tfot")
    run(*install, f"tfot[sweep] @ git+{ROOT.as_uri().replace('//', '//localhost', 1)}")
    run("python", "-c", CHECK)
    run("tfot", *sweep)
    assert list(pd.read_csv(tmp_path / "swept/results.csv").window) == [3, 5]
