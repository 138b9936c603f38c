"""Competing risks, against enumeration, closed forms and R's Aalen-Johansen estimates."""

import json
import threading
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import spath_core as sp
from spath_core.analysis.causes import run_causes
from tests.support import MAX_ERRORS, TESTS, errors_off, reference_prior

CASES = {x["prior"]["family"]: x for x in json.loads((TESTS / "reference" / "causes.json").read_text())}
FEW = {"draws": 40, "chains": 1}


def from_file(path, time, cause, censored=None, covariates=None):
    rows = pd.read_csv(TESTS / path)
    labels = rows[cause].where(rows[cause] != censored)
    return sp.LifetimeData(rows[time], cause=labels, covariates=covariates and rows[covariates])


def simulated(n, rates, rng, end=3.0):
    """Times and causes of units with constant hazards: `rates` by cause, or by unit and cause."""
    times = rng.standard_exponential((n, 2)) / rates
    first = times.min(axis=1)
    return np.minimum(first, end), np.where(first < end, np.array(["a", "b"])[times.argmin(axis=1)], None)


@cache
def with_covariates(*names):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"x": rng.normal(size=150), "y": rng.exponential(size=150), "k": [0, 1, 1] * 50})
    time, cause = simulated(150, 0.3 * np.exp(frame.to_numpy() @ [[1, 0], [0, 0.7], [-1, 1]]), rng)
    return sp.fit_causes(sp.LifetimeData(time, cause=cause, covariates=frame[list(names)]), **FEW)


@pytest.mark.slow
@pytest.mark.parametrize("family", CASES)
def test_the_papers_model_gives_the_reference_incidence(family):
    case = CASES[family]
    data = from_file(f"reference/{case['file']}", "time", "cause", case["censored_value"])
    causes = sp.fit_causes(data, shape=case["shape"], prior=reference_prior(case), draws=5000, chains=1)
    for label, values in causes.incidence_draws(case["times"]).items():
        assert (errors_off(values[0], case["incidence_mean"][label]) < MAX_ERRORS).all()


def test_incidence_is_exact_for_step_curves():
    data = from_file("reference/causes.csv", "time", "cause", 0)
    causes = sp.fit_causes(data, shape="decreasing", prior=sp.Gamma(), draws=3, chains=1)
    ends = np.concatenate([own._fitted.curves.as_steps().end for own in causes.values()])
    survival, expected = np.ones(3), np.zeros((2, 3))
    for a, b in pairwise(np.union1d([0.1, 2], ends[(ends > 0.1) & (ends < 2)])):
        rates = np.array([own.hazard_draws((a + b) / 2).ravel() for own in causes.values()])
        after = survival * np.exp(-rates.sum(axis=0) * (b - a))
        survival, expected = after, expected + (survival - after) * rates / rates.sum(axis=0)
    found = causes.incidence_draws(2, start=0.1)
    np.testing.assert_allclose([x.ravel() for x in found.values()], expected, rtol=1e-10)


@pytest.mark.parametrize("start", [None, 0.7])
def test_incidences_and_survival_add_to_one_in_every_draw(start):
    causes, times = with_covariates("x", "y", "k"), [2.5, 0, 1, 9]
    asked = {"profile": {"x": 1.5}, "start": start}
    survival = np.prod([own.survival_draws(times, **asked) for own in causes.values()], axis=0)
    np.testing.assert_allclose(sum(causes.incidence_draws(times, **asked).values()) + survival, 1, atol=1e-12)
    asked["profile"] = "population"
    total = sum(causes.incidence_draws(times, **asked).values()).mean(axis=(0, 1))
    np.testing.assert_allclose(total + causes.survival(times, **asked)["mean"], 1, atol=1e-12)


@pytest.mark.parametrize(
    ("names", "error"), [(["k"], 1e-12), pytest.param(["x", "y", "k"], 3e-3, marks=pytest.mark.slow)]
)
def test_the_populations_incidence_and_hazard_are_means_over_its_units(names, error):
    causes, times = with_covariates(*names), np.array([0.3, 1, 2.5])
    kinds = causes.data.covariates.value_counts(normalize=True)
    profiles = [(dict(zip(names, row, strict=True)), share) for row, share in kinds.items()]
    incidence = sum(share * causes.incidence_draws(times, profile=x)["a"] for x, share in profiles)
    np.testing.assert_allclose(
        causes.incidence_draws(times, profile="population")["a"], incidence, atol=error
    )
    alive = [
        share * causes["a"].survival_draws(times, profile=x) * causes["b"].survival_draws(times, profile=x)
        for x, share in profiles
    ]
    rates = [causes["a"].hazard_draws(times, profile=x) for x, _ in profiles]
    hazard = np.average(rates, axis=0, weights=alive).mean(axis=(0, 1))
    np.testing.assert_allclose(causes.hazard(times, profile="population")["mean"][:3], hazard, rtol=5 * error)
    later = (incidence[..., 2] - incidence[..., 1]) / sum(alive)[..., 1]
    found = causes.incidence_draws(2.5, profile="population", start=1)["a"]
    np.testing.assert_allclose(found[..., 0], later, atol=3 * error)


@pytest.mark.slow
def test_predictions_are_the_incidences_of_the_rows_profiles():
    causes, frame = with_covariates("x", "y", "k"), pd.DataFrame({"x": [1, -1], "y": [0.2, 2], "k": [0, 1]})
    found = causes.predict(frame, [2, 0.5]).set_index("row")
    for row, profile in frame.iterrows():
        expected = causes.incidence([2, 0.5], profile=dict(profile))
        pd.testing.assert_frame_equal(found.loc[row].reset_index(drop=True), expected, atol=1e-4)


