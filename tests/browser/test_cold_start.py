"""Each page as the very first thing that a new server is asked for."""

import pytest
from playwright.sync_api import expect

from pages.shell.navigation import PAGES

ONE_CONTROL = {
    "data": lambda tab: tab.click("Simulate").sees("100 units"),
    "prior": lambda tab: tab.click("Hump").sees("Turning point").plot("prior"),
    "sampler": lambda tab: tab.click("Start").plot("traces"),
    "results": lambda tab: tab.click("Fit now").plot("hazard"),
    "compare": lambda tab: tab.click("Start").sees("Equal time").plot("speed"),
    "learn": lambda tab: tab.click("Make it constant").sees("Of 40 units"),
}


@pytest.mark.parametrize("name", PAGES)
def test_a_page_opens_by_its_url_inside_the_shell_and_works(fresh_server, open_tab, name):
    tab = open_tab(fresh_server, name)
    expect(tab.page.locator("h1").first).to_have_text(PAGES[name][0])
    expect(tab.page.get_by_test_id("stHeaderLogo")).to_be_visible()
    assert tab.page.get_by_role("dialog").count() == 0
    ONE_CONTROL[name](tab)
    tab.settle()
