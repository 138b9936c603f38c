"""Data on which a single model goes wrong. The README has their sources."""

import io
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.special import softmax

import spath_core as sp
from spath_core.data.examples import EXAMPLES
from tests.support import slow_except

HERE = Path(__file__).parent
COLUMNS = {
    "myeloma": {"entry": "entry"},
    "motors": {"covariates": ["temp"]},
    "skewed_covariate": {"time": "days", "event": "churned", "covariates": ["spend"]},
    "rare_level": {"time": "days", "event": "died", "covariates": ["site"]},
    "censoring_by_plan": {"covariates": ["plan"]},
}
MODELS = {"default": {}, "gamma": {"prior": sp.Gamma(), "shape": "decreasing"}}
both_models = pytest.mark.parametrize("model", slow_except(MODELS, ["default"]))


@cache
def fitted(name, draws=250, **settings):
    data = sp.read_data(HERE / f"{name}.csv", **{"time": "time", "event": "event"} | COLUMNS.get(name, {}))
    return sp.fit(data, draws=draws, **settings)


def codes(post):
    return {note.code for note in post.warnings}


def test_the_hazard_after_aids_falls_rises_and_falls():
    post = fitted("aids2")
    assert post.shapes.best == "wavy" and not post.warnings
    assert np.sign(np.diff(post.hazard([5, 100, 700, 2000])["mean"])).tolist() == [-1, 1, -1]
    survival = post.survival([1826]).iloc[0]
    assert survival["lower"] < 0.098 < survival["upper"] and survival["mean"] == pytest.approx(
        0.098, abs=0.01
    )
    late = post.cumulative_hazard_draws(post.data.time, start=1300).sum(axis=-1).mean()
    assert abs(late - 15) < 2 * np.sqrt(15)  # the deaths seen after day 1,300


@pytest.mark.slow
def test_one_turn_cannot_follow_aids_and_the_fit_says_so():
    post = fitted("aids2", draws=25, prior=sp.Gamma())
    assert {"disagrees-with-survival", "misses-a-period"} <= codes(post)
    assert "turns more than once" in post.warnings[0] and "in doubt" in post.shapes.verdict


@pytest.mark.parametrize(
    "settings", [{}, {"prior": sp.Gamma()}, {"prior": sp.Gamma(), "shape": "hump"}], ids=str
)
def test_three_fans_that_fail_together_make_no_needle(settings):
    post = fitted("genfan", **settings)
    relative = post.hazard(np.arange(500, 8000, 5))["mean"] * post.data.time_at_risk / post.data.n_events
    assert relative.min() > 0.5 and relative.max() < (1.8 if "shape" in settings else 1.4)


def test_deaths_from_myeloma_are_heaped_and_their_hazard_falls():
    post = fitted("myeloma")
    assert post.shapes.best == "decreasing" and codes(post) == {"heaped-times"}
    assert post.hazard(np.arange(5, 250))["mean"].is_monotonic_decreasing


@pytest.mark.slow
def test_weeks_of_breastfeeding_are_heaped_and_survival_follows_them():
    post = fitted("bfeed")
    seen = sp.kaplan_meier(post.data, [52]).iloc[0]
    assert "heaped-times" in codes(post)
    assert abs(post.survival([52])["mean"][0] - seen["survival"]) < 2 * seen["se"]


def test_the_hazard_in_rotterdam_peaks_in_the_second_year():
    post = fitted("rotterdam")
    peak = post.turning_point().set_index("shape").loc["hump"]
    assert post.shapes.best == "hump" and 365 < peak["median"] < 730
    assert peak["lower"] > 180 and peak["upper"] < 730 and not post.warnings


@pytest.mark.slow
def test_the_band_widens_where_the_patients_with_mgus_run_out():
    post = fitted("mgus2")
    table = post.hazard([60, 360])
    early, late = (table["upper"] - table["lower"]) / 2 / table["mean"]
    assert post.data.at_risk([360])[0] == 3 and early < 0.2 and late > 0.4


def test_the_motors_coefficient_is_about_as_uncertain_as_in_coxph():
    """coxph gives 0.092 with an sd of 0.027.

    The temperatures' failure times barely overlap, so a larger coefficient needs a steeper baseline. The
    baseline's prior limits that, and the partial likelihood does not.
    """
    row = fitted("motors").coefficients().iloc[0]
    assert row["mean"] == pytest.approx(0.092, abs=0.01) and 0.019 < row["sd"] < 0.027


@both_models
def test_a_skewed_covariate_is_not_shrunk(model):
    """coxph gives −0.0097 with an sd of 0.0013."""
    row = fitted("skewed_covariate", **MODELS[model]).coefficients().iloc[0]
    assert row["mean"] == pytest.approx(-0.0097, abs=0.0006) and row["sd"] == pytest.approx(0.0013, rel=0.2)


@both_models
def test_three_units_with_no_event_allow_a_moderate_ratio(model):
    """The likelihood is exp(−E × ratio), where the reference site's hazard expects E events among them."""
    post = fitted("rare_level", draws=1000, **MODELS[model])
    times = post.data.time[post.data.covariates["site"] == "d"]
    expected = post.cumulative_hazard(times, profile={"site": "b"})["mean"].sum()
    grid = np.linspace(-30, 5, 7000)
    reached = np.cumsum(softmax(stats.norm.logpdf(grid, 0, 5) - expected * np.exp(grid)))
    draws = post.coefficient_draws()[..., post.coefficients()["term"].tolist().index("site[d]")]
    shares = np.interp(np.quantile(draws, [0.05, 0.5, 0.975]), grid, reached)
    assert (abs(shares - [0.05, 0.5, 0.975]) < [0.04, 0.08, 0.02]).all()
    assert np.exp(np.quantile(draws, 0.975)) > 0.4 and "separation" in codes(post)


@both_models
def test_follow_up_that_differs_by_plan_fails_no_check(model):
    post = fitted("censoring_by_plan", **MODELS[model])
    assert post.checks()["passed"].all() and "Kaplan-Meier" not in post.checks()["check"].tolist()


def test_the_effect_of_the_karnofsky_score_fades():
    with pytest.warns(sp.FitWarning, match='the effect of "karnofsky_score" changes over time'):
        post = sp.fit(sp.example("veterans_lung_cancer", covariates=["karnofsky_score"]), draws=50)
    assert codes(post) == {"not-proportional"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "covariates"),
    [(name, False) for name in EXAMPLES] + [(name, True) for name in EXAMPLES if EXAMPLES[name].covariates],
)
def test_the_default_fit_of_an_example_saves_in_under_five_megabytes(name, covariates):
    sp.save(sp.fit(sp.example(name, covariates=covariates)), file := io.BytesIO())
    assert file.tell() < 5e6
