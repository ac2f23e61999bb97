"""The site, built once from the stored outputs, served on loopback, and opened in Chromium."""

import functools
import os
import shutil
import subprocess
import sys
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from filelock import FileLock

from tests.book.browsing import DESK

ROOT = Path(__file__).parents[2]
NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
CHROMIUM = next(filter(None, map(shutil.which, NAMES)), None)
# Playwright's own way to refuse other hosts, `route`, would switch the browser's cache off.
OFFLINE = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def end_headers(self):
        self.send_header("Cache-Control", "max-age=3600")
        super().end_headers()


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """With BAI_KEEP_SITE=1 it is built where `make site` would build it."""
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent
    folder = ROOT if os.environ.get("BAI_KEEP_SITE") == "1" else shared
    build = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build", ROOT]
    options = ["--path-output", folder, "--all", "--warningiserror", "--keep-going", "-q"]
    with FileLock(shared / "site.lock"):
        if not (shared / "site.built").exists():
            subprocess.run([*build, *options], env={**os.environ, "BAI_STORED": "1"}, check=True)
            (shared / "site.built").touch()
    return folder / "_build" / "html"


@pytest.fixture(scope="session")
def address(site):
    with ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Quiet, directory=site)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    if not CHROMIUM and not os.environ.get("CI"):
        pytest.skip("the browser tests need Chromium or Chrome on PATH")
    assert CHROMIUM, "CI must have Chromium on PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)


@pytest.fixture(scope="module")
def tab(browser, address):
    """One for many tests: a new tab, with no script compiled, costs more than most pages do."""
    return browser.new_page(base_url=address)


@pytest.fixture
def requested():
    """The addresses that `page` has asked for."""
    return []


@pytest.fixture
def page(tab, requested, address):
    """A blank tab. A script error, a missing file or a call to another host fails the test."""
    faults = []
    listeners = {
        "request": lambda request: requested.append(request.url),
        "response": lambda reply: reply.status >= 400 and faults.append(f"lost {reply.url}"),
        "pageerror": lambda error: faults.append(f"script: {error}"),
    }
    tab.set_viewport_size(DESK)
    tab.emulate_media(color_scheme="light")
    for event, listener in listeners.items():
        tab.on(event, listener)
    yield tab
    tab.evaluate("if (origin !== 'null') localStorage.clear(), sessionStorage.clear()")
    tab.goto("about:blank")  # or the same address would be a reload, which keeps the page's state
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert faults + [url for url in requested if not url.startswith(f"{address}/")] == []
