"""The real command, a real browser, and a check on every tab that nothing failed or left the machine.

SPATH_COMMAND names an installed `spath` to try in place of the checkout's, and SPATH_BROWSER a browser.
"""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 45_000  # the first fit compiles its kernels
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")


def pytest_itemcollected(item):
    """Every test in this folder is slow, and all go to one worker, to share its browser and server."""
    item.add_marker(pytest.mark.slow)
    item.add_marker(pytest.mark.xdist_group("browser"))


@dataclass
class Server:
    process: subprocess.Popen
    port: int
    log: Path


@pytest.fixture(scope="package")
def browser():
    path = os.environ.get("SPATH_BROWSER") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("No Chromium or Chrome is on PATH. Install one, or name it in SPATH_BROWSER.")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@contextlib.contextmanager
def serving(folder, *flags, **variables):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = os.environ.get("SPATH_COMMAND") or shutil.which("spath", path=Path(sys.executable).parent)
    log = folder / "server.log"
    with log.open("w") as output:
        flags = ["--server.port", str(port), "--server.headless", "true", *flags]
        process = subprocess.Popen(
            [command, *flags], cwd=folder, env=os.environ | variables, stdout=output, stderr=subprocess.STDOUT
        )
    try:
        for _ in range(1200):
            assert process.poll() is None, log.read_text()
            with contextlib.suppress(OSError), socket.create_connection(("localhost", port), 1):
                break
            time.sleep(0.1)
        yield Server(process, port, log)
    finally:
        process.terminate()
        process.wait(60)
    assert "Traceback" not in log.read_text(), log.read_text()


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    """Shared by every test that does not need a new one. It ends a closed tab's session in two seconds."""
    with serving(tmp_path_factory.mktemp("server"), "--server.disconnectedSessionTTL", "2") as running:
        yield running


@pytest.fixture
def fresh_server(browser, tmp_path):
    """One that no browser has visited."""
    with serving(tmp_path) as running:
        yield running


class Tab:
    """A Playwright page with the app's few idioms."""

    def __init__(self, page):
        self.page = page

    def settle(self):
        """Wait for the rerun that the last action set off."""
        self.page.wait_for_timeout(250)
        self.page.locator('[data-test-script-state="notRunning"]').wait_for()
        expect(self.page.get_by_test_id("stException")).to_have_count(0, timeout=1)
        return self

    def click(self, text):
        self.page.get_by_text(text, exact=True).locator("visible=true").first.click()
        return self.settle()

    def fill(self, label, text):
        box = self.page.get_by_label(label, exact=True).and_(self.page.locator("input, textarea"))
        box.fill(str(text))
        box.blur()
        return self.settle()

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=label)
        box.evaluate("box => box.scrollIntoView({ block: 'center' })")  # scrolling would close its menu
        self.settle()
        box.click()
        self.page.get_by_role("option", name=option).first.click()
        self.page.keyboard.press("Escape")
        return self.settle()

    def upload(self, name, content):
        self.click("Upload")
        file = {"name": name, "mimeType": "text/csv", "buffer": content}
        self.page.locator("input[type=file]").set_input_files(file)
        return self.sees("Proposed reading")

    def sees(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible()
        return self.settle()

    def plot(self, name):
        """A chart's Plotly element, once it has been drawn."""
        plot = self.page.locator(f'[data-chart="{name}"] .js-plotly-plot')
        plot.locator(".trace").first.wait_for(state="attached")
        return plot

    def save(self, chart, button):
        """The bytes that a chart's CSV, PNG or SVG button saves."""
        self.plot(chart)
        with self.page.expect_download() as download:
            self.page.locator(f'[data-chart="{chart}"]').get_by_role("button", name=button).click()
        return Path(download.value.path()).read_bytes()


@pytest.fixture
def open_tab(browser):
    """Opens `path` on a server. Afterwards, no tab may have had a script error or asked another host."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(PATIENCE_MS)
    addresses, errors = [], []
    context.on("request", lambda request: addresses.append(request.url))
    context.on("weberror", lambda failure: errors.append(failure.error))

    def open_path(server, path=""):
        page = context.new_page()
        page.on("websocket", lambda connection: addresses.append(connection.url))
        page.goto(f"http://localhost:{server.port}/{path}")
        page.locator("h1").wait_for()
        return Tab(page).settle()

    yield open_path
    context.close()
    assert {urlsplit(address).hostname for address in addresses} - {None} == {"localhost"}
    assert errors == []
