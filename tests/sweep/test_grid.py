import pytest

from tfot.cli import main
from tfot.sweep.grid import expand, read_grids


def test_values_are_read_as_python_would():
    grids = read_grids(["a=1,2.5,1e-3,no,None,true,007", "b=[1,2],{c: 3}"])
    assert grids == [{"a": [1, 2.5, 0.001, "no", None, True, "007"], "b": [[1, 2], {"c": 3}]}]


def test_options_override_a_file_and_repeats_run_once(tmp_path):
    (tmp_path / "grid.yaml").write_text("- {a: [1, 2], b: 0}\n- {a: [2, 3], b: 5}")
    points = expand(read_grids(["b=9"], tmp_path / "grid.yaml"))
    assert points == [{"a": 1, "b": 9}, {"a": 2, "b": 9}, {"a": 3, "b": 9}]


MANY = ",".join(map(str, range(3000)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-p", "holt=1"], "no parameter 'holt'; did you mean 'hold'"),
        (["-p", "a"], "name=value"),
        (["-p", "a="], "no values"),
        (["-p", "a=1", "-p", "a=2"], "twice"),
        (["-p", "a=[1"], "cannot read"),
        (["-p", f"a={MANY}", "-p", f"hold={MANY}", "-p", f"die={MANY}"], "27,000,000,000 points"),
        (["--grid", "absent.yaml"], "absent.yaml: No such file"),
    ],
)
def test_a_bad_grid_is_refused_before_anything_runs(toy, capsys, options, message):
    assert main(toy.arguments(*options)) == 2
    assert message in capsys.readouterr().err
    assert not toy.out.exists()
