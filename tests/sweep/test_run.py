import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress

import pandas as pd
import pytest
from distributed import Client, LocalCluster

from tfot.book import CHAPTERS
from tfot.cli import main
from tfot.study.experiment import Experiment
from tfot.sweep import notebook, run


def results(folder):
    return pd.read_csv(folder / "results.csv")


def kill(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def test_the_experiment_gives_the_same_numbers_in_any_order_and_on_any_workers(tmp_path):
    expected = Experiment("S2", window=3, trials=4).run("T-FoT").table().iloc[0]
    for windows, jobs in (("3,8", "2"), ("8,3", "1")):
        grid = f"-p scenario=S2 -p window={windows} -p trials=4 -p trackers=T-FoT".split()
        out, path = tmp_path / jobs, str(CHAPTERS / "experiment.ipynb")
        assert main(["sweep", path, *grid, "--jobs", jobs, "--out", str(out)]) == 0
        row = results(out).set_index("window").loc[3]
        assert row[expected.index].to_dict() == expected.to_dict() and row.seed == 0
        assert len(list(out.glob("notebooks/*.ipynb"))) == 2
        assert (out / "plots/against_window.png").stat().st_size > 5000
    assert results(tmp_path / "1")[::-1].reset_index(drop=True).equals(results(tmp_path / "2"))
    manifest = json.loads((out / "sweep.json").read_text())
    assert manifest["format"] == 1 and manifest["versions"]["pandas"] == pd.__version__


def test_a_killed_sweep_redoes_only_what_it_had_not_finished(toy, capsys):
    options = "-p", "a=1,2,4", "-p", "hold=4", "--jobs", "1"
    process = toy.start(*options)
    try:
        toy.wait_for(4)
        assert main(toy.arguments(*options)) == 2
        assert "another sweep is running" in capsys.readouterr().err
    finally:
        kill(process)
    finished = len(list(toy.out.glob("points/*.json")))
    toy.release()
    assert main(toy.arguments(*options)) == 0
    assert finished >= 1 and len(toy.started()) == 3 + (3 - finished)
    assert results(toy.out).inverse.tolist() == [1, 0.5, 0.25]


def test_a_result_is_reused_only_for_the_same_notebook_parameters_and_code(toy, monkeypatch):
    def starts(*options):
        assert main(toy.arguments(*options)) == 0
        return len(toy.started())

    assert starts() == 1
    assert starts("-p", "a=1") == 1
    assert starts("-p", "a=2") == 2
    toy.write("print(a, file=open(log, 'a'), flush=True); results = [{'b': 1}, {'b': 2}]")
    assert starts() == 3 and results(toy.out).b.tolist() == [1, 2]
    for module in (run, notebook):
        monkeypatch.setattr(module, "code_digest", lambda: "edited")
    assert starts() == 4


def test_a_failing_point_loses_no_other_and_a_dead_kernel_is_retried(toy, capsys):
    assert main(toy.arguments("-p", "a=0,2", "-p", "die=2")) == 1
    assert "failed at a=0 die=2: ZeroDivisionError" in capsys.readouterr().err
    assert toy.started() == [0, 2, 2] and results(toy.out).inverse.tolist() == [0.5]
    assert pd.read_csv(toy.out / "failures.csv").a.tolist() == [0]
    assert len(list(toy.out.glob("notebooks/*.failed.ipynb"))) == 1


def test_a_kernel_that_fails_to_start_is_retried(toy, monkeypatch):
    real, faults = notebook._papermill, [RuntimeError("Kernel died before replying")]

    def racing(*arguments):
        if faults:
            raise faults.pop()
        real(*arguments)

    monkeypatch.setattr(notebook, "_papermill", racing)
    assert main(toy.arguments()) == 0 and toy.started() == [1] and not faults


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [("results.csv", "mine", "no sweep made"), ("sweep.json", '{"format": 99}', "format 99")],
)
def test_a_foreign_folder_is_left_alone(toy, capsys, name, text, message):
    toy.out.mkdir()
    (toy.out / name).write_text(text)
    assert main(toy.arguments()) == 2 and message in capsys.readouterr().err
    assert [(path.name, path.read_text()) for path in toy.out.iterdir()] == [(name, text)]


def test_dask_survives_a_killed_worker_and_needs_no_shared_notebook(toy, tmp_path):
    with ExitStack() as stack:
        cluster = LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0")
        address = stack.enter_context(cluster).scheduler_address

        def worker(name):
            (tmp_path / name).mkdir()
            command = [sys.executable, "-m", "distributed.cli.dask_worker", address]
            command += ["--no-nanny", "--no-dashboard", "--nthreads", "1", "--host", "127.0.0.1"]
            process = subprocess.Popen(command, cwd=tmp_path / name, start_new_session=True)
            stack.callback(kill, process)
            return process

        doomed = worker("first")
        sweep = toy.start("-p", "a=1,2,4", "-p", "hold=2", "--scheduler", address)
        stack.callback(kill, sweep)
        toy.wait_for(2)
        toy.path.unlink()
        worker("second")
        stack.enter_context(Client(address)).wait_for_workers(2, timeout=120)
        kill(doomed)
        toy.release()
        assert sweep.wait(180) == 0
    assert toy.started().count(2) == 2
    assert results(toy.out).inverse.tolist() == [1, 0.5, 0.25]
    assert len(list(toy.out.glob("notebooks/*.ipynb"))) == 3
