"""Real Chromium, and a server on loopback for it to read from."""

from contextlib import ExitStack

import pytest

from support.browser import SITE, chromium, served


@pytest.fixture(scope="session")
def serve():
    """A function that serves a folder, and returns its address."""
    with ExitStack() as stack:
        yield lambda folder: stack.enter_context(served(folder))


@pytest.fixture(scope="session")
def address(serve):
    assert SITE.is_dir(), "run make book first"
    return serve(SITE)


@pytest.fixture(scope="session")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser, address):
    """A tab on the module's ``address``. A request for anything else is stopped, and is a fault."""
    page = browser.new_page(base_url=address, has_touch=True)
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
