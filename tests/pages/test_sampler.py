import time

import numpy as np
import pytest

import spath_core as sp

TIMES = [10, 100, 1000]
RUN_ON = "Run on until chains agree"

pytestmark = pytest.mark.filterwarnings("ignore:The chains disagree")


@pytest.fixture
def app(app, monkeypatch):
    monkeypatch.setattr("pages.controls.playhead.SECONDS_TO_SHOW", 1e-9)
    app.space.change(
        shape="decreasing", prior=sp.Gamma(), method="ap", draws=120, chains=2, seed=5, burn_in=50
    )
    return app.open("sampler").set(RUN_ON, False)


def library_fit(app):
    return sp.fit(app.space.dataset.data, **vars(app.space.settings))


def start_and_stop(app):
    app.click("Slow motion").click("Start")
    while app.space.fit.run.draws == 0 and app.space.fit.running:
        time.sleep(0.02)
    app.run().space.jobs["burn-in"][1].wait()
    assert app.run().charts["live-hazard"]["csv"] is None, "the chart is live"
    return app.click("Stop").wait()


def finish(app):
    """Wait for the run, the repeat of its burn-in, and any further draws that the page asks for."""
    while app.wait().space.fit.running or any(job.running for _, job in app.space.jobs.values()):
        pass
    return app.run()


def test_a_run_shows_traces_the_librarys_curve_and_diagnostics(app):
    finish(app.click("Start"))
    assert app.numbers("traces")["Draw"].agg(["min", "max"]).tolist() == [-49, 120]
    (shade,) = app.charts["traces"]["figure"]["layout"]["shapes"]
    assert (shade["x0"], shade["x1"]) == (-50, 0)
    drawn = app.numbers("live-hazard").query("series == 'Posterior mean'")
    np.testing.assert_allclose(drawn.iloc[:, 2], library_fit(app).hazard()["mean"], rtol=1e-12)
    assert set(app.numbers("traces")["series"].str.rpartition(", ")[2]) == {"chain 1", "chain 2"}
    assert list(app.test.dataframe[0].value) == ["Quantity", "Effective draws", "R-hat", "Monte Carlo error"]


def status(app):
    return app.test.get("progress")[0].proto.text.replace("\\", "")


@pytest.mark.slow
def test_a_run_that_is_over_is_still_shown_from_its_burn_in_on_unless_skipped(app, monkeypatch):
    monkeypatch.setattr("pages.controls.playhead.SECONDS_TO_SHOW", 1e9)
    finish(app.click("Start"))
    assert status(app).startswith("Burning in") and not app.test.dataframe
    assert status(app.click("Skip to the end")).startswith("Finished") and app.test.dataframe


@pytest.mark.slow
def test_ap_on_the_default_example_runs_on_until_its_chains_agree(app):
    app.open("data").space.change(draws=1000, chains=4, seed=0, burn_in=None)
    assert not library_fit(app).converged
    finish(app.open("sampler").set(RUN_ON, True).click("Start"))
    assert app.space.fit.posterior.converged and not app.says("warning")
    assert "had not converged after 1,000 draws, so they ran on" in status(app)
    assert app.widget("Draws").value == 1000


@pytest.mark.slow
def test_fit_now_runs_on_too(app):
    app.set(RUN_ON, True).open("results").click("Fit now").wait()
    assert not library_fit(app).converged and app.space.fit.posterior.converged


@pytest.mark.slow
def test_chains_that_never_agree_stop_at_the_stated_limit(app, monkeypatch):
    monkeypatch.setattr("pages.shell.fitting.MAX_DRAWS_A_CHAIN", 300)
    finish(app.set("Method", "gibbs").set(RUN_ON, True).click("Start"))
    assert (
        app.space.fit.draws == 300 and "The limit is" in status(app) and "The chains" in app.says("warning")
    )


def test_r_hat_is_not_shown_for_independent_draws(app):
    finish(app.set("Method", "exact").click("Start"))
    assert "R-hat does not apply" in status(app) and not app.test.dataframe
    assert "shapes" not in app.charts["traces"]["figure"]["layout"]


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
    finish(app.set("Draws", 10).set("Burn-in", 0).click("Start"))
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
