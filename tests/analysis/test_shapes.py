"""Which shape is my hazard? benchmarks/shapes.py has the confusion table."""

import numpy as np
import pytest
from scipy.special import logsumexp

import spath_core as sp
from tests.support import MAX_ERRORS

SMALL = sp.simulate(sp.Weibull(0.8), 25, end=3, seed=2)


def chances(data, **options):
    return sp.compare_shapes(data, **options).set_index("shape")["probability"]


@pytest.mark.parametrize(
    ("name", "shape"),
    [("aarset_devices", "bathtub"), ("german_breast_cancer", "hump"), ("channing_house", "increasing")],
)
def test_real_data_get_their_known_shape(name, shape):
    assert chances(sp.example(name))[shape] > 0.9


def test_the_strikes_get_no_confident_verdict():
    table = sp.compare_shapes(sp.example("strikes"))
    assert table["probability"].max() < 0.7 and "cannot tell" in table.attrs["verdict"]


def test_a_fit_averages_the_shapes_by_their_evidences():
    data, times = SMALL, [0.1, 1.0]
    table, auto = sp.compare_shapes(data, prior=sp.Gamma()), sp.fit(data, prior=sp.Gamma(), draws=1)
    fits = [sp.fit(data, shape=shape, prior=sp.Gamma(), draws=1) for shape in table["shape"]]
    np.testing.assert_allclose(table["log_evidence"], [fit.log_evidence for fit in fits])
    assert auto.log_evidence == pytest.approx(logsumexp(table["log_evidence"]) - np.log(5))
    average = table["probability"] @ np.array([fit.hazard(times)["mean"] for fit in fits])
    np.testing.assert_allclose(auto.hazard(times)["mean"], average, rtol=1e-6)


@pytest.mark.slow
def test_the_jump_sampler_averages_the_shapes_as_the_exact_method_does():
    times = [0.1, 1.0]
    average = sp.fit(SMALL, prior=sp.Gamma(), method="exact", draws=1).hazard(times)["mean"]
    jump = sp.fit(SMALL, prior=sp.Gamma(), method="jump", draws=500)
    assert (abs(jump.hazard(times)["mean"] - average) < MAX_ERRORS * jump.diagnostics(times)["mcse"]).all()


def test_a_method_that_cannot_average_takes_the_most_probable_shape_and_says_so():
    post = sp.fit(sp.example("aarset_devices"), method="ap", draws=10, burn_in=10)
    assert any("took the most probable: bathtub, turning at" in note for note in post.notes)


def test_rounded_times_fake_a_shape_unless_they_are_spread():
    data = sp.simulate(sp.Weibull(1), 300, end=3, round_to=0.2, seed=3)
    assert chances(data, prior=sp.Gamma(), resolution=0).idxmax() == "hump"
    table = sp.compare_shapes(data, prior=sp.Gamma())
    assert table["shape"][table["probability"].argmax()] == "constant"
    assert "rounded up in steps of 0.2" in " ".join(table.attrs["notes"])


def test_events_found_at_inspections_are_spread_back_to_the_one_before():
    rows = sp.simulate(sp.Weibull(1), 300, end=3, seed=4)
    visits = np.array([0.1, 0.2, 0.5, 1, 2, 3])
    table = sp.compare_shapes(sp.LifetimeData(visits[np.searchsorted(visits, rows.time)], rows.event))
    assert table["shape"][table["probability"].argmax()] == "constant"
    assert "found at inspections" in " ".join(table.attrs["notes"])


def test_a_named_prior_takes_its_shapes_from_all_rows_of_large_data():
    """The hazard falls by a tenth, which 2,000 events could not show."""
    data = sp.simulate(sp.Gompertz(1, np.log(0.9) / 3), 100_000, end=3)
    table = sp.compare_shapes(data, prior=sp.Gamma()).set_index("shape")
    assert table["probability"]["decreasing"] > 0.7 and table["probability"]["constant"] < 0.001
    assert "wavy" not in table.index and table.attrs["notes"][-1].code == "shapes-from-bins"


def test_a_forced_shape_that_the_data_contradict_is_flagged():
    with pytest.warns(sp.FitWarning, match='contradict the shape "decreasing": "increasing"'):
        sp.fit(sp.example("channing_house"), shape="decreasing", draws=1)


def test_a_shape_that_cannot_be_computed_leaves_the_others(monkeypatch):
    def refuse_reflected_arms(arm, data):
        if arm.segments[0].sign < 0:
            raise sp.ModelError("No.")

    monkeypatch.setattr("spath_core.models.spaths.evidence.check_arm", refuse_reflected_arms)
    table = sp.compare_shapes(sp.example("strikes"), prior=sp.Gamma())
    assert table["shape"].tolist() == ["constant", "decreasing"]
    assert table["probability"].sum() == pytest.approx(1)
    assert sum("could not be computed" in note for note in table.attrs["notes"]) == 3


@pytest.mark.slow
def test_the_turning_point_of_a_large_sample_is_found():
    """The hazard is highest from 0.3 to 0.4, so a hump can turn only there."""
    data = sp.simulate(sp.StepHazard([0.3, 0.4, 1], [0.5, 1, 0.7, 0.4]), 100_000, seed=5)
    post = sp.fit(data, shape="hump", prior=sp.Gamma(), draws=60, burn_in=60, chains=2)
    row, grid = post.turning_point().iloc[0], post.turning_points()
    peak = grid[(grid["end"] > 0.3) & (grid["start"] < 0.4)]
    assert peak["probability"].sum() > 0.99
    assert post.hazard([0.296, 0.304])["mean"].tolist() == pytest.approx([0.5, 1], rel=0.06)
    assert row["lower"] < 0.35 < row["upper"] and row["upper"] - row["lower"] < 0.15
    assert peak["start"].min() <= row["lower"] < row["median"] < row["upper"] <= peak["end"].max()
