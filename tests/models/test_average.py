"""What the default promises: one footing for its models, invariances, shapes, and hard data."""

import threading
from functools import cache

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_limits

import spath_core as sp
from spath_core.likelihood.binned import BinnedLikelihood
from spath_core.likelihood.prepare import prepare
from spath_core.models.shaped import PRIOR_ODDS, binned_members
from spath_core.models.shapes import SHAPES
from spath_core.models.spaths.prior_draws import draw_prior
from spath_core.work import Monitor
from tests.models.rows import PriorAverage
from tests.support import AWKWARD, MAX_ERRORS, slow_except

ROWS = sp.simulate(sp.Weibull(0.8), 24, censor_uniform=4, round_to=0.05, seed=1)
ENTRY, COUNT = np.where(ROWS.time > 0.6, 0.25, 0.0), 1 + np.arange(24) % 2
COVARIATES = pd.DataFrame({"x": np.random.default_rng(0).normal(size=24), "arm": ["a", "b", "b"] * 8})
TIMES = np.array([0.03, 0.4, 1.5])
PRIORS = {"default": None, "smooth": sp.Smooth()}
both_designs = pytest.mark.parametrize("covariates", [False, True], ids=["plain", "covariates"])


def study(covariates, factor=1.0, rows=slice(None), count=COUNT):
    return sp.LifetimeData(
        ROWS.time[rows] * factor,
        ROWS.event[rows],
        entry=ENTRY[rows] * factor,
        count=count,
        covariates=COVARIATES.iloc[rows].reset_index(drop=True) if covariates else None,
    )


@cache
def plain_fit(covariates):
    return sp.fit(study(covariates), draws=50)


def figures(post, factor=1.0):
    """Every kind of result, in the original unit of time."""
    return np.r_[
        post.log_evidence + post.data.n_events * np.log(factor),
        post.models["probability"],
        post.shapes.probability,
        post.turning_point()["median"].to_numpy(float) / factor,
        post.hazard_draws(TIMES * factor).ravel() * factor,
        post.coefficient_draws().ravel(),
    ]


def codes(post):
    return {note.code for note in post.warnings}


@pytest.mark.slow
@pytest.mark.parametrize("resolution", [0.0, 0.1], ids=["exact ties", "spread ties"])
def test_the_three_evidences_and_means_come_from_one_likelihood(resolution):
    """Each model's evidence is the mean, over its prior, of the likelihood of its whole curves."""
    settings, rng = sp.Settings(draws=30_000, chains=1), np.random.default_rng(0)
    timeline = (prepared := prepare(AWKWARD, resolution)).timeline
    members = binned_members(BinnedLikelihood(prepared), settings, Monitor())
    priors = [draw_prior(timeline, settings).curves, *(x.draw_prior(settings.draws, rng) for x in members)]
    events = timeline.event_times(np.arange(AWKWARD.n_events) + 1)
    exits, averages = np.append(events, AWKWARD.time[~AWKWARD.event]), []
    for curves in priors:
        expected = curves.cumulative_hazard(exits, 0.0) - curves.cumulative_hazard(AWKWARD.entry, 0.0)
        logs = np.log(np.maximum(curves.hazard(events), 1e-300)).sum(axis=1) - expected.sum(axis=1)
        averages.append(PriorAverage(logs))

    post, odds = sp.fit(AWKWARD, resolution=resolution), np.array(list(PRIOR_ODDS.values()))
    weights = post.models["probability"].to_numpy()
    expected, errors = np.array([average.log_evidence() for average in averages]).T
    assert post.models["model"].tolist() == list(PRIOR_ODDS) and errors.max() < 0.03
    found = post.log_evidence + np.log(weights * odds.sum() / odds)
    assert (abs(found - expected) < MAX_ERRORS * np.hypot(errors, 0.01)).all()
    means = [x.mean(curves.hazard(TIMES))[0] for x, curves in zip(averages, priors, strict=True)]
    table = post.hazard(TIMES)
    assert (abs(table["mean"] - weights @ means) < MAX_ERRORS * table["sd"] / np.sqrt(2500)).all()


