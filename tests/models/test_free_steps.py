"""The free steps, against a sum over every set of change points."""

from itertools import pairwise, product

import numpy as np
import pytest
from scipy import stats
from scipy.special import gamma

from spath_core.likelihood.binned import BinnedLikelihood
from spath_core.likelihood.prepare import prepare
from spath_core.models.free_steps.posterior import COMPONENTS, FreeStepsPosterior
from tests.models.rows import COEFFICIENT_SD, WITH_COVARIATE, by_row_and_bin, centred
from tests.support import AWKWARD, MAX_ERRORS, errors_off


def enumerate_changes(data, edges, crude_rate, coefficients):
    """For each coefficient: the evidence, and the evidence times each bin's mean hazard."""
    events, exposure = by_row_and_bin(data, edges)
    events, exposure = events.sum(axis=0), np.exp(np.outer(coefficients, centred(data))) @ exposure
    size, evidence, moments = len(events), np.zeros(len(coefficients)), np.zeros(exposure.shape)
    for (probability, expected_changes, a), changes in product(COMPONENTS, product([0, 1], repeat=size - 1)):
        p, rate = min(expected_changes / size, 0.5), a / crude_rate
        weight, means = (
            probability * p ** sum(changes) * (1 - p) ** changes.count(0),
            np.empty(exposure.shape),
        )
        for first, last in pairwise([0, *np.flatnonzero(changes) + 1, size]):
            n, total = events[first:last].sum(), exposure[:, first:last].sum(axis=1)
            weight = weight * rate**a / gamma(a) * gamma(a + n) / (rate + total) ** (a + n)
            means[:, first:last] = ((a + n) / (rate + total))[:, None]
        evidence += weight
        moments += weight[:, None] * means
    return evidence, moments


@pytest.fixture
def few_bins(monkeypatch):
    monkeypatch.setattr("spath_core.likelihood.bins._EVEN_BINS", 3)


def fit(data):
    likelihood, rng = BinnedLikelihood(prepare(data, 0.0)), np.random.default_rng(0)
    thetas = (
        likelihood.mode
        + rng.standard_normal((500, len(likelihood.mode))) / np.diag(likelihood.precision) ** 0.5
    )
    return (
        FreeStepsPosterior(likelihood, thetas, rng),
        likelihood.bins,
        likelihood.bins.edges[likelihood.bins.coarse],
    )


def test_the_evidence_and_the_mean_are_those_of_enumeration(few_bins):
    model, _, edges = fit(AWKWARD)
    evidence, moments = enumerate_changes(AWKWARD, edges, AWKWARD.n_events / AWKWARD.time_at_risk, [0.0])
    assert len(edges) > 6 and model.log_evidence == pytest.approx(np.log(evidence[0]), abs=1e-9)
    curves = model.curves(model.draw(20_000, np.random.default_rng(1)).hazards)
    assert errors_off(curves.hazard(edges[1:] - 1e-6), moments[0] / evidence).max() < MAX_ERRORS


def test_with_a_covariate_they_are_those_of_enumeration_and_quadrature(few_bins):
    (model, bins, edges), (grid, step) = fit(WITH_COVARIATE), np.linspace(-8, 10, 121, retstep=True)
    evidence, moments = enumerate_changes(WITH_COVARIATE, edges, bins.crude_rate, grid)
    prior = stats.norm.pdf(grid, 0, COEFFICIENT_SD) * step
    total = prior @ evidence
    assert model.log_evidence == pytest.approx(np.log(total), abs=0.06)  # from 300 proposals
    hazards, thetas, efficiency = model.draw(8_000, np.random.default_rng(1))
    drawn = np.column_stack([model.curves(hazards).hazard(edges[1:] - 1e-6), 2 * thetas, (2 * thetas) ** 2])
    expected = prior @ np.column_stack([moments, evidence * grid, evidence * grid**2]) / total
    assert efficiency > 0.8 and errors_off(drawn, expected).max() < MAX_ERRORS
