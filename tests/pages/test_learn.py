import json

import pytest

from pages.lessons import LESSONS
from pages.lessons.text import TEXTS
from pages.shell.glossary import GLOSSARY


def open_url(app, **parameters):
    app.open("learn").test.query_params.update(parameters)
    return app.run()


def url_of(app):
    return {name: "".join(value) for name, value in app.test.query_params.items()}


def headline(content, frame):
    return content["table"][frame[0]]["headline"]


@pytest.mark.slow
@pytest.mark.parametrize("name", LESSONS)
def test_the_answer_is_shown_only_after_a_guess(app, name):
    text = TEXTS[name]
    assert text.answer not in open_url(app, lesson=name).says() and name in app.charts
    assert f"Yes.** {text.answer}" in app.set("Your guess", text.right).says()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("parameters", "added"),
    [
        ({"lesson": "hazard", "rate1": "2", "rate5": "0.05", "seed": "4294967295"}, {}),
        ({"lesson": "bins", "bins": "50", "units": "1600", "seed": "199"}, {}),
        ({"lesson": "measure", "seed": "3", "view": "dirichlet", "atA": "6"}, {}),
        ({"lesson": "measure", "mass": "20", "alpha": "0.2", "scale": "0.1"}, {"lesson": "priors"}),
        ({"lesson": "measure", "mass": "0.5", "seed": "2"}, {"lesson": "priors", "alpha": "0.7"}),
        ({"lesson": "posterior", "units": "500", "censored": "3.0", "truth": "smooth"}, {}),
        ({"lesson": "paths", "n": "7", "path": "01234567"}, {}),
        ({"lesson": "paths", "n": "2", "cause1": "1"}, {}),
        ({"lesson": "paths", "view": "count", "most": "20"}, {}),
        ({"lesson": "paths", "view": "averages", "quantity": "hazard"}, {}),
        ({"lesson": "theorem", "step": "3", "prior": "stable", "draws": "300"}, {}),
        ({"lesson": "samplers", "n": "3", "moves": "100000"}, {"view": "chain"}),
        ({"lesson": "samplers", "n": "7", "made": "5"}, {}),
        ({"lesson": "exact", "n": "60", "view": "probability", "done": "0"}, {}),
        ({"lesson": "exact", "n": "60", "view": "weight", "done": "100"}, {}),
    ],
    ids=str,
)
def test_a_scene_at_the_end_of_its_ranges_is_drawn_and_keeps_its_url(app, parameters, added):
    expected = parameters | added
    json.dumps(open_url(app, **parameters).charts[expected["lesson"]], allow_nan=False)
    kept = {"lesson": "hazard"} | url_of(app)
    assert kept.keys() == expected.keys()
    for name, value in expected.items():  # a float writes 20 as 20.0
        assert kept[name] in (value, f"{value}.0")


def test_a_url_names_a_path_and_each_frame_is_the_picture_of_its_value(app):
    content = open_url(app, lesson="paths", n="3", path="0113").charts["paths"]["content"]
    assert headline(content, content["current"]) == "The cells {1} {2,3} give the path S = (0, 1, 1, 3)"
    assert {atom: headline(content, frame) for atom, frame in content["frames"]["cause2"]} == {
        2: "The cells {1} {2} {3} give the path S = (0, 1, 2, 3)",
        3: "The cells {1} {2,3} give the path S = (0, 1, 1, 3)",
    }


def test_nonsense_in_a_url_falls_back_to_what_is_possible(app):
    open_url(app, lesson="exact", n="1e9", view="<b>", done="nan", height="-4")
    assert url_of(app) == {"lesson": "exact", "n": "60", "height": "0"}


def test_the_glossary_can_be_searched_and_points_at_lessons(app):
    assert {entry.lesson for entry in GLOSSARY.values()} <= {None, *LESSONS}
    shown = open_url(app, lesson="glossary").set("Find a term", "TRUNCATION").says("markdown")
    assert "Late entry" in shown and "Burn-in" not in shown
