"""The Weibull reference, against lifelines 0.30 and published figures, and one-sided bounds."""

import os
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import spath_core as sp
from spath_core.posterior.weibull import fit_weibull


def fit(data, resolution=0):
    return fit_weibull(data, resolution, np.array([0.1]), 0.95)


def inspected():
    times = [0, 6.12, 19.92, 29.64, 35.4, 39.72, 45.24, 52.32, 63.48]
    return sp.LifetimeData.from_intervals(times, [*times[1:], None], count=[5, 16, 12, 18, 18, 2, 6, 17, 73])


@pytest.mark.parametrize(
    ("data", "figures"),
    [
        (lambda: sp.example("glass_capacitors"), (1.836581, 1032.867, 303.3208, -254.52714)),
        (lambda: sp.example("channing_house"), (8.832367, 1043.735, 808.9804, -1085.46969)),
        (inspected, (1.485368, 71.69043, 15.75777, -309.66841)),
    ],
    ids=["censored", "late entry", "intervals and counts"],
)
def test_the_estimates_are_those_of_lifelines(data, figures):
    found = fit(data())
    assert (found.shape, found.scale, found.lives["estimate"][0], found.log_likelihood) == pytest.approx(
        figures, 1e-5
    )


@pytest.mark.skipif(not os.environ.get("SPATH_TRIALS"), reason="SPATH_TRIALS names no folder of real files")
@pytest.mark.parametrize(
    ("file", "time", "count", "shape", "life", "beyond"),
    [
        ("shock_absorbers.csv", "distance_km", None, 3.16047, 13600.03, False),
        ("bearing_cages.csv", "service_hours", "count", 2.03532, 3903.13, True),
    ],
)
def test_the_textbook_fleets(file, time, count, shape, life, beyond):
    found = fit(sp.read_data(Path(os.environ["SPATH_TRIALS"], file), time, "failed", count=count), "auto")
    assert (found.shape, found.lives["estimate"][0]) == pytest.approx((shape, life), 1e-5)
    assert found.lives["extrapolated"][0] == beyond and not found.departs


def test_the_limits_are_where_the_profile_likelihood_falls_by_the_chi_squared_quantile():
    data = sp.example("glass_capacitors")
    found, shapes = fit(data), np.linspace(0.8, 4, 801)[:, None]
    for column, level in (("lower", 0.95), ("upper", 0.95), ("lower_bound", 0.9)):
        law = stats.weibull_min(shapes, scale=found.lives[column][0] / (-np.log(0.9)) ** (1 / shapes))
        best = np.where(data.event, law.logpdf(data.time), law.logsf(data.time)).sum(axis=1).max()
        assert 2 * (found.log_likelihood - best) == pytest.approx(stats.chi2.ppf(level, 1), abs=2e-3)


def test_a_bathtub_departs_from_a_weibull():
    assert fit(sp.example("aarset_devices")).departs


def test_rounded_times_do_not_bias_the_shape():
    data = sp.LifetimeData(np.ceil(np.random.default_rng(0).weibull(0.7, 5000) * 6))
    found = fit(data, 1.0)
    assert found.shape == pytest.approx(0.7, abs=0.03) and not found.departs and fit(data).shape > 0.8


@pytest.mark.parametrize(
    "data",
    [
        sp.LifetimeData([5, 5, 5]),
        sp.LifetimeData([5, 6], [0, 0]),
        sp.LifetimeData.from_intervals([0, 5], [5, None], count=[4, 9]),
    ],
)
def test_data_that_fix_no_weibull_are_refused(data):
    with pytest.raises(sp.ModelError, match="Weibull"):
        fit(data)


@pytest.mark.slow
def test_true_weibulls_seldom_depart_and_the_bound_holds():
    fits = [fit(sp.simulate(sp.Weibull(2, 1), 80, censor_uniform=2, seed=seed)) for seed in range(150)]
    error = 3 * np.sqrt(0.05 * 0.95 / len(fits))
    assert np.mean([x.p_value < 0.05 for x in fits]) == pytest.approx(0.05, abs=error)
    below = [x.lives["lower_bound"][0] < np.sqrt(-np.log(0.9)) for x in fits]
    assert np.mean(below) == pytest.approx(0.95, abs=error)


def test_a_posterior_bound_has_its_probability_and_stops_at_the_last_event():
    post = sp.fit(sp.example("glass_capacitors"), prior=sp.Smooth(), draws=400, chains=1)
    table = post.life_bounds(fractions=[0.1, 0.99], level=0.9)
    assert (post.survival_draws(table["lower_bound"][0]) > 0.9).mean() == pytest.approx(0.9, abs=0.01)
    assert table["capped"].tolist() == [False, True]
    assert table["lower_bound"][1] == post.data.time[post.data.event].max()
