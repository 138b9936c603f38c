"""The proportional hazards model of the paper's section 6. Coefficients change only the exposure, (21)."""

import math
from typing import NamedTuple

import numpy as np

from spath_core.arrays import Floats
from spath_core.compiled import kernel, vector_kernel
from spath_core.data.lifetimes import LifetimeData
from spath_core.likelihood.design import Design, event_means, robust_spreads
from spath_core.likelihood.resolution import Resolution
from spath_core.likelihood.timeline import RiskSet, Timeline, build_timeline
from spath_core.notes import Note

COEFFICIENT_SD = 2.5
MAX_EFFECT = (
    300.0  # on the log hazard. A unit with more would have failed at once, so the density there is 0.
)


class Scaling(NamedTuple):
    """How the terms were standardised for a fit.

    Attributes:
        centre: what was taken from each term, besides its mean. The baseline is the hazard of this unit.
        scales: what each term was divided by. A coefficient's prior sd is per this much of its term.
    """

    centre: Floats
    scales: Floats


NO_TERMS = Scaling(np.empty(0), np.empty(0))


class Regression(NamedTuple):
    """Covariates over a timeline. Here θ is per scale of each term."""

    timeline: Timeline  # at θ = 0
    risk_set: RiskSet
    terms: Floats  # by term and row: centred and scaled
    event_totals: Floats  # by term: its sum over the events
    prior_sd: float
    scaling: Scaling
    rows: LifetimeData  # in the order of the terms, without covariates


def build_regression(
    data: LifetimeData,
    design: Design,
    resolution: Resolution,
    prior_sd: float | None,
    *,
    at_means: bool = False,
    stratum: str | None = None,
) -> tuple[Regression, tuple[Note, ...]]:
    """The regression, and notes on rounding. Rows are sorted, so their order cannot change a digit.

    Terms are centred on their mean over the events. A baseline's prior that is set from the data is tight
    about the crude rate, and would pull θ if the baseline were that of a unit unlike those that fail.
    `at_means` centres them on their plain means instead, which is the unit that a given prior describes.
    A given `prior_sd` is per standard deviation of a term, and the default is per its robust spread.
    With `stratum`, only its rows are taken, and they have a centre of their own.
    """
    own = np.arange(len(data.time)) if stratum is None else np.flatnonzero(data.strata == stratum)
    centre = np.zeros(len(design.terms)) if at_means else event_means(data, design, own)
    scales = robust_spreads(data, design) if prior_sd is None else design.sds
    # Rounded far below any effect, so that a change of a covariate's units gives the very same chain.
    terms = np.round(((design.matrix[own] - centre) / scales).T * 2**26) / 2**26
    rows = data._with(covariates=None, id=None, cause=None, strata=None)._take(own)
    lower = () if rows.lower is None else (rows.lower,)
    order = np.lexsort((*terms, *lower, rows.count, rows.entry, rows.event, rows.time))
    rows, terms = rows._take(order), np.ascontiguousarray(terms[:, order])
    timeline, risk_set, notes = build_timeline(rows, resolution)
    totals = _times_vector(terms, (rows.count * rows.event).astype(float))
    scaling = Scaling(centre, scales)
    return Regression(timeline, risk_set, terms, totals, prior_sd or COEFFICIENT_SD, scaling, rows), notes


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
def linear_predictor(terms: Floats, theta: Floats) -> Floats:
    effects = np.zeros(terms.shape[1])
    for j in range(len(theta)):
        for i in range(len(effects)):
            effects[i] += theta[j] * terms[j, i]
    return effects


def weighted_timeline(regression: Regression, theta: Floats) -> tuple[Timeline, Floats] | None:
    """The timeline with each unit weighted by exp(θ·Z), and the rows' weights. None where they overflow."""
    effects = linear_predictor(regression.terms, theta)
    if not effects.max() < MAX_EFFECT:
        return None
    smallest = max(effects.min(), -2 * MAX_EFFECT)  # a smaller weight changes no sum, and could underflow
    weights = np.exp(np.maximum(effects, smallest, out=effects), out=effects)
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
