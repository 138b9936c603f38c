import pytest

from pages.lessons import LESSONS
from pages.lessons.text import TEXTS
from pages.shell.glossary import GLOSSARY


def open_url(app, **parameters):
    app.open("learn").test.query_params.update(parameters)
    return app.run()


@pytest.mark.parametrize("name", LESSONS)
def test_the_answer_is_shown_only_after_a_guess(app, name):
    text = TEXTS[name]
    assert text.answer not in open_url(app, lesson=name).says() and app.charts
    assert f"Yes.** {text.answer}" in app.set("Your guess", text.right).says()


@pytest.mark.parametrize(
    "parameters",
    [
        {"lesson": "paths", "n": "7", "path": "01234567"},
        {"lesson": "paths", "view": "count", "most": "20"},
        {"lesson": "paths", "view": "averages", "quantity": "hazard"},
        {"lesson": "measure", "mass": "20", "alpha": "0.2", "scale": "0.1"},
        {"lesson": "posterior", "units": "500", "censored": "3.0", "truth": "smooth"},
        {"lesson": "theorem", "step": "3", "prior": "stable"},
        {"lesson": "samplers", "n": "3", "moves": "100000"},
        {"lesson": "exact", "n": "60", "view": "probability", "done": "0"},
    ],
    ids=str,
)
def test_a_scene_at_the_end_of_its_ranges_is_drawn_and_keeps_its_url(app, parameters):
    assert open_url(app, **parameters).charts
    kept = {name: "".join(value) for name, value in app.test.query_params.items()}
    assert kept.keys() == parameters.keys()
    for name, value in parameters.items():  # a slider of floats writes 20 as 20.0
        assert kept[name] in (value, f"{value}.0")


def test_nonsense_in_a_url_falls_back_to_what_is_possible(app):
    open_url(app, lesson="exact", n="1e9", view="<b>", done="nan")
    assert (app.widget("Events").value, app.widget("View").value) == (60, "count")


def test_the_glossary_can_be_searched_and_points_at_lessons(app):
    assert {entry.lesson for entry in GLOSSARY.values()} == {None, *LESSONS}
    shown = open_url(app, lesson="glossary").set("Find a term", "TRUNCATION").says("markdown")
    assert "Late entry" in shown and "Burn-in" not in shown
