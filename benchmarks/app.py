"""The app in a real browser: the first curve after a fresh install, and many visitors at once.

`python -m benchmarks.app --browsers 4` runs it with a smaller crowd. It needs Chromium or Chrome, on PATH or
named in SPATH_BROWSER.
"""

import argparse
import io
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from playwright.sync_api import Browser, Locator, Page, sync_playwright

import spath_core as sp
from benchmarks.harness import Report
from spath_core.analysis.warm_up import is_warm, warm_up

BROWSERS = 20
_UNITS = 50_000  # in each browser's file
_KEEP_SECONDS = 12
_PATIENCE_MS = 600_000
_PROGRAMS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")

# A place in line may be shown for only a moment, so the page itself looks out for it.
_NOTICE_WAITING = """
new MutationObserver(() => { window.wasTold ||= document.body.textContent.includes("in line"); })
  .observe(document.body, { subtree: true, childList: true, characterData: true });
"""


def run(report: Report, browsers: int = BROWSERS, *, fresh_install: bool = True) -> None:
    path = os.environ.get("SPATH_BROWSER") or next(filter(None, map(shutil.which, _PROGRAMS)), None)
    if path is None:
        report.check("Chromium or Chrome is on PATH, or named in SPATH_BROWSER", False)
        return
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path) as browser:
        if fresh_install:
            first_curve(report, browser)
        if browsers:
            crowd(report, browser, browsers)


def first_curve(report: Report, browser: Browser) -> None:
    """From the command, with no kernel compiled, to the hazard of the default example. Nobody hesitates."""
    page, rows = _new_visitor(browser), []
    began = time.perf_counter()
    with tempfile.TemporaryDirectory() as empty, _serving(NUMBA_CACHE_DIR=empty) as (server, address):

        def reached(event: str) -> float:
            seconds, compiler = time.perf_counter() - began, sum(map(_cpu_seconds, server.children()))
            rows.append((event, seconds, _cpu_seconds(server), compiler))
            return seconds

        reached("the server listens")
        page.goto(address)
        page.get_by_role("button", name="Fit now").click()
        reached('"Fit now" is pressed')
        _curve(page, "preview").or_(_curve(page, "hazard")).first.wait_for(state="attached")
        seconds = reached("the first curve")
        progress_is_shown = page.get_by_text("First launch: compiling").count() > 0
        _curve(page, "hazard").wait_for(state="attached")
        reached("the full fit")
        page.context.close()
    report.table(pd.DataFrame(rows, columns=["event", "seconds", "server's CPU", "compiler's CPU"]))
    report.at_most("seconds to the first curve on a fresh install", seconds, 5)
    report.check("the progress of compiling is shown beside it", progress_is_shown)


