"""Turnbull's and Aalen-Johansen's estimates, against R and against their definitions."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import spath_core as sp

FILES = Path(__file__).with_name("designs")


def intervals(name):
    frame = pd.read_csv(FILES / f"{name}.csv")
    return sp.LifetimeData.from_intervals(frame["lower"], frame["upper"], count=frame.get("count"))


@pytest.mark.parametrize(
    ("name", "times", "npsurv", "bootstrap_se"),
    [
        (
            "bcdeter",
            [10, 20, 30, 40],
            [0.8778747, 0.5825041, 0.5162717, 0.3001848],
            [0.038, 0.059, 0.065, 0.065],
        ),
        ("cracks", [606, 1077, 1932], [0.8742515, 0.6946108, 0.4371257], [0.024, 0.032, 0.038]),
        (
            "turbine",
            [10, 22, 34, 42],
            [0.9302326, 0.8333333, 0.5384615, 0.4189189],
            [0.026, 0.049, 0.109, 0.05],
        ),
    ],
)
def test_turnbull_equals_rs_estimate(name, times, npsurv, bootstrap_se):
    table = sp.turnbull(intervals(name), times)
    assert table["survival"].tolist() == pytest.approx(npsurv, abs=2e-6)
    assert table["se"].tolist() == pytest.approx(bootstrap_se, rel=0.5)


def test_narrow_intervals_give_kaplan_meier_with_greenwoods_errors():
    rng = np.random.default_rng(1)
    time, event, count = rng.integers(3, 15, 60), rng.random(60) < 0.7, rng.integers(1, 4, 60)
    given = {"entry": rng.integers(0, 3, 60), "count": count}
    lower = np.where(event & (rng.random(60) < 0.5), time - 0.01, time)
    narrow = sp.LifetimeData.from_intervals(lower, np.where(event, time, np.inf), **given)
    exact = sp.kaplan_meier(sp.LifetimeData(time, event, **given), np.arange(15))
    table = sp.turnbull(narrow, np.arange(15))
    pd.testing.assert_frame_equal(
        table.drop(columns="at_risk"), exact.drop(columns="at_risk"), check_dtype=False, atol=1e-6
    )


@pytest.mark.parametrize("seed", range(3))
def test_with_late_entry_no_curve_has_a_greater_likelihood(seed):
    rng = np.random.default_rng(seed)
    entry = rng.integers(0, 4, 80)
    lower = entry + rng.integers(0, 4, 80)
    upper = lower + rng.integers(1, 4, 80)
    event = (rng.random(80) < 0.5) & (upper < 6)

    def log_likelihood(survival):
        return np.log((survival[lower] - event * survival[upper]) / survival[entry]).sum()

    def loss(rises):
        return -log_likelihood(np.exp(-np.append(0, np.cumsum(rises))))

    best = minimize(loss, np.full(9, 0.1), bounds=[(1e-9, 5)] * 9, tol=1e-13)
    data = sp.LifetimeData.from_intervals(lower, np.where(event, upper, np.inf), entry=entry)
    assert log_likelihood(sp.turnbull(data, np.arange(10))["survival"].to_numpy()) > -best.fun - 1e-6


def test_overlapping_intervals_put_the_whole_fall_where_all_meet():
    table = sp.turnbull(intervals("all_intervals_overlap"))
    assert table[["time", "survival", "events"]].to_numpy().tolist() == [
        [0, 1, 0],
        [18, 1, 0],
        [41, 0, 5],
        [47, 0, 0],
    ]


def test_the_expected_numbers_are_the_counted_ones_when_all_are_inspected_together():
    table = sp.turnbull(intervals("cracks"), [0, 186, 396, 606])
    assert table["events"].tolist() == pytest.approx([0, 5, 0, 16])
    assert table["at_risk"].tolist() == pytest.approx([167, 162, 154, 146])


@pytest.mark.slow
def test_many_distinct_bounds_give_the_true_curve_within_its_errors():
    rng = np.random.default_rng(2)
    time, first = rng.weibull(1.5, 30_000), rng.uniform(0, 1.5, 30_000)
    second, exact = first + rng.random(30_000), rng.random(30_000) < 0.2
    lower = np.select([exact, time <= first, time <= second], [time, 0, first], second)
    upper = np.select([exact, time <= first, time <= second], [time, first, second], np.inf)
    table = sp.turnbull(sp.LifetimeData.from_intervals(lower, upper), [0.25, 0.5, 1, 1.5])
    assert (abs(table["survival"] - np.exp(-(table["time"] ** 1.5))) < 3.5 * table["se"]).all()
    assert table["se"].max() < 0.006


def test_aalen_johansen_and_its_errors_equal_rs_and_add_up_with_survival():
    frame, times = pd.read_csv(FILES / "melanoma.csv"), [1000, 2000, 4000]
    data = sp.LifetimeData(frame["time"], cause=frame["status"].where(frame["status"] != 2))
    table = sp.aalen_johansen(data, times)
    assert table["cause"].tolist() == ["1"] * 3 + ["3"] * 3
    incidence = [0.1274571, 0.2301396, 0.3387175, 0.03426709, 0.05045644, 0.1059471]
    se = [0.02334906, 0.02991086, 0.04083601, 0.01272815, 0.01561063, 0.0318682]
    np.testing.assert_allclose(table[["incidence", "se"]].T, [incidence, se], rtol=1e-6)
    total = table.groupby("time")["incidence"].sum().to_numpy() + sp.kaplan_meier(data, times)["survival"]
    np.testing.assert_allclose(total, 1)


def test_aalen_johansen_needs_causes():
    with pytest.raises(sp.DataError, match="needs the cause of each event"):
        sp.aalen_johansen(sp.LifetimeData([1, 2]))