@pytest.mark.slow
def test_strata_are_mixed_by_their_shares():
    base = with_covariates("x", "y", "k").data
    causes = sp.fit_causes(base.with_strata("k"), **FEW)
    own = [causes.incidence(2, profile={"k": k})["mean"] for k in (0, 1)]
    np.testing.assert_allclose(causes.incidence(2)["mean"], own[0] / 3 + 2 * own[1] / 3, rtol=1e-4)
    assert causes.summary().findings[0].code == "incidence"


@pytest.mark.slow
def test_findings_and_charts_give_the_incidence_and_not_the_net_risk():
    time, cause = simulated(2000, np.array([0.6, 0.2]), np.random.default_rng(4))
    data = sp.LifetimeData(time, cause=np.where(cause == "b", "<b>$", cause))
    causes = sp.fit_causes(data, draws=100)
    told = {finding.code: finding for finding in causes.summary().findings}
    total = -100 * np.expm1(-0.8 * told["incidence"].facts["end"])
    for (middle, lower, upper), share in zip(
        told["incidence"].facts["percent"].values(), (0.75, 0.25), strict=True
    ):
        assert abs(middle - share * total) < upper - lower
    assert (
        told["hazard-difference"].facts["stretches"][0][0] == "higher" and "net risk" in causes["a"].summary()
    )
    tops = [x.y[-1] for x in causes.plot("stacked").data if x.name == "Aalen-Johansen"][1:]
    assert tops[-1] == pytest.approx(1 - sp.kaplan_meier(data)["survival"].iloc[-1])
    assert all("<b>" not in trace.name for trace in causes.plot().data)


def test_coarse_rounding_does_not_lower_the_hazards():
    """Kept at risk to the end of their step, the other cause's units would lower these by 8% and 20%."""
    time, cause = simulated(6000, np.array([0.5, 0.2]), np.random.default_rng(2), end=6)
    rows = pd.DataFrame({"time": np.ceil(time), "cause": cause}).value_counts(dropna=False).reset_index()
    data = sp.LifetimeData(rows["time"], cause=rows["cause"], count=rows["count"])
    causes = sp.fit_causes(data, shape="constant", prior=sp.Gamma(), **FEW)
    table = causes.hazard(2)
    assert (abs(table["mean"] - [0.5, 0.2]) < 3 * table["sd"]).all()
    assert causes.checks().query("check != 'Monte Carlo'")["passed"].all()
    assert [note.code for note in causes.notes].count("ties-spread") == 1
    np.testing.assert_array_equal(causes["a"].data.time, data.time)


def test_the_order_of_tied_rows_changes_nothing():
    data = from_file("data/designs/tied_causes.csv", "month", "outcome", "alive")
    both = (data, sp.LifetimeData(data.time[::-1], cause=data.cause[::-1]))
    first, second = (sp.fit_causes(x, shape="decreasing", prior=sp.Gamma(), **FEW) for x in both)
    pd.testing.assert_frame_equal(first.incidence(6), second.incidence(6))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "times", "expected"),
    [
        (
            ("melanoma.csv", "time", "status", 2),
            [1000, 2000, 3000, 4000],
            [0.1274571, 0.2301396, 0.3096202, 0.3387175, 0.0342671, 0.0504564, 0.0581114, 0.1059471],
        ),
        (("competing.csv", "years", "status", "censored"), [8], [None, 0.320]),
        (("tied_causes.csv", "month", "outcome", "alive"), [6], [0.3590, 0.3616, 0.0349]),
        (("blank_cause_floats.csv", "hours", "mode"), [800], [0.4472, 0.2484]),
    ],
)
def test_the_default_is_near_aalen_johansen(source, times, expected):
    data = from_file(f"data/designs/{source[0]}", *source[1:])
    found, classical = sp.fit_causes(data, draws=250).incidence(times), sp.aalen_johansen(data, times)
    expected = pd.Series(expected, dtype=float).fillna(classical["incidence"])
    assert (abs(found["mean"] - expected) < 2.5 * classical["se"]).all()


@pytest.mark.slow
def test_with_late_entry_incidence_counts_from_the_earliest_entry():
    rng = np.random.default_rng(3)
    entry, (span, cause) = rng.uniform(5, 7, 1500), simulated(1500, np.array([0.3, 0.1]), rng)
    data = sp.LifetimeData(entry + span, entry=entry, cause=cause)
    table = sp.fit_causes(data, draws=100).incidence([4, 8]).query("time == 8")
    truth = np.array([0.75, 0.25]) * -np.expm1(-0.4 * (8 - entry.min()))
    assert (abs(table["mean"] - truth) < 3 * table["sd"]).all()


def test_each_cause_has_its_own_stream_and_says_that_its_risk_is_net():
    twins = sp.LifetimeData([1, 1, 2, 2, 4, 4], cause=[1, 2] * 3)
    causes = sp.fit_causes(twins, shape="constant", prior=sp.Gamma(), resolution=0, draws=1000, chains=1)
    assert abs(np.corrcoef(*(own.hazard_draws(1).ravel() for own in causes.values()))[0, 1]) < 0.15
    assert all(own.notes[0].code == "cause-specific" for own in causes.values())
    assert causes.warnings[0].startswith("Every cause: With 3 events")
    with pytest.raises(KeyError, match='"1" and "2"'):
        causes[1]


def test_a_run_can_be_stopped_and_data_without_causes_are_refused():
    stop, data = threading.Event(), sp.LifetimeData([1, 2, 3], cause=["a", "b", None])
    assert run_causes(data, sp.Settings(), stop=stop, progress=lambda _: stop.set()) is None
    with pytest.raises(sp.DataError, match=r"column of causes \(cause\)"):
        sp.fit_causes(sp.LifetimeData([1, 2]))
