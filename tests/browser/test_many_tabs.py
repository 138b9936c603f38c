"""Several people on one server."""

import io
import time

import numpy as np
import pandas as pd
import psutil
import pytest

import spath_core as sp
from tests.browser.conftest import serving


def eventually(condition):
    return any(condition() or time.sleep(0.25) for _ in range(240))


@pytest.fixture
def forgetful_server(browser, tmp_path):
    with serving(tmp_path, "--server.disconnectedSessionTTL", "2", SPATH_KEEP_MINUTES="0.1") as running:
        yield running


def test_a_closed_tab_stops_its_run_and_gives_its_memory_back(forgetful_server, open_tab):
    server = forgetful_server
    process = psutil.Process(server.process.pid)
    tab = open_tab(server, "prior").click("Decreasing").click("Data").click("Simulate")
    before = process.memory_info().rss
    tab.fill("Units", 2_000_000).sees("2,000,000 units").click("Sampler")
    tab.choose("Method", "Jump").fill("Burn-in", 1_000_000)
    tab.fill("Draws", 100_000).click("Start").sees("…")
    assert eventually(lambda: process.cpu_percent(0.5) > 20)
    used = process.memory_info().rss - before
    assert used > 50e6
    tab.page.close()
    assert eventually(lambda: process.cpu_percent(0.5) < 3)
    assert eventually(lambda: process.memory_info().rss - before < used / 2)


def test_ten_tabs_fitting_at_once_each_get_their_own_result(server, open_tab):
    lifetimes = [np.random.default_rng(seed).exponential(seed + 1, 20).round(6) for seed in range(10)]
    tabs = []
    for times in lifetimes:
        tab = open_tab(server, "data").click("Paste")
        tabs.append(tab.fill("Paste here", "\n".join(["time", *map(str, times)])).sees("20 units"))
    for tab in tabs:
        tab.page.get_by_role("button", name="Fit now").dispatch_event("click")
    for tab, times in zip(tabs, lifetimes, strict=True):
        table = pd.read_csv(io.BytesIO(tab.save("hazard", "CSV")), encoding="utf-8-sig")
        expected = sp.fit(sp.LifetimeData(times)).hazard()["upper"]
        np.testing.assert_allclose(table[table["series"].str.endswith("upper")].iloc[:, 2], expected)
