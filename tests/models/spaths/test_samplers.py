"""One harness for every method: against enumeration on six events, and against `exact` on 200.

It takes the methods, and what each can do, from `METHODS`, so a new sampler needs no line here.
"""

from collections import defaultdict
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import spath_core as sp
from spath_core.models.spaths.methods import METHODS
from spath_core.models.spaths.samplers import ap
from spath_core.models.spaths.samplers.paths import path_chains
from tests.support import (
    AWKWARD,
    FAMILIES,
    MAX_ERRORS,
    enumerate_paths,
    errors_off,
    normal_score,
    slow_except,
)

SAMPLERS = [name for name, method in METHODS.items() if not method.independent]
AT_ANY_SIZE = [name for name in SAMPLERS if METHODS[name].max_events is None]
AVERAGING = [name for name in SAMPLERS if METHODS[name].averages]


def frequencies_off(method, prior):
    """The worst gap, in standard errors, between how often a path is visited and Z(S).

    A sampler that has no path, such as jump, is judged by its cells' sizes.
    """
    post = sp.fit(
        AWKWARD, shape="decreasing", prior=prior, method=method, draws=12_000, chains=1, resolution=0
    )
    (cells,) = post._fitted.draws.cells
    paths = np.zeros((post.n_draws, AWKWARD.n_events), int)
    place = cells.event
    if place is None:
        place = np.arange(len(cells.size)) - (np.cumsum(cells.count) - cells.count)[cells.row]
    paths[cells.row, place] = cells.size
    arrange = np.sort if cells.event is None else np.asarray

    weights, _ = enumerate_paths(AWKWARD, prior)
    chances = defaultdict(float)
    for sizes, weight in weights.items():
        chances[tuple(arrange(sizes))] += weight / sum(weights.values())
    common = {sizes: chance for sizes, chance in chances.items() if chance > 0.01}
    assert len(common) >= 5
    visits = (arrange(paths)[:, None] == np.array(list(common))).all(axis=2)
    return errors_off(visits, list(common.values())).max()


def means_off(method, prior):
    """The worst gap, in standard errors, between independent runs and the exact mean."""
    rows = sp.simulate(sp.PAPER_HAZARD, 240, end=3, round_to=0.02, seed=4)
    data = sp.LifetimeData(rows.time, rows.event, entry=np.where(np.arange(240) % 4, 0, rows.time / 3))
    cycles = max(METHODS[method].default_burn_in, 250)  # a sampler that mixes slowly asks for more
    table = sp.compare_samplers(
        data,
        shape="decreasing",
        prior=prior,
        methods=["exact", method],
        times=[0.11, 0.71, 1.31, 2.51],
        replications=16,
        draws=cycles,
        burn_in=2 * cycles,
        resolution=0,
    )
    exact, own = (table[table["method"] == name].reset_index() for name in ("exact", method))
    assert (own["standard_error"] < 0.2 * exact["average"]).all()
    return normal_score((own["average"] - exact["average"]) / own["standard_error"] * 4, 16).max()


@pytest.mark.parametrize("family", slow_except(FAMILIES, ["gamma"]))
@pytest.mark.parametrize("method", METHODS)
def test_paths_are_visited_as_often_as_enumeration_says(method, family):
    assert frequencies_off(method, FAMILIES[family]) < MAX_ERRORS


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("method", SAMPLERS)
def test_the_mean_agrees_with_the_exact_method(method, family):
    assert means_off(method, FAMILIES[family]) < MAX_ERRORS


@pytest.mark.parametrize(
    ("check", "family"),
    [(frequencies_off, "gamma"), pytest.param(means_off, "inverse-gaussian", marks=pytest.mark.slow)],
)
def test_the_harness_rejects_a_wrong_sampler(check, family, monkeypatch):
    def with_half_again_as_many_cells(walk, count, record, rng):
        ap.run_cycles(walk._replace(log_weights=walk.log_weights + np.log(1.5)), count, record, rng)

    wrong = replace(METHODS["ap"], start_chains=partial(path_chains, with_half_again_as_many_cells))
    monkeypatch.setitem(METHODS, "ap", wrong)
    assert check("ap", FAMILIES[family]) > MAX_ERRORS


def hazards_off(data, times, *, method, draws, **settings):
    exact = sp.fit(data, method="exact", draws=1, chains=1, **settings).hazard(times)["mean"]
    post = sp.fit(data, method=method, draws=draws, chains=2, **settings)
    terms = np.stack([trace.ravel() for trace in post.traces(times).values()][: len(times)], axis=1)
    return errors_off(terms, exact, batches=20).max()


@pytest.mark.slow
@pytest.mark.parametrize("prior", [sp.Gamma(), FAMILIES["gamma"]], ids=["from the data", "given"])
@pytest.mark.parametrize("method", AT_ANY_SIZE)
def test_a_sampler_for_any_size_agrees_with_exact_at_three_thousand_events(method, prior):
    data = sp.simulate(sp.PAPER_HAZARD, 3470, end=3, seed=5)
    assert data.n_events > 2950
    settings = {"shape": "decreasing", "prior": prior}
    assert hazards_off(data, [0.5, 0.99, 1.01, 2], method=method, draws=2000, **settings) < MAX_ERRORS


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["increasing", "bathtub", "symmetric-bathtub", "hump"])
@pytest.mark.parametrize("method", SAMPLERS)
def test_every_sampler_fits_every_shape_under_a_prior_set_from_the_data(method, shape):
    data = sp.simulate(sp.Weibull(1.2), 14, end=2, seed=6)
    turn = None if shape == "increasing" else 0.7
    settings = {"shape": shape, "prior": sp.Gamma(), "turning_point": turn}
    assert hazards_off(data, [0.2, 0.6, 1.4], method=method, draws=3000, **settings) < MAX_ERRORS


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "prior"),
    [
        ("bathtub", sp.Gamma()),
        ("hump", sp.Gamma()),
        ("symmetric-bathtub", sp.Gamma()),
        ("hump", sp.Stable()),
        ("bathtub", sp.InverseGaussian(scale=1, mass=2, base=sp.Uniform(0, 3))),
    ],
)
@pytest.mark.parametrize("method", AVERAGING)
def test_a_sampler_agrees_with_exact_on_the_turning_point(method, shape, prior):
    truth = sp.LogNormal(-0.5, 0.7) if shape == "hump" else sp.Weibull(0.6, 4) + sp.Weibull(3, 2)
    data = sp.simulate(truth, 40, end=3, seed=7)
    grid = sp.fit(data, shape=shape, prior=prior, method="exact", draws=1).turning_points()
    drawn = sp.fit(data, shape=shape, prior=prior, method=method, draws=1000, chains=2).traces()
    reached = grid["probability"].cumsum()
    inner = reached.between(0.1, 0.9)
    assert inner.sum() >= 3
    at_most = drawn["turning point"].ravel()[:, None] <= grid["time"][inner].to_numpy()
    assert errors_off(at_most, reached[inner], batches=20).max() < MAX_ERRORS
