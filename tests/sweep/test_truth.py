"""A sweep's table stays true through edits, other Pythons and other programs."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tfot.sweep import fingerprints

F_STRINGS = """
def label(row, width):
    return f"{row['a']!r:>{width}} " 'and ' f'''"{row["b"]:.2f}" {width=} {{}}'''
"""


@pytest.fixture
def helper(toy):
    """A module beside the notebook, from which its result comes."""
    toy.write("import helper", toy.body, "results = {'n': helper.n}")
    path = toy.path.with_name("helper.py")
    path.write_text("n = 1")
    return path


def test_a_helper_edited_while_a_point_runs_makes_that_point_stale(toy, helper):
    sweep = toy.start("-p", "hold=1")
    toy.until(toy.started)
    helper.write_text("n = 2")
    toy.release()
    assert sweep.wait(120) == 0
    assert toy.table()[["n", "stale"]].to_numpy().tolist() == [[1, "helper.py changed"]]
    assert toy.sweep("-p", "hold=1") == 0
    assert toy.table().n.item() == 2 and "stale" not in toy.table()


def test_a_helper_counts_whatever_its_folder_is_called(toy):
    (folder := toy.path.with_name("my-packages")).mkdir()
    toy.write("import sys\nsys.path.append('my-packages')\nimport own\nresults = {'n': own.n}")
    for n in (1, 2):
        (folder / "own.py").write_text(f"n = {n}")
        assert toy.sweep() == 0 and toy.table().n.item() == n


def test_only_a_sweeps_own_drafts_are_deleted(toy):
    assert toy.sweep() == 0
    (toy.out / "downloads").mkdir()
    own = [".results.csv.12.part", "points/.0123456789abcdef.json.12.part"]
    others = [".film.mkv.part", ".notes.csv.12.part", "downloads/.results.csv.12.part"]
    for name in own + others:
        (toy.out / name).touch()
    assert toy.sweep() == 0
    assert [name for name in own + others if (toy.out / name).exists()] == others


def test_a_locked_table_stops_no_point(toy, monkeypatch, capsys):
    replace = Path.replace

    def as_windows_does(draft, target):
        if target.name == "results.csv":
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    with monkeypatch.context() as locked:
        locked.setattr(Path, "replace", as_windows_does)
        assert toy.sweep("-p", "a=1,2,4") == 2
    assert "3 run" in (said := capsys.readouterr().err) and "results.csv cannot be" in said
    assert len(toy.table("every_point.csv")) == 3
    assert toy.sweep("-p", "a=1,2,4") == 0 and toy.started() == [1, 2, 4]
    assert toy.table().inverse.tolist() == [1, 0.5, 0.25]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its kernels")
class TestForking:
    PARENT = """
parent = pathlib.Path(f"/proc/{os.getppid()}")
results = {"parent": os.getppid(), "threads": len(list((parent / "task").iterdir()))}"""

    def test_pandas_and_pyarrow_leave_the_server_one_thread(self, toy):
        toy.write("import os, pathlib, pandas", "import pyarrow", self.PARENT)
        assert toy.sweep() == 0
        assert toy.table().threads.item() == 1 and toy.table().parent.item() != os.getpid()

    def test_a_server_with_a_second_thread_does_not_fork(self, toy, install_kernel):
        (package := toy.path.parent / "site/tfot").mkdir(parents=True)
        waiting = "threading.Thread(target=threading.Event().wait, daemon=True).start()"
        (package / "__init__.py").write_text(f"import threading\n{waiting}")
        install_kernel("other", PYTHONPATH=str(package.parent))
        toy.write("import os, pathlib, tfot", self.PARENT)
        assert toy.sweep("--kernel", "other") == 0 and toy.table().parent.item() == os.getpid()


def test_an_f_string_has_one_fingerprint_on_every_python():
    """The digest was the same on Python 3.11, 3.12 and 3.13. TFOT_PYTHON names another to try."""
    code = f"{Path(fingerprints.__file__).read_text()}\nprint(fingerprint({F_STRINGS.encode()}))"
    found = subprocess.check_output([os.environ.get("TFOT_PYTHON", sys.executable), "-c", code])
    assert found.decode().strip() == "3807773365aa0621"
    for old, new in [("!r", "!s"), (".2f", ".3f"), ("and", "or"), ("width=", "width")]:
        assert fingerprints.fingerprint(F_STRINGS.replace(old, new).encode()) != "3807773365aa0621"


def test_a_record_from_another_python_or_release_is_fresh_until_the_code_changes(toy, helper):
    helper.write_text(f"n = 1{F_STRINGS}")
    assert toy.sweep() == 0
    [path] = toy.out.glob("points/*.json")
    released = fingerprints.fingerprint(helper.read_bytes(), portable=False)
    older = {"code": "as another Python prints it", "modules": {"helper.py": released}}
    path.write_text(json.dumps(json.loads(path.read_text()) | older))
    assert toy.sweep() == 0 and toy.started() == [1] and "stale" not in toy.table()
    toy.write("import helper", toy.body, "results = {'n': -helper.n}")
    assert toy.sweep() == 0 and toy.table().n.item() == -1
