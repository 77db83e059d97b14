"""install.py falls back from pins that do not fit, or says why it cannot. Needs a package index."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import install

pytestmark = pytest.mark.install
PROJECT = """
[project]
name = "toy"
version = "1"
optional-dependencies.book = ["six", "{}"]

[tool.setuptools]
py-modules = []
"""


def set_up(folder, requirement):
    """Run the script on a small project. Of its two pins, iniconfig 0.1 has no wheel."""
    shutil.copy(install.__file__, folder)
    (folder / "pyproject.toml").write_text(PROJECT.format(requirement))
    (folder / "constraints.txt").write_text("six==1.16.0\niniconfig==0.1\n")
    return subprocess.run([sys.executable, folder / "install.py"], capture_output=True, text=True)


def test_only_the_pin_without_a_wheel_is_replaced(tmp_path):
    done = set_up(tmp_path, "iniconfig")
    assert done.returncode == 0, done.stderr
    assert "the pinned 0.1 does not fit" in done.stdout
    python = tmp_path / install.PYTHON.relative_to(install.ROOT)
    check = "import iniconfig, six; assert six.__version__ == '1.16.0'"
    assert subprocess.call([python, "-c", check]) == 0


def test_a_package_without_any_wheel_is_named_and_no_environment_is_left(tmp_path):
    done = set_up(tmp_path, "iniconfig<1")
    assert done.returncode and "iniconfig" in done.stderr and "no wheel" in done.stderr
    assert not (tmp_path / ".venv").exists()


def test_an_old_python_is_refused_before_anything_is_made(tmp_path, monkeypatch):
    monkeypatch.setattr(install, "VENV", tmp_path / ".venv")
    monkeypatch.setattr(install, "PYTHON", tmp_path / ".venv/python")
    monkeypatch.setattr(install, "OLDEST", (4, 0))
    with pytest.raises(SystemExit, match=r"needs Python 4\.0 or later, not Python 3"):
        install.main()
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    "machine, python, pins_fit",
    [
        ("x86_64-manylinux_2_28", "3.13", True),
        ("aarch64-apple-darwin", "3.14", True),
        ("x86_64-pc-windows-msvc", "3.14", True),
        ("x86_64-apple-darwin", "3.13", False),
        ("x86_64-manylinux_2_28", "3.15", False),
        ("aarch64-apple-darwin", "3.15", False),
        ("x86_64-pc-windows-msvc", "3.15", False),
    ],
)
def test_other_machines_find_wheels(tmp_path, monkeypatch, machine, python, pins_fit):
    monkeypatch.setattr(install, "PYTHON", Path(sys.executable))
    monkeypatch.setenv("MACOSX_DEPLOYMENT_TARGET", "15.0")
    target = "--python-platform", machine, "--python-version", python
    assert install.choose("test", tmp_path / "chosen.txt", *target)
    pinned = install.versions(install.ROOT / "constraints.txt")
    chosen = install.versions(tmp_path / "chosen.txt")
    assert (chosen["numpy"] == pinned["numpy"]) == pins_fit
