import numpy as np
import pytest

import spath_core as sp
from spath_core.plots.curves import CURVES
from spath_core.plots.lifetimes import (
    aalen_johansen_plot,
    add_at_risk,
    classical_estimate,
    kaplan_meier_plot,
    numbers_at_risk,
    strata_plot,
    time_on_test_plot,
)
from spath_core.plots.numbers import numbers_of
from spath_core.plots.theme import MAX_POINTS

SMALL = sp.LifetimeData([1, 2, 3, 4], [1, 0, 1, 1], time_unit="days")


def test_the_kaplan_meier_plot_draws_the_product_limit_steps():
    table = numbers_of(kaplan_meier_plot(SMALL))
    steps = table[table["series"] == "Kaplan-Meier"]
    assert steps["Time (days)"].tolist() == [0, 1, 3, 4]
    assert steps["Survival"].tolist() == [1, 0.75, 0.375, 0]


def test_many_rows_are_thinned_to_points_on_the_full_curve():
    data = sp.simulate(sp.Weibull(0.5), 50_000, seed=1)
    survival = kaplan_meier_plot(data)
    assert max(len(trace.x) for trace in (*survival.data, *time_on_test_plot(data).data)) <= MAX_POINTS
    line = survival.data[-1]
    np.testing.assert_allclose(line.y, [(data.time > t).mean() for t in line.x], atol=1e-9)
    assert np.abs(np.diff(line.y)).max() < 0.005
    assert line.x[-1] == data.time.max()


def test_binned_rates_are_events_over_time_at_risk_with_late_entry_and_counts():
    data = sp.LifetimeData([2, 4, 6], [1, 1, 0], entry=[0, 1, 3], count=[2, 2, 1])
    name, table = classical_estimate(data, CURVES["hazard"], "hump")
    assert name == "Events per time at risk"
    assert table["time"].tolist() == [0, 2, 6]
    assert table["value"].tolist() == pytest.approx([2 / (4 + 2), 2 / (4 + 3), 2 / (4 + 3)])


@pytest.mark.parametrize("shape", ["decreasing", "increasing", "constant"])
@pytest.mark.parametrize("curve", CURVES.values())
@pytest.mark.parametrize("event", [[0, 0], [1, 0], [1, 1]])
def test_classical_estimates_are_finite_with_no_events_one_or_all_tied(shape, curve, event):
    _, table = classical_estimate(sp.LifetimeData([3, 3], event), curve, shape)
    assert len(table) >= 2
    assert np.isfinite(table.to_numpy()).all()


def test_numbers_at_risk_stand_at_round_times_and_reach_the_saved_table():
    figure = kaplan_meier_plot(SMALL)
    add_at_risk(figure, numbers_at_risk(SMALL, 0, 4.5))
    row = numbers_of(figure).query("series == 'At risk'")
    assert row["Time (days)"].tolist() == [0, 1, 2, 3, 4]
    assert row["Survival"].tolist() == [4, 4, 3, 2, 1]
    assert numbers_at_risk(SMALL, 0.005, 4, log=True)["time"].tolist() == [0.01, 0.1, 1]


def test_intervals_get_turnbulls_estimate_of_every_curve():
    data = sp.LifetimeData.from_intervals([0, 4, 8], [4, 8, None], count=[2, 3, 5])
    assert "Turnbull" in set(numbers_of(kaplan_meier_plot(data))["series"])
    last = {name: classical_estimate(data, curve, "increasing")[1].iloc[-1] for name, curve in CURVES.items()}
    assert last["survival"].tolist() == pytest.approx([8, 0.5])
    assert last["cumulative_hazard"].tolist() == pytest.approx([8, np.log(2)])
    assert last["hazard"].tolist() == pytest.approx([8, np.log(2) / 8])


def test_causes_and_strata_get_a_line_each():
    causes = numbers_of(aalen_johansen_plot(sp.LifetimeData([1, 2, 3, 4], cause=["a", "b", "a", None])))
    assert causes.groupby("series")["Cumulative incidence"].max().to_dict() == pytest.approx(
        {"a": 0.5, "b": 0.25}
    )
    strata = numbers_of(strata_plot(sp.LifetimeData([1, 2, 3], [1, 0, 1], strata=list("aab"))))
    assert strata.groupby("series")["Survival"].min().to_dict() == {"a": 0.5, "b": 0}