def crowd(report: Report, browser: Browser, count: int) -> None:
    """`count` browsers upload different files and press "Fit now" together. Two fits may work at once."""
    files = [_file(seed) for seed in range(count + 1)]
    variables = {"SPATH_JOBS": "2", "SPATH_KEEP_MINUTES": str(_KEEP_SECONDS / 60)}
    with _serving("--server.disconnectedSessionTTL", "5", **variables) as (server, address):
        # One visitor comes and goes first, so that the code which is loaded on first use is not counted.
        page = _upload(browser, address, files.pop())
        page.get_by_role("button", name="Fit now").click()
        _saved_hazard(page)
        page.context.close()
        idle = _megabytes_after_expiry(server)

        pages = [_upload(browser, address, file) for file in files]
        began, cpu = time.perf_counter(), _cpu_seconds(server)
        for page in pages:  # on a timer, since pressing them in turn would give the first a head start
            page.get_by_role("button", name="Fit now").evaluate(
                "(button, when) => { setTimeout(() => button.click(), when - Date.now()); }",
                1000 * (time.time() - time.perf_counter() + began + 2),
            )
        for page in pages:
            _curve(page, "hazard").wait_for(state="attached")
        seconds, cpu = time.perf_counter() - began - 2, _cpu_seconds(server) - cpu
        curves, busy = [_saved_hazard(page) for page in pages], server.memory_info().rss / 1e6
        told = sum(bool(page.evaluate("window.wasTold")) for page in pages)
        for page in pages:
            page.context.close()
        after = _megabytes_after_expiry(server)

    figures = {"browsers": count, "seconds": seconds, "server's CPU": cpu, "told to wait": told}
    report.table(pd.DataFrame([figures | {"MB before": idle, "MB in use": busy, "MB after": after}]))
    report.at_least("browsers with the fit of their own file", sum(map(_is_fit_of, curves, files)), count)
    # The first few in line may get their turn before their page has drawn anything.
    report.at_least("browsers that were told their place in line", told, (count - 2) // 2)
    report.at_least("share of the memory that returned", (busy - after) / (busy - idle), 0.75)


@contextmanager
def _serving(*flags: str, **variables: str) -> Iterator[tuple[psutil.Process, str]]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-c", "from spath_core.cli import main; main()"]
    command += ["--server.port", str(port), "--server.headless", "true", *flags]
    with subprocess.Popen(command, env=os.environ | variables, stdout=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None:
                with suppress(OSError), socket.create_connection(("localhost", port), 1):
                    break
                time.sleep(0.02)
            yield psutil.Process(process.pid), f"http://localhost:{port}/"
        finally:
            process.terminate()


def _cpu_seconds(process: psutil.Process) -> float:
    times = process.cpu_times()
    return times.user + times.system


def _megabytes_after_expiry(server: psutil.Process) -> float:
    time.sleep(_KEEP_SECONDS + 5)
    return server.memory_info().rss / 1e6


def _new_visitor(browser: Browser) -> Page:
    """A page with cookies and a cache of its own."""
    page = browser.new_context(viewport={"width": 1280, "height": 720}).new_page()
    page.set_default_timeout(_PATIENCE_MS)
    return page


def _file(seed: int) -> bytes:
    rng = np.random.default_rng(seed)
    lives, ends = (seed + 1) * rng.weibull(0.7 + seed / 10, _UNITS), (seed + 1) * rng.uniform(0, 3, _UNITS)
    table = pd.DataFrame({"time": np.minimum(lives, ends), "event": (lives <= ends).astype(int)})
    return table.to_csv(index=False).encode()


def _upload(browser: Browser, address: str, file: bytes) -> Page:
    page = _new_visitor(browser)
    page.goto(address)
    page.get_by_text("Upload", exact=True).click()
    page.locator("input[type=file]").set_input_files(
        {"name": "lifetimes.csv", "mimeType": "text/csv", "buffer": file}
    )
    page.get_by_text(f"{_UNITS:,} units").first.wait_for()
    page.locator('[data-test-script-state="notRunning"]').wait_for()
    page.evaluate(_NOTICE_WAITING)
    return page


def _curve(page: Page, chart: str) -> Locator:
    return page.locator(f'[data-chart="{chart}"] .trace').first


def _saved_hazard(page: Page) -> np.ndarray:
    """The upper end of the hazard's band, as the chart's CSV button saves it."""
    _curve(page, "hazard").wait_for(state="attached")
    with page.expect_download() as download:
        page.locator('[data-chart="hazard"]').get_by_role("button", name="CSV").click()
    table = pd.read_csv(Path(download.value.path()), encoding="utf-8-sig")
    return table[table["series"].str.endswith("upper")].iloc[:, 2].to_numpy()


def _is_fit_of(curve: np.ndarray, file: bytes) -> bool:
    expected = sp.fit(sp.read_data(io.BytesIO(file), "time", "event")).hazard()["upper"]
    return len(curve) == len(expected) and np.allclose(curve, expected)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--browsers", type=int, default=BROWSERS, help="the crowd's size. 0 leaves it out")
    parser.add_argument("--crowd-only", action="store_true", help="leave out the fresh install")
    arguments, report = parser.parse_args(), Report()
    if not is_warm():
        warm_up()
    run(report, arguments.browsers, fresh_install=not arguments.crowd_only)
    return bool(report.missed)


if __name__ == "__main__":
    sys.exit(main())
