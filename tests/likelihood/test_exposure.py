"""The bins, and their exposure as the coefficients vary, against sums over the rows."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime

import spath_core as sp
from spath_core.likelihood.binned import BinnedLikelihood
from spath_core.likelihood.bins import make_bins
from spath_core.likelihood.exposure import WeightedExposure
from spath_core.likelihood.prepare import prepare
from spath_core.likelihood.regression import weighted_timeline
from tests.models.rows import by_row_and_bin
from tests.support import AWKWARD


def study(n, step=None):
    """Late entry, counts, a common covariate and a rare one."""
    rng = np.random.default_rng(0)
    z = pd.DataFrame({"x": rng.normal(size=n), "rare": 1.0 * (np.arange(n) < 4)})
    entry = rng.integers(3, size=n) / 2
    time = np.minimum(entry + rng.exponential(np.exp(-0.7 * z["x"])), 3)
    recorded = time if step is None else np.ceil(time / step) * step
    return sp.LifetimeData(recorded, time < 3, entry=entry, count=1 + np.arange(n) % 2, covariates=z)


def near_the_mode(prepared, sds):
    mode, precision = prepared.mode
    return mode + sds * np.array([[1, 1], [1, -1], [-1, 1]]) * np.sqrt(np.diag(np.linalg.inv(precision)))


@pytest.mark.parametrize("turning_point", [None, 0.5])
def test_bins_hold_the_events_and_the_time_at_risk_of_the_rows(turning_point):
    bins = make_bins(prepare(AWKWARD, 0.0).timeline, turning_point)
    events, exposure = by_row_and_bin(AWKWARD, bins.edges)
    np.testing.assert_array_equal(bins.events, events.sum(axis=0))
    np.testing.assert_allclose(bins.exposure, exposure.sum(axis=0), atol=1e-12)
    assert (bins.edges[:-1] < bins.centres).all() and (bins.centres < bins.edges[1:]).all()


@pytest.mark.parametrize(("n", "expanded"), [(60, 0.1), (3000, 0.99)])
def test_the_exposure_is_the_sum_of_the_rows_weighted_times_at_risk(n, expanded):
    prepared = prepare(data := study(n), 0.0)
    edges, thetas = make_bins(prepared.timeline).edges, near_the_mode(prepared, 2)
    exposure = WeightedExposure(prepared.regression, *prepared.mode, edges)
    z = data.covariates.to_numpy()
    z = (z - np.average(z, axis=0, weights=data.count * data.event)) / prepared.scaling.scales
    assert 4 <= len(exposure._units) < n * (1 - expanded)  # the rows that are weighted anew
    expected = np.exp(thetas @ z.T) @ by_row_and_bin(data, edges)[1]
    np.testing.assert_allclose(exposure.at(thetas), expected, rtol=1e-3, atol=1e-9)


def test_rounded_events_share_their_exits_as_in_the_timeline_of_the_samplers():
    prepared = prepare(study(3000, step=0.25), 0.25)
    edges, thetas = make_bins(prepared.timeline).edges, near_the_mode(prepared, 2)
    expected = [np.diff(weighted_timeline(prepared.regression, x)[0].exposure_at(edges)) for x in thetas]
    exposure = WeightedExposure(prepared.regression, *prepared.mode, edges)
    np.testing.assert_allclose(exposure.at(thetas), expected, rtol=3e-4)


@pytest.mark.parametrize("n", [60, 3000])
def test_the_derivatives_are_those_of_the_log_density(n):
    likelihood = BinnedLikelihood(prepared := prepare(study(n), 0.0))
    basis, point = np.vander(likelihood.bins.centres, 2), np.r_[0.2, -0.1, near_the_mode(prepared, 1)[0]]

    def value(x):
        return likelihood.log_density((basis @ x[:2])[None], x[None, 2:])[0]

    def derivatives(x):
        return likelihood.derivatives(basis, x[:2], x[2:])

    gradient, curvature = derivatives(point)
    np.testing.assert_allclose(gradient, approx_fprime(point, value, 1e-7), rtol=1e-4, atol=1e-3)
    slopes = approx_fprime(point, lambda x: derivatives(x)[0], 1e-7)
    np.testing.assert_allclose(curvature, -slopes, rtol=1e-4, atol=1e-3)


def test_no_row_is_expanded_about_a_mode_that_an_outlier_has_shrunk():
    rng = np.random.default_rng(0)
    x, z = rng.normal(size=(2, 3000))
    time = rng.exponential(np.exp(-x - 0.5 * z))
    z[time.argmin()] = 99
    prepared = prepare(sp.LifetimeData(time, covariates=pd.DataFrame({"x": x, "z": z})), 0.0)
    likelihood, theta = BinnedLikelihood(prepared), np.array([1.0, 0.3])
    expected = np.diff(weighted_timeline(prepared.regression, theta)[0].exposure_at(likelihood.bins.edges))
    assert likelihood.mode[0] < 0.5
    np.testing.assert_allclose(
        likelihood.expected_events(theta[None])[0] / likelihood.bins.crude_rate, expected, rtol=1e-3
    )


@pytest.mark.slow
def test_wide_intervals_do_not_shrink_a_coefficient():
    """Each unit is seen at two visits. Events that are spread between them show half of the effect."""
    rng, rows = np.random.default_rng(0), np.arange(2000)
    x = rng.normal(size=2000)
    visits = np.c_[np.zeros(2000), np.sort(rng.uniform(0, 4, (2000, 2))), np.full(2000, np.inf)]
    after = (visits < rng.exponential(np.exp(-1.5 * x))[:, None]).sum(axis=1)
    data = sp.LifetimeData.from_intervals(
        visits[rows, after - 1], visits[rows, after], covariates=pd.DataFrame({"x": x})
    )
    row = sp.fit(data, draws=50).coefficients().iloc[0]
    assert abs(row["mean"] - 1.5) < 3 * row["sd"] < 0.25
