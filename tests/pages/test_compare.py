import numpy as np
import pytest

import spath_core as sp


@pytest.mark.slow
def test_a_race_ends_with_lanes_and_a_verdict_over_the_exact_curve(app):
    app.space.change(shape="decreasing", prior=sp.Smooth())
    assert "Shifts, splits and merges" in app.open("compare").says()
    app.set("Cycles", 600).set("Samplers", ["gibbs", "jump"]).click("Start").wait()
    assert "Jump wins, with" in app.says() and "95% interval" in app.says() and "Gamma prior" in app.says()
    lanes = app.charts["race"]["lanes"]
    assert [(lane["method"], lane["mixed"]) for lane in lanes] == [("gibbs", False), ("jump", True)]
    assert {"autocorrelation", "error-by-second", "speed"} <= set(app.charts)
    curve = app.numbers("race-hazards").query("series == 'Exact'")
    exact = sp.fit(sp.example(), shape="decreasing", prior=sp.Gamma(), draws=1).hazard(curve.iloc[:, 1])
    np.testing.assert_allclose(curve.iloc[:, 2], exact["mean"])
    assert "out of date" in app.set("Seed", 1).says("warning")


@pytest.mark.slow
def test_one_click_races_on_the_papers_data_and_leaves_the_users_alone(app):
    before = app.space.dataset, app.space.settings
    app.open("compare").set("Cycles", 200).set("View", "paper-race").wait()
    assert "equation (20): 100 units" in app.says() and len(app.charts["race"]["lanes"]) == 4
    assert (app.space.dataset, app.space.settings) == before


@pytest.mark.slow
def test_a_race_shows_its_progress_and_keeps_its_cycles_when_stopped(app):
    app.space.change(shape="decreasing")
    app.open("compare").set("Cycles", 200_000).click("Start")
    job = app.space.jobs["race"][1]
    while job.fraction <= 0.3 and not job.wait(0.02):
        pass
    assert "Racing" in app.run().test.get("progress")[0].proto.text
    assert "of 200,000 cycles" in app.click("Stop").wait().says("info") and "race" in app.charts


def test_a_race_that_is_too_large_is_refused_unless_it_is_thinned(app):
    app.set("Source", "Simulate").set("Units", 20_000).open("compare").set(
        "Thin the data to 1,000 events", False
    )
    assert "at most 5,000 events" in app.click("Start").says("error")
    assert "race" not in app.space.jobs


def test_the_full_table_1_can_be_stopped(app):
    app.open("compare").set("View", "table-1").click("Full: 1,000 runs").click("Stop").wait()
    assert "Stopped" in app.says() and "unpublished" in app.says()
