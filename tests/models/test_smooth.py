"""The smooth model, against plain sampling from its prior with a likelihood from the rows."""

import numpy as np
import pytest
from scipy import integrate, stats

import spath_core as sp
from spath_core.likelihood.binned import BinnedLikelihood
from spath_core.likelihood.prepare import prepare
from spath_core.models.smooth.posterior import SmoothPosterior
from spath_core.work import Monitor
from tests.models.rows import COEFFICIENT_SD, WITH_COVARIATE, PriorAverage, by_row_and_bin, centred
from tests.support import AWKWARD, MAX_ERRORS, slow_except

CASES = {  # the data, and the draws from the prior in tens of thousands
    "ties and late entry": (AWKWARD, 3),
    "a covariate": (WITH_COVARIATE, 20),
    "a hump in 50 units": (sp.simulate(sp.LogNormal(0, 0.6), 50, end=3, seed=1), 100),
}


@pytest.mark.parametrize("case", slow_except(CASES, ["ties and late entry"]))
def test_the_evidence_and_the_mean_are_those_of_prior_sampling(case):
    (data, batches), rng = CASES[case], np.random.default_rng(0)
    likelihood = BinnedLikelihood(prepare(data, 0.0))
    model, bins = SmoothPosterior(likelihood, rng, Monitor()), likelihood.bins
    events, exposure = by_row_and_bin(data, bins.edges)
    shown, logs, values = np.searchsorted(bins.centres, [0.1, 0.5, 1.2, 2.5]), [], []
    for _ in range(batches):
        hazards = model.draw_prior(10_000, rng)[:, 1:-1] * bins.crude_rate
        coefficients = rng.normal(0, COEFFICIENT_SD, (10_000, 1))
        expected = (hazards @ exposure.T * np.exp(coefficients * centred(data))).sum(axis=1)
        logs.append(np.log(hazards) @ events.sum(axis=0) - expected)
        values.append(np.column_stack([hazards[:, shown], coefficients, coefficients**2]))
    average = PriorAverage(np.concatenate(logs))
    log_evidence, error = average.log_evidence()
    assert error < 0.05 and abs(model.log_evidence - log_evidence) < MAX_ERRORS * np.hypot(error, 0.01)

    hazards, thetas, efficiency = model.draw(8_000, rng)
    drawn = np.column_stack(
        [model.curves(hazards).hazard(bins.centres[shown]), 2 * thetas, (2 * thetas) ** 2]
    )
    mean, error = average.mean(np.concatenate(values)[:, : drawn.shape[1]])
    assert efficiency > 0.8
    assert (abs(drawn.mean(axis=0) - mean) < MAX_ERRORS * np.hypot(error, stats.sem(drawn))).all()


def test_a_constant_hazard_has_the_evidence_and_the_mean_of_quadrature():
    n, exposure = AWKWARD.n_events, AWKWARD.time_at_risk

    def moment(power):
        prior = stats.lognorm(1, scale=n / exposure)
        return integrate.quad(lambda x: x ** (n + power) * np.exp(-x * exposure) * prior.pdf(x), 0, 20)[0]

    post = sp.fit(AWKWARD, prior=sp.Smooth(), shape="constant", resolution=0)
    row = post.hazard([1]).iloc[0]
    assert post.log_evidence == pytest.approx(np.log(moment(0)), abs=0.05)
    assert abs(row["mean"] - moment(1) / moment(0)) < MAX_ERRORS * row["sd"] / np.sqrt(4000)
