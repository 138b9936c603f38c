"""The curves of lessons 2 to 5, against closed forms and plain loops."""

import numpy as np
import pytest
from scipy import stats

import spath_core as sp
from spath_core.teaching import bins, updating
from spath_core.teaching.atoms import Intensity, draw_atoms, normalised, stable_with_median
from tests.support import MAX_ERRORS, errors_off


def test_a_bins_hazard_is_its_events_over_its_time_at_risk():
    data = sp.LifetimeData([0.5, 1.2, 1.4, 1.8], [True, True, False, True])
    one, three = bins.binned_hazards(data, [1, 3])
    np.testing.assert_allclose(one, [3 / 4.9])
    np.testing.assert_allclose(three, [1 / 3.5, 2 / 1.4, 0])


def test_bias_and_noise_add_up_to_the_error_and_more_units_support_more_bins():
    truth = sp.Gompertz(1.5, -0.8)
    few, many = bins.repeat_study(truth, 100), bins.repeat_study(truth, 1600)
    times = (np.arange(3000) + 0.5) / 1000
    for count in (1, 4, 20):
        curves = few.estimates[count - 1][:, (times * count / 3).astype(int)]
        error = np.sqrt(np.mean((curves - truth.hazard(times)) ** 2))
        assert few.error[count - 1] == pytest.approx(error, rel=0.01)
    assert few.bias[0] > few.noise[0] and few.bias[-1] < few.noise[-1]
    assert 1 < few.best_bins < many.best_bins < bins.MAX_BINS


@pytest.mark.parametrize(("alpha", "scale"), [(0, 2), (0.5, 0.5), (0.95, 1), (0.7, np.inf)])
def test_listed_atoms_have_the_priors_laplace_transform(alpha, scale):
    totals = draw_atoms(Intensity(alpha, scale, 1.5), 600, seed=0).totals
    psi = ((1 / scale + 0.4) ** alpha - scale**-alpha) / alpha if alpha else np.log1p(0.4 * scale)
    assert errors_off(np.exp(-0.4 * totals), np.exp(-1.5 * psi)) < MAX_ERRORS


@pytest.mark.parametrize("alpha", [0.05, 0.5, 0.95])
def test_the_three_priors_are_set_to_the_same_level(alpha):
    assert errors_off(draw_atoms(Intensity(0, 0.5, 6).with_alpha(alpha), 600, 1).totals, 3.0) < MAX_ERRORS
    assert errors_off(draw_atoms(stable_with_median(alpha, 3), 600, 1).totals < 3, 0.5) < MAX_ERRORS


def test_gamma_atoms_over_their_total_are_a_dirichlet_process():
    atoms = draw_atoms(Intensity(0, 0.5, 4), 600, seed=2)
    shares = [normalised(own)[at < 1.5].sum() for at, own in zip(atoms.locations, atoms.heights, strict=True)]
    assert stats.kstest(shares, stats.beta(1, 3).cdf).pvalue > 0.001


def test_the_likelihood_is_equation_6():
    atoms, data = draw_atoms(updating.INTENSITY, 5, seed=3), updating.observe(sp.PAPER_HAZARD, 6, 0, 2.0)
    assert (data.n_units, data.time[-1], data.event[-1]) == (7, 2.0, False)
    expected = []
    for locations, heights in zip(atoms.locations, atoms.heights, strict=True):
        at_risk = np.minimum.outer(locations, data.time).sum(axis=1)
        hazards = [heights[locations > time].sum() for time in data.time[data.event]]
        expected.append(np.prod(hazards) * np.exp(-heights @ at_risk))
    np.testing.assert_allclose(updating.weigh(atoms, data).relative, expected / np.max(expected))


@pytest.mark.parametrize(("units", "censored_at"), [(0, 0.0), (0, 2.0), (5, 0.0)])
def test_prior_curves_weighted_by_likelihood_average_to_the_exact_mean(units, censored_at):
    atoms = draw_atoms(updating.INTENSITY, 2000, seed=4)
    data = updating.observe(sp.PAPER_HAZARD, units, 0, censored_at)
    misses = (atoms.hazard(updating.TIMES) - updating.exact_mean(data))[:, ::40]
    assert errors_off(updating.weigh(atoms, data).relative[:, None] * misses, 0.0).max() < MAX_ERRORS


def test_data_leave_ever_fewer_curves_and_a_censored_unit_lowers_the_mean():
    atoms = draw_atoms(updating.INTENSITY, 200, seed=0)
    studies = [updating.observe(sp.PAPER_HAZARD, n, 0) for n in (0, 10, 500)]
    left = [updating.weigh(atoms, data).effective_count for data in studies]
    assert left[0] == 200 and left[0] > left[1] > 5 > left[2]
    censored = updating.observe(sp.PAPER_HAZARD, 10, 0, 2.0)
    assert (updating.exact_mean(censored) < updating.exact_mean(studies[1])).all()
