"""The proportional hazards model of the paper's section 6."""

import numpy as np
import pandas as pd
import pytest

import spath_core as sp
from spath_core.models.spaths.methods import METHODS
from tests.support import (
    FAMILIES,
    FILES,
    MAX_ERRORS,
    REFERENCE,
    errors_off,
    lifetimes_under,
    prior_draw,
    read,
    reference_data,
    reference_prior,
    slow_except,
    uniformity,
)

WITH_COVARIATES = [name for name, method in METHODS.items() if method.takes_covariates]
LIKE_COXPH = ("veterans_lung_cancer", "german_breast_cancer", "channing_house", "stanford_heart_transplant")
SHORT = {"shape": "decreasing", "prior": sp.Gamma(), "draws": 40, "chains": 2, "burn_in": 20}


@pytest.mark.parametrize("method", slow_except(WITH_COVARIATES, ["jump"]))
@pytest.mark.parametrize(
    "case", slow_except(REFERENCE["cox"], REFERENCE["cox"][-1:]), ids=lambda case: case["prior"]["family"]
)
def test_a_reference_case_is_matched(case, method):
    data = reference_data(case)
    sd = case["coefficient_prior_sd"] * data.covariates["z"].std()
    settings = {"shape": case["shape"], "prior": reference_prior(case), "resolution": 0}
    post = sp.fit(data, method=method, draws=2500, chains=1, burn_in=200, coefficient_sd=sd, **settings)
    deviations = post.coefficient_draws()[0] - case["coefficient_mean"]
    assert errors_off(deviations, 0) < MAX_ERRORS
    assert errors_off(deviations**2, case["coefficient_sd"] ** 2) < MAX_ERRORS


@pytest.mark.slow
@pytest.mark.parametrize("method", ["ap", "jump"])
def test_the_true_coefficient_ranks_evenly_among_the_draws(method):
    rng, prior, ranks = np.random.default_rng(0), FAMILIES["gamma"], []
    z = np.linspace(-1, 1, 12) / np.linspace(-1, 1, 12).std(ddof=1)
    for seed in range(100):
        theta = rng.normal(0, 0.8)
        lifetimes = lifetimes_under(*prior_draw(prior, rng), np.exp(theta * z), rng)
        data = sp.LifetimeData(*lifetimes, covariates=pd.DataFrame({"z": z}))
        settings = SHORT | {"prior": prior, "draws": 57, "chains": 1, "resolution": 0, "coefficient_sd": 0.8}
        draws = sp.fit(data, method=method, seed=seed, **settings).coefficient_draws()
        ranks.append((draws[0, ::3, 0] < theta).sum())
    assert uniformity(ranks, 19, bins=5) > 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "r"), [file for file in FILES if file.values[0].stem in (*LIKE_COXPH, "telco_churn")]
)
def test_fits_of_real_data_converge_and_agree_with_coxph(path, r):
    post = sp.fit(read(path, r, covariates=r["covariate_columns"]), prior=sp.Gamma())
    ours = post.coefficients().set_index("term").join(post.diagnostics().set_index("quantity"))
    assert ours["r_hat"].max() < 1.01 and ours["ess"].min() >= 400
    assert any("held at their fitted values" in note for note in post.notes)
    if path.stem in LIKE_COXPH:
        for term in r["cox"]["terms"]:
            own = ours.loc[term["column"] + (f"[{term['level']}]" if term["level"] else "")]
            assert abs(own["mean"] - term["coef"]) < term["se"] / 2
            assert own["sd"] == pytest.approx(term["se"], rel=0.25)


def tied_rows(n=80):
    rng = np.random.default_rng(1)
    rows = pd.DataFrame({"x": rng.normal(size=n).round(1), "arm": rng.choice(["a", "b"], n)})
    return rows.assign(time=np.ceil(3 * rng.exponential(np.exp(-rows["x"]))), event=rng.random(n) < 0.8)


def draws_of(rows, **settings):
    data = sp.LifetimeData(rows["time"], rows["event"], covariates=rows[["x", "arm"]])
    return sp.fit(data, **SHORT | settings).coefficient_draws()


@pytest.mark.parametrize("method", ["ap", "jump"])
def test_the_order_of_heavily_tied_rows_changes_nothing(method):
    rows = tied_rows()
    shuffled = rows.sample(frac=1, random_state=0)
    np.testing.assert_array_equal(draws_of(rows, method=method), draws_of(shuffled, method=method))


def test_shifting_and_rescaling_a_covariate_only_rescales_its_coefficient():
    rows = tied_rows()
    moved = draws_of(rows.assign(x=1000 * rows["x"] + 5e4))
    np.testing.assert_allclose(moved * [1000, 1], draws_of(rows), atol=1e-5)


@pytest.mark.slow
def test_counts_stand_for_repeated_rows():
    rows = tied_rows(30).assign(count=np.arange(30) % 3 + 1)
    data = sp.LifetimeData(rows["time"], rows["event"], count=rows["count"], covariates=rows[["x", "arm"]])
    settings = SHORT | {"draws": 800, "chains": 1, "burn_in": 100}
    counted = sp.fit(data, seed=1, **settings).coefficient_draws()[0]
    repeated = draws_of(rows.loc[rows.index.repeat(rows["count"])], **settings)[0]
    assert errors_off(counted - repeated, 0).max() < MAX_ERRORS
    assert (
        errors_off((counted - counted.mean(0)) ** 2 - (repeated - repeated.mean(0)) ** 2, 0).max()
        < MAX_ERRORS
    )


def test_under_complete_separation_the_estimate_is_finite_and_flagged():
    group = pd.DataFrame({"arm": ["a"] * 15 + ["b"] * 15})
    data = sp.LifetimeData(np.arange(1, 31), np.arange(30) < 15, covariates=group)
    with pytest.warns(sp.FitWarning, match=r'no bound on the effect of "arm\[b\]".*comes from the prior'):
        (mean,) = sp.fit(data, **SHORT | {"draws": 200}).coefficients()["mean"]
    assert -20 < mean < -2


def test_a_profile_multiplies_the_baseline_by_its_hazard_ratio():
    rows = tied_rows()
    post = sp.fit(sp.LifetimeData(rows["time"], rows["event"], covariates=rows[["x", "arm"]]), **SHORT)
    ratios = post.hazard_draws([2], profile={"x": rows["x"].mean() + 2}) / post.hazard_draws([2])
    np.testing.assert_allclose(np.log(ratios[..., 0]), 2 * post.coefficient_draws()[..., 0])


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["constant", "increasing", "bathtub", "symmetric-bathtub", "hump"])
def test_both_samplers_agree_under_every_shape_with_late_entry(shape):
    rows = tied_rows(30)
    data = sp.LifetimeData(rows["time"], rows["event"], entry=np.arange(30) % 2 / 2, covariates=rows[["x"]])
    turn = None if shape in ("constant", "increasing") else 2.5
    settings = {"shape": shape, "prior": sp.Stable(), "turning_point": turn, "chains": 1, "burn_in": 60}
    ap, jump = (sp.fit(data, method=m, draws=600, **settings).coefficient_draws()[0] for m in ("ap", "jump"))
    assert errors_off(ap - jump, 0, batches=20) < MAX_ERRORS
