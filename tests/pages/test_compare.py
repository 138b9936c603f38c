import numpy as np

import spath_core as sp


def test_a_race_ends_with_a_verdict_over_the_exact_curve(app):
    app.space.change(shape="decreasing")
    app.open("compare").set("Slow motion", False).set("Cycles", 600).set("Samplers", ["gwcr", "jump"])
    assert "Jump won" in app.click("Start").wait().says("subheader")
    assert {"autocorrelation", "error-by-second", "path-gwcr", "path-jump"} <= set(app.charts)
    curve = app.numbers("race-hazards").query("series == 'Exact'")
    exact = sp.fit(sp.example(), shape="decreasing", prior=sp.Gamma(), draws=1).hazard(curve.iloc[:, 1])
    np.testing.assert_allclose(curve.iloc[:, 2], exact["mean"])
    assert "out of date" in app.set("Seed", 1).says("warning")


def test_a_race_that_is_too_large_is_refused_unless_it_is_thinned(app):
    app.set("Source", "Simulate").set("Units", 20_000).open("compare").set(
        "Thin the data to 1,000 events", False
    )
    assert "at most 5,000 events" in app.click("Start").says("error")
    assert "race" not in app.space.jobs


def test_the_full_table_1_can_be_stopped(app):
    app.open("compare").set("View", "table-1").click("Full: 1,000 runs").click("Stop").wait()
    assert "Stopped" in app.says() and "unpublished" in app.says()
