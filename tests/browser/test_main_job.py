"""What only a browser can show."""

import io
from itertools import pairwise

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
MARKUP = "img, .katex, i, a[href*='y.test'], script:not(.st-key-kept-work *)"
TEXTS = """[...document.querySelectorAll("text")].filter(text => text.textContent).map(text => {
    const box = text.getBoundingClientRect(), whole = document.documentElement.getBoundingClientRect();
    const inside = box.left >= 0 && box.top >= 0 && box.right <= whole.right && box.bottom <= whole.bottom;
    return { words: text.textContent, size: parseFloat(getComputedStyle(text).fontSize), inside };
})"""
LINES = "text => [...(text.children.length ? text.children : [text])].map(line => line.textContent)"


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
    tab = open_tab(server)
    tab.page.set_viewport_size({"width": 1366, "height": 1400})  # scrolling would close the menu
    tab.upload(name, content).choose("Covariates", column).sees("Reference for")
    shown = tab.page.get_by_test_id("stMain").inner_text()
    tab.click("Fit now").click("Covariates")
    labels = tab.plot("hazard-ratios").locator(".ytick").all_text_contents()
    shown = (shown + tab.page.get_by_test_id("stMain").inner_text()).replace("\u2060", "")
    assert f"Reference for {column}" in shown and f"{name}: 36 units" in shown
    assert any(label.endswith("[<b>%{x}</b>]") for label in labels)
    assert tab.page.get_by_test_id("stMain").locator(MARKUP).count() == 0


def test_an_upload_becomes_a_report_with_groups_in_the_users_words(server, open_tab, tmp_path):
    random, labels, column = np.random.default_rng(0), AWKWARD[4:], AWKWARD[1]
    group = np.arange(863) % 2
    lives, seen = random.exponential(np.where(group, 10.0, 30.0)), random.uniform(1, 60, 863)
    table = {"time": np.minimum(lives, seen), "event": 1 * (lives < seen), column: np.take(labels, group)}
    tab = open_tab(server)
    tab.page.set_viewport_size({"width": 1280, "height": 720})
    tab.upload("churn.csv", pd.DataFrame(table).to_csv(index=False).encode()).sees("863 units")
    tab.choose("Compare by", column).click("Fit now").plot("groups")
    unit, event, time_unit = "![x](y) $a$", "<img src=x onerror=alert(1)>", "<i>km</i>"
    tab.click("Words and level").fill("The units are", unit).fill("The event is", event)
    tab.fill("Time is counted in", time_unit).page.keyboard.press("Escape")
    title, main = f"Share of {unit} without {event}, by {column}", tab.page.get_by_test_id("stMain")
    tab.sees(title).page.reload()
    tab.sees(title)
    headline = main.locator("h3").first.inner_text().replace("\u2060", "")
    assert all(words in headline for words in (event, time_unit, *labels))
    assert main.locator(MARKUP).count() == 0
    box = tab.plot("groups").bounding_box()
    assert box["y"] > 0 and box["y"] + box["height"] <= 720

    drawing, slide = tmp_path / "groups.svg", tab.page.context.new_page()
    drawing.write_bytes(tab.save("groups", "SVG"))
    slide.goto(drawing.as_uri())
    texts = slide.evaluate(TEXTS)
    assert " ".join(slide.locator(".gtitle").evaluate(LINES)) == title
    assert {*labels, f"Time ({time_unit})"} <= {text["words"] for text in texts}
    assert [text for text in texts if text["size"] < 15 or not text["inside"]] == []

    tab.click("Export")
    with tab.page.expect_download() as download:
        tab.page.get_by_role("button", name="Report").click()
    download.value.save_as(report := tmp_path / "report.html")
    slide.goto(report.as_uri())
    expect(slide.locator("li").first).to_have_text(headline)
    expect(slide.locator(".legendtext").first).to_have_text(sorted(labels)[0])
    assert slide.locator("body img, body i").count() == 0


def test_the_whole_hazard_chart_is_on_the_first_screen(server, open_tab):
    tab = open_tab(server, "results")
    tab.page.set_viewport_size({"width": 1280, "height": 720})
    box = tab.click("Fit now").plot("hazard").bounding_box()
    assert box["y"] > 0 and box["y"] + box["height"] <= 720 and box["height"] >= 350


def test_a_report_opens_offline_and_an_analysis_reopens(server, open_tab, tmp_path):
    tab = open_tab(server, "prior").click("Decreasing").click("Results").click("Fit now")
    expected = tab.save("hazard", "CSV")
    tab.click("Export")
    for button, name in (("Report", "report.html"), ("Analysis", "a.spath")):
        with tab.page.expect_download() as download:
            tab.page.get_by_role("button", name=button).click()
        download.value.save_as(tmp_path / name)
    tab.page.goto((tmp_path / "report.html").as_uri())
    expect(tab.page.locator(".js-plotly-plot").first.locator(".cartesianlayer .js-fill")).to_have_count(1)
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


def test_long_numbers_at_risk_do_not_collide_on_a_phone(server, open_tab):
    tab = open_tab(server).click("Simulate").fill("Units", 200_000).click("Fit now")
    labels = tab.plot("hazard").locator(".textpoint").locator("visible=true")
    expect(labels).to_have_count(7)
    tab.page.set_viewport_size({"width": 390, "height": 800})
    expect(labels).not_to_have_count(7)
    boxes = labels.evaluate_all("labels => labels.map(label => label.getBoundingClientRect().toJSON())")
    assert len(boxes) >= 3 and all(one["right"] < after["left"] for one, after in pairwise(boxes))


def test_the_server_listens_on_loopback_only(server):
    listening = [
        c.laddr.ip for c in psutil.Process(server.process.pid).net_connections() if c.status == "LISTEN"
    ]
    assert listening and set(listening) <= {"127.0.0.1", "::1"}
