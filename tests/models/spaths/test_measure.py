"""Whole curves are calibrated, and only with all three steps of Theorem 2.1."""

import numpy as np
import pytest

import spath_core as sp
from spath_core.models.spaths.measure import draw_total
from spath_core.models.spaths.model import SPathModel
from tests.support import FAMILIES, MAX_ERRORS, errors_off, lifetimes_under, prior_draw, uniformity

NAMED = ["gamma", "stable", "inverse-gaussian"]
TIMES = np.array([0.3, 2.0])


def calibration(prior, runs):
    """Simulation-based calibration: the least p-value for the ranks of the true hazard among the draws."""
    rng, ranks = np.random.default_rng(0), []
    for seed in range(runs):
        breaks, rates = prior_draw(prior, rng)

        data = sp.LifetimeData(*lifetimes_under(breaks, rates, np.ones(4), rng))
        post = sp.fit(data, shape="decreasing", prior=prior, draws=49, chains=1, seed=seed, resolution=0)
        ranks.append((post.hazard_draws(TIMES)[0] < rates[np.searchsorted(breaks, TIMES)]).sum(axis=0))
    return min(uniformity(column, 49) for column in np.transpose(ranks))


@pytest.mark.slow
@pytest.mark.parametrize("family", NAMED)
def test_the_truth_ranks_evenly_among_the_draws(family):
    assert calibration(FAMILIES[family], 500) > 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("family", NAMED)
def test_calibration_fails_without_the_rest_of_the_measure(family, monkeypatch):
    mesh = SPathModel.mesh
    monkeypatch.setattr(SPathModel, "mesh", lambda *at: mesh(*at)._replace(mass=0 * mesh(*at).mass))
    assert calibration(FAMILIES[family], 250) < 1e-6


@pytest.mark.parametrize(
    ("alpha", "mass", "rate"),
    [(0, 0.3, 2), (-1.5, 4, 2), (0.5, 0.7, 3), (0.5, 1, 0), (0.2, 0.5, 1), (0.8, 3, 2), (0.7, 40, 5)],
)
def test_the_total_of_a_piece_has_the_laplace_transform_of_equation_3(alpha, mass, rate):
    rng = np.random.default_rng(1)
    totals = np.array([draw_total(float(alpha), float(mass), float(rate), rng) for _ in range(20_000)])
    s = np.array([0.3, 1, 3]) / np.quantile(totals, 0.7)
    psi = ((rate + s) ** alpha - rate**alpha) / alpha if alpha else np.log1p(s / rate)
    assert errors_off(np.exp(-totals[:, None] * s), np.exp(-mass * psi)).max() < MAX_ERRORS


@pytest.mark.parametrize("alpha", [-1, 0, 0.5, 0.8])
def test_with_no_events_the_rest_has_its_exact_variance(alpha):
    prior = sp.GeneralizedGamma(alpha=alpha, scale=1, mass=6, base=sp.Uniform(0, 2))
    post = sp.fit(sp.LifetimeData([2] * 5, [0] * 5), shape="decreasing", prior=prior, draws=40_000, chains=1)
    low, high = 1 + 5 * 0.4, 1 + 5 * 2  # G at time 0.4 and at the end
    mean = 3 / 5 * ((high**alpha - low**alpha) / alpha if alpha else np.log(high / low))
    variance = 3 / 5 * (low ** (alpha - 1) - high ** (alpha - 1))
    assert post.hazard([0.4])["mean"][0] == pytest.approx(mean)
    assert errors_off((post.hazard_draws([0.4])[0] - mean) ** 2, variance) < MAX_ERRORS
