"""Curves for the population and for strata, against sums over every unit."""

import copy
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import simpson

import spath_core as sp
from spath_core.posterior import curves

TIMES = np.array([0.05, 0.3, 1.0, 2.0])


def quick(data):
    return sp.fit(data, prior=sp.Smooth(), draws=100, chains=1)


@pytest.fixture(scope="module")
def post():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.normal(size=300), "noise": rng.exponential(size=300)})
    frame["kind"] = rng.choice(["a", "b"], 300)
    life = rng.exponential(np.exp(-frame["x"] - (frame["kind"] == "b")))
    return quick(
        sp.LifetimeData(np.minimum(life, 3), life < 3, count=rng.integers(1, 3, 300), covariates=frame)
    )


@pytest.fixture(scope="module")
def units(post):
    """Each unit's survival and hazard, by unit, draw and time."""
    rows = post.data.covariates.to_dict("records")
    reads = (post.survival_draws, post.hazard_draws)
    return [
        np.repeat([read(TIMES, profile=row)[0] for row in rows], post.data.count, axis=0) for read in reads
    ]


def test_the_populations_survival_is_the_mean_over_units_in_every_draw(post, units):
    assert post.survival_draws(TIMES, profile="population")[0] == pytest.approx(
        units[0].mean(axis=0), abs=2e-4
    )


def test_the_populations_hazard_is_the_survivors_mean(post, units):
    expected = (units[0] * units[1]).sum(axis=0) / units[0].sum(axis=0)
    assert post.hazard_draws(TIMES, profile="population")[0] == pytest.approx(expected, rel=3e-3)
    assert post.hazard(TIMES, profile="population")["mean"].to_numpy() == pytest.approx(
        expected.mean(0), 1e-3
    )


def test_a_later_start_describes_the_survivors(post, units):
    survival = units[0].mean(axis=0)
    chance = post.failure_chance(age=1, within=1, profile="population")["mean"][0]
    assert chance == pytest.approx(1 - (survival[:, 3] / survival[:, 2]).mean(), abs=5e-4)


def test_the_populations_life_quantities_agree_with_its_survival(post):
    median = post.life_quantiles(fractions=0.5, profile="population")["estimate"][0]
    assert np.median(post.survival_draws(median, profile="population")) == pytest.approx(0.5, abs=2e-3)
    grid = np.linspace(0, 2, 401)
    area = simpson(post.survival(grid, profile="population")["mean"], x=grid)
    assert post.restricted_mean(2, profile="population")["mean"][0] == pytest.approx(area, rel=1e-3)


def test_without_covariates_the_population_is_the_ordinary_curve():
    post = quick(sp.example("strikes"))
    pd.testing.assert_frame_equal(post.hazard(profile="population"), post.hazard())
    pd.testing.assert_frame_equal(post.life_quantiles(profile="population"), post.life_quantiles())
    assert post._default_profile == ("population", "")
    with pytest.raises(sp.DataError, match='or is "population"'):
        post.hazard(profile="everyone")


def test_the_population_is_refused_where_covariates_change(post):
    data = post.data._with(id=pd.Categorical((np.arange(300) // 2).astype(str)))
    changing = replace(post, data=data)
    with pytest.raises(sp.ModelError, match=r'"x".* can change over time'):
        changing.survival(1, profile="population")
    assert changing._default_profile == (None, "a unit whose covariates stay at their means")


@pytest.fixture(scope="module")
def stratified():
    """Two separate fits, joined as strata. The first is followed to time 1, and the second to time 4."""
    parts = {"a": sp.simulate(sp.Weibull(1, 2), 100, end=1), "b": sp.simulate(sp.Weibull(2, 3), 300, end=4)}
    fits = {label: quick(data) for label, data in parts.items()}
    data = sp.LifetimeData(
        np.concatenate([x.time for x in parts.values()]),
        np.concatenate([x.event for x in parts.values()]),
        strata=pd.Series(["a"] * 100 + ["b"] * 300, name="site"),
    )
    fitted = copy.copy(fits["b"]._fitted)
    fitted.strata = {label: own._fitted for label, own in fits.items()}
    return replace(fits["b"], data=data, _fitted=fitted), fits


def test_a_profile_picks_a_stratum_and_otherwise_they_are_mixed(stratified):
    post, fits = stratified
    assert post.hazard_draws(TIMES, profile={"site": "a"}) == pytest.approx(fits["a"].hazard_draws(TIMES))
    mixed = 0.25 * fits["a"].survival_draws(TIMES) + 0.75 * fits["b"].survival_draws(TIMES)
    assert post.survival_draws(TIMES) == pytest.approx(mixed)
    assert post.survival_draws(TIMES, profile="population") == pytest.approx(mixed)
    density = sum(
        w * fits[x].survival_draws(TIMES) * fits[x].hazard_draws(TIMES) for x, w in (("a", 1), ("b", 3))
    )
    assert post.hazard_draws(TIMES) == pytest.approx(density / 4 / mixed)


def test_times_past_a_stratums_own_data_are_marked_or_refused(stratified):
    post, _ = stratified
    for curve in (post.hazard, post.survival, post.cumulative_hazard):
        assert curve([0.5, 2], profile={"site": "a"})["extrapolated"].tolist() == [False, True]
        assert curve([0.5, 2], profile={"site": "b"})["extrapolated"].tolist() == [False, False]
        assert curve([0.5, 2])["extrapolated"].tolist() == [False, True]
    assert post.life_quantiles(fractions=0.6, profile={"site": "a"})["text"][0].startswith("not reached")
    with pytest.raises(sp.ModelError, match="no later than the last observed time, 1"):
        post.restricted_mean(2, profile={"site": "a"})
    with pytest.raises(sp.DataError, match="site"):
        post.hazard(profile={"site": "c"})


@pytest.mark.parametrize("band", ["pointwise", "simultaneous"])
@pytest.mark.parametrize("level", [0.3, 0.99])
def test_chunks_do_not_change_a_table(post, monkeypatch, band, level):
    whole = post.hazard(band=band, level=level)
    monkeypatch.setattr(curves, "_CHUNK", 3000)
    pd.testing.assert_frame_equal(post.hazard(band=band, level=level), whole)


@pytest.mark.slow
def test_curves_at_200_000_times_are_not_held_at_once(post):
    tracemalloc.start()
    table = post.survival(np.linspace(0, 3, 200_000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(table) == 200_000 and peak < 8 * 100 * 200_000 / 3
    with pytest.raises(sp.ModelError, match="GB"):
        post.hazard_draws(np.zeros(6_000_000))
