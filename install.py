"""Set up .venv with tfot and one of its extras: ``python install.py book``.

Each package gets its version in constraints.txt wherever that has a wheel for this Python and
machine, and else the newest version that has one. Nothing is compiled from source.
"""

import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

OLDEST = (3, 11)
ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
ANOTHER = "To use another Python: make book PYTHON=python3.13, or py -3.13 install.py book"


def succeeds(*command):
    return subprocess.call([str(part) for part in command], cwd=ROOT) == 0


def pip_install(*arguments):
    options = "--quiet", "--disable-pip-version-check", "--no-compile", "--only-binary", ":all:"
    return succeeds(PYTHON, "-m", "pip", "install", *options, "-c", "constraints.txt", *arguments)


def uv_pip(verb, *arguments):
    return succeeds(PYTHON, "-m", "uv", "pip", verb, "--quiet", "--python", PYTHON, *arguments)


def versions(path):
    """The pins of a requirements file, by normalised name."""
    pins = re.findall(r"^([\w.-]+)==(\S+)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[_.]", "-", name.lower()): version for name, version in pins}


def choose(extra, chosen, *options):
    """Write the versions to install. uv keeps those that it finds in its output, if it can."""
    shutil.copyfile(ROOT / "constraints.txt", chosen)
    options += "--only-binary", ":all:", "--prerelease", "disallow"
    return uv_pip("compile", "pyproject.toml", "--extra", extra, *options, "-o", chosen)


def install_with_uv(extra):
    chosen = VENV / f"{extra}.txt"
    if not choose(extra, chosen):
        return False
    pinned = versions(ROOT / "constraints.txt")
    for name, version in versions(chosen).items():
        if pinned.get(name, version) != version:
            print(f"Using {name} {version}: the pinned {pinned[name]} does not fit here.")
    return uv_pip("install", "-r", chosen, "-e", ".")


def install(extra):
    """uv is several times faster, but only pip knows of a mirror in pip's settings."""
    print(f"Installing tfot[{extra}] into .venv", flush=True)
    if pip_install("uv") and install_with_uv(extra):
        return True
    print("Trying pip instead, with the pinned versions.", flush=True)
    return pip_install("-e", f".[{extra}]")


def main(extra="book"):
    this = f"Python {platform.python_version()} on {platform.system()} {platform.machine()}"
    new = not VENV.exists()
    if not PYTHON.exists():
        if sys.version_info < OLDEST:
            sys.exit(f"tfot needs Python {OLDEST[0]}.{OLDEST[1]} or later, not {this}.\n{ANOTHER}")
        succeeds(sys.executable, "-m", "venv", VENV)
    if not (PYTHON.exists() and install(extra)):
        if new:  # or the next attempt would be tied to this Python
            shutil.rmtree(VENV, ignore_errors=True)
        sys.exit(
            f"Could not install tfot[{extra}] for {this if new else 'the Python of .venv'}.\n"
            "The first error above says why. If a package has no wheel, use Python 3.11 to 3.13"
            f"{'' if new else ', after deleting .venv'}.\n{ANOTHER}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:2])
