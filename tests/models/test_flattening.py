"""Flattening a curve into a shape, against SciPy's isotonic regression."""

import numpy as np
import pytest
from scipy.optimize import isotonic_regression

from spath_core.models.flattening import flatten, shape_losses

RNG = np.random.default_rng(0)
HAZARDS = np.exp(np.r_[RNG.normal(size=(10, 9)), RNG.integers(2, size=(5, 9)), [np.arange(9.0)]])
WEIGHTS = RNG.exponential(size=9)


def pooled(curve, rises, split):
    parts = ((slice(split), rises), (slice(split, None), not rises))
    return np.concatenate(
        [
            isotonic_regression(curve[own], weights=WEIGHTS[own], increasing=up).x
            for own, up in parts
            if len(curve[own])
        ]
    )


def loss(curve, flat):
    """The Kullback-Leibler divergence of Poisson counts."""
    return WEIGHTS @ (curve * np.log(curve / flat) - curve + flat)


@pytest.mark.parametrize("rises", [False, True])
def test_each_side_of_the_turn_is_an_isotonic_regression(rises):
    splits = np.arange(len(HAZARDS)) % 10
    expected = [pooled(curve, rises, split) for curve, split in zip(HAZARDS, splits, strict=True)]
    np.testing.assert_allclose(flatten(HAZARDS, WEIGHTS, 1.0 if rises else -1.0, splits), expected)


def test_a_loss_is_the_least_over_all_turning_points():
    for curve, losses, splits in zip(HAZARDS, *shape_losses(HAZARDS, WEIGHTS, 4), strict=True):
        bathtub, hump = ([loss(curve, pooled(curve, up, k)) for k in range(10)] for up in (False, True))
        constant = loss(curve, np.average(curve, weights=WEIGHTS))
        expected = [constant, bathtub[9], hump[9], min(bathtub), min(hump), bathtub[4], hump[4]]
        np.testing.assert_allclose(losses, expected, atol=1e-8)
        np.testing.assert_allclose([bathtub[splits[0]], hump[splits[1]]], expected[3:5], atol=1e-8)
