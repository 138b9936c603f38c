"""The way from the Automatic and Smooth priors to a sampler, and back."""

import numpy as np
import pytest

import spath_core as sp

AP = "Run the paper's AP sampler"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({}, "The shape is held at"),
        ({"shape": "constant"}, "The shape is held at"),
        ({"shape": "wavy", "prior": sp.Smooth()}, "The shape is held at"),
        ({"shape": "bathtub"}, "The turning point is held at"),
        ({"shape": "symmetric-bathtub", "prior": sp.Smooth()}, "The turning point is held at"),
    ],
)
def test_one_click_runs_ap_whatever_the_shape_and_one_more_goes_back(app, settings, said):
    app.set("Example", "aarset_devices").space.change(draws=20, chains=2, **settings)
    before = app.space.settings
    app.open("sampler").set("Run on until chains agree", False).click(AP).wait().wait()
    assert app.space.fit.posterior.method == "ap" and app.widget("Method").value == "ap"
    assert all(np.ptp(trace) > 0 for trace in app.space.fit.posterior.traces().values())
    assert said in app.says() and "The prior is set to Gamma" in app.says()
    back = "Back to my settings" if "prior" in settings else "Back to Automatic"
    assert app.click(back).space.settings == before


@pytest.mark.slow
def test_the_jump_sampler_runs_where_ap_cannot(app):
    app.set("Source", "Simulate").set("Units", 8_000).space.change(draws=20, chains=2, burn_in=20)
    app.open("sampler").set("Run on until chains agree", False).click(AP).wait().wait()
    assert app.space.fit.posterior.method == "jump"
    assert "at most 5,000 events" in app.says() and "jump sampler runs in its place" in app.says()


@pytest.mark.parametrize("prior", [None, sp.Smooth()])
def test_no_chain_is_needed_until_a_method_is_chosen_which_brings_the_gamma_prior(app, prior):
    app.space.change(prior=prior)
    assert "No chain is needed" in app.open("sampler").says()
    assert "The prior is set to Gamma" in app.set("Method", "gwcr").says()
    assert app.space.settings == sp.Settings(prior=sp.Gamma(), method="gwcr")
