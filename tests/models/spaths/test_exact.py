"""The exact method against reference values, quadrature, and identities between evidences."""

import math
from dataclasses import replace

import numpy as np
import pytest

import spath_core as sp
from tests.support import (
    AWKWARD,
    FAMILIES,
    MAX_ERRORS,
    PAPER,
    REFERENCE,
    enumerate_paths,
    errors_off,
    reference_data,
    reference_prior,
    slow_except,
)


def exact(data, prior, **settings):
    settings = {"shape": "decreasing", "draws": 1, "chains": 1} | settings
    return sp.fit(data, prior=prior, method="exact", resolution=0, **settings)


def fit_of(case, draws):
    settings = {"shape": case["shape"], "turning_point": case["turning_point"], "draws": draws}
    return exact(reference_data(case), reference_prior(case), **settings)


def name_of(case):
    return f"{case['file']}-{case['shape']}-{case['prior']['family']}"


@pytest.mark.parametrize("case", REFERENCE["hazard"], ids=name_of)
def test_a_reference_case_is_matched(case):
    post = fit_of(case, draws=1)
    assert post.log_evidence == pytest.approx(case["log_evidence"], abs=1e-8)
    np.testing.assert_allclose(post.hazard(case["times"])["mean"], case["hazard_mean"], rtol=1e-8)


@pytest.mark.parametrize(
    "case",
    slow_except(REFERENCE["hazard"], [x for x in REFERENCE["hazard"] if x["file"] == "late_entry.csv"]),
    ids=name_of,
)
def test_the_draws_have_a_reference_cases_variance_and_survival(case):
    post, times = fit_of(case, draws=20_000), case["times"]
    squares = (post.hazard_draws(times)[0] - case["hazard_mean"]) ** 2
    assert errors_off(squares, np.square(case["hazard_sd"])).max() < MAX_ERRORS
    assert errors_off(post.survival_draws(times)[0], case["survival_mean"]).max() < MAX_ERRORS


@pytest.mark.parametrize("family", FAMILIES)
def test_the_evidence_is_the_sum_over_all_paths(family):
    weights, log_laplace = enumerate_paths(AWKWARD, FAMILIES[family])
    expected = math.log(sum(weights.values())) + log_laplace
    assert exact(AWKWARD, FAMILIES[family]).log_evidence == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    "prior",
    [
        FAMILIES["weighted-gamma"],
        pytest.param(
            sp.GeneralizedGamma(alpha=0.8, scale=1, mass=4, base=PAPER.base), marks=pytest.mark.slow
        ),
    ],
)
def test_the_mean_the_variance_and_survival_are_ratios_of_evidences(prior):
    data, time = sp.simulate(sp.PAPER_HAZARD, 15, end=3, seed=1), 1.3
    post = exact(data, prior, draws=40_000)

    def ratio(times, events, entries):
        columns = zip((data.time, data.event, data.entry), (times, events, entries), strict=True)
        time, event, entry = (np.append(old, new) for old, new in columns)
        return math.exp(
            exact(sp.LifetimeData(time, event, entry=entry), prior).log_evidence - post.log_evidence
        )

    mean, square = (ratio([time] * k, [1] * k, [time - 1e-12] * k) for k in (1, 2))
    assert post.hazard([time])["mean"][0] == pytest.approx(mean, rel=1e-8)
    assert errors_off((post.hazard_draws([time])[0] - mean) ** 2, square - mean**2) < MAX_ERRORS
    assert errors_off(post.survival_draws([time])[0], ratio([time], [0], [0])) < MAX_ERRORS


def test_the_evidence_of_two_arms_is_the_product_of_their_own():
    data, turn = sp.simulate(sp.Weibull(0.5, 4) + sp.Weibull(5, 2), 60, end=3, seed=2), 1.0
    prior = sp.Gamma(scale=1, mass=2, base=sp.Uniform(0, 3))
    late = data.time > turn
    before = sp.LifetimeData(np.minimum(data.time, turn), data.event & ~late)
    after = sp.LifetimeData(data.time[late], data.event[late], entry=np.full(late.sum(), turn))
    # Each arm has 95% of the mass on its side of the turning point, and 5% beyond it as a floor.
    down = exact(before, replace(prior, base=sp.Steps([0, 1, 2], [0.95, 0.05])))
    up = exact(after, replace(prior, base=sp.Steps([0, 1, 3], [0.05, 0.95 / 2])), shape="increasing")
    both = exact(data, prior, shape="bathtub", turning_point=turn)
    assert both.log_evidence == pytest.approx(down.log_evidence + up.log_evidence, abs=1e-9)
    expected = [down.hazard([0.4])["mean"][0], up.hazard([2])["mean"][0]]
    np.testing.assert_allclose(both.hazard([0.4, 2])["mean"], expected, rtol=1e-9)


def test_a_constant_hazard_has_the_conjugate_posterior():
    data = sp.simulate(sp.Weibull(1, 2), 30, end=3, seed=3)
    n, exposure = data.n_events, data.time_at_risk
    post, rate = exact(data, sp.Stable(), shape="constant", draws=20_000), exposure * (1 + 1 / n)
    assert post.log_evidence == pytest.approx(
        math.log(exposure / n) + math.lgamma(n + 1) - (n + 1) * math.log(rate)
    )
    np.testing.assert_allclose(post.hazard([0.1, 2.9])["mean"], (n + 1) / rate)
    assert errors_off(post.hazard_draws([1])[0] ** 2, (n + 1) * (n + 2) / rate**2) < MAX_ERRORS


def test_too_many_events_are_refused_before_any_work():
    data, stages = sp.simulate(sp.Weibull(1), 100_000), []
    for method in ("exact", "ap", "gibbs", "gwcr"):
        with pytest.raises(sp.ModelError, match=r'at most 5,000 events.*"jump"'):
            sp.fit(data, method=method, progress=stages.append)
    assert stages == []
