"""Each lesson, opened by its URL in a new tab and worked as a student would."""

import contextlib
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from pages.lessons import LESSONS
from pages.lessons.text import TEXTS

SCREEN = {"width": 1280, "height": 720}


class Lesson:
    def __init__(self, tab):
        self.tab, self.page = tab, tab.page
        self.picture, self.headline = tab.page.locator(".picture"), tab.page.locator(".headline")
        self.page.set_viewport_size(SCREEN)
        self.settle()

    def settle(self):
        """Wait until the server has answered, and require the whole picture to be on the screen."""
        expect(self.picture).to_have_attribute("aria-busy", "false")
        self.tab.settle()
        box = self.page.locator(".stage").bounding_box()
        assert self.page.viewport_size != SCREEN or box["y"] + box["height"] <= SCREEN["height"]
        assert "NaN" not in self.picture.inner_html()
        return self

    def press(self, name):
        self.picture.get_by_role("button", name=name, exact=True).click()
        return self.settle()

    def says(self, words):
        expect(self.picture).to_contain_text(words)
        return self

    def slider(self, name):
        return self.page.get_by_role("slider", name=name, exact=True)

    def marks(self, label):
        return self.page.locator(f'[data-mark="{label}"] > *')

    @contextlib.contextmanager
    def dragging(self, name, right=0, up=0):
        """The block runs while the mouse is still down, so the server has not been asked."""
        box, url = self.slider(name).bounding_box(), self.page.url
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        self.page.mouse.move(x + right, y - up, steps=4)
        yield
        assert self.page.url == url
        self.page.mouse.up()
        self.settle()
        assert self.page.url != url


@pytest.fixture
def open_lesson(server, open_tab):
    return lambda query: Lesson(open_tab(server, f"learn?lesson={query}"))


def test_a_higher_hazard_makes_more_early_failures(open_lesson):
    lesson = open_lesson("hazard").says("17 fail in the first year")
    with lesson.dragging("Hazard in year 1", up=150):
        assert int(re.search(r"(\d+) fail", lesson.headline.inner_text())[1]) > 30
    assert "rate1=2" in lesson.page.url


def test_more_bins_turn_bias_into_noise(open_lesson):
    def errors():
        return [
            float(own) for own in re.search(r"Bias (\S+), noise (\S+),", lesson.picture.inner_text()).groups()
        ]

    lesson = open_lesson("bins").says("1 bin: too stiff")
    assert errors()[0] > errors()[1]
    with lesson.dragging("Bins", right=300):
        lesson.says("50 bins")
        assert errors()[0] < errors()[1]


def test_an_atom_dragged_past_t_leaves_the_sum_and_the_url_reopens_the_scene(open_lesson):
    def total(own):
        return float(own.page.locator(".sum").text_content().split()[-1])

    lesson = open_lesson("measure")
    before, height = total(lesson), float(lesson.slider("Atom A").get_attribute("aria-valuenow"))
    with lesson.dragging("Atom A", right=-300):
        assert total(lesson) == pytest.approx(before - height, abs=0.011)
    assert total(open_lesson(lesson.page.url.partition("lesson=")[2])) == total(lesson)
    lesson.press("Draw from the prior").press("Divided by the total").slider("Time t").press("ArrowLeft")
    assert "time=1.95" in lesson.settle().page.url and "atA" not in lesson.page.url
    with lesson.dragging("Time t", right=-400):
        assert total(lesson) == 1


def test_a_higher_alpha_smooths_the_middle_prior_and_leaves_gamma(open_lesson):
    def shares():
        return [int(own) for own in re.findall(r"(\d+)%", lesson.headline.inner_text())]

    lesson = open_lesson("priors").says("Inverse Gaussian")
    before = shares()
    with lesson.dragging("α", right=300):
        lesson.says("Stable, α = 0.95")
        assert shares()[0] == before[0] and shares()[1] < before[1] / 3


def test_prior_curves_fade_as_units_are_added(open_lesson):
    def visible():
        return sum(
            own > 0.02 for own in curves.evaluate_all("all => all.map(own => +own.style.strokeOpacity)")
        )

    lesson = open_lesson("posterior")
    curves = lesson.marks("prior curves")
    assert visible() == 200
    lesson.press("Add 10").says("After 10 units")
    assert 20 < visible() < 180
    with lesson.dragging("Units", right=300):
        lesson.says("After 500 units")
        assert visible() < 10