@both_designs
@pytest.mark.parametrize("factor", slow_except([1e-6, 365.25, 1e6], [365.25]))
def test_a_change_of_units_rescales_the_fit_and_changes_nothing_else(factor, covariates):
    scaled = sp.fit(study(covariates, factor), draws=50)
    np.testing.assert_allclose(figures(scaled, factor), figures(plain_fit(covariates)), rtol=1e-5, atol=1e-9)


@both_designs
def test_counts_equal_repeated_rows_in_any_order(covariates):
    rows = np.random.default_rng(0).permutation(np.repeat(np.arange(24), COUNT))
    repeated = sp.fit(study(covariates, rows=rows, count=None), draws=50)
    np.testing.assert_allclose(figures(repeated), figures(plain_fit(covariates)), rtol=1e-5, atol=1e-9)


@both_designs
def test_the_order_of_the_rows_changes_no_digit(covariates):
    backwards = sp.fit(study(covariates, rows=slice(None, None, -1), count=COUNT[::-1]), draws=50)
    np.testing.assert_array_equal(figures(backwards), figures(plain_fit(covariates)))


@pytest.mark.slow
@both_designs
def test_a_seed_gives_one_result_on_any_number_of_cores_and_threads(covariates, monkeypatch):
    rng, n, results = np.random.default_rng(0), 20_000 if covariates else 200, []
    z = pd.DataFrame(rng.normal(size=(n, 6))).add_prefix("z") if covariates else None
    data = sp.LifetimeData(rng.weibull(1.2, n), covariates=z)
    for cores, seed in ((1, 0), (2, 0), (2, 1)):
        monkeypatch.setattr("spath_core.work.n_cores", lambda cores=cores: cores)
        with threadpool_limits(cores, user_api="blas"):
            results.append(figures(sp.fit(data, draws=250, seed=seed)).tolist())
    assert results[0] == results[1] != results[2]


@both_designs
@pytest.mark.parametrize(
    "stage", slow_except(["Fitting the smooth model", "Drawing curves"], ["Drawing curves"])
)
def test_stopping_and_continuing_equals_one_run(stage, covariates):
    run, stop = sp.Run(study(covariates), sp.Settings(draws=50)), threading.Event()
    run.sample(stop=stop, progress=lambda now: now.stage == stage and stop.set())
    assert run.draws == 0 and run.posterior() is None
    run.sample(draws=7)
    assert run.posterior().n_draws == 7
    run.sample()
    np.testing.assert_array_equal(figures(run.posterior()), figures(plain_fit(covariates)))


def directions(curve):
    """Whether the curve falls (−1) or rises (1) in each of its stretches."""
    signs = np.sign(np.diff(curve)) * (np.abs(np.diff(curve)) > 1e-10 * curve[1:])
    signs = signs[signs != 0]
    return tuple(signs[np.diff(signs, prepend=0) != 0])


SHAPED = [(shape, None) for shape in ("constant", "decreasing", "increasing", "bathtub", "hump")]
SHAPED += [("bathtub", 0.5), ("hump", 0.5)]


@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize("case", slow_except(SHAPED, [("increasing", None), ("hump", 0.5)]), ids=str)
def test_every_curve_of_the_posterior_and_the_prior_has_the_given_shape(case, prior):
    (shape, turn), data = case, study(covariates=False)
    settings = {"shape": shape, "turning_point": turn, "prior": PRIORS[prior], "draws": 150}
    times, drawn = np.linspace(0, 1.2 * data.time.max(), 400), sp.draw_prior(data, **settings)
    allowed = SHAPES[shape].directions
    for at, curves in (
        (times, sp.fit(data, chains=1, **settings).hazard_draws(times)[0]),
        (drawn.times, drawn.hazard_draws),
    ):
        if turn is None:
            found = {directions(curve) for curve in curves}
            assert allowed in found and found <= {(), allowed[:1], allowed[1:], allowed}
        else:
            for side, direction in zip((at < turn, at > turn), allowed, strict=True):
                assert {directions(curve[side]) for curve in curves} | {()} == {(), (direction,)}


