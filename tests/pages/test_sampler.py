import time

import numpy as np
import pytest

import spath_core as sp

TIMES = [10, 100, 1000]

pytestmark = pytest.mark.filterwarnings("ignore:The chains disagree")


@pytest.fixture
def app(app):
    app.space.change(shape="decreasing")
    return app.open("sampler").set("Method", "ap").set("Draws", 120).set("Chains", 2).set("Seed", 5)


def library_fit(app):
    return sp.fit(app.space.dataset.data, **vars(app.space.settings))


def start_and_stop(app):
    app.click("Slow motion").click("Start")
    while app.space.fit.run.draws == 0 and app.space.fit.running:
        time.sleep(0.02)
    assert app.run().charts["live-hazard"]["csv"] is None, "the chart is live"
    return app.click("Stop").wait()


def test_a_run_shows_traces_the_librarys_curve_and_diagnostics(app):
    app.click("Start").wait()
    drawn = app.numbers("live-hazard").query("series == 'Posterior mean'")
    np.testing.assert_allclose(drawn.iloc[:, 2], library_fit(app).hazard()["mean"], rtol=1e-12)
    assert set(app.numbers("traces")["series"].str.rpartition(", ")[2]) == {"chain 1", "chain 2"}
    assert list(app.test.dataframe[0].value) == ["Quantity", "Effective draws", "R-hat", "Monte Carlo error"]


def test_stop_keeps_the_draws_and_continue_ends_where_an_unbroken_run_does(app):
    start_and_stop(app)
    assert 0 < app.space.fit.posterior.n_draws < 120
    app.set("Slow motion", False).click("Continue").wait()
    expected = library_fit(app).hazard_draws(TIMES)
    np.testing.assert_array_equal(app.space.fit.posterior.hazard_draws(TIMES), expected)
    assert app.click("Continue").wait().space.fit.posterior.n_draws == 240
    assert app.widget("Draws").value == 240 and not app.space.changes_since_fit()


def test_a_run_survives_a_page_switch_and_results_wait_for_it(app):
    app.click("Slow motion").click("Start").open("data").open("results")
    assert app.space.fit.running
    assert not app.charts


def test_too_few_draws_are_flagged_in_words(app):
    app.set("Draws", 10).set("Burn-in", 0).click("Start").wait()
    note = app.space.fit.posterior.convergence_note
    assert note.startswith(("The chains", "The draws are worth only")) and note in app.says("warning")
    assert note in app.open("results").says("warning")


def test_changed_settings_are_kept_named_and_cannot_be_continued(app):
    app.click("Start").wait().set("Seed", 6).open("data").open("sampler")
    assert app.widget("Seed").value == 6
    assert "you have changed the seed" in app.says("warning")
    assert app.widget("Continue").disabled


def test_a_request_that_would_take_hours_is_refused_with_the_method_to_use(app):
    app.open("data").set("Source", "Simulate").set("Units", 120_000)
    assert max(len(chart["csv"].splitlines()) for chart in app.charts.values()) < 2000
    assert "jump" in app.open("sampler").click("Start").wait().says("error")
