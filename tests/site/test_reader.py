"""A reader who has only the site gets the package and a chapter, and runs it."""

import subprocess
import sys
import tarfile

import nbformat
import pytest

from support.browser import ROOT, SITE

pytestmark = pytest.mark.site
RUN = """
import sys, nbformat, nbclient, tfot
assert "site-packages" in tfot.__file__
notebook = nbclient.NotebookClient(nbformat.read(sys.argv[1], 4)).execute()
nbformat.write(notebook, "done.ipynb")
"""


@pytest.fixture(scope="module")
def address(serve, tmp_path_factory):
    """The site under a sub-path, as GitHub Pages serves it."""
    (top := tmp_path_factory.mktemp("host")).joinpath("tfot").symlink_to(SITE)
    return f"{serve(top)}tfot/"


def test_the_site_alone_is_enough_to_run_a_chapter(page, tmp_path):
    def saved(link):
        url = link.evaluate("a => a.href")
        response = page.request.get(url)
        assert response.ok
        (file := tmp_path / url.rpartition("/")[2]).write_bytes(response.body())
        return file

    page.goto("chapters/index.html")
    wheel = saved(page.get_by_role("link", name="the wheel"))
    with tarfile.open(saved(page.get_by_role("link", name="The source archive"))) as archive:
        assert any(name.endswith("/_toc.yml") for name in archive.getnames())
    page.goto("chapters/trend.html")
    chapter = saved(page.locator("a.btn-download-source-button").first)
    assert f"%pip install {wheel.name}" in nbformat.read(chapter, 4).cells[0].source
    assert page.faults == []

    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    python = tmp_path / "env/bin/python"
    run(sys.executable, "-m", "venv", "env")
    jupyter = "ipykernel", "nbclient"  # which the reader has already
    pins = "--no-compile", "-c", ROOT / "constraints.txt"
    run(python, "-m", "pip", "install", *pins, wheel.name, *jupyter)
    run(python, "-c", RUN, chapter.name)
    outputs = [
        out
        for cell in nbformat.read(tmp_path / "done.ipynb", 4).cells
        for out in cell.get("outputs", [])
    ]
    assert sum("image/png" in out.get("data", {}) for out in outputs) >= 3
