"""Findings say what simulated truths hold, in the user's words, and hedge what the data leave open."""

import os
import pickle
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import spath_core as sp
from spath_core.notes import warning
from spath_core.posterior.vocabulary import Vocabulary, percentage


def quick(data, **settings):
    return sp.fit(data, prior=sp.Smooth(), draws=300, chains=1, **settings)


def by_code(post, **words):
    findings = post.summary(**words).findings
    assert 3 <= len(findings) <= 6
    assert not any(re.search(r"\b(nan|inf|None|B10)\b|\. [A-Z]", x) for x in findings)
    return {finding.code: finding for finding in findings}


@pytest.fixture(scope="module")
def wear():
    return quick(sp.simulate(sp.Weibull(2.5, 100), 400, censor_uniform=300, seed=1))


def test_wear_out_is_found_with_its_true_figures(wear):
    found = by_code(wear)
    assert all(found[code].firm for code in ("peak", "trend", "life"))
    assert found["peak"].facts["period"][1] == found["life"].facts["end"]
    trend = found["trend"].facts
    late, early = (np.diff((np.array(trend[x]) / 100) ** 2.5) / np.diff(trend[x]) for x in ("late", "early"))
    assert trend["direction"] == "higher" and trend["ratio"][1] < late / early < trend["ratio"][2]
    for fraction, (_, lower, upper) in found["life"].facts["quantiles"].items():
        assert lower < 100 * (-np.log1p(-fraction)) ** 0.4 < upper
    assert wear.data.at_risk(found["life"].facts["end"]) >= 10 and "under 10 units" in found["caution"]


def test_a_constant_hazard_gets_no_peak_and_no_trend():
    found = by_code(quick(sp.simulate(sp.Weibull(1, 10), 100, seed=2)))
    assert not found["peak"].firm and not found["trend"].firm and "shape" not in found


def test_the_users_words_are_used_and_stay_text(wear):
    summary = wear.summary(unit="<b>mice</b>", event="a *relapse*\n", time_unit="weeks")
    assert "Among all <b>mice</b>, the chance of a *relapse* reaches 10% by" in summary
    assert "weeks" in summary and repr(summary).splitlines() == list(summary.findings)
    assert "&lt;b&gt;mice" in summary._repr_html_() and "<b>" not in summary._repr_html_()
    copy = pickle.loads(pickle.dumps(summary))
    assert copy == summary and [x.firm for x in copy.findings] == [x.firm for x in summary.findings]
    with pytest.raises(sp.ModelError, match="unit must be text"):
        wear.summary(unit=3)


@pytest.mark.parametrize(
    ("unit", "period", "text"),
    [
        ("months", (0, 1), "in month 1"),
        ("months", (0, 6), "in the first 6 months"),
        ("km", (0, 1), "up to 1 km"),
        ("years", (0.5, 1.5), "between 0.5 and 1.5 years"),
        (None, (2000, 30000), "between times 2,000 and 30,000"),
    ],
)
def test_periods_read_well_in_any_unit(unit, period, text):
    assert Vocabulary(time_unit=unit).period(*period) == text


def test_intervals_are_rounded_outwards_with_the_digits_that_they_need():
    assert Vocabulary(level=0.999999).estimate(np.array([91.3, 204.0, 477.0])) == (200, 91, 480)
    assert Vocabulary(level=0.999999).estimate(np.array([1003.2, 1006.4, 1009.7])) == (1006, 1003, 1010)


def test_a_trend_leads_where_no_peak_is_found():
    findings = quick(sp.simulate(sp.Weibull(1, 1), 20_000, end=1, seed=0)).summary().findings
    assert findings[0].startswith("Late risk is about the same") and "do not single out" in findings[1]


def test_tiny_chances_need_no_exponent():
    assert percentage(9.8e-5) == "under 0.0001%" and percentage(0.003) == "0.003%"
    assert Vocabulary().interval(1e-9, 2e-5, "%") == "(95% interval 0% to 0.0001%)"


def test_a_stratum_that_ends_early_is_named_as_the_limit():
    time = np.r_[np.linspace(1, 10, 60), np.linspace(1, 100, 60)]
    data = sp.LifetimeData(time, np.arange(120) % 3 == 0, strata=["new"] * 60 + ["old"] * 60)
    assert "stop at time 10, where one stratum's follow-up ends" in by_code(quick(data))["caution"]


def test_a_warning_hedges_the_findings_that_it_bears_on(wear):
    heaped = by_code(replace(wear, _warnings=(warning("Heaps.", "heaped-times"),)))
    assert heaped["peak"].startswith("As fitted") and not heaped["peak"].firm and heaped["life"].firm
    assert "bunch" in heaped["caution"] and heaped["caution"].severity == "warning"
    assert not any(x.firm for x in by_code(replace(wear, _warnings=(warning("New.", "new"),))).values())


def test_an_assumed_shape_is_not_a_finding(wear):
    found = by_code(quick(wear.data, shape="increasing"))
    assert found["trend"].startswith("Given the assumed shape") and not found["trend"].firm


def test_a_failed_check_is_named_in_the_caution(wear):
    caution = by_code(quick(wear.data, shape="constant"))["caution"]
    assert caution.startswith("Take care (see the warnings): the fit misses the data at some times; and ")


def test_with_late_entry_lifetimes_count_from_a_well_observed_time():
    post = quick(sp.example("channing_house"))
    life = by_code(post)["life"]
    assert "still at risk at 780 months" in life and post.data.at_risk(780) >= 10
    median = post.life_quantiles(fractions=0.5, start=780)["estimate"][0]
    assert life.facts["quantiles"][0.5][0] == pytest.approx(median, abs=5)


