"""Whatever the data, the shape and the prior, these three pages give a picture or say why they cannot."""

import numpy as np
import pandas as pd
import pytest

import spath_core as sp
from pages.shell.workspace import Dataset
from spath_core.models.shapes import SHAPES

pytestmark = pytest.mark.slow

TIMES = np.random.default_rng(0).weibull(2, 30)
HALVES = np.tile(["a", "b"], 15)
DESIGNS = {
    "no events": lambda: sp.LifetimeData(TIMES, np.zeros(30)),
    "one event": lambda: sp.LifetimeData(TIMES, np.arange(30) == 3),
    "equal times": lambda: sp.LifetimeData(np.ones(30)),
    "late entry": lambda: sp.LifetimeData(TIMES + 5, entry=5 + TIMES / 3),
    "covariates": lambda: sp.LifetimeData(TIMES, covariates=pd.DataFrame({"z": HALVES})),
    "intervals": lambda: sp.LifetimeData.from_intervals(np.floor(4 * TIMES), np.floor(4 * TIMES) + 1),
    "strata": lambda: sp.LifetimeData(TIMES, strata=HALVES),
    "causes": lambda: sp.LifetimeData(TIMES, cause=HALVES),
}


@pytest.fixture
def app(app, monkeypatch):
    monkeypatch.setattr("pages.controls.playhead.SECONDS_TO_SHOW", 1e-9)
    app.space.change(draws=20, chains=1, burn_in=5)
    return app.open("sampler").set("Run on until chains agree", False)


def shows(app, chart):
    """Whether `chart` is there. If not, an error must give a reason other than a fault of ours."""
    reason = app.says("error")
    assert "fault in spath" not in reason and (chart in app.charts or reason)
    return chart in app.charts


@pytest.mark.parametrize("design", DESIGNS)
def test_every_design_is_shown_or_refused(app, design):
    app.space.dataset = Dataset(DESIGNS[design](), design)
    assert shows(app.open("prior"), "prior") and shows(app.set("Prior", "gamma"), "prior")
    shows(app.open("compare").set("Cycles", 100).set("Burn-in", 5).click("Start").wait(), "race")
    app.open("sampler").click("Run the paper's AP sampler").wait().wait().wait()
    assert shows(app, "traces"), app.says("error")


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_is_fitted_or_refused_under_a_prior_with_no_chain(app, shape):
    app.space.dataset = Dataset(sp.LifetimeData(TIMES), "Weibull")
    app.space.change(shape=shape, prior=sp.Smooth())
    possible = shape != "symmetric-bathtub"
    assert shows(app.open("prior"), "prior") == possible
    assert shows(app.open("sampler").click("Start").wait(), "traces") == possible
