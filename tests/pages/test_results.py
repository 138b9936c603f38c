import io
import re

import numpy as np
import pandas as pd
import pytest

import spath_core as sp
from pages.tabs import TABS
from spath_core.data.wording import percent
from tests.support import slow_except

VETERANS = "veterans_lung_cancer"
NOT_ALWAYS_SHOWN = {"Forecast", "Weibull", "Turning point", "Covariates", "Groups"}
DESIGNS = [
    ("breast_cosmesis", []),
    ("mgus_progression", ["sex"]),
    ("heart_waiting_list", ["transplanted"]),
    ("veterans_by_cell_type", ["age_years"]),
]


def series(app, chart, name):
    return app.numbers(chart).query("series == @name").iloc[:, 2].to_numpy()


def titles(app):
    return [tab.label for tab in app.test.tabs]


def settled(app, tab="Curves"):
    """The tab, once the groups or causes and then its own jobs have ended."""
    while app.open_tab(tab).test.get("progress"):
        assert all(job.wait(300) for _, job in app.space.jobs.values())
    return app


def assert_every_tab_opens(app, refusals=(), but=()):
    for title in (title for title in titles(app) if title not in but):
        settled(app, title)
        assert [tab.label for tab in app.test.tabs if tab.children] == [title]
        assert title in refusals or app.says("error") == "", title
        assert not re.search(r"\b(nan|inf)\b", app.says(), re.IGNORECASE), title
        for name in app.charts:
            numbers = app.numbers(name).dropna(how="all", subset=app.numbers(name).columns[1:])
            assert np.isfinite(numbers.select_dtypes("number")).all(axis=None), name


def reopen(app, analysis):
    sp.save(analysis, file := io.BytesIO())
    app.open("data").set("Source", "Reopen").test.file_uploader[0].set_value(
        ("a.spath", file.getvalue(), "application/zip")
    )
    return app.run().open("results")


def exported(app):
    """The variables that the reproducing code makes."""
    exec(settled(app, "Export").test.code[0].value, made := {})
    return made


def test_a_result_is_one_click_away_and_opens_with_the_findings(app):
    app.click("Fit now").open("results").wait()
    posterior = app.space.fit.posterior
    headline, *others = posterior.summary(unit="patients", event="death").findings
    assert app.says("subheader") == headline
    assert [finding for finding in others if finding not in app.says("markdown")] == []
    assert posterior.shapes.verdict in app.says("caption")
    for model, weight in posterior.models.itertuples(index=False):
        assert f"{model} {percent(weight)}" in app.says("caption")
    shown = app.numbers("shapes").set_index("shape")["probability"].to_dict()
    assert shown == pytest.approx(posterior.shapes.table.set_index("shape")["probability"].to_dict())
    assert sum(shown.values()) == pytest.approx(1)
    assert not app.test.warning


def test_each_curve_is_the_librarys_at_the_chosen_level(app):
    posterior = (
        app.fit(shape="decreasing").set("Credible level", 0.8).click("Simultaneous band").space.fit.posterior
    )
    for curve in ("hazard", "cumulative_hazard", "survival"):
        app.set("Curve", curve)
        for band in ("pointwise", "simultaneous"):
            expected = getattr(posterior, curve)(level=0.8, band=band)
            for edge in ("lower", "upper"):
                np.testing.assert_allclose(series(app, curve, f"80% {band} band, {edge}"), expected[edge])


def test_overlays_and_log_axes_reach_the_chart(app):
    app.set("Source", "Simulate").fit(shape="decreasing")
    for option in ("Sample curves", "Classical estimate", "Log time axis", "Log vertical axis"):
        app.click(option)
    drawn = set(app.numbers("hazard")["series"])
    assert {"Truth", "Grenander, decreasing", "Sample curves, 20", "At risk"} <= drawn
    assert set(series(app, "hazard", "Truth")) == {1, 0.5}
    layout = app.charts["hazard"]["figure"]["layout"]
    assert (layout["xaxis"]["type"], layout["yaxis"]["type"]) == ("log", "log")