@pytest.mark.slow
def test_a_peak_at_the_very_start_is_named():
    rng = np.random.default_rng(0)
    life = np.where(rng.random(4000) < 0.2, rng.gamma(4, 0.6, 4000), 1 + rng.weibull(0.7, 4000) * 900)
    found = by_code(quick(sp.LifetimeData(np.minimum(life, 700), life < 700, time_unit="days")))
    assert found["shape"].facts["shape"] == "hump" and 1 < found["shape"].facts["turn"][0] < 4
    assert found["trend"].facts["direction"] == "lower" and found["peak"].facts["period"][1] < 20


@pytest.mark.slow
def test_only_real_effects_and_real_gaps_between_strata_are_named():
    rng = np.random.default_rng(3)
    frame = pd.DataFrame({"dose": rng.normal(0, 30, 600), "noise": rng.normal(size=600)})
    site = pd.Series(rng.choice(["north", "south"], 600), name="site")
    life = rng.exponential(np.exp(-0.02 * frame["dose"]) / np.where(site == "south", 3, 1))
    post = quick(sp.LifetimeData(life, covariates=frame, strata=site))
    found = by_code(post)
    assert found["covariates"].firm and found["covariates"].facts["signs"] == {"dose": 1}
    assert re.search(r'(1|2)\d% higher .* for each increase of 10 in "dose"', found["covariates"])
    assert found["strata"].firm and found["strata"].facts["most"] == "south"
    one = by_code(post, profile={"site": "north", "dose": 5})
    assert one["peak"].startswith('For units with "site" = "north", "dose" = 5 and the other covariates at')


@pytest.mark.slow
def test_one_cause_has_only_a_net_risk():
    rng = np.random.default_rng(4)
    data = sp.LifetimeData(rng.exponential(size=200), cause=rng.choice(["wear", "shock"], 200))
    one = sp.fit_causes(data, prior=sp.Smooth(), draws=200, chains=1)["wear"]
    assert "chance" not in one.summary(event="wear") and "net risk of wear" in one.summary(event="wear")
    assert one.plot("survival").layout.yaxis.title.text == "Net survival"
    assert one.plot("weibull").layout.yaxis.title.text.startswith("Net risk")
    with pytest.raises(sp.ModelError, match="other causes"):
        one.forecast(1)
    assert "chance of failure from any cause" in quick(data).summary(event="failure")


AWKWARD = {
    "one event": lambda: sp.LifetimeData([3.0]),
    "no events": lambda: sp.LifetimeData([3, 5, 8], [0, 0, 0]),
    "all tied": lambda: sp.LifetimeData([5, 5], [1, 0], count=[20, 30]),
    "tiny times": lambda: sp.LifetimeData(np.arange(1, 40) ** 2 * 1e-12),
    "one at a time": lambda: sp.LifetimeData(np.arange(1, 20.0), entry=np.arange(19.0)),
    "intervals": lambda: sp.LifetimeData.from_intervals(
        [0, 4, 8, 12], [4, 8, 12, None], count=[5, 9, 20, 30]
    ),
    "several rows": lambda: sp.LifetimeData(
        np.tile([1.0, 2.0], 20) + np.arange(40) / 50,
        np.tile([0, 1, 0, 0], 10),
        id=np.arange(40) // 2,
        covariates=pd.DataFrame({"x": np.arange(40) % 3}),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_data_get_whole_sentences_and_a_display(name):
    post = sp.fit(AWKWARD[name](), draws=100, chains=1)
    assert all(x.endswith(".") for x in by_code(post).values())
    assert "<li>" in post._repr_html_() and post.plot("weibull").data
    assert post.forecast(post.end)["upper"][0] <= post.data.n_censored


def simulated_churn():
    """Monthly contracts churn most and are newest, which biases the pooled Kaplan-Meier curve."""
    rng = np.random.default_rng(0)
    kind = rng.choice(3, 7000, p=[0.55, 0.21, 0.24])
    life = rng.weibull(0.6, 7000) * np.array([45, 1200, 12000])[kind]
    seen = np.ceil(72 * rng.beta(np.array([0.8, 2, 4])[kind], 1))
    frame = pd.DataFrame({"Contract": np.array(["Month-to-month", "One year", "Two year"])[kind]})
    return sp.LifetimeData(
        np.ceil(np.minimum(life, seen)), life <= seen, covariates=frame, time_unit="months"
    )


@pytest.mark.slow
def test_the_population_of_customers_follows_the_contracts_own_curves():
    if folder := os.environ.get("SPATH_TRIALS"):
        file = Path(folder, "telco_churn.csv")
        data = sp.read_data(file, "tenure", "Churn", covariates=["Contract"], time_unit="months")
    else:
        data = simulated_churn()
    parts = data.split("Contract").values()
    expected = sum(x.n_units * sp.kaplan_meier(x, [60])["survival"][0] for x in parts) / data.n_units
    assert sp.kaplan_meier(data, [60])["survival"][0] > expected + 0.03
    post = sp.fit(data)
    assert post.survival(60, profile="population")["mean"][0] == pytest.approx(expected, abs=0.02)
    found = by_code(post, unit="customers", event="churn")
    assert "risk of churn is highest in month 1," in found["peak"]
    assert 'where "Contract" is "Month-to-month" as where it is "Two year"' in found["covariates"]
