"""Life quantities and bands, against closed forms and plain numerics."""

import numpy as np
import pytest
from scipy import integrate, stats

import spath_core as sp
from spath_core.posterior.curves import credible_band
from tests.support import MAX_ERRORS, slow_except

DATA = sp.simulate(sp.Weibull(0.7), 80, end=2, seed=1)


@pytest.fixture(scope="module")
def post():
    return sp.fit(DATA, shape="bathtub", prior=sp.Gamma(), turning_point=1, draws=500, chains=2)


def test_a_constant_hazard_gives_the_quantities_of_its_gamma_posterior():
    n, draws = DATA.n_events, 20_000
    post = sp.fit(DATA, shape="constant", prior=sp.Gamma(), draws=draws, chains=1)
    rate, shares = stats.gamma(n + 1, scale=n / (n + 1) / DATA.time_at_risk), np.array([0.5, 0.025, 0.975])
    errors = np.sqrt(shares * (1 - shares) / draws)
    ends = ["estimate", "lower", "upper"]
    for table in (post.life_quantiles(fractions=0.1), post.remaining_life(age=0.7, fractions=0.1)):
        reached = rate.sf(-np.log(0.9) / table[ends].to_numpy(float)[0])
        assert (abs(reached - shares) < MAX_ERRORS * errors).all()
    for table, value in (
        (post.restricted_mean(1.5), lambda r: (1 - np.exp(-1.5 * r)) / r),
        (post.failure_chance(age=1, within=0.4), lambda r: 1 - np.exp(-0.4 * r)),
    ):
        assert abs(table["mean"][0] - rate.expect(value)) < MAX_ERRORS * table["sd"][0] / np.sqrt(draws)


def test_quantiles_and_areas_agree_with_the_drawn_survival_curves(post):
    grid = np.linspace(0.2, 2, 4001)
    curves = post.survival_draws(grid, start=0.2).reshape(-1, len(grid))
    area = integrate.trapezoid(curves, grid).mean()
    assert post.restricted_mean(2, start=0.2)["mean"][0] == pytest.approx(area, rel=1e-6)
    left = np.median(grid[(curves > 0.7).sum(axis=1)]) - 0.2
    assert post.remaining_life(age=0.2, fractions=0.3)["estimate"][0] == pytest.approx(left, abs=2e-3)


def test_the_cumulative_hazard_is_the_integral_of_the_same_curves(post):
    grid = np.linspace(0.1, 1.8, 6001)
    integrals = integrate.trapezoid(post.hazard_draws(grid)[:, :20], grid)
    np.testing.assert_allclose(
        post.cumulative_hazard_draws([1.8], start=0.1)[:, :20, 0], integrals, rtol=2e-3
    )
    np.testing.assert_array_equal(post.hazard_draws(grid[[9, 2]]), post.hazard_draws(grid[:10])[..., [9, 2]])


def test_a_quantile_beyond_the_data_is_not_reached(post):
    row = post.life_quantiles(fractions=0.99).iloc[0]
    assert row["text"] == "not reached" and row[["estimate", "lower", "upper"]].isna().all()


def test_a_simultaneous_band_holds_its_share_of_whole_curves(post):
    inside = {}
    for band in ("pointwise", "simultaneous"):
        table = post.survival(level=0.8, band=band)
        curves = post.survival_draws(table["time"])
        inside[band] = (
            ((table["lower"].to_numpy() <= curves) & (curves <= table["upper"].to_numpy())).all(axis=2).mean()
        )
    assert inside["pointwise"] < 0.7 and 0.8 <= inside["simultaneous"] < 0.83


@pytest.mark.parametrize("draws", slow_except([50, 300, 1500], [50, 300]))
def test_a_simultaneous_band_holds_its_share_of_fresh_curves(draws):
    rng, shares = np.random.default_rng(draws), []
    for _ in range(30):
        curves = np.exp(
            0.1 * rng.standard_normal((draws + 500, 100)).cumsum(axis=1) + rng.normal(size=(draws + 500, 100))
        )
        lower, upper = credible_band(curves[:draws], 0.9, "simultaneous")
        shares.append(((lower <= curves[draws:]) & (curves[draws:] <= upper)).all(axis=1).mean())
    assert 0.9 - 3 * np.std(shares) / np.sqrt(30) < np.mean(shares) < 0.95


def test_a_band_from_few_draws_stays_within_what_is_possible():
    post = sp.fit(sp.example("strikes"), prior=sp.Gamma(), draws=5)
    survival = post.survival(band="simultaneous")
    assert survival["lower"].min() == 0 == post.hazard(band="simultaneous")["lower"].min()
    assert survival["upper"].max() == 1


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda p: p.failure_chance(age=1.5, within=1), "cover only the next 0.5"),
        (lambda p: p.remaining_life(age=5), "observed only from 0 to 2"),
        (lambda p: p.restricted_mean(9), "no later than the last observed time"),
        (lambda p: p.life_quantiles(fractions=10), "between 0 and 1"),
        (lambda p: p.hazard(level=95), "such as 0.95"),
        (lambda p: p.hazard([-1]), "not negative"),
        (lambda p: p.proportionality(), "has none"),
    ],
)
def test_a_question_that_the_data_cannot_answer_is_refused(post, ask, message):
    with pytest.raises(sp.ModelError, match=message):
        ask(post)
