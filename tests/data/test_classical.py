import numpy as np
import pandas as pd
import pytest
from scipy import stats

import spath_core as sp


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    entry = rng.integers(0, 6, 30)
    time = np.append(entry[1:] + rng.integers(1, 12, 29), 20)
    event = np.append(rng.random(29) < 0.7, False)
    return sp.LifetimeData(time, event, entry=np.append(entry[1:], 0), count=rng.integers(1, 4, 30))


def exposure(data, start, end):
    return data.count @ np.maximum(np.minimum(data.time, end) - np.maximum(data.entry, start), 0)


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")
def test_kaplan_meier_limits_equal_scipys():
    data = sp.simulate(sp.Weibull(1), 60, censor_uniform=3, round_to=0.1)
    theirs = stats.ecdf(stats.CensoredData.right_censored(data.time, ~data.event)).sf
    limits = theirs.confidence_interval(0.9, method="log-log")
    ours = sp.kaplan_meier(data, [0.35, 0.8, 1.25], level=0.9)
    np.testing.assert_allclose(ours.lower, limits.low.evaluate(ours.time))
    np.testing.assert_allclose(ours.upper, limits.high.evaluate(ours.time))


def test_nelson_aalen_adds_events_over_those_at_risk():
    data = sp.LifetimeData([2, 3, 5, 6], [1, 0, 1, 0], entry=[0, 0, 2, 1], count=[2, 1, 1, 1])
    table = sp.nelson_aalen(data)
    assert table.time.tolist() == [0, 2, 5, 6]
    np.testing.assert_allclose(table.cumulative_hazard, [0, 2 / 4, 1, 1])
    np.testing.assert_allclose(table.se**2, [0, 2 / 16, 2 / 16 + 1 / 4, 2 / 16 + 1 / 4])


@pytest.mark.parametrize("shape", ["decreasing", "increasing"])
def test_grenander_equals_the_min_max_formula(data, shape):
    def rate(a, b):
        inside = (
            (data.time > a) & (data.time <= b)
            if shape == "decreasing"
            else (data.time >= a) & (data.time < b)
        )
        return data.count[inside & data.event].sum() / exposure(data, a, b)

    outer, inner = (min, max) if shape == "decreasing" else (max, min)
    expected = [outer(inner(rate(a, b) for b in range(t + 1, 21)) for a in range(t + 1)) for t in range(20)]
    times = np.arange(20) + 0.5
    np.testing.assert_allclose(sp.grenander(data, times, shape=shape).hazard, expected)
    steps = sp.grenander(data, shape=shape)
    np.testing.assert_allclose(steps.hazard[np.searchsorted(steps.time, times) - 1], expected)


def test_total_time_on_test_is_the_exposure_up_to_each_event(data):
    table = sp.total_time_on_test(data)
    totals = np.array([exposure(data, 0, t) for t in table.time])
    np.testing.assert_allclose(table.exposure_share, totals / totals[-1])
    assert table.event_share.iloc[[0, -1]].tolist() == [0, 1]


ESTIMATES = [
    sp.kaplan_meier,
    sp.nelson_aalen,
    sp.grenander,
    lambda data: sp.grenander(data, shape="increasing"),
    sp.total_time_on_test,
]


@pytest.mark.parametrize("estimate", ESTIMATES)
def test_counts_equal_repeated_rows_in_any_order(data, estimate):
    rows = np.random.default_rng(1).permutation(np.repeat(np.arange(30), data.count))
    repeated = sp.LifetimeData(data.time[rows], data.event[rows], entry=data.entry[rows])
    pd.testing.assert_frame_equal(estimate(data), estimate(repeated))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("estimate", ESTIMATES)
@pytest.mark.parametrize(
    "data",
    [
        sp.LifetimeData([1, 2], [0, 0]),
        sp.LifetimeData([3]),
        sp.LifetimeData([3, 3, 3]),
        sp.LifetimeData([1, 6, 7], entry=[0, 5, 5]),
    ],
    ids=["no events", "one event", "all tied", "a gap with nobody at risk"],
)
def test_degenerate_data_give_finite_estimates(data, estimate):
    assert np.isfinite(estimate(data).to_numpy()).all()
