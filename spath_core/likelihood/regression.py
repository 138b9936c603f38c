"""The proportional hazards model of the paper's section 6. Coefficients change only the exposure, (21)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from spath_core.arrays import Floats
from spath_core.compiled import kernel, vector_kernel
from spath_core.data.lifetimes import LifetimeData
from spath_core.likelihood.design import Design
from spath_core.likelihood.resolution import Resolution
from spath_core.likelihood.timeline import RiskSet, Timeline, build_timeline
from spath_core.notes import Note

COEFFICIENT_SD = 2.5
_LARGEST_EFFECT = 200.0  # on the log hazard. Beyond it weights would overflow, and no posterior gets there.
_FLAT_SD = 100.0

LogDensity = Callable[[Floats], tuple[float, Floats]]


class Regression(NamedTuple):
    """Covariates over a timeline. Here θ is per standard deviation of each term."""

    timeline: Timeline  # at θ = 0
    risk_set: RiskSet
    terms: Floats  # by term and row: centred and scaled
    event_totals: Floats  # by term: its sum over the events
    prior_sd: float
    scales: Floats  # by term: what it was divided by


def build_regression(
    data: LifetimeData, design: Design, resolution: Resolution, prior_sd: float | None
) -> tuple[Regression, tuple[Note, ...]]:
    """The regression, and notes on rounding. Rows are sorted, so their order cannot change a digit."""
    # Rounded far below any effect, so that a change of a covariate's units gives the very same chain.
    terms = np.round((design.matrix / design.sds).T * 2**26) / 2**26
    order = np.lexsort((*terms, data.count, data.entry, data.event, data.time))
    rows = LifetimeData(
        data.time[order],
        data.event[order],
        entry=data.entry[order],
        count=data.count[order],
        time_unit=data.time_unit,
    )
    timeline, risk_set, notes = build_timeline(rows, resolution)
    terms = np.ascontiguousarray(terms[:, order])
    totals = _times_vector(terms, (rows.count * rows.event).astype(float))
    return Regression(timeline, risk_set, terms, totals, prior_sd or COEFFICIENT_SD, design.sds), notes


@vector_kernel
def _times_vector(matrix: Floats, vector: Floats) -> Floats:
    """A product whose rounding, unlike a threaded library's, does not depend on the number of cores."""
    out = np.empty(len(matrix))
    for j in range(len(matrix)):
        total = 0.0
        for i in range(len(vector)):
            total += matrix[j, i] * vector[i]
        out[j] = total
    return out


@vector_kernel
def _effects(terms: Floats, theta: Floats) -> Floats:
    effects = np.zeros(terms.shape[1])
    for j in range(len(theta)):
        for i in range(len(effects)):
            effects[i] += theta[j] * terms[j, i]
    return effects


def weighted_timeline(regression: Regression, theta: Floats) -> tuple[Timeline, Floats] | None:
    """The timeline with each unit weighted by exp(θ·Z), and the rows' weights. None where they overflow."""
    effects = _effects(regression.terms, theta)
    smallest = effects.min()
    if not max(effects.max(), -smallest) < _LARGEST_EFFECT:
        return None
    weights = np.exp(effects, out=effects)
    weights *= regression.risk_set.units
    return _weighted(regression.timeline, regression.risk_set, weights, math.exp(smallest)), weights


@kernel
def _weighted(timeline: Timeline, rows: RiskSet, weights: Floats, smallest: float) -> Timeline:
    n = len(timeline.knots)
    by_group, leaving = np.zeros(rows.exit_group[-1] + 1), np.zeros(n)
    for i in range(len(weights)):
        by_group[rows.group[i]] += weights[i]
        if rows.entry_knot[i]:
            leaving[rows.entry_knot[i]] -= weights[i]
    for e in range(len(rows.exit_group)):
        leaving[rows.exit_knot[e]] += by_group[rows.exit_group[e]] / rows.exit_parts[e]
    # Summed from the end, nothing cancels unless units enter late. Then `least` bounds the rounding.
    at_risk, exposure, total = np.zeros(n), leaving, 0.0
    for k in range(n - 2, -1, -1):
        total = max(total + leaving[k + 1], smallest * timeline.at_risk[k]) if timeline.at_risk[k] else 0.0
        at_risk[k] = total
    exposure[0] = 0.0
    for k in range(n - 1):
        exposure[k + 1] = exposure[k] + at_risk[k] * (timeline.knots[k + 1] - timeline.knots[k])
    return Timeline(timeline.knots, at_risk, exposure, timeline.events)


@kernel
def expected_events(rows: RiskSet, weights: Floats, baseline: Floats) -> Floats:
    """Each row's weight times its part of `baseline`, a cumulative hazard at the knots."""
    by_group, expected = np.zeros(rows.exit_group[-1] + 1), np.empty(len(weights))
    for e in range(len(rows.exit_group)):
        by_group[rows.exit_group[e]] += baseline[rows.exit_knot[e]] / rows.exit_parts[e]
    for i in range(len(weights)):
        expected[i] = weights[i] * (by_group[rows.group[i]] - baseline[rows.entry_knot[i]])
    return expected


def with_prior(
    regression: Regression, theta: Floats, log_density: float, weights: Floats, baseline: Floats
) -> tuple[float, Floats]:
    """`log_density` plus θ's prior and the events' own factors, and the gradient of that sum.

    The gradient of `log_density` must be that of minus the events expected under `baseline`.
    """
    pull = theta / regression.prior_sd**2
    expected = _times_vector(regression.terms, expected_events(regression.risk_set, weights, baseline))
    value = log_density + float(theta @ (regression.event_totals - pull / 2))
    return value, regression.event_totals - pull - expected


def precision_at(log_density: LogDensity, theta: Floats, prior_sd: float) -> Floats:
    """Minus the Hessian, by differences of the gradient, and in no direction less than the prior's."""
    step, gradient = 1e-5 * min(prior_sd, 1), log_density(theta)[1]
    rows = np.array([gradient - log_density(theta + step * unit)[1] for unit in np.eye(len(theta))]) / step
    values, vectors = np.linalg.eigh((rows + rows.T) / 2)
    return (vectors * np.maximum(values, prior_sd**-2)) @ vectors.T


def partial_mode(regression: Regression, start: Floats | None = None) -> tuple[Floats, Floats]:
    """The mode of Cox's partial likelihood times the prior, by Newton's method, and the precision there."""
    events = np.diff(regression.timeline.events)

    def log_density(theta: Floats) -> tuple[float, Floats]:
        if (weighted := weighted_timeline(regression, theta)) is None:
            return -math.inf, np.zeros_like(theta)
        at_risk = np.where(events > 0, weighted[0].at_risk[:-1], 1.0)
        baseline = np.append(0.0, np.cumsum(events / at_risk))
        return with_prior(regression, theta, -xlogy(events, at_risk).sum(), weighted[1], baseline)

    theta = np.zeros(len(regression.terms)) if start is None else start
    for _ in range(50):
        value, gradient = log_density(theta)
        precision = precision_at(log_density, theta, regression.prior_sd)
        step = np.linalg.solve(precision, gradient)
        if step @ gradient < 1e-4:
            break
        while log_density(theta + step)[0] < value:
            step /= 2
        theta = theta + step
    return theta, precision


def separated_terms(regression: Regression, mode: Floats) -> list[int]:
    """The terms whose size the data leave unbounded, so that it is the prior's."""
    _, precision = partial_mode(regression._replace(prior_sd=_FLAT_SD), mode)
    return np.flatnonzero(np.diag(np.linalg.inv(precision)) > COEFFICIENT_SD**2).tolist()
