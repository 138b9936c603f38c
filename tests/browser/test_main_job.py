"""What only a browser can show."""

import io

import numpy as np
import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect

from spath_core.data.examples import EXAMPLES

STANFORD = EXAMPLES["stanford_heart_transplant"].path
AWKWARD = [
    "![x](y)",
    "<script>alert(1)</script>",
    "$a$",
    "=1+1",
    ":smile: :red[x] www.y.test a->b",
    "<b>%{x}</b>",
]


def saved(tab, chart, name):
    table = pd.read_csv(io.BytesIO(tab.save(chart, "CSV")), encoding="utf-8-sig")
    return table[table["series"] == name].iloc[:, 2].to_numpy()


def test_an_uploaded_file_becomes_a_decreasing_hazard_with_bands(server, open_tab):
    tab = open_tab(server).upload(STANFORD.name, STANFORD.read_bytes())
    tab.sees("184 units, 113 events, 71 censored").click("Choose a prior").click("Decreasing")
    tab.click("Run the sampler").click("Start").sees("Finished").click("See the results")
    expect(tab.plot("hazard").locator(".cartesianlayer .js-fill")).to_have_count(1)
    lower, mean, upper = (
        saved(tab, "hazard", name)
        for name in ("95% pointwise band, lower", "Posterior mean", "95% pointwise band, upper")
    )
    assert (np.diff(mean) <= 1e-15).all() and mean[0] > 5 * mean[-1]
    assert ((lower < mean) & (mean < upper)).all()
    assert tab.save("hazard", "PNG").startswith(b"\x89PNG")
    assert b"Hazard (per day)" in tab.save("hazard", "SVG")
    tab.click("Data").sees(f"Using {STANFORD.name}").sees("184 units")


def test_a_live_chart_keeps_its_element_and_its_zoom(server, open_tab):
    tab = open_tab(server, "prior").click("Decreasing").click("Run the sampler").choose("Method", "AP")
    plot = tab.sees("Back to Automatic").click("Start").sees("4 chains of 2,000 draws").plot("live-hazard")
    element, box = plot.element_handle(), plot.bounding_box()
    whole = element.evaluate("plot => plot.layout.xaxis.range")
    tab.page.mouse.move(box["x"] + 150, box["y"] + 80)
    tab.page.mouse.down()
    tab.page.mouse.move(box["x"] + 300, box["y"] + 200, steps=3)
    tab.page.mouse.up()
    tab.sees("Reset zoom")
    zoomed = element.evaluate(
        "plot => (window.before = String(plot._fullData[0].y), plot.layout.xaxis.range)"
    )
    tab.click("Continue")
    tab.page.wait_for_function("plot => String(plot._fullData[0].y) !== window.before", arg=element)
    tab.sees("4 chains of 4,000 draws").sees("Effective draws")
    assert element.evaluate("plot => [plot.isConnected, plot.layout.xaxis.range]") == [True, zoomed]
    assert zoomed != whole
    tab.click("Reset zoom")
    assert element.evaluate("plot => plot.layout.xaxis.range") == whole


def test_a_users_words_stay_text(server, open_tab):
    rows = [(time + 1, 1, AWKWARD[time % len(AWKWARD)]) for time in range(36)]
    column = " ".join(AWKWARD[:3])
    content = pd.DataFrame(rows, columns=["time", "event", column]).to_csv(index=False).encode()
    name = "![x](y) $a$ :smile: www.y.test a--b.csv"
    tab = open_tab(server).upload(name, content).choose("Covariates", column).sees("Reference for")
    shown = tab.page.get_by_test_id("stMain").inner_text()
    tab.click("Fit now").click("Covariates")
    labels = tab.plot("hazard-ratios").locator(".ytick").all_text_contents()
    shown = (shown + tab.page.get_by_test_id("stMain").inner_text()).replace("\u2060", "")
    assert f"Reference for {column}" in shown and f"{name}: 36 units" in shown
    assert any(label.endswith("[<b>%{x}</b>]") for label in labels)
    assert tab.page.get_by_test_id("stMain").locator("img, .katex, script, a[href*='y.test']").count() == 0


def test_a_report_opens_offline_and_an_analysis_reopens(server, open_tab, tmp_path):
    tab = open_tab(server, "prior").click("Decreasing").click("Results").click("Fit now")
    expected = tab.save("hazard", "CSV")
    tab.click("Export")
    for button, name in (("Report", "report.html"), ("Analysis", "a.spath")):
        with tab.page.expect_download() as download:
            tab.page.get_by_role("button", name=button).click()
        download.value.save_as(tmp_path / name)
    tab.page.goto((tmp_path / "report.html").as_uri())
    expect(tab.page.locator("#hazard .cartesianlayer .js-fill")).to_have_count(2)
    again = open_tab(server).click("Reopen")
    again.page.locator("input[type=file]").set_input_files(tmp_path / "a.spath")
    assert again.sees("Reopened").click("See its results").save("hazard", "CSV") == expected


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_charts_fit_a_phone_and_follow_the_theme(server, open_tab, scheme):
    tab = open_tab(server, "results").click("Fit now")
    tab.plot("hazard")
    tab.page.emulate_media(color_scheme=scheme)
    tab.page.set_viewport_size({"width": 390, "height": 800})
    label = tab.plot("hazard").locator(".xtitle")
    expect(label).to_have_css("fill", {"light": "rgb(28, 39, 51)", "dark": "rgb(230, 236, 242)"}[scheme])
    tab.page.wait_for_function(
        "[...document.querySelectorAll('.main-svg')].every(e => e.getBoundingClientRect().right <= 390)"
    )
    assert tab.page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")


def test_the_server_listens_on_loopback_only(server):
    listening = [
        c.laddr.ip for c in psutil.Process(server.process.pid).net_connections() if c.status == "LISTEN"
    ]
    assert listening and set(listening) <= {"127.0.0.1", "::1"}
