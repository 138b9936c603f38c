"""A fit's charts show its numbers, stand alone, and keep the user's words as text."""

import json
from pathlib import Path

import numpy as np
import pytest

import spath_core as sp
from spath_core.posterior.charts import CHARTS

pytestmark = pytest.mark.slow
MARKUP = "<img src=x>$a$"


@pytest.fixture(scope="module")
def post():
    data = sp.example("german_breast_cancer", covariates=["positive_nodes", "hormone_therapy"])
    frame = data.covariates.set_axis(["nodes", MARKUP], axis=1)
    frame[MARKUP] = frame[MARKUP].cat.rename_categories([MARKUP, "other"])
    data = sp.LifetimeData(data.time, data.event, covariates=frame, time_unit=MARKUP)
    return sp.fit(data, prior=sp.Smooth(), draws=200, chains=1)


def line(figure, name):
    return next(trace for trace in figure.data if trace.name == name and trace.line.width)


@pytest.mark.parametrize("kind", CHARTS)
def test_every_chart_has_a_title_large_type_and_no_markup_of_the_users(post, kind):
    figure = post.plot(kind, unit=MARKUP, event=MARKUP)
    assert figure.data and figure.layout.title.text and figure.layout.font.size >= 18
    text = json.dumps(json.loads(figure.to_json()), ensure_ascii=False)
    assert "<img" not in text and "$a$" not in text and "&lt;img" in text


def test_curves_are_the_populations_unless_a_profile_is_given(post):
    for asked, profile in ((None, "population"), ({"nodes": 9}, {"nodes": 9}), ({}, None)):
        mean = line(post.plot("survival", profile=asked), "Posterior mean")
        assert mean.y == pytest.approx(post.survival(mean.x, profile=profile)["mean"])


def test_the_levels_curves_average_to_the_populations(post):
    figure, share = post.plot("survival", by=MARKUP), (post.data.covariates[MARKUP] == "other").mean()
    first, other = (trace for trace in figure.data if trace.line.width)
    assert other.name == "other" and "<img" not in first.name + figure.layout.title.text
    whole = post.survival(other.x, profile="population")["mean"]
    assert share * other.y + (1 - share) * first.y == pytest.approx(whole, abs=1e-3)


def test_a_weibull_is_straight_on_its_paper(post):
    reference = post.weibull()
    drawn = line(post.plot("weibull"), f"Weibull, shape {reference.shape:.3g}")
    assert np.log(drawn.y) == pytest.approx(reference.shape * np.log(drawn.x / reference.scale))


def test_a_forecast_is_dashed_where_it_extrapolates(post):
    figure = post.plot("forecast", within=2000)
    solid, dashed = line(figure, "Expected"), line(figure, "Expected, partly extrapolated")
    shares = post.forecast([solid.x[-1], dashed.x[1]])["extrapolated"]
    assert shares[0] <= 0.05 < shares[1] and "past the data" in figure.layout.title.subtitle.text.replace(
        "<br>", " "
    )


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("pie", {}, 'Choose "hazard"'),
        ("weibull", {"by": "nodes"}, "takes no by"),
        ("hazard", {"by": "nodes", "profile": {}}, "no profile"),
        ("proportionality", {"term": "age"}, 'no term "age"'),
        ("forecast", {"within": 0}, "above 0"),
    ],
)
def test_a_chart_that_cannot_be_drawn_says_why(post, kind, options, message):
    with pytest.raises(sp.ModelError, match=message):
        post.plot(kind, **options)


def test_the_display_has_findings_and_a_chart_and_loads_no_script(post):
    page = post._repr_html_()
    assert "<li>" in page and "Plotly.newPlot" in page and "&lt;img src=x&gt;" in page
    assert "<img src=x" not in page and "<script src" not in page and 'src="http' not in page


def test_the_example_notebook_runs():
    notebook = json.loads((Path(__file__).parents[2] / "examples" / "first_fit.ipynb").read_text("utf-8"))
    names, shown = {}, []
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":  # each ends in one line whose value a notebook displays
            exec("".join(cell["source"][:-1]), names)
            shown.append(eval(cell["source"][-1], names))
    assert all(value is not None for value in shown) and "<li>" in shown[0]._repr_html_()
    assert "patients" in shown[1]


def test_with_intervals_every_unit_is_at_risk_at_the_start():
    data = sp.LifetimeData.from_intervals([0, 4, 8], [4, 8, None], count=[20, 30, 50])
    row = next(trace for trace in sp.fit(data, draws=20).plot("hazard").data if trace.name == "At risk")
    assert dict(zip(row.x, row.customdata, strict=True)).items() >= {0: 100, 2: 90, 4: 80, 8: 50}.items()
