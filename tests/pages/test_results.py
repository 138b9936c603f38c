import re

import numpy as np
import pytest

import spath_core as sp
from pages.tabs import TABS
from tests.support import slow_except

VETERANS = "veterans_lung_cancer"
NOT_ALWAYS_SHOWN = {"Turning point", "Covariates", "Groups"}


def series(app, chart, name):
    return app.numbers(chart).query("series == @name").iloc[:, 2].to_numpy()


def titles(app):
    return [tab.label for tab in app.test.tabs]


def test_a_result_is_one_click_away_and_opens_with_the_verdict(app):
    app.click("Fit now").open("results").wait()
    posterior = app.space.fit.posterior
    assert app.says("subheader") == posterior.shapes.verdict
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


def test_the_turning_point_is_shown_only_where_it_is_unknown(app):
    app.set("Example", "aarset_devices").fit().open_tab("Turning point")
    summary = app.space.fit.posterior.turning_point().set_index("shape")
    shown = [float(end) for end in app.test.metric[0].value.replace("\\", "").split(" and ")]
    assert shown == pytest.approx(summary.loc["bathtub", ["lower", "upper"]].tolist(), rel=0.01)
    median = app.says("caption").partition("its median at ")[2].partition(",")[0]
    assert float(median) == pytest.approx(summary["median"]["bathtub"], rel=0.01)
    assert set(app.numbers("turning-point")["shape"]) == {"bathtub"}
    assert "Turning point" not in titles(app.fit(shape="bathtub", turning_point=30))


def test_sensitivity_overlays_three_priors_with_their_evidences(app):
    app.fit(shape="decreasing", prior=sp.Gamma()).open_tab("Sensitivity").wait()
    stable = sp.fit(app.space.dataset.data, **vars(app.space.settings) | {"prior": sp.Stable()})
    np.testing.assert_allclose(series(app, "sensitivity", "Stable"), stable.hazard()["mean"])
    evidence = app.test.dataframe[0].value.set_index("Prior")["Log evidence"]
    assert list(evidence.index) == ["Gamma", "Stable", "Inverse Gaussian"]
    assert evidence["Stable"] == stable.log_evidence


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
    assert f"{coefficients['term'][0]}, chain 1" in set(app.open("sampler").numbers("traces")["series"])


@pytest.mark.parametrize("rows", slow_except(["5,0\n7,0\n", "5,1\n7,0\n", "5,1\n5,1\n5,1\n"], ["5,0\n7,0\n"]))
def test_every_tab_opens_with_no_events_one_event_or_all_tied(app, rows):
    app.upload("time,event\n" + rows).open("prior").fit()
    assert "the prior dominates" in app.says("warning")
    assert set(titles(app)) - {"Turning point"} == {tab.title for tab in TABS} - NOT_ALWAYS_SHOWN
    for title in titles(app):
        app.open_tab(title).wait().open_tab(title)
        assert [tab.label for tab in app.test.tabs if tab.children] == [title]
        assert app.says("error") == "" and not re.search(r"\b(nan|inf)\b", app.says(), re.IGNORECASE)
        for name in app.charts:
            assert np.isfinite(app.numbers(name).select_dtypes("number")).all(axis=None), name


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
    assert "not reached**" in app.set("Percent failed", "99").open_tab("Lifetimes").says("markdown")
    assert "the data cover only the next" in app.set("The next", 1e6).open_tab("Lifetimes").says("error")


@pytest.mark.slow
def test_groups_and_checks_show_the_librarys_numbers(app):
    app.set("Example", VETERANS).set("Covariates", ["treatment", "age_years"])
    posterior = app.fit(shape="decreasing", prior=sp.Gamma(), draws=30, burn_in=10).space.fit.posterior
    app.open_tab("Groups").wait().open_tab("Groups")
    groups = sp.fit_groups(posterior.data, by="treatment", **vars(posterior.settings))
    np.testing.assert_allclose(app.numbers("hazard-ratio")["median"], groups.hazard_ratio()["median"])
    assert app.widget("Split by").options == ["treatment"]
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
