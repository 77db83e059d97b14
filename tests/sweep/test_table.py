"""The table says what the kernel held and what the notebook found, and nothing else."""

import csv
import datetime
import json

import nbformat
import numpy as np
import pandas as pd
import pypdf
import pytest
from nbformat import v4

import tfot
from tfot.sweep import inside, plot


@pytest.fixture
def rows(monkeypatch):
    """The rows that a kernel would report for a value of ``results``."""
    shown = []
    monkeypatch.setattr("IPython.display.display", lambda data, raw: shown.append(data))

    def report(results):
        inside.report({"results": results}, {})
        return json.loads(shown.pop()[inside.MIME])["rows"]

    return report


def test_rows_name_the_values_that_the_kernel_held(toy, capsys):
    left = v4.new_code_cell("speed = 99\nseed = 99", metadata={"tags": ["injected-parameters"]})
    settings = "speed, seed = 10, 0\ntwice = 2 * speed\nn = 1\nn += 1"
    body = "results = {'ran': [speed, seed, twice, n]}\nseed = -1"
    toy.write(left, body, settings=settings)
    toy.path.with_name("grid.yaml").write_text("[{}, {seed: 3}, {n: 1}]")
    assert toy.sweep("--grid", str(toy.path.with_name("grid.yaml"))) == 0
    table, held = toy.table(), [[10, 0, 20, 2], [10, 3, 20, 2], [10, 0, 20, 1]]
    assert table[["speed", "seed", "twice", "n"]].to_numpy().tolist() == held
    assert table.ran.map(json.loads).tolist() == held
    assert "later changes `seed`" in capsys.readouterr().err
    executed = nbformat.read(toy.out / f"notebooks/{table.point[1]}.ipynb", 4)
    assert [cell.source for cell in executed.cells] == [settings, "# Parameters\nseed = 3\n", body]


@pytest.mark.parametrize(
    ("results", "expected"),
    [
        ({"e": 0.1, "curve": np.arange(5000)}, [{"e": 0.1, "curve": list(range(5000))}]),
        ([{"m": np.eye(2)}, {"n": np.int64(2**62)}], [{"m": [[1, 0], [0, 1]]}, {"n": 2**62}]),
        (pd.Series({"a": 1, "b": {"c": np.True_}}), [{"a": 1, "b": {"c": True}}]),
        (pd.DataFrame({"n": [2**62 + 1], "x": [0.5]}), [{"n": 2**62 + 1, "x": 0.5}]),
        (pd.DataFrame({"x": [pd.NA]}, index=["mean"]), [{"index": "mean", "x": None}]),
        (pd.DataFrame({"x": [1]}, index=pd.Index([7], name="k")), [{"k": 7, "x": 1}]),
        (pd.DataFrame({"x": [np.ones(2000)]}), [{"x": [1] * 2000}]),
        ({"t": np.array(["2024-01-05"], "M8[ns]")}, [{"t": ["2024-01-05T00:00:00.000000000"]}]),
        ({"d": datetime.date(2024, 1, 5), "z": np.cdouble(1j)}, [{"d": "2024-01-05", "z": "1j"}]),
        ({"fit": {"model": tfot.White(2)}}, [{"fit": {"model": "White(variance=2)"}}]),
        ([(1, 2), (3, 4)], [{"0": 1, "1": 2}, {"0": 3, "1": 4}]),
    ],
)
def test_results_stay_whole(rows, results, expected):
    assert rows(results) == expected


@pytest.mark.parametrize(
    ("results", "message"),
    [
        (pd.DataFrame([[1, 2]], columns=["x", "x"]), "two entries named 'x'"),
        ({1: 0, "1": 0}, "two entries named '1'"),
        (3.5, "must be a dict"),
    ],
)
def test_results_that_cannot_stay_whole_are_refused_by_name(rows, results, message):
    with pytest.raises((TypeError, ValueError), match=message):
        rows(results)


@pytest.mark.slow
def test_a_notebook_that_stops_halfway_has_failed(toy):
    ways = "import sys\nresults = {'x': 1}\n[sys.exit, lambda: sys.exit(0), exit, int][a]()"
    toy.write(ways, "results = {'x': 2}")
    assert toy.sweep("-p", "a=0,1,2,3") == 1
    assert toy.table()[["a", "x"]].to_numpy().tolist() == [[3, 2]]
    failures = toy.table("failures.csv")
    assert failures.a.tolist() == [0, 1, 2] and "exited before its end" in failures.error[0]


def test_the_versions_are_the_kernels(toy, install_kernel, tmp_path):
    (other := tmp_path / "site/numpy-0.0.7.dist-info").mkdir(parents=True)
    (other / "METADATA").write_text("Name: numpy\nVersion: 0.0.7")
    install_kernel("other", PYTHONPATH=str(other.parent))
    assert toy.sweep("--kernel", "other") == 0
    for found in (*toy.records(), json.loads((toy.out / "sweep.json").read_text())):
        assert found["versions"]["numpy"] == "0.0.7"


def test_awkward_text_and_names_reach_the_table_and_the_plot_unharmed(toy):
    texts = ["=1+1", "+1+1", "-1+1", "@SUM(1)", " =1", "\t1"]
    found = {"tracker": "$^$", "y": -1.5, "=h": "a\rb", "point": 7, "stale": 8, "label": "other"}
    found |= {f"t{i}": text for i, text in enumerate(texts)}
    toy.write(f"results = {found!r}", settings="label = ''\npoint = 3")
    assert toy.sweep("-p", r"label='$\bad{$','=2'") == 0
    for name in ("results.csv", "every_point.csv"):
        with (toy.out / name).open(newline="") as file:
            second, first = sorted(csv.DictReader(file), key=lambda row: row["label"], reverse=True)
        assert (first["label"], second["label"]) == (r"$\bad{$", "'=2")
        assert [first[f"t{i}"] for i in range(6)] == [f"'{text}" for text in texts]
        names = "y", "'=h", "point_parameter", "point_result", "stale_result", "label_result"
        assert [first[name] for name in names] == ["-1.5", "a\rb", "3", "7", "8", "other"]
    assert toy.records()[0]["rows"] == [found]
    assert (toy.out / "plots/against_label.png").stat().st_size > 5000


def test_any_table_can_be_drawn(tmp_path):
    table = pd.DataFrame({"a": [None, "$_$"], "b": [1, 2], "tracker": [None, "_"], "y": [1, None]})
    plot.draw(table.assign(y_se=["none", -1]), ["a", "b"], ["a", "b"], tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["against_a.png", "against_b.png"]


def test_the_chosen_result_is_plotted_as_pdf_too_and_as_a_heat_map(toy, capsys):
    toy.write("results = {'first': a, 'second': 1000 * a * b}", settings="a, b = 1, 1")
    grid = "-p", "a=1,2", "-p", "b=3,4"
    assert toy.sweep(*grid, "--plot", "third") == 2
    assert "numeric result (first, second)" in capsys.readouterr().err
    assert toy.sweep(*grid, "--plot", "second") == 0
    assert "0 run, 4 reused" in capsys.readouterr().err
    for name in ("a", "b", "a_and_b"):
        text = pypdf.PdfReader(toy.out / f"plots/against_{name}.pdf").pages[0].extract_text()
        assert "second" in text and "8000" in text and "first" not in text


def test_a_list_with_a_row_for_each_value_is_plotted_as_if_swept(tmp_path):
    table = pd.DataFrame({"at": "[0, 1]", "at_result": [0, 1], "y": [1, 2]})
    plot.draw(table, ["at"], [], tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["against_at.png"]