def test_a_control_recomputes_no_curve_that_it_does_not_change(app, monkeypatch):
    app.fit(shape="decreasing")
    monkeypatch.setattr(sp.Posterior, "hazard", None)
    monkeypatch.setattr(sp.Posterior, "summary", None)
    monkeypatch.setattr(sp.LifetimeData, "at_risk", None)
    assert "hazard" in app.click("Log vertical axis").open("results").charts


def test_a_result_for_other_data_says_so_and_keeps_naming_its_own(app):
    app.fit(shape="constant").open("data").set("Example", "strikes").open("results")
    assert "you have changed the data" in app.says("warning")
    assert "184 units" in app.says("caption")
    app.click("Fit again").wait()
    assert "out of date" not in app.says()
    assert "62 units" in app.says("caption")


def test_a_shape_that_the_data_contradict_is_warned_about(app):
    app.set("Example", "aarset_devices").fit(shape="decreasing")
    assert 'contradict the shape "decreasing": "bathtub"' in app.says("warning")


@pytest.mark.slow
def test_shapes_get_no_probabilities_when_a_check_of_fit_has_failed(app):
    app.set("Example", VETERANS).set("Covariates", ["karnofsky_score"]).fit()
    assert "not proportional" in app.says("warning") and "cannot be the strata" in app.says("caption")
    assert "shapes" not in app.charts and "shape is in doubt" in app.says("caption")


def test_the_turning_point_is_shown_only_where_it_is_unknown(app):
    app.set("Example", "aarset_devices").fit().open_tab("Turning point")
    summary = app.space.fit.posterior.turning_point().set_index("shape")
    shown = [float(end) for end in app.test.metric[0].value.replace("\\", "").split(" and ")]
    assert shown == pytest.approx(summary.loc["bathtub", ["lower", "upper"]].tolist(), rel=0.01)
    median = app.says("caption").partition("its median at ")[2].partition(",")[0]
    assert float(median) == pytest.approx(summary["median"]["bathtub"], rel=0.01)
    assert set(app.numbers("turning-point")["shape"]) == {"bathtub"}
    assert "Turning point" not in titles(app.fit(shape="bathtub", turning_point=30))


@pytest.mark.slow
def test_sensitivity_overlays_the_default_the_smooth_model_and_three_priors(app):
    app.fit(shape="decreasing", prior=sp.Gamma()).open_tab("Sensitivity").wait()
    stable = sp.fit(app.space.dataset.data, **vars(app.space.settings) | {"prior": sp.Stable()})
    np.testing.assert_allclose(series(app, "sensitivity", "Stable"), stable.hazard()["mean"])
    evidence = app.test.dataframe[0].value.set_index("Prior")["Log evidence"]
    assert list(evidence.index) == ["Automatic", "Smooth", "Gamma", "Stable", "Inverse Gaussian"]
    assert evidence["Stable"] == stable.log_evidence
    default = sp.fit(app.space.dataset.data, **vars(app.space.settings) | {"prior": None})
    np.testing.assert_allclose(series(app, "sensitivity", "Automatic"), default.hazard()["mean"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "own"),
    [({}, "Automatic"), ({"method": "ap"}, "Gamma"), ({"prior": sp.Stable(alpha=0.2)}, "Your prior")],
)
def test_sensitivity_shows_the_fit_itself_under_its_true_name_only(app, settings, own):
    posterior = settled(app.fit(shape="decreasing", **settings), "Sensitivity").space.fit.posterior
    names = [name for name in app.numbers("sensitivity")["series"].unique() if ", " not in name]
    mean = posterior.hazard()["mean"].to_numpy()
    curves = {name: series(app, "sensitivity", name) for name in names}
    assert [name for name, x in curves.items() if len(x) == len(mean) and np.allclose(x, mean)] == [own]


