"""Drawn curves, against quadrature."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

import spath_core as sp
from spath_core.models.curves import LogLinearCurves, MixedCurves, StepCurves

NODES = np.array([0.5, 0.7, 1.5, 2.0, 3.0])
LOGS = np.array([[0, 1, -1, -1, 0.5], [-3, -3 + 1e-13, 0, 2, -40], [0, 0, 0, 0, 0]])
SMOOTH = LogLinearCurves(NODES, LOGS)


def test_a_log_linear_curve_and_its_integral_hold_before_between_and_after_the_nodes():
    for start in (0.0, 0.7, 1.0, 3.5):
        grid = np.linspace(start, 4, 40_001)
        hazards, shown = np.exp([np.interp(grid, NODES, logs) for logs in LOGS]), slice(None, None, -1000)
        integrals = cumulative_trapezoid(hazards, grid, initial=0)
        np.testing.assert_allclose(SMOOTH.hazard(grid[shown]), hazards[:, shown])
        np.testing.assert_allclose(
            SMOOTH.cumulative_hazard(grid[shown], start), integrals[:, shown], rtol=1e-5, atol=1e-12
        )
        assert not SMOOTH.cumulative_hazard(np.array([start / 2]), start).any()


def test_the_steps_that_stand_for_a_curve_have_its_integral_at_the_nodes_and_beyond():
    times = np.append(NODES, 7)
    np.testing.assert_allclose(
        SMOOTH.as_steps().cumulative_hazard(times, 0.5), SMOOTH.cumulative_hazard(times, 0.5)
    )


def test_mixed_curves_keep_the_order_of_their_draws():
    steps = StepCurves(np.array([0, 2, 3]), np.array([1, np.inf, np.inf]), np.array([5.0, 6, 7]))
    mixed = MixedCurves(((np.array([0, 2, 3]), SMOOTH), (np.array([1, 4]), steps)))
    expected = np.insert(SMOOTH.cumulative_hazard(NODES, 0.5)[:, -1], [1, 3], [14.5, 17.5])
    for curves in (mixed, mixed.as_steps()):
        np.testing.assert_allclose(curves.cumulative_hazard(NODES, 0.5)[:, -1], expected)


def test_life_quantities_of_smooth_curves_are_those_of_quadrature():
    post = sp.fit(sp.simulate(sp.Weibull(3), 80, seed=1), prior=sp.Smooth(), draws=101, chains=1)
    grid = np.linspace(0.4, 1.4, 2001)
    integrals = cumulative_trapezoid(post.hazard_draws(grid)[0], grid, initial=0)
    areas = np.trapezoid(np.exp(-integrals), grid)
    medians = [np.interp(np.log(2), row, grid) for row in integrals]
    found = [
        post.restricted_mean([1.4], start=0.4)["mean"][0],
        post.remaining_life(age=0.4)["estimate"][0],
        post.failure_chance(age=0.4, within=0.5)["mean"][0],
    ]
    expected = [areas.mean(), np.median(medians) - 0.4, 1 - np.exp(-integrals[:, 1000]).mean()]
    np.testing.assert_allclose(found, expected, rtol=1e-4)
