import numpy as np
import pytest
from scipy.stats import gamma

import spath_core as sp
from spath_core.models.shapes import SHAPES
from spath_core.models.table import prior_families
from spath_core.paths import ASSETS


@pytest.fixture
def app(app):
    return app.open("prior")


def test_opening_the_page_changes_no_setting(app):
    assert app.space.settings == sp.Settings()
    assert app.open("sampler").space.settings == sp.Settings()


@pytest.mark.slow
def test_every_shape_has_a_picture_and_its_own_prior_curves(app):
    drawn = {app.set("Shape", shape).charts["prior"]["csv"] for shape in SHAPES}
    assert len(drawn) == len(SHAPES)
    assert all((ASSETS / "shapes" / f"{shape}.svg").is_file() for shape in SHAPES)


@pytest.mark.slow
def test_every_family_shows_the_librarys_finite_curves(app):
    app.set("Shape", "decreasing")
    for family in prior_families():
        prior = app.set("Prior", family).space.settings.prior
        assert prior.family == family
        shown = app.numbers("prior").query("series == 'Prior median'").iloc[:, 2].to_numpy()
        expected = sp.draw_prior(app.space.dataset.data, shape="decreasing", prior=prior).hazard()["median"]
        np.testing.assert_allclose(shown, expected)
        assert np.isfinite(shown).all() and shown[0] > shown[-1] >= 0


@pytest.mark.parametrize("scale", [0.001, 0.01])
def test_the_hazard_at_zero_is_gamma_with_the_chosen_mass_and_scale(app, scale):
    app.set("Shape", "decreasing").set("Prior", "gamma").set("Mass", 3.0).set("Scale β", scale)
    median = app.numbers("prior").query("series == 'Prior median'").iloc[0, 2]
    standard_error = 0.5 / 400**0.5  # of the share below a sample median of 400 draws
    assert gamma(3, scale=scale).cdf(median) == pytest.approx(0.5, abs=4 * standard_error)


@pytest.mark.slow
def test_a_weighted_gamma_prior_can_be_typed_and_outlasts_a_page_switch(app):
    app.set("Shape", "decreasing").set("Prior", "gamma").click("Set the base measure")
    app.click("Let β change with time")
    app.set("Base: edges", "0, 100, 5000").set("Base: densities", "3, 1")
    app.set("β: edges", "0, 50, 4000").set("β: values", "0.01, 0.001")
    prior = sp.Gamma(scale=sp.Steps([0, 50, 4000], [0.01, 0.001]), base=sp.Steps([0, 100, 5000], [3, 1]))
    assert app.space.settings.prior == prior
    assert app.open("data").open("prior").space.settings == sp.Settings(shape="decreasing", prior=prior)


def test_an_impossible_parameter_is_named_and_not_taken(app):
    assert "mass must be" in app.set("Prior", "gamma").set("Mass", -1.0).says("error")
    assert app.space.settings.prior == sp.Gamma()


def test_gamma_is_the_papers_model_alone_and_automatic_is_the_average_whatever_the_method_was(app):
    assert app.set("Shape", "decreasing").set("Prior", "gamma").space.settings.prior == sp.Gamma()
    assert "Gamma prior" in app.open("sampler").set("Method", "ap").says("caption")
    assert app.open("prior").set("Prior", "automatic").space.settings == sp.Settings(shape="decreasing")
    assert "Automatic prior" in app.open("results").says("caption")


def test_a_method_without_a_prior_shows_as_gamma(app):
    app.open("data").space.change(shape="decreasing", method="ap")
    assert app.open("prior").widget("Prior").value == "gamma"
    assert app.space.settings == sp.Settings(shape="decreasing", method="ap")


@pytest.mark.slow
def test_the_papers_prior_and_the_defaults_are_one_click_each(app):
    app.open("data").set("Source", "Simulate").open("prior").click("The paper's prior")
    assert app.space.settings.prior == sp.Gamma(scale=1, mass=1, base=sp.Uniform(0, 6))
    assert app.widget("Mass").value == 1
    assert app.click("Defaults").space.settings == sp.Settings()


@pytest.mark.slow
def test_the_papers_prior_on_other_data_is_drawn_where_it_lives_with_a_warning_and_a_remedy(app):
    assert "scale is far from the data" in app.click("The paper's prior").says("warning")
    time, median = app.numbers("prior").query("series == 'Prior median'").iloc[:, 1:].to_numpy().T
    assert time.max() < 8 and (median > 0).mean() > 0.5
    assert not app.click("Set it from the data").says("warning")
    assert app.space.settings.prior == sp.Gamma() and "Mass:** 1, 2.5, 3 and 10" in app.says("caption")


def test_the_three_families_share_one_scale(app):
    names = ["prior-gamma", "prior-inverse-gaussian", "prior-stable"]
    assert len({str(app.charts[name]["figure"]["layout"]["yaxis"]["range"]) for name in names}) == 1
    assert len({app.charts[name]["csv"] for name in names}) == 3


@pytest.mark.slow
def test_a_turning_point_applies_only_while_the_shape_turns(app):
    assert app.set("Shape", "hump").set("Turning point", 30.0).space.settings.turning_point == 30
    assert app.set("Shape", "increasing").space.settings.turning_point is None


@pytest.mark.slow
def test_each_way_of_recording_times_sets_the_resolution(app):
    label = "How were the times recorded?"
    assert app.set(label, "exact").space.settings.resolution == 0
    assert app.set(label, "inspections").space.settings.resolution == "inspections"
    assert app.set(label, "given").set("Step", 7.0).open("data").open("prior").space.settings.resolution == 7