@pytest.mark.slow
def test_one_switch_draws_the_papers_posterior_beside_the_average(app):
    posterior = app.fit(shape="decreasing").click("S-path posterior").wait().space.fit.posterior
    paths = sp.fit(posterior.data, **vars(posterior.settings) | {"prior": sp.Gamma()})
    np.testing.assert_allclose(series(app, "hazard", "S-path posterior"), paths.hazard()["mean"])
    np.testing.assert_allclose(series(app, "hazard", "Average of the models"), posterior.hazard()["mean"])
    assert not app.fit(prior=sp.Gamma()).test.toggle


@pytest.mark.slow
def test_the_users_words_reach_the_findings_and_the_charts_without_a_new_fit(app):
    posterior = app.fit(shape="decreasing").space.fit.posterior
    app.set("The units are", "*pumps*").set("The event is", "a <b>leak</b>").set("Time is counted in", "km")
    words = {"unit": "*pumps*", "event": "a <b>leak</b>", "time_unit": "km"}
    assert [x for x in posterior.summary(**words).findings if x not in app.says()] == []
    drawn = app.open("data").open("results").set("Curve", "survival").charts["survival"]
    assert drawn["title"] == "Share of *pumps* without a <b>leak</b>"
    assert drawn["figure"]["layout"]["xaxis"]["title"]["text"] == "Time (km)"
    assert app.space.fit.posterior is posterior and "out of date" not in app.says()


@pytest.mark.slow
def test_the_population_is_shown_first_and_each_level_is_one_click_away(app):
    posterior = app.set("Example", VETERANS).set("Covariates", ["cell_type"]).fit().space.fit.posterior
    population = posterior.survival(profile="population")["mean"]
    np.testing.assert_allclose(series(app.set("Curve", "survival"), "survival", "Posterior mean"), population)
    large = posterior.survival(profile={"cell_type": "large"})["mean"]
    np.testing.assert_allclose(series(app.set("Curves for", 1), "survival", "large"), large)
    text = posterior.life_quantiles(profile="population")["text"][1]
    assert text in app.open_tab("Lifetimes").says().replace("**", "")


@pytest.mark.slow
def test_a_failed_check_is_a_warning_and_strata_are_one_click_away(app):
    app.set("Example", "german_breast_cancer").set("Covariates", ["tumour_grade", "age_years"])
    posterior = app.fit().space.fit.posterior
    checks = posterior.checks()
    assert [text for text in checks["text"][~checks["passed"]] if text not in app.says("warning")] == []
    assert [text for text in checks["text"] if text not in settled(app, "Checks").says()] == []
    [button] = [x for x in app.test.button if "as strata" in x.label]
    button.click()
    stratified = app.run().wait().space.fit.posterior
    assert stratified.data.fingerprint == posterior.data.with_strata("tumour_grade").fingerprint
    assert exported(app)["data"].fingerprint == stratified.data.fingerprint
    assert "out of date" not in app.open("data").open("results").says()
    assert "out of date" in app.open("data").click("Undo").open("results").says()


@pytest.mark.slow
def test_the_forecast_is_the_librarys_and_ranks_units_by_their_own_ids(app):
    random = np.random.default_rng(1)
    table = pd.DataFrame({"serial": [f"S-{n}" for n in range(80)], "time": random.weibull(3, 80) * 100})
    table["failed"] = random.integers(0, 2, 80)
    table["site"] = ["north", "south"] * 40
    table.loc[3, ["time", "failed"]] = 0  # dropped, so the fitted rows are not the file's
    app.upload(table.to_csv(index=False)).fit(shape="increasing").open_tab("Forecast")
    posterior = app.set("Look ahead", 30.0).open_tab("Forecast").space.fit.posterior
    counts, ranking = (frame.value for frame in app.test.dataframe)
    assert (
        counts.iloc[-1, 2:4].astype(int).tolist()
        == posterior.forecast(30)[["lower", "upper"]].iloc[0].tolist()
    )
    assert counts["Extrapolated"].iloc[-1] != "0%"
    ages = table.set_index("serial")["time"]
    np.testing.assert_allclose(ages[ranking["serial"]], ranking["Time so far"].astype(float), rtol=1e-5)
    assert ranking["serial"].iloc[0] == ages[table["failed"].to_numpy() == 0].idxmax()
    settled(app.set("Compare by", "site"), "Forecast").set("Group", 2).open_tab("Forecast")
    ranking = app.test.dataframe[1].value
    assert set(table.set_index("serial")["site"][ranking["serial"]]) == {"south"}
    np.testing.assert_allclose(ages[ranking["serial"]], ranking["Time so far"].astype(float), rtol=1e-5)


