"""Intervals, strata and several rows a unit: against exact values, R, and sampling from the prior."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp
from scipy.stats import norm

import spath_core as sp
from spath_core.likelihood import interval_terms
from spath_core.likelihood.binned import BinnedLikelihood
from spath_core.likelihood.prepare import prepare
from spath_core.models.table import model_for
from tests.support import MAX_ERRORS, TESTS, errors_off, reference_prior, slow_except

EXACT = json.loads((TESTS / "reference/designs.json").read_text())
IN_R = json.loads((TESTS / "reference/designs_in_r.json").read_text())
SMALL = pd.read_csv(TESTS / "reference/intervals.csv")
INTERVALS = sp.LifetimeData.from_intervals(SMALL["lower"], SMALL["upper"], entry=SMALL["entry"])
TIMES = np.array([0.2, 1.0, 2.5])


def published(name):
    return pd.read_csv(TESTS / "data/designs" / f"{name}.csv")


def veterans(*covariates):
    return sp.example("veterans_lung_cancer", covariates=[*covariates, "cell_type"]).with_strata("cell_type")


def prior_curves(timeline, **settings):
    settings = sp.Settings(chains=1, **settings)
    return model_for(settings).draw_prior(timeline, settings).curves


def log_likelihood(curves, data, ratios=1.0):
    """Of each curve, from the rows alone."""
    lower = data.time if data.lower is None else data.lower
    entry, low, high = (curves.cumulative_hazard(t, 0.0) * ratios for t in (data.entry, lower, data.time))
    with np.errstate(divide="ignore"):
        failing = np.log(
            np.where(lower < data.time, -np.expm1(low - high), curves.hazard(data.time) * ratios)
        )
    return (entry - low + np.where(data.event, failing, 0.0)) @ data.count


def weighted_mean(log_weights, values):
    """The importance sampling estimate along axis 0, and its standard error."""
    shares = np.exp(log_weights - logsumexp(log_weights))
    mean = shares @ np.where(shares[:, None] > 1e-12, values, 0.0)
    return mean, np.sqrt(shares**2 @ np.where(shares[:, None] > 1e-12, values - mean, 0.0) ** 2)


@pytest.mark.parametrize("case", slow_except(range(len(EXACT["intervals"])), [0]))
def test_the_papers_model_has_the_exact_posterior_on_intervals(case):
    case = EXACT["intervals"][case]
    post = sp.fit(
        INTERVALS, shape=case["shape"], prior=reference_prior(case), draws=800, chains=1, burn_in=30
    )
    hazards = post.hazard_draws(TIMES)[0]
    second_moment = np.square(case["hazard_mean"]) + np.square(case["hazard_sd"])
    assert errors_off(hazards, case["hazard_mean"]).max() < MAX_ERRORS
    assert errors_off(hazards**2, second_moment).max() < MAX_ERRORS
    assert errors_off(post.survival_draws(TIMES)[0], case["survival_mean"]).max() < MAX_ERRORS


@pytest.mark.parametrize(
    "settings",
    [
        {"prior": sp.Smooth()},
        pytest.param({"prior": sp.Gamma(), "shape": "hump", "turning_point": 0.7}, marks=pytest.mark.slow),
        pytest.param({"prior": sp.Gamma(), "shape": "bathtub"}, marks=pytest.mark.slow),
        pytest.param({"prior": sp.InverseGaussian(), "shape": "symmetric-bathtub"}, marks=pytest.mark.slow),
    ],
    ids=repr,
)
def test_a_fit_of_intervals_agrees_with_weighted_draws_from_its_prior(settings):
    curves = prior_curves(prepare(INTERVALS, "auto").timeline, draws=40_000, **settings)
    logs = log_likelihood(curves, INTERVALS)
    expected, error = weighted_mean(logs, np.exp(-curves.cumulative_hazard(TIMES, 0.0)))
    post = sp.fit(INTERVALS, draws=2000, chains=1, burn_in=50, **settings)
    drawn = post.survival_draws(TIMES)[0]
    own_error = drawn.reshape(40, -1, 3).mean(axis=1).std(axis=0) / 40**0.5
    assert (np.abs(drawn.mean(axis=0) - expected) < MAX_ERRORS * np.hypot(error, own_error)).all()
    if post.log_evidence is not None:
        assert post.log_evidence == pytest.approx(logsumexp(logs) - np.log(len(logs)), abs=0.08)


@pytest.mark.slow
def test_very_narrow_intervals_give_the_fit_of_exact_times():
    exact = sp.simulate(sp.Weibull(0.7), 40, end=2, seed=3)
    narrow = sp.LifetimeData.from_intervals(
        np.where(exact.event, exact.time * (1 - 1e-7), exact.time), np.where(exact.event, exact.time, np.inf)
    )
    settings = {"shape": "decreasing", "prior": sp.Gamma(), "chains": 1}
    expected = sp.fit(exact, draws=1, **settings).hazard(TIMES[:2])["mean"]
    drawn = sp.fit(narrow, draws=2000, **settings).hazard_draws(TIMES[:2])[0]
    assert errors_off(drawn, expected).max() < MAX_ERRORS


@pytest.mark.parametrize("name", ["bcdeter", "cracks", "turbine"])
def test_the_default_is_near_turnbulls_estimate(name):
    rows, r = published(name), IN_R[name]
    post = sp.fit(
        sp.LifetimeData.from_intervals(rows["lower"], rows["upper"], count=rows.get("count")), chains=1
    )
    assert (
        np.abs(post.survival(r["times"])["mean"] - r["turnbull"]) < 2.5 * np.array(r["turnbull_se"])
    ).all()
    assert post.warnings == () and post.checks()["check"].iloc[0] == "Turnbull"
    assert post.fit_check(replications=1)["observed"].iloc[-1] == sp.turnbull(post.data)["survival"].iloc[-1]


def test_the_derivatives_of_the_interval_likelihood_are_those_of_its_values():
    rows = published("bcdeter")
    data = sp.LifetimeData.from_intervals(rows["lower"], rows["upper"], covariates=rows[["treat"]])
    likelihood = BinnedLikelihood(prepare(data, "auto"))
    basis, point = np.vander(likelihood.bins.centres / 60, 3), np.array([0.3, 0.5, -0.2, 0.4])
    steps = 1e-5 * np.eye(4)
    values = [
        likelihood.log_density((point + d)[:, :3] @ basis.T, (point + d)[:, 3:]) for d in (steps, -steps)
    ]
    slopes = [[likelihood.derivatives(basis, x[:3], x[3:])[0] for x in point + d] for d in (steps, -steps)]
    gradient, curvature = likelihood.derivatives(basis, point[:3], point[3:])
    np.testing.assert_allclose(gradient, np.subtract(*values) / 2e-5, rtol=1e-5)
    np.testing.assert_allclose(curvature, -np.subtract(*slopes) / 2e-5, rtol=1e-4, atol=1e-6)


@pytest.mark.slow
def test_pooling_many_intervals_changes_the_hazard_far_less_than_its_error(monkeypatch):
    rng = np.random.default_rng(0)
    life, phase, gap = rng.weibull(1.5, 6000), rng.random(6000), rng.uniform(0.1, 0.6, 6000)
    upper = (np.ceil(life / gap - phase) + phase) * gap
    data = sp.LifetimeData.from_intervals(np.maximum(upper - gap, 0), upper)
    pooled = sp.fit(data).hazard([0.3, 0.8, 1.5])
    monkeypatch.setattr(interval_terms, "_MAX_EXACT_ROWS", 10**6)
    plain = sp.fit(data).hazard([0.3, 0.8, 1.5])
    assert (np.abs(pooled["mean"] - plain["mean"]) < 0.15 * plain["sd"]).all()


def test_intervals_that_all_overlap_get_a_finite_fit_and_a_warning():
    rows = published("all_intervals_overlap")
    with pytest.warns(sp.FitWarning, match="only 1 period.*prior sets the hazard's shape"):
        post = sp.fit(sp.LifetimeData.from_intervals(rows["lower"], rows["upper"]), draws=100)
    assert np.isfinite(post.hazard().to_numpy()).all()


def test_a_wrong_shape_fails_the_checks_on_intervals():
    upper = np.ceil(4 * np.random.default_rng(1).weibull(2.5, 400)) / 4
    checks = sp.fit(
        sp.LifetimeData.from_intervals(upper - 0.25, upper), shape="decreasing", draws=50
    ).checks()
    assert checks.set_index("check")["passed"][["Turnbull", "events by period"]].tolist() == [False, False]


def with_coefficients(name):
    if name == "veteran":
        return veterans("treatment", "karnofsky_score", "age_years")
    rows = published(name).replace("X-linked", "x-linked")  # sorted after "autosomal", as in R
    if name == "bcdeter":
        return sp.LifetimeData.from_intervals(rows["lower"], rows["upper"], covariates=rows[["treat"]])
    start, stop, event, *covariates = {
        "heart": ["start", "stop", "event", "age", "year", "surgery", "transplant"],
        "cgd_all": ["tstart", "tstop", "status", "treat", "age", "inherit", "steroids"],
    }[name]
    return sp.LifetimeData(
        rows[stop], rows[event], entry=rows[start], id=rows["id"], covariates=rows[covariates]
    )


@pytest.mark.parametrize("prior", slow_except([None, sp.Gamma()], [None]), ids=repr)
@pytest.mark.parametrize(
    "name", slow_except(["bcdeter", "heart", "cgd_all", "veteran"], ["bcdeter", "heart"])
)
def test_coefficients_are_within_half_a_standard_error_of_rs(name, prior):
    table, r = sp.fit(with_coefficients(name), prior=prior, draws=500, chains=1).coefficients(), IN_R[name]
    assert (np.abs(table["mean"] - r["coef"]) < 0.5 * np.array(r["se"])).all()
    np.testing.assert_allclose(table["sd"], r["se"], rtol=0.2)


def test_splitting_a_row_in_two_changes_nothing():
    whole = sp.example("veterans_lung_cancer", covariates=["karnofsky_score", "treatment"])
    rows = np.repeat(np.arange(len(whole.time)), 2)
    first = np.arange(len(rows)) % 2 == 0
    split = sp.LifetimeData(
        whole.time[rows] * np.where(first, 0.37, 1),
        whole.event[rows] & ~first,
        id=rows,
        covariates=whole.covariates.iloc[rows],
    )
    one, two = (sp.fit(data, draws=50, resolution=0) for data in (whole, split))
    assert split.n_units == whole.n_units
    np.testing.assert_allclose(two.coefficient_draws(), one.coefficient_draws(), rtol=1e-5)
    np.testing.assert_allclose(two.hazard([30, 200]), one.hazard([30, 200]), rtol=1e-5)


@pytest.mark.parametrize("method", slow_except(["jump", "ap"], ["jump"]))
@pytest.mark.parametrize("case", slow_except([0, 1], [0]))
def test_the_papers_model_has_the_exact_posterior_with_strata(case, method):
    case, rows = EXACT["strata"][case], pd.read_csv(TESTS / "reference/strata.csv")
    data = sp.LifetimeData(rows["time"], rows["event"], covariates=rows[["z"]], strata=rows["stratum"])
    settings = {"shape": case["shape"], "prior": reference_prior(case), "method": method, "resolution": 0}
    drawn = sp.fit(data, draws=800, chains=1, burn_in=100, **settings).coefficient_draws()[0, :, 0]
    assert errors_off(drawn, case["coefficient_mean"]) < MAX_ERRORS
    assert errors_off((drawn - case["coefficient_mean"]) ** 2, case["coefficient_sd"] ** 2) < MAX_ERRORS


@pytest.mark.slow
def test_strata_that_share_a_coefficient_agree_with_quadrature_over_draws_from_the_prior():
    rng = np.random.default_rng(2)
    z, site = np.tile([0.0, 1.0], 12) + np.repeat([0, 2], 12), np.repeat(["a", "b"], 12)
    life = rng.standard_exponential(24) / np.exp(1.2 * z) * np.repeat([1, 8], 12)
    data = sp.LifetimeData(np.minimum(life, 1.5), life < 1.5, covariates=pd.DataFrame({"z": z}), strata=site)
    post, prepared = sp.fit(data, prior=sp.Smooth()), prepare(data, "auto")
    grid, by_stratum = np.linspace(-1.5, 4, 45), []
    for label, part in prepared.strata.items():
        curves, own = prior_curves(part.timeline, prior=sp.Smooth(), draws=30_000), data.for_stratum(label)
        centred = z[site == label] - z.mean() - part.scaling.centre
        logs = np.array([log_likelihood(curves, own, np.exp(theta * centred)) for theta in grid])
        ratios = np.exp(grid * (1.0 - z.mean() - part.scaling.centre))  # of a unit with z = 1
        survival = np.exp(-ratios[:, None] * curves.cumulative_hazard(np.array([0.3]), 0.0)[:, 0])
        shares = np.exp(logs - logsumexp(logs, axis=1, keepdims=True))
        by_stratum.append((logsumexp(logs, axis=1) - np.log(30_000), (shares * survival).sum(axis=1)))
    logs = sum(own for own, _ in by_stratum) + norm.logpdf(grid, 0, 2.5 / prepared.scaling.scales)
    shares = np.exp(logs - logsumexp(logs))
    mean, table = shares @ grid, post.coefficients().iloc[0]
    sd = np.sqrt(shares @ (grid - mean) ** 2)
    assert post.log_evidence == pytest.approx(logsumexp(logs) + np.log(grid[1] - grid[0]), abs=0.15)
    assert (table["mean"], table["sd"]) == pytest.approx((mean, sd), abs=0.1 * sd)
    effects = post.coefficient_draws().T.reshape(-1) * (1.0 - z.mean() - post._fitted.scaling.centre)
    for fitted, (_, survival) in zip(post._fitted.strata.values(), by_stratum, strict=True):
        integrals = fitted.curves.cumulative_hazard(np.array([0.3]), 0.0)[:, 0]
        assert np.exp(-integrals * np.exp(effects)).mean() == pytest.approx(shares @ survival, abs=0.015)


def test_strata_remedy_a_failed_check_of_proportionality():
    rng, kind = np.random.default_rng(4), np.repeat(["early", "late"], 200)
    covariates = pd.DataFrame({"kind": kind, "x": rng.standard_normal(400)})
    life = (rng.standard_exponential(400) / np.exp(0.5 * covariates["x"])) ** np.repeat([1.6, 0.5], 200)
    data = sp.LifetimeData(life, covariates=covariates)
    assert [check.covariates for check in sp.fit(data, draws=50)._checks if check.covariates] == [("kind",)]
    post = sp.fit(data.with_strata("kind"), draws=50)
    assert post.warnings == () and post.coefficients()["mean"].iloc[0] == pytest.approx(0.5, abs=0.15)
    assert [own.shapes.best for own in post._fitted.strata.values()] == ["decreasing", "increasing"]


@pytest.mark.parametrize("covariates", slow_except([(), ("karnofsky_score",)], [()]))
@pytest.mark.parametrize("prior", slow_except([None, sp.Gamma()], [None]), ids=repr)
def test_a_stratified_fit_can_be_continued_saved_and_reopened(prior, covariates):
    settings = sp.Settings(shape="decreasing", prior=prior, draws=10, chains=2, burn_in=5)
    run = sp.Run(veterans(*covariates), settings)
    run.sample(draws=4)
    run.sample()
    sp.save(sp.fit(run.data, **vars(settings)), file := io.BytesIO())
    reopened = sp.load(file)
    for label, own in run.posterior()._fitted.strata.items():
        np.testing.assert_array_equal(
            own.curves.hazard(TIMES), reopened._fitted.strata[label].curves.hazard(TIMES)
        )
    assert reopened.warnings == run.posterior().warnings


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sp.fit(INTERVALS, shape="decreasing", method="ap"), '"ap" cannot take events.*"jump"'),
        (lambda: sp.compare_samplers(INTERVALS), "intervals or strata"),
        (lambda: sp.compare_shapes(veterans()), "Each stratum has a shape"),
        (
            lambda: sp.fit(veterans(), shape="hump", turning_point=700),
            'In the stratum "adeno": turning_point',
        ),
    ],
)
def test_what_is_not_supported_is_refused_by_name(call, message):
    with pytest.raises(sp.ModelError, match=message):
        call()
