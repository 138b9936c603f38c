"""Predictions and forecasts, against one unit's draws at a time and against simulated counts."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import spath_core as sp
from spath_core.notes import Note
from spath_core.posterior import fleet


def simulated(n, seed=0, **more):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"x": rng.normal(size=n), "kind": rng.choice(["a", "b"], n)})
    life, age = rng.weibull(2, n) * np.exp(-frame["x"].to_numpy() / 3), 1.5 * rng.random(n)
    return sp.LifetimeData(np.minimum(life, age), life < age, covariates=frame, **more)


def quick(data):
    return sp.fit(data, prior=sp.Smooth(), draws=200, chains=1)


@pytest.fixture(scope="module")
def post():
    return quick(simulated(80, count=1 + np.arange(80) % 3))


def chances(post, within):
    """Each running row's chance by draw, with the hazard held after the end, and its part before the end."""
    whole, seen = [], []
    for row in np.flatnonzero(~post.data.event):
        age, profile = post.data.time[row], post.data.covariates.iloc[row].to_dict()
        inside = post.cumulative_hazard_draws(min(age + within, post.end), start=age, profile=profile).ravel()
        beyond = post.hazard_draws(post.end, profile=profile).ravel() * max(age + within - post.end, 0)
        whole.append(-np.expm1(-inside - beyond))
        seen.append(-np.expm1(-inside))
    return np.array(whole), np.array(seen)


@pytest.mark.parametrize("within", [0.05, 0.8])
def test_a_forecast_is_the_distribution_of_the_count(post, within):
    (whole, seen), count = chances(post, within), post.data.count[~post.data.event]
    row = post.forecast(within).iloc[0]
    assert row["mean"] == pytest.approx(count @ whole.mean(axis=1))
    assert row["extrapolated"] == pytest.approx(1 - count @ seen.mean(axis=1) / row["mean"])
    counts = np.random.default_rng(0).binomial(count[:, None], whole, (100, *whole.shape)).sum(axis=1)
    for end, tail in (("lower", 0.025), ("upper", 0.975)):  # 0.005 is over four standard errors
        assert (counts < row[end]).mean() - 0.005 < tail < (counts <= row[end]).mean() + 0.005


def test_running_units_are_ranked_under_their_own_names(post):
    table, rows = post.running_units(0.3), np.flatnonzero(~post.data.event)
    assert table["mean"].is_monotonic_decreasing
    assert table.set_index("row")["mean"][rows + 1].to_numpy() == pytest.approx(chances(post, 0.3)[0].mean(1))
    named = replace(post, data=post.data._with(id=pd.Categorical([f"u{k + 1}" for k in range(80)])))
    assert named.running_units(0.3)["id"].tolist() == [f"u{k}" for k in table["row"]]
    with pytest.warns(sp.FitWarning, match="not those of your file"):
        replace(post, data=post.data._with(notes=(Note("Dropped.", "dropped-zero-count"),))).running_units(1)


def test_other_units_can_be_named(post):
    unit = {"x": 1.0, "kind": "b"}
    row = post.forecast(0.5, age=[0, 0.2], count=[100, 10], covariates=pd.DataFrame([unit])).iloc[0]
    each = post.failure_chance(age=[0, 0.2], within=0.5, profile=unit)["mean"]
    assert row["mean"] == pytest.approx(each @ [100, 10]) and row["extrapolated"] == 0
    assert post.forecast(0).iloc[0].tolist() == [0] * 5


def test_predictions_are_each_rows_own_survival(post):
    frame = pd.DataFrame({"kind": ["b", "A", "b"], "x": [0.5, -1, 0.5], "other": None}, index=["p", "q", "r"])
    table = post.predict(frame, [0.3, 1], level=0.8)
    assert table["row"].tolist() == list("ppqqrr")
    expected = [
        post.survival([0.3, 1], level=0.8, profile=x) for x in frame[["x", "kind"]].to_dict("records")
    ]
    pd.testing.assert_frame_equal(table.drop(columns="row"), pd.concat(expected, ignore_index=True))
    assert post.predict(frame[:0], 1).empty


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        ({"x": [1]}, 'column named "kind"'),
        ({"x": [1, None], "kind": "a"}, '"x" is not a finite number in row 2'),
        ({"x": ["tall"], "kind": "a"}, '"x" is not a finite number in row 1'),
        ({"x": [1], "kind": [None]}, '"kind" is missing in row 1'),
        ({"x": [1], "kind": "z"}, 'no level "z"'),
        ({"x": [1e9], "kind": "a"}, "overflows"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(post, frame, message):
    with pytest.raises(sp.DataError, match=message):
        post.predict(pd.DataFrame(frame), 1)


@pytest.mark.parametrize(
    ("units", "message"),
    [({"count": 5}, "their age"), ({"age": 0}, "as a table"), ({"age": 0, "count": 0.5}, "whole")],
)
def test_badly_named_units_are_refused(post, units, message):
    with pytest.raises(sp.ModelError, match=message):
        post.forecast(1, **units)


@pytest.mark.slow
def test_pooling_a_large_fleet_hardly_changes_its_forecast(monkeypatch):
    post = quick(simulated(12_000))
    pooled, ranked = post.forecast([0.02, 0.5]), post.running_units(0.5).sort_values("row")
    monkeypatch.setattr(fleet, "_MAX_KINDS", 10**6)
    monkeypatch.setattr(fleet, "_MAX_AGES", 10**6)
    exact = post.forecast([0.02, 0.5])
    assert pooled["mean"].to_numpy() == pytest.approx(exact["mean"], rel=2e-3)
    assert pooled[["lower", "upper"]].to_numpy() == pytest.approx(exact[["lower", "upper"]], abs=5)
    assert ranked["mean"].to_numpy() == pytest.approx(
        post.running_units(0.5).sort_values("row")["mean"], 1e-3
    )


@pytest.mark.slow
def test_each_unit_follows_its_own_stratum():
    post = quick(simulated(200).with_strata("kind"))
    frame = pd.DataFrame({"x": 0.3, "kind": ["b", "a"]})
    own = [post.survival(0.8, profile=unit)["mean"][0] for unit in frame.to_dict("records")]
    assert post.predict(frame, 0.8)["mean"].tolist() == pytest.approx(own)
    assert post.predict(frame, [0.8, 9])["extrapolated"].tolist() == [False, True] * 2
    assert post.forecast(0.8, age=0, covariates=frame)["mean"][0] == pytest.approx(2 - sum(own))
    running = post.data.covariates.assign(kind=post.data.strata)[~post.data.event]
    named = post.forecast(0.4, age=post.data.time[~post.data.event], covariates=running)
    pd.testing.assert_frame_equal(post.forecast(0.4), named)
