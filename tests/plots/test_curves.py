import numpy as np
import pandas as pd
import pytest

from spath_core.plots.chains import trace_plot
from spath_core.plots.coefficients import forest_plot, per_round_step
from spath_core.plots.curves import CURVES, band_name, curve_plot, overlay_plot, use_log_axes
from spath_core.plots.numbers import numbers_of
from spath_core.plots.theme import MAX_POINTS, new_figure

HAZARD = CURVES["hazard"]
TABLE = pd.DataFrame(
    {"time": [0, 1, 10.0], "mean": [4, 2, 1.0], "lower": [3, 1, 0.0], "upper": [900, 3, 2.0]}
)


def test_a_curve_is_saved_with_both_edges_of_its_labelled_band_and_its_units():
    table = numbers_of(curve_plot({band_name(0.9, "simultaneous"): TABLE}, HAZARD, unit="days"))
    assert list(table) == ["series", "Time (days)", "Hazard (per day)"]
    assert table.groupby("series")["Hazard (per day)"].agg(list).to_dict() == {
        "90% simultaneous band, lower": [3, 1, 0],
        "90% simultaneous band, upper": [900, 3, 2],
        "Posterior mean": [4, 2, 1],
    }


def test_a_band_that_flares_does_not_flatten_the_curve():
    low, high = curve_plot({"band": TABLE}, HAZARD).layout.yaxis.range
    assert low == 0
    assert 4 < high < 10


def test_log_axes_cover_the_positive_values():
    layout = use_log_axes(curve_plot({"band": TABLE}, HAZARD), time=True, height=True).layout
    assert (layout.xaxis.type, layout.yaxis.type) == ("log", "log")
    assert list(layout.xaxis.range) == [0, 1]
    assert 0.5 < 10 ** layout.yaxis.range[0] <= 1


@pytest.mark.parametrize("name", ["<script>", "<b>x</b> & $a$", "%{x}"])
def test_names_reach_plotly_escaped_and_the_saved_table_as_they_were(name):
    figure = overlay_plot({name: TABLE}, HAZARD, unit=name)
    forest = forest_plot(pd.DataFrame({"term": [name], "hazard_ratio": 1.0, "lower": -1.0, "upper": 1.0}))
    traces = trace_plot({name: np.zeros((1, 3))})
    shown = [trace.name for trace in figure.data] + [figure.layout.xaxis.title.text]
    shown += [*forest.layout.yaxis.ticktext, *forest.data[0].text, traces.layout.annotations[0].text]
    assert not any(mark in text for text in shown for mark in ("<", "$", "%{"))
    assert name in set(numbers_of(figure)["series"])


def test_the_forest_plot_draws_intervals_as_ratios():
    table = pd.DataFrame({"term": ["age"], "hazard_ratio": 2.0, "lower": np.log(1.5), "upper": np.log(4)})
    point = forest_plot(table).data[0]
    ends = (point.x - point.error_x.arrayminus, point.x + point.error_x.array)
    np.testing.assert_allclose(ends, [[1.5], [4]])


def test_an_effect_in_small_units_is_shown_per_a_round_step():
    covariates = pd.DataFrame(
        {"km": [0.0, 2000, 5000], "dose": [1.0, 2, 3], "sex": pd.Categorical(list("fmf"))}
    )
    table = pd.DataFrame(
        {"term": ["km", "dose", "sex[m]"], "mean": 1e-3, "sd": 1e-4, "lower": 0.0, "upper": 2e-3}
    )
    shown = per_round_step(table, covariates)
    assert shown["term"].tolist() == ["km, per 1,000", "dose", "sex[m]"]
    np.testing.assert_allclose(shown[["hazard_ratio", "upper"]][:2], [[np.e, 2], [np.exp(1e-3), 2e-3]])


def test_long_traces_are_thinned_and_keep_their_draw_numbers():
    values = np.arange(1, 20_001).reshape(2, 10_000)
    first, second = trace_plot({"a": values}).data
    assert len(first.x) == MAX_POINTS
    assert (first.y == first.x).all()
    assert (second.y == second.x + 10_000).all()


def test_a_heat_map_is_saved_cell_by_cell():
    figure = new_figure("j", "d").add_heatmap(z=[[1, 2], [3, 4]], y=[5, 6], name="weight")
    assert numbers_of(figure)[["j", "d", "z"]].to_numpy().tolist() == [
        [0, 5, 1],
        [1, 5, 2],
        [0, 6, 3],
        [1, 6, 4],
    ]
