"""The checks of fit and of proportionality pass a true model and catch a false one."""

import numpy as np
import pandas as pd
import pytest

import spath_core as sp


def share_outside(post):
    table = post.fit_check(replications=100)
    simulated = table.filter(like="simulated")
    return ((table["observed"] < simulated.min(axis=1)) | (table["observed"] > simulated.max(axis=1))).mean()


@pytest.mark.parametrize("step", [None, 0.2])
def test_the_observed_curve_leaves_the_simulated_ones_only_under_a_wrong_shape(step):
    data = sp.simulate(sp.Weibull(2), 300, censor_uniform=3, round_to=step, seed=1)
    assert share_outside(sp.fit(data, shape="increasing", draws=100)) < 0.05
    assert share_outside(sp.fit(data, shape="decreasing", draws=100)) > 0.3


def test_the_observed_curve_is_kaplan_meier_with_late_entry():
    data = sp.example("channing_house")
    table = sp.fit(data, shape="increasing", draws=10).fit_check(replications=2)
    np.testing.assert_allclose(table["observed"], sp.kaplan_meier(data, table["time"])["survival"])


@pytest.mark.parametrize(("other", "proportional"), [(sp.Weibull(1, 0.5), True), (sp.Weibull(2.5), False)])
def test_effects_by_period_drift_only_when_hazards_are_not_proportional(other, proportional):
    times = np.r_[sp.simulate(sp.Weibull(1), 300, seed=1).time, sp.simulate(other, 300, seed=2).time]
    data = sp.LifetimeData(times, covariates=pd.DataFrame({"z": np.repeat([0, 1], 300)}))
    post = sp.fit(data, shape="constant", draws=100, chains=1, burn_in=30)
    table, fitted = post.proportionality(periods=4, level=0.999), post.coefficients()["mean"][0]
    assert ((table["lower"] < fitted) & (fitted < table["upper"])).all() == proportional
    assert table["events"].tolist() == [150] * 4


def test_a_changing_effect_is_not_blamed_on_a_correlated_covariate():
    rng = np.random.default_rng(0)
    a = rng.normal(size=2000)
    early = rng.exponential(np.exp(-a))
    times = np.where(early < 0.5, early, 0.5 + rng.exponential(size=2000))
    data = sp.LifetimeData(times, covariates=pd.DataFrame({"a": a, "b": 70 * (a + rng.normal(size=2000))}))
    table = sp.fit(data, shape="decreasing", draws=100, chains=1).proportionality(periods=4, level=0.999)
    a, b = (table[table["term"] == term] for term in "ab")
    assert ((b["lower"] < 0) & (b["upper"] > 0)).all()
    assert a["lower"].iloc[0] < 1 < a["upper"].iloc[0] and a["upper"].iloc[-1] < 0.4
