import subprocess
import sys
import time

import nbformat
import pytest
from nbformat import v4

BODY = """
import os, pathlib, time
with open(log, "a") as file:
    print(a, file=file)
while a == hold and not pathlib.Path(log + ".go").exists():
    time.sleep(0.05)
if a == die and not pathlib.Path(log + ".died").exists():
    pathlib.Path(log + ".died").touch()
    os._exit(1)
results = {"inverse": 1 / a}
"""


class Toy:
    """A user's notebook that logs each start, and can be held or made to crash at one point."""

    def __init__(self, folder):
        self.path, self.log, self.out = folder / "toy.ipynb", folder / "log", folder / "out"
        self.write(BODY)

    def write(self, body):
        settings = f"a = 1  # a == 0 fails\nhold = None\ndie = None\nlog = {str(self.log)!r}"
        cells = [v4.new_code_cell(settings, metadata={"tags": ["parameters"]})]
        nbformat.write(v4.new_notebook(cells=[*cells, v4.new_code_cell(body)]), self.path)

    def arguments(self, *options):
        return ["sweep", str(self.path), "--out", str(self.out), *options]

    def start(self, *options):
        command = [sys.executable, "-m", "tfot", *self.arguments(*options)]
        return subprocess.Popen(command, start_new_session=True, stderr=subprocess.DEVNULL)

    def started(self):
        return sorted(map(int, self.log.read_text().split())) if self.log.exists() else []

    def wait_for(self, a):
        deadline = time.monotonic() + 120
        while a not in self.started():
            assert time.monotonic() < deadline, f"point {a} never started"
            time.sleep(0.05)

    def release(self):
        self.log.with_suffix(".go").touch()


@pytest.fixture
def toy(tmp_path):
    made = Toy(tmp_path)
    yield made
    made.release()