@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize(
    "truth", [sp.StepHazard([0.3, 0.8, 1.3], [1, 0.4, 1, 0.4]), sp.Weibull(1.5)], ids=repr
)
def test_wavy_curves_turn_more_than_once_whatever_the_data(truth, prior):
    data = sp.simulate(truth, 300, end=3, seed=1)
    post = sp.fit(data, shape="wavy", prior=PRIORS[prior], draws=100, chains=1)
    assert min(len(directions(curve)) for curve in post.hazard_draws(np.geomspace(1e-4, 3, 4000))[0]) > 2


@pytest.mark.parametrize(
    "hazard",
    slow_except(
        [sp.StepHazard([0.3, 0.8, 1.3], [2, 0.1, 3, 0.1]), sp.LogNormal(0, 0.5), sp.Weibull(1)],
        [sp.Weibull(1)],
    ),
    ids=repr,
)
def test_the_shape_and_the_method_of_a_result_can_be_passed_back(hazard):
    post = sp.fit(data := sp.simulate(hazard, 80, end=5, seed=1), draws=10)
    np.testing.assert_array_equal(figures(sp.fit(data, method=post.method, draws=10)), figures(post))
    turns = post.turning_point().set_index("shape")["median"]
    again = sp.fit(
        data,
        shape=post.shapes.best,
        method="ap",
        turning_point=turns.get(post.shapes.best),
        draws=10,
        burn_in=5,
    )
    assert again.method == "ap" and ("cannot-be-wavy" in codes(again)) == (post.shapes.best == "wavy")


def with_covariates(time, event=None, **columns):
    return sp.LifetimeData(time, event, covariates=pd.DataFrame(columns))


RNG = np.random.default_rng(0)
X = RNG.normal(size=(30, 200))
LIVES = RNG.exponential(np.exp(-X[0]))
HARD = {
    "no events": (sp.LifetimeData([1, 2, 3], [0, 0, 0]), "few-events"),
    "no events, with a covariate": (with_covariates([1, 2, 3], [0, 0, 0], x=[1, 2, 4]), "few-events"),
    "one event": (sp.LifetimeData([1, 2, 3], [0, 1, 0]), "few-events"),
    "all times equal": (sp.LifetimeData([2] * 20), "few-events"),
    "separation": (with_covariates(LIVES[:40], X[1, :40] > 0, x=1.0 * (X[1, :40] > 0)), "separation"),
    "an outlier": (with_covariates(LIVES, x=np.where(LIVES.min() == LIVES, 60, X[0])), "outlying-covariate"),
    "a code for a missing value": (
        with_covariates(LIVES, x=np.where(LIVES.min() == LIVES, 999, X[0])),
        "outlying-covariate",
    ),
    "a covariate that sorts the times": (with_covariates(np.exp(-X[0, :60]), x=X[0, :60]), "separation"),
    "30 terms": (with_covariates(LIVES, **{f"x{k}": x for k, x in enumerate(X)}), "few-events"),
}


@pytest.mark.parametrize("case", slow_except(HARD, ["no events", "one event", "all times equal"]))
def test_hard_data_give_a_finite_answer_and_a_warning(case):
    data, code = HARD[case]
    post = sp.fit(data, draws=50)
    tables = post.hazard(), post.survival(), post.coefficients().drop(columns="term")
    assert all(np.isfinite(table.to_numpy(float)).all() for table in tables) and np.isfinite(
        post.log_evidence
    )
    assert code in codes(post)
    assert data.n_events > 1 or "in doubt" in post.shapes.verdict


@pytest.mark.parametrize("wait", [30, 100])
def test_no_unit_is_lost_during_a_long_period_without_failures(wait):
    post = sp.fit(sp.LifetimeData(wait + np.random.default_rng(0).exponential(size=3000)), draws=50)
    survival = post.survival(wait + np.array([0, 0.1, 1]))["mean"]
    np.testing.assert_allclose(survival, np.exp([0, -0.1, -1]), atol=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(("wait", "survivor"), [(100, 110), (0, 1e6)])
def test_a_turning_point_lies_among_the_events_and_not_in_an_empty_stretch(wait, survivor):
    lives = wait + np.random.default_rng(0).exponential(size=60)
    post = sp.fit(sp.LifetimeData(np.append(lives, survivor), [1] * 60 + [0]), draws=10)
    peak = post.turning_point().set_index("shape")["median"]["hump"]
    assert post.models["probability"][0] > 0.5 and lives.min() - 1 < peak < lives.max() + 1
