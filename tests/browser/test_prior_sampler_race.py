"""The Prior and Sampler pages and the race, each opened by its URL and worked by its main control."""

import io

import pandas as pd
from playwright.sync_api import expect

from spath_core.experiments.replay import FRAMES

RECORD_TRACES = """() => {
    window.lastDraws = new Set();
    setInterval(() => {
        const draws = document.querySelector('[data-chart="traces"] .js-plotly-plot')?._fullData?.[0].x;
        if (draws) window.lastDraws.add(draws[draws.length - 1]);
    }, 20);
}"""
PIXELS = "canvas => canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data"
COLOURED = f"""canvas => {{
    const pixels = ({PIXELS})(canvas);
    let count = 0;
    for (let i = 0; i < pixels.length; i += 4) {{
        count += pixels[i + 3] > 20 && Math.abs(pixels[i] - pixels[i + 2]) > 60;
    }}
    return count;
}}"""
"""The number of pixels that are not grey, which are those of a lane's trail."""


def on_a_laptop(tab):
    tab.page.set_viewport_size({"width": 1280, "height": 720})
    return tab


def test_the_prior_pages_curves_follow_the_shape_and_the_prior(server, open_tab):
    tab = on_a_laptop(open_tab(server, "prior"))

    def median():
        table = pd.read_csv(io.BytesIO(tab.save("prior", "CSV")), encoding="utf-8-sig")
        return table[table["series"] == "Prior median"].iloc[:, 2]

    tab.click("Increasing").click("Gamma").sees("weighed by their evidence")
    assert median().is_monotonic_increasing and median().iloc[-1] > 3 * median().iloc[0]
    expect(tab.plot("prior")).to_be_in_viewport(ratio=1)
    tab.click("The paper's prior").sees("scale is far from the data")
    assert median().is_monotonic_decreasing and median().iloc[0] > 0.3


def test_one_click_shows_the_ap_samplers_traces_grow_out_of_the_burn_in(server, open_tab):
    tab = on_a_laptop(open_tab(server, "sampler")).sees("No chain is needed")
    tab.page.evaluate(RECORD_TRACES)
    tab.click("Run the paper's AP sampler").sees("Burn-in, discarded")
    tab.sees("Finished. The chains had not converged after 1,000 draws")
    tab.page.wait_for_function("window.lastDraws.has(2000)")
    seen = tab.page.evaluate("[...window.lastDraws]")
    assert len(seen) > 2 and seen == sorted(seen)
    expect(tab.plot("traces")).to_be_in_viewport(ratio=0.9)
    expect(tab.page.get_by_text("The chains disagree with each other")).to_have_count(0)


def test_in_the_race_gp_leaves_a_line_and_ap_a_broad_trail(server, open_tab):
    tab = on_a_laptop(open_tab(server, "compare?view=paper-race")).sees("effective draws a second (95%")
    page, race = tab.page, tab.page.locator(".race")
    ap, gibbs = (page.locator(f'[data-method="{name}"]') for name in ("ap", "gibbs"))
    expect(race).not_to_have_attribute("data-frame", "0")
    expect(ap).to_be_in_viewport(ratio=0.98)

    page.get_by_role("slider", name="Frame").fill("159")
    before = ap.locator(".staircase").evaluate("canvas => canvas.toDataURL()")
    tab.click("Step").sees("Cycle 161")
    expect(race).to_have_attribute("data-frame", "160")
    assert ap.locator(".staircase").evaluate("canvas => canvas.toDataURL()") != before
    assert ap.locator(".hazard").evaluate(COLOURED) > 2 * gibbs.locator(".hazard").evaluate(COLOURED)

    tab.click("Equal time").sees("ms of processor time each").click("Fast").click("Play")
    expect(race).to_have_attribute("data-frame", str(FRAMES - 1))
    expect(gibbs).to_contain_text("Cycle 6,000")
    expect(ap).not_to_contain_text("Cycle 6,000")


def test_the_race_fits_a_phone_and_follows_the_theme(server, open_tab):
    tab = open_tab(server, "compare?view=paper-race").sees("effective draws a second (95%").click("Step")
    canvas = tab.page.locator(".hazard").first.element_handle()
    tab.page.emulate_media(color_scheme="dark")
    tab.page.set_viewport_size({"width": 390, "height": 800})
    has_light_ink = (
        f"({PIXELS})(canvas).some((value, i, all) => i % 4 == 0 && value > 220 && all[i + 1] > 220)"
    )
    tab.page.wait_for_function(f"canvas => canvas.width < 200 && {has_light_ink}", arg=canvas)
    for part in tab.page.locator(".lane, .player > *").all():
        assert part.evaluate("part => part.getBoundingClientRect().right") <= 390
