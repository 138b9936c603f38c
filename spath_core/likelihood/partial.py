"""Cox's partial likelihood, which gives every model its first guess of the coefficients θ.

With strata it is the product over their regressions, which share the prior evenly.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.special import xlogy

from spath_core.arrays import Floats
from spath_core.likelihood.regression import (
    COEFFICIENT_SD,
    Regression,
    expected_events,
    linear_predictor,
    weighted_timeline,
    with_prior,
)

_FLAT_SD = 100.0
_MAX_SHARE_OF_ONE = 0.8  # of the weighted time at risk
_WIDE_EFFECTS = 8.0  # on the log hazard. With a narrower range, a unit's share is large only in tiny data.

LogDensity = Callable[[Floats], tuple[float, Floats]]


def precision_at(log_density: LogDensity, theta: Floats, prior_sd: float) -> Floats:
    """Minus the Hessian, by differences of the gradient, and in no direction less than the prior's."""
    step, gradient = 1e-5 * min(prior_sd, 1), log_density(theta)[1]

    def along(unit: Floats) -> Floats:
        value, ahead = log_density(theta + step * unit)
        # The search for a mode can end where a weight is about to overflow.
        return gradient - ahead if value > -math.inf else log_density(theta - step * unit)[1] - gradient

    rows = np.array([along(unit) for unit in np.eye(len(theta))]) / step
    values, vectors = np.linalg.eigh((rows + rows.T) / 2)
    return (vectors * np.maximum(values, prior_sd**-2)) @ vectors.T


def sharing_the_prior(strata: Sequence[Regression]) -> list[Regression]:
    """The regressions with wider priors, whose product is the prior of one."""
    return [own._replace(prior_sd=own.prior_sd * math.sqrt(len(strata))) for own in strata]


def _log_density(strata: Sequence[Regression], theta: Floats) -> tuple[float, Floats]:
    """The log of the partial likelihood times each regression's prior, and its gradient."""
    total, gradient = 0.0, np.zeros_like(theta)
    for own in strata:
        if (weighted := weighted_timeline(own, theta)) is None:
            return -math.inf, np.zeros_like(theta)
        events = np.diff(own.timeline.events)
        at_risk = np.where(events > 0, weighted[0].at_risk[:-1], 1.0)
        baseline = np.append(0.0, np.cumsum(events / at_risk))
        value, slope = with_prior(own, theta, -xlogy(events, at_risk).sum(), weighted[1], baseline)
        total, gradient = total + value, gradient + slope
    return total, gradient


def partial_mode(strata: Sequence[Regression], start: Floats | None = None) -> tuple[Floats, Floats]:
    """The mode of the partial likelihood times the prior, by Newton's method, and the precision there."""
    log_density = partial(_log_density, sharing_the_prior(strata))
    theta = np.zeros(len(strata[0].terms)) if start is None else start
    for _ in range(50):
        value, gradient = log_density(theta)
        precision = precision_at(log_density, theta, strata[0].prior_sd)
        step = np.linalg.solve(precision, gradient)
        if step @ gradient < 1e-4:
            break
        while log_density(theta + step)[0] < value:
            step /= 2
        theta = theta + step
    return theta, precision


def without_each_stratum(strata: Sequence[Regression], theta: Floats) -> list[tuple[Floats, Floats]]:
    """For each stratum, the mean and the precision of θ given the prior and the others, about `theta`."""
    shared, own_share = sharing_the_prior(strata), 1 / (len(strata) * strata[0].prior_sd ** 2)
    slopes = np.array([_log_density([own], theta)[1] for own in shared])
    curvatures = np.array([precision_at(partial(_log_density, [own]), theta, own.prior_sd) for own in shared])
    precisions = curvatures.sum(axis=0) - curvatures + own_share * np.eye(len(theta))
    slopes = slopes.sum(axis=0) - slopes - own_share * theta
    return [(theta + np.linalg.solve(own, slope), own) for own, slope in zip(precisions, slopes, strict=True)]


def separated_terms(strata: Sequence[Regression], mode: Floats) -> list[int]:
    """The terms whose size the data leave unbounded, so that it is the prior's."""
    _, precision = partial_mode([own._replace(prior_sd=_FLAT_SD) for own in strata], mode)
    return np.flatnonzero(np.diag(np.linalg.inv(precision)) > COEFFICIENT_SD**2).tolist()


def tempered(regression: Regression, mode: Floats) -> tuple[Floats, int | None]:
    """`mode`, shrunk until no one row has most of the weighted time at risk, and the row that had.

    The partial likelihood does not mind a unit whose risk is enormous, if it is the first to fail. A model
    of the hazard itself does, and a crude rate that this unit alone had set would suit none of the others.
    """
    rows, knots = regression.risk_set, regression.timeline.knots
    lengths, dominating = expected_events(rows, np.ones(len(rows.units)), knots), None
    for _ in range(200):
        effects = linear_predictor(regression.terms, mode)
        weights = rows.units * lengths * np.exp(effects - effects.max())
        row = int(np.argmax(weights / rows.units))
        if (
            weights[row] / rows.units[row] <= _MAX_SHARE_OF_ONE * weights.sum()
            or np.ptp(effects) < _WIDE_EFFECTS
        ):
            break
        mode, dominating = 0.8 * mode, row if dominating is None else dominating
    return mode, dominating