@pytest.mark.slow
def test_the_weibull_tab_has_the_reference_and_one_sided_bounds(app):
    posterior = app.set("Example", "glass_capacitors").fit().open_tab("Weibull").space.fit.posterior
    assert posterior.weibull().text in app.says("caption")
    bounds = posterior.life_bounds(fractions=0.1), posterior.weibull(fractions=0.1).lives
    for frame, expected in zip(app.test.dataframe, bounds, strict=True):
        shown = frame.value.set_index("Life")["95% lower bound"]["B10"]
        assert float(shown) == pytest.approx(expected["lower_bound"][0], rel=0.005)


def test_covariates_get_ratios_profiles_and_live_traces(app):
    app.set("Example", VETERANS)
    app.set("Covariates", app.widget("Covariates").options)
    app.fit(shape="decreasing", prior=sp.Gamma(), draws=30, burn_in=10).open_tab("Covariates")
    posterior = app.space.fit.posterior
    coefficients, ratios = posterior.coefficients(), app.numbers("hazard-ratios")
    np.testing.assert_allclose(ratios[["lower", "upper"]], np.exp(coefficients[["lower", "upper"]]))
    name, column = next(iter(posterior.data.covariates.items()))
    level = column.cat.categories[1]
    expected = posterior.survival(profile={name: level})["mean"]
    np.testing.assert_allclose(series(app, "profiles", f"{name} = {level}"), expected)
    traces = app.open("sampler").wait().click("Skip to the end").charts["traces"]["figure"]["data"]
    assert f"{coefficients['term'][0]}, chain 1" in [trace.get("meta") for trace in traces]


@pytest.mark.parametrize("rows", slow_except(["5,0\n7,0\n", "5,1\n7,0\n", "5,1\n5,1\n5,1\n"], ["5,0\n7,0\n"]))
def test_every_tab_opens_with_no_events_one_event_or_all_tied(app, rows):
    app.upload("time,event\n" + rows).open("prior").fit()
    assert "the prior dominates" in app.says("warning")
    assert set(titles(app)) >= {tab.title for tab in TABS} - NOT_ALWAYS_SHOWN
    assert_every_tab_opens(app, refusals=["Weibull"])


@pytest.mark.slow
@pytest.mark.parametrize(("example", "covariates"), DESIGNS)
def test_every_tab_opens_for_every_design_and_the_code_repeats_it(app, example, covariates):
    app.set("Example", example)
    if covariates:
        app.set("Covariates", covariates)
    settled(app.fit(shape="decreasing", draws=30, burn_in=20))
    assert_every_tab_opens(app, but=[] if example == "breast_cosmesis" else ["Sensitivity"])  # five more fits
    assert exported(app)["data"].fingerprint == app.space.fitted.data.fingerprint


@pytest.mark.slow
def test_causes_show_incidence_and_never_one_causes_survival_and_reopen(app):
    settled(app.set("Example", "mgus_progression").set("Covariates", ["sex"]).fit())
    causes = exported(app)["causes"]
    for visitor in (app, None):
        settled(visitor or reopen(app, causes))
        assert app.says("subheader") == causes.summary(unit="patients" if visitor else None).findings[0]
        for cause, own in causes.incidence(profile="population").groupby("cause"):
            np.testing.assert_allclose(series(app, "incidence", cause), own["mean"])
        assert any(name.startswith("Aalen-Johansen") for name in app.numbers("incidence")["series"])
        chances = app.open_tab("Lifetimes").test.dataframe[0].value
        percentages = chances.iloc[:, 1:].map(lambda text: float(text.partition("%")[0]))
        np.testing.assert_allclose(percentages.sum(axis=1), 100, atol=0.15)
        assert "Survival" not in app.open_tab("Covariates").widget("Curve").options
    assert app.space.fit.job is None and "Forecast" not in titles(app)
    assert "reopened fits are under Results" in app.open("sampler").says("info")


