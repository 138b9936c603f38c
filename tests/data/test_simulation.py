import numpy as np
import pytest
from scipy import integrate, stats

import spath_core as sp

HAZARDS = [
    sp.Weibull(0.6, 2),
    sp.Weibull(2.5),
    sp.Gompertz(0.05, 1),
    sp.Gompertz(0.7, 0),
    sp.Gompertz(1, -1),
    sp.LogNormal(0.2, 0.8),
    sp.PAPER_HAZARD,
    sp.StepHazard([0.5, 1, 2], [1, 0, 2, 0]),
    sp.Weibull(0.5, 4) + sp.Weibull(5, 2) + sp.Weibull(0.5, 4),
]


@pytest.mark.parametrize("hazard", HAZARDS, ids=repr)
def test_the_cumulative_hazard_is_the_integral_of_the_hazard(hazard):
    area, _ = integrate.quad(hazard.hazard, 0, 2.7, points=[0.5, 1, 2])
    assert hazard.cumulative_hazard(2.7) == pytest.approx(area, rel=1e-7)
    assert hazard.survival([-1, 0]).tolist() == [1, 1]


def test_parameters_mean_what_they_do_in_scipy():
    times = np.array([0.1, 1, 4])
    for ours, theirs in [
        (sp.Weibull(0.6, 2), stats.weibull_min(0.6, scale=2)),
        (sp.LogNormal(0.2, 0.8), stats.lognorm(0.8, scale=np.exp(0.2))),
        (sp.Gompertz(0.1, 0.5), stats.gompertz(0.2, scale=2)),
    ]:
        np.testing.assert_allclose(ours.hazard(times), theirs.pdf(times) / theirs.sf(times))


@pytest.mark.parametrize("hazard", HAZARDS, ids=repr)
def test_censored_samples_follow_their_hazard(hazard):
    data = sp.simulate(hazard, 20_000, end=3, censor_uniform=6, seed=1)
    estimate = sp.kaplan_meier(data, [0.3, 0.9, 1.8])
    assert (abs(estimate.survival - hazard.survival(estimate.time)) < 4 * estimate.se).all()
    at_end, expected = np.mean(data.time == 3), hazard.survival(3) / 2  # half of the units drop out by then
    assert abs(at_end - expected) <= 4 * np.sqrt(expected * (1 - expected) / 20_000)
    assert data.time.max() <= 3


def test_the_papers_experiment_censors_exp_minus_two_of_its_units():
    share = sp.simulate(sp.PAPER_HAZARD, 40_000, end=3).n_censored / 40_000
    assert abs(share - np.exp(-2)) < 4 * np.sqrt(share * (1 - share) / 40_000)


@pytest.mark.parametrize("hazard", HAZARDS[-2:], ids=repr)
def test_a_smaller_sample_is_the_start_of_a_larger_one(hazard):
    small, large = (sp.simulate(hazard, n, censor_uniform=4, seed=3) for n in (100, 1000))
    assert np.array_equal(small.time, large.time[:100])
    assert np.array_equal(small.event, large.event[:100])


def test_rounding_goes_up_but_not_past_the_end():
    exact, rounded = (sp.simulate(sp.Weibull(1), 500, end=1.1, round_to=h) for h in (None, 0.25))
    assert set(rounded.time) == {0.25, 0.5, 0.75, 1, 1.1}
    assert ((rounded.time >= exact.time) & (rounded.time < exact.time + 0.25)).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sp.Weibull(0), "shape"),
        (lambda: sp.LogNormal(np.nan), "mu"),
        (lambda: sp.StepHazard([1], [1]), "one more rate"),
        (lambda: sp.StepHazard([2, 1], [1, 1, 1]), "increasing"),
        (lambda: sp.simulate(sp.Gompertz(1, -1), 100), "never fail"),
        (lambda: sp.simulate(sp.PAPER_HAZARD, 10**12), "n must"),
        (lambda: sp.simulate(sp.PAPER_HAZARD, 10, end=0), "end must"),
    ],
)
def test_impossible_parameters_are_named(call, message):
    with pytest.raises(sp.ModelError, match=message):
        call()
