"""The checks that every fit runs. benchmarks/false_alarms.py measures how often a true model fails them."""

import numpy as np
import pandas as pd
import pytest

import spath_core as sp
from benchmarks.false_alarms import DESIGNS, Study, warning_codes
from spath_core.posterior.agreement import Totals, worst_period, worst_survival_time

RNG = np.random.default_rng(0)
WAVY = sp.simulate(sp.StepHazard([0.3, 0.8, 1.3], [2, 0.1, 3, 0.1]), 150, end=5, seed=1)
DAYS = np.ceil(100 * RNG.weibull(2, 1500))
CROSSING = sp.LifetimeData(
    np.r_[RNG.weibull(1.5, 150), RNG.weibull(4, 150)], covariates=pd.DataFrame({"z": np.repeat([0, 1], 150)})
)
FAILURES = {  # the data, the settings, and words of the warning
    "Kaplan-Meier": (WAVY, {"prior": sp.Gamma()}, "where Kaplan-Meier has"),
    "events by period": (WAVY, {"prior": sp.Gamma()}, "turns more than once"),
    "proportional hazards": (CROSSING, {}, 'the effect of "z" changes over time'),
    "heaped times": (
        sp.LifetimeData(np.where(RNG.random(1500) < 0.1, np.ceil(DAYS / 30) * 30, DAYS)),
        {},
        "Events bunch at certain times",
    ),
    "enough events": (sp.LifetimeData([1, 2, 3], [0, 0, 0]), {}, "With no events"),
}


def failed(post):
    table = post.checks()
    return dict(table.loc[~table["passed"], ["check", "text"]].to_numpy())


@pytest.mark.parametrize("check", FAILURES)
def test_a_failed_check_of_fit_is_a_warning_and_takes_the_firmness_from_the_verdict(check):
    data, settings, words = FAILURES[check]
    with pytest.warns(sp.FitWarning, match=words):
        post = sp.fit(data, draws=25, **settings)
    assert words in failed(post)[check] and failed(post)[check] in post.warnings
    assert "in doubt" in post.shapes.verdict and "%" not in post.shapes.verdict


@pytest.mark.slow
@pytest.mark.parametrize("check", FAILURES)
def test_the_comparison_of_shapes_is_not_firm_either(check):
    data, settings, _ = FAILURES[check]
    assert "with probability" not in sp.compare_shapes(data, **settings).attrs["verdict"]


def test_short_chains_fail_only_the_monte_carlo_check():
    post = sp.fit(sp.example("strikes"), shape="decreasing", method="jump", draws=10, burn_in=10)
    assert list(failed(post)) == ["Monte Carlo"]


def test_uneven_importance_weights_fail_the_monte_carlo_check(monkeypatch):
    monkeypatch.setattr("spath_core.models.importance._MAX_PROPOSALS_A_DRAW", 0.01)
    post = sp.fit(sp.example("strikes"), prior=sp.Smooth())
    assert "importance weights are uneven" in failed(post)["Monte Carlo"]


def test_the_remedy_names_only_what_the_user_had_fixed():
    data = sp.LifetimeData(np.random.default_rng(0).exponential(size=1500).clip(max=2))
    text = failed(sp.fit(data, shape="increasing", draws=10))["events by period"]
    assert "check how the times were recorded" in text and "Leave the prior" not in text


@pytest.mark.parametrize(
    ("at_risk", "ratio", "fails"), [(1e7, 1.02, False), (1e7, 1.3, True), (20, 1.3, False)]
)
def test_a_difference_counts_only_if_it_is_both_large_and_beyond_chance(at_risk, ratio, fails):
    integrals = np.full(100, 0.01)
    events = at_risk * integrals * np.where(np.arange(100) < 25, ratio, 1)
    totals = Totals(np.arange(101.0), events, np.full(100, at_risk), integrals)
    period, time = worst_period(totals), worst_survival_time(totals)
    assert (period is not None) == (time is not None) == fails
    assert not fails or (period.start == 0 and abs(period.end - 25) < 5 and time == 25)


@pytest.mark.parametrize(("later", "fails"), [(200, True), (20_000, False)])
def test_a_few_early_events_matter_only_if_there_are_not_very_many_later_ones(later, fails):
    expected = np.append(2.0, later * np.diff(np.linspace(0, 1, 1001) ** 2))
    totals = Totals(np.arange(1002.0), np.append(16.0, expected[1:]), np.ones(1001), expected)
    assert (worst_period(totals) is not None) == fails


@pytest.mark.slow
def test_a_drift_too_small_to_matter_raises_no_warning_on_large_data():
    """A constant is fitted to a hazard that rises by 6%, and an effect falls from 0.52 to 0.48."""
    data = sp.simulate(sp.Gompertz(1, np.log(1.06) / 3), 400_000, end=3)
    assert sp.fit(data, draws=25).shapes.best == "increasing"
    assert not sp.fit(data, shape="constant", prior=sp.Smooth(), draws=25).warnings

    rng = np.random.default_rng(0)
    z = rng.normal(size=200_000)
    early, late = rng.exponential(np.exp(-0.52 * z)), 0.6 + rng.exponential(np.exp(-0.48 * z))
    post = sp.fit(
        sp.LifetimeData(np.where(early < 0.6, early, late), covariates=pd.DataFrame({"z": z})), draws=25
    )
    table = post.proportionality(periods=2)
    assert table["lower"][0] > table["upper"][1] and not post.warnings


@pytest.mark.slow
def test_few_fits_of_true_models_get_a_warning():
    sizes = (30, 200, 3000)
    studies = [Study("default", sizes[seed // 10], DESIGNS[seed % 5], seed, 50) for seed in range(30)]
    assert np.mean([bool(warning_codes(study)) for study in studies]) <= 0.1
