"""The built book in real Chromium, served from loopback. Run ``make book`` first."""

import os
import re
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
import yaml
from playwright.sync_api import expect, sync_playwright

from support.sweeps import stored
from tfot.book import CHAPTERS

pytestmark = pytest.mark.site
SITE = CHAPTERS.parent / "_build" / "html"
QUIET = ["quic", "background-networking", "component-update", "sync"]


def files(entry):
    children = [child for key in ("parts", "chapters", "sections") for child in entry.get(key, [])]
    own = [entry[key] for key in ("root", "file") if key in entry]
    return own + [name for child in children for name in files(child)]


PAGES = files(yaml.safe_load((CHAPTERS.parent / "_toc.yml").read_text()))


class Silent(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def address():
    assert SITE.is_dir(), "run make book first"
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Silent, directory=SITE)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    program = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    assert program, "install Chromium, or name it in CHROMIUM"
    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{feature}" for feature in QUIET)]
        yield playwright.chromium.launch(executable_path=program, args=flags)


@pytest.fixture
def page(browser, address):
    """A phone's screen. A request for anything outside the site is stopped, and is a fault."""
    page = browser.new_page(viewport={"width": 360, "height": 740}, base_url=address)
    page.faults = faults = []

    def outside(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    page.route(lambda url: not url.startswith(address), outside)
    page.on("console", lambda note: note.type == "error" and faults.append(note.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("response", lambda r: r.status >= 400 and faults.append(f"{r.status}: {r.url}"))
    yield page
    page.close()


def faults_of(page, address):
    page.evaluate("window.MathJax?.startup?.promise")
    found = page.faults + page.evaluate(
        """() => {
        const all = (query) => [...document.querySelectorAll(query)];
        const root = document.documentElement;
        return [
          ...all("mjx-merror, mjx-container [style*='color: red']").map((e) => "bad TeX"),
          ...all(".math").filter((e) => !e.querySelector("mjx-container")).map((e) => "raw TeX"),
          ...all("img").filter((e) => !e.naturalWidth).map((e) => "broken image: " + e.src),
          ...(root.scrollWidth > root.clientWidth ? ["sideways scroll"] : []),
        ]}"""
    )
    for link in set(page.eval_on_selector_all("a[href]", "links => links.map((a) => a.href)")):
        if link.startswith(address):
            parts = urlsplit(link)
            target, anchor = SITE / unquote(parts.path[1:]), unquote(parts.fragment)
            if not target.is_file() or (anchor and f'id="{anchor}"' not in target.read_text()):
                found.append(f"dead link: {link}")
    return found


@pytest.mark.parametrize("name", [*PAGES, "genindex", "search"])
def test_a_page_has_no_faults(page, address, name):
    page.goto(f"{name}.html")
    assert faults_of(page, address) == []
    assert "unpkg.com" not in page.content()
    if (CHAPTERS.parent / f"{name}.ipynb").exists():
        link = page.locator("a.btn-download-source-button").first.evaluate("a => a.href")
        nbformat.validate(nbformat.reads(page.request.get(link).text(), 4))


def test_each_kind_of_fault_would_be_found(page, address):
    page.goto("chapters/trend.html")
    page.evaluate(
        r"""async () => {
        await MathJax.startup.promise;
        document.body.insertAdjacentHTML("beforeend", String.raw`<p class="math">\(\nonsense\)</p>
          <img src="absent.png"><a href="trend.html#absent">.</a><p style="width: 900px">.</p>`);
        await MathJax.typesetPromise();
        await fetch("absent.json");
        console.error("planted");
        }"""
    )
    found = " ".join(faults_of(page, address))
    for fault in ("bad TeX", "broken image", "dead link", "sideways scroll", "planted", "404"):
        assert fault in found


def test_search_finds_moment_matching(page):
    page.goto("search.html?q=moment+matching")
    expect(page.locator("ul.search a[href*='stp_matching']").first).to_be_visible()


def test_the_players_respond(page):
    page.goto("chapters/play.html")
    image = page.locator("#manoeuvre img")
    page.locator("#manoeuvre input").fill("0")
    expect(image).to_have_attribute("alt", re.compile("at 7 seconds"))
    page.locator("#manoeuvre button").click()
    expect(image).not_to_have_attribute("alt", re.compile("at 7 seconds"))

    page.locator("#swept select").first.select_option("S2")
    page.locator("#swept input").fill("4")
    row = stored("window").query("scenario == 'S2' and noise == 'gp' and window == 8").iloc[1]
    expect(page.locator("#swept .stage")).to_contain_text(f"{row.armse:.3f} ±")
    assert page.faults == []
