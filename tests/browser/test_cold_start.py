"""Each page as the very first thing that a new server is asked for, and each lesson in a new tab."""

import pytest
from playwright.sync_api import expect

from pages.lessons import LESSONS
from pages.lessons.text import TEXTS
from pages.shell.navigation import PAGES

ONE_CONTROL = {
    "data": lambda tab: tab.click("Simulate").sees("100 units"),
    "prior": lambda tab: tab.click("Hump").sees("Turning point").plot("prior"),
    "sampler": lambda tab: tab.click("Start").plot("traces"),
    "results": lambda tab: tab.click("Fit now").plot("hazard"),
    "compare": lambda tab: tab.click("Slow motion").click("Start").sees("Per cycle").plot("path-gibbs"),
    "learn": lambda tab: tab.click("Make it constant").plot("lesson-hazard"),
}
LESSON_CONTROL = {
    "hazard": lambda tab: tab.click("New units").plot("lesson-hazard"),
    "measure": lambda tab: tab.click("Draw again").plot("lesson-stable"),
    "posterior": lambda tab: tab.click("Add 10").sees("After 10 units"),
    "paths": lambda tab: tab.click("How many are there?").sees("42 paths and 52 partitions"),
    "theorem": lambda tab: tab.click("1 · Draw the path").sees("m = "),
    "samplers": lambda tab: tab.click("Play").sees("AP at step 3"),
    "exact": lambda tab: tab.click("Weigh them").sees("The log of their total weight"),
}


@pytest.mark.parametrize("name", PAGES)
def test_a_page_opens_by_its_url_inside_the_shell_and_works(fresh_server, open_tab, name):
    tab = open_tab(fresh_server, name)
    expect(tab.page.locator("h1").first).to_have_text(PAGES[name][0])
    expect(tab.page.get_by_test_id("stHeaderLogo")).to_be_visible()
    assert tab.page.get_by_role("dialog").count() == 0
    ONE_CONTROL[name](tab)
    tab.settle()


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_opens_by_its_url_and_its_control_changes_that_url(server, open_tab, name):
    tab = open_tab(server, f"learn?lesson={name}").sees(TEXTS[name].title)
    opened = tab.page.url
    LESSON_CONTROL[name](tab)
    expect(tab.settle().page).not_to_have_url(opened)


def test_a_lessons_url_reopens_the_same_scene(server, open_tab):
    tab = open_tab(server, "learn?lesson=posterior").click("Constant").click("Start over").click("Add 10")
    expected = tab.sees("After 10 units").save("lesson-posterior", "CSV")
    again = open_tab(server, tab.page.url.rpartition("/")[2]).sees("After 10 units")
    assert again.save("lesson-posterior", "CSV") == expected
