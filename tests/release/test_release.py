"""What commit 1e507f1 released keeps working.

The folder ``1e507f1`` holds what that commit made, and is never regenerated: a list of its public
surface, a user's copy of the experiment notebook, and a sweep of ``throw.ipynb``.
"""

import inspect
import json
import shutil
from dataclasses import is_dataclass
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest

import tfot
from tfot.book import CHAPTERS
from tfot.cli import main, parser

RELEASED = Path(__file__).parent / "1e507f1"
FLAT = "time,x,y,z\n0,0,0,0\n1,1,2,1\n2,2,4,2\n3,3,6,3\n"
GEOGRAPHIC = "id,time,lat,lon,alt\n" + "".join(
    f"a,2024-01-05T10:00:0{i}Z,47.000{i},8.000{i},40{i}\n" for i in range(4)
)


def default(parameter):
    if parameter.default is parameter.empty:
        return "required"
    return "a function" if callable(parameter.default) else repr(parameter.default)


def signature(function):
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, default(p)] for p in found]


def signatures():
    found = {}
    for name in tfot.__all__:
        item = getattr(tfot, name)
        if not inspect.isabstract(item):
            found[name] = signature(item)
        for member, method in inspect.getmembers(item, inspect.isfunction):
            if not member.startswith("_") or member in ("__call__", "__add__"):
                found[f"{name}.{member}"] = signature(method)
    return found


def options():
    commands = next(action.choices for action in parser()._actions if action.choices)
    return {
        f"{name} {flag}": [action.nargs, action.required, str(action.default)]
        for name, command in commands.items()
        for action in command._actions
        for flag in action.option_strings or [action.dest]
    }


def parameters():
    found = {}
    for path in sorted(CHAPTERS.glob("*.ipynb")):
        for cell in nbformat.read(path, 4).cells:
            if "parameters" in cell.metadata.get("tags", []):
                exec(cell.source, {}, values := {})
                found |= {f"{path.stem} {name}": repr(value) for name, value in values.items()}
    return found


@pytest.fixture(scope="module")
def released():
    return json.loads((RELEASED / "surface.json").read_text())


def test_every_released_call_still_binds(released):
    now = signatures()
    for name, before in released["signatures"].items():
        by_position = [p for p in before if p[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[name][: len(by_position)] == by_position, name
        assert all(p in now[name] for p in before), name
        assert all(p[2] != "required" for p in now[name] if p not in before), name


def test_the_classes_keep_their_kinship_and_attributes():
    for tracker in (tfot.TFoT, tfot.GPMT, tfot.TFoTGP, tfot.TFoTStP, tfot.Adaptive):
        assert issubclass(tracker, tfot.Tracker)
    assert issubclass(tfot.TFoTStP, tfot.TFoTGP) and is_dataclass(tfot.Estimates)
    kernel = tfot.RBF(2, 3) + tfot.White(1)
    assert isinstance(kernel, tfot.Kernel) and kernel.variance == 3
    assert tfot.RBF(2, 3).length_scale == 3 and {tfot.RBF(2, 3)} == {tfot.RBF(2, 3)}
    assert kernel([0, 3]) == pytest.approx(np.array([[3, 2 / np.e**0.5], [2 / np.e**0.5, 3]]))
    assert kernel([0], [0]) == 2
    for tracker in (tfot.Adaptive(kernel), tfot.TFoTGP(kernel, learner="rgp")):
        trajectory = tracker.update(0, [1, 2])
        assert isinstance(trajectory, tfot.Trajectory) and not trajectory.outlier


@pytest.mark.parametrize("kind, present", [("options", options), ("parameters", parameters)])
def test_options_and_notebook_parameters_keep_their_defaults(released, kind, present):
    now = present()
    assert {name: now.get(name) for name in released[kind]} == released[kind]


@pytest.mark.parametrize("method", ["adaptive", "tfot", "gpmt", "tfot-gp", "tfot-stp"])
@pytest.mark.parametrize(
    "text, header",
    [
        (FLAT, "track,time,x,y,z,x_std,y_std,z_std,x_velocity,y_velocity,z_velocity,outlier"),
        (
            GEOGRAPHIC,
            "track,time,latitude,longitude,altitude,east_std,north_std,altitude_std,"
            "east_velocity,north_velocity,altitude_velocity,outlier",
        ),
    ],
    ids=["flat", "geographic"],
)
def test_the_output_columns(tmp_path, method, text, header):
    source, out = tmp_path / "in.csv", tmp_path / "out.csv"
    source.write_text(text)
    assert main(["track", str(source), "--method", method, "--out", str(out)]) == 0
    assert out.read_text().splitlines()[0] == header
    assert list(tfot.track(source, method=method, report=None)) == header.split(",")


def test_a_users_copy_of_the_experiment_runs_and_sweeps(tmp_path):
    notebook = shutil.copy(RELEASED / "experiment.ipynb", tmp_path)
    arguments = ["sweep", notebook, "-p", "trials=2", "-p", "duration=20", "--jobs", "1"]
    assert main([*arguments, "--out", str(tmp_path / "out")]) == 0
    table = pd.read_csv(tmp_path / "out/results.csv")
    assert list(table.tracker) == ["GPMT", "T-FoT", "T-FoT-GP", "T-FoT-StP", "Adaptive"]
    scores = table[["armse", "armse_se", "coverage", "armse_axis", "raw_armse"]]
    assert (scores > 0).all(axis=None)


def test_the_released_sweep_folder_opens_whole(tmp_path):
    shutil.unpack_archive(RELEASED / "sweep.zip", out := tmp_path / "out")
    before = pd.read_csv(out / "results.csv")
    notebooks = {path: path.read_bytes() for path in (out / "notebooks").iterdir()}
    grid = ["-p", "speed=10,20", "-p", "angle=30,45"]
    assert main(["sweep", str(RELEASED / "throw.ipynb"), *grid, "--out", str(out)]) == 0
    columns = list(before.drop(columns="point"))
    pd.testing.assert_frame_equal(pd.read_csv(out / "results.csv")[columns], before[columns])
    assert len(notebooks) == 4 and all(path.read_bytes() == notebooks[path] for path in notebooks)