def test_shuffle_keeps_the_path_and_a_dragged_event_changes_it(open_lesson):
    lesson = open_lesson("paths").says("{1,4} {2,3,5} give the path S = (0, 0, 0, 0, 2, 5)")
    lesson.press("Shuffle").says("{2,4} {1,3,5} give the path S = (0, 0, 0, 0, 2, 5)")
    with lesson.dragging("The atom that caused event 1", up=220):
        lesson.says("{1} {2,4} {3,5} give the path S = (0, 1, 1, 1, 3, 5)")
    lesson.press("How many are there?").says("42 paths and 52 partitions")
    lesson.press("Why average over paths?").says("paths vary less")


def test_three_steps_make_a_curve_and_draw_100_a_band(open_lesson):
    lesson = open_lesson("theorem").press("1 · Path")
    cells = int(re.search(r"(\d) cell", lesson.headline.inner_text())[1])
    expect(lesson.marks("one for each cell")).to_have_count(0)
    expect(lesson.press("2 · Atoms").marks("one for each cell")).to_have_count(cells)
    expect(lesson.press("3 · Rest").marks("the rest")).to_have_count(1)
    expect(lesson.press("Draw 100").marks("curves")).to_have_count(100)
    assert "draws=100" in lesson.page.url and lesson.marks("95% band").count() == 1


def test_ap_arrives_first_and_the_chains_play(open_lesson):
    lesson = open_lesson("samplers").press("Move").says("AP: there in 1 move").says("gP: not there yet")
    with lesson.dragging("Moves made", right=100):
        lesson.says("gP: there in 4 moves")
    lesson.press("Run the chains").press("3,000 more").press("Step").says("After 3,001 moves")
    lesson.picture.get_by_role("button", name="Play").click()
    lesson.says(re.compile("After 3,00[3-9] moves")).press("Pause")
    assert re.search("moves=30(0[3-9]|1)", lesson.page.url)


def test_the_sweep_reaches_the_number_of_paths_by_keyboard_and_is_saved(open_lesson):
    lesson = open_lesson("exact").says("Event 4, height 2: 1 + 3 + 5 = 9")
    lesson.slider("The point whose sum is shown").press("ArrowUp")
    lesson.says("Event 4, height 3: 1 + 3 + 5 + 5 = 14").settle().slider("Columns done").press("End")
    lesson.says("= 429").settle()
    with lesson.page.expect_download() as download:
        lesson.press("SVG")
    saved = ElementTree.fromstring(Path(download.value.path()).read_bytes())
    assert {"Start", "End", "429"} <= set(saved.itertext())
    assert b"var(" not in ElementTree.tostring(saved)


def test_a_scene_is_kept_across_lessons_and_follows_the_back_button(open_lesson):
    lesson = open_lesson("samplers").press("Move").press("Move").says("gWCR: there in 2 moves")
    lesson.page.go_back()
    lesson.says("gWCR: not there yet").says("AP: there in 1 move").settle()
    lesson.tab.click("2 · Bins").sees("1 bin").click("8 · Samplers")
    lesson.says("AP: there in 1 move").press("Move").says("gWCR: there in 2 moves")


def test_on_a_phone_a_finger_drags_and_next_starts_at_the_top(open_lesson):
    lesson = open_lesson("hazard")
    lesson.page.set_viewport_size({"width": 390, "height": 700})
    handle = lesson.settle().slider("Hazard in year 2")
    handle.scroll_into_view_if_needed()
    box, touch = handle.bounding_box(), lesson.page.context.new_cdp_session(lesson.page)
    for kind, lifts in (("touchStart", [0]), ("touchMove", [30]), ("touchMove", [60]), ("touchEnd", [])):
        points = [{"x": box["x"] + 10, "y": box["y"] + 10 - lift} for lift in lifts]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    expect(lesson.page).to_have_url(re.compile(r"rate2=1\."))
    for name in list(LESSONS)[1:]:
        lesson.page.get_by_role("button", name=f"Next: {TEXTS[name].title}").click()
        expect(lesson.page.locator(f'[data-picture="{name}"]')).to_be_attached()
        expect(lesson.page.locator("h1")).to_be_in_viewport()
        lesson.tab.settle()
        assert lesson.picture.evaluate("own => own.scrollWidth <= own.clientWidth + 8")