def test_an_adopted_analysis_becomes_the_data_the_settings_and_the_result(app):
    posterior = sp.fit(
        sp.example("strikes"), shape="decreasing", prior=sp.Stable(alpha=0.3), draws=50, seed=2
    )
    app.space.adopt(posterior, "Saved")
    app.open("prior").open("sampler").open("results")
    assert app.space.settings == posterior.settings
    assert "out of date" not in app.says()
    np.testing.assert_allclose(series(app, "hazard", "Posterior mean"), posterior.hazard()["mean"])


def test_lifetimes_are_the_librarys_and_an_impossible_question_is_explained(app):
    posterior = app.fit(shape="decreasing").open_tab("Lifetimes").space.fit.posterior
    shown = app.says().replace("**", "")
    texts = posterior.life_quantiles()["text"].tolist()
    assert texts and [text for text in texts if text not in shown] == []
    assert "not reached**" in app.set("Percentages", "99").open_tab("Lifetimes").says("markdown")
    assert "the data cover only the next" in app.set("The next", 1e6).open_tab("Lifetimes").says("error")


@pytest.mark.slow
def test_groups_are_chosen_with_the_data_and_are_shown_exported_and_reopened(app):
    settled(app.set("Example", VETERANS).set("Compare by", "cell_type").fit(shape="decreasing"))
    assert app.space.fit.posterior.data.covariates is None and app.widget("Compare by").value == "cell_type"
    groups = exported(app)["groups"]
    for visitor in (app, None):
        settled(visitor or reopen(app, groups))
        words = {"unit": "patients", "event": "death"} if visitor else {}
        assert app.says("subheader") == groups.summary(**words).findings[0]
        overview = app.test.dataframe[0].value
        assert (
            overview.astype({"Events": int}).iloc[:, 2:].to_numpy().tolist()
            == groups.overview()[["events", "text"]].to_numpy().tolist()
        )
        assert series(app, "groups", "At risk, large")[0] == 27
        app.open_tab("Groups").set("Compare with", "large").open_tab("Groups")
        expected = groups.hazard_ratio(reference="large")["median"]
        np.testing.assert_allclose(app.numbers("hazard-ratio")["median"], expected)
    assert app.space.fit.job is None
    assert_every_tab_opens(app, but=["Sensitivity"])
    assert "hazard" in settled(app.set("Compare by", "")).charts


@pytest.mark.slow
def test_the_checks_charts_show_the_librarys_numbers(app):
    app.set("Example", VETERANS).set("Covariates", ["treatment", "age_years"])
    posterior = app.fit(shape="decreasing", prior=sp.Gamma(), draws=30, burn_in=10).space.fit.posterior
    app.open_tab("Checks").wait().open_tab("Checks")
    np.testing.assert_allclose(app.numbers("fit-check"), posterior.fit_check())
    np.testing.assert_allclose(app.numbers("proportionality")["lower"], posterior.proportionality()["lower"])


def test_the_exported_code_makes_the_same_posterior(app):
    posterior = (
        app.set("Source", "Simulate").fit(shape="decreasing", seed=4).open_tab("Export").space.fit.posterior
    )
    exec(app.test.code[0].value, made := {})
    np.testing.assert_array_equal(made["post"].hazard(), posterior.hazard())


def test_a_damaged_analysis_is_explained_and_the_result_is_kept(app):
    posterior = app.fit(shape="constant").space.fit.posterior
    app.open("data").set("Source", "Reopen").test.file_uploader[0].set_value(
        ("a.spath", b"PK", "application/zip")
    )
    assert "damaged" in app.run().says("error") and app.space.fit.posterior is posterior
