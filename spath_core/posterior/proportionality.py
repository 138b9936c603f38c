"""Whether each covariate's effect is constant over time, from Schoenfeld's residuals summed by period."""

from numbers import Integral
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import ModelError
from spath_core.likelihood.design import Design, robust_spreads
from spath_core.posterior.curves import check_level

_EVENTS_A_PERIOD = 25
_FALSE_ALARMS = 0.04  # of fits whose hazards are proportional
_MIN_CHANGE = 0.08  # the sd over time of the log hazard ratio between units two spreads apart
_COLUMNS = ["term", "start", "end", "time", "events", "estimate", "lower", "upper"]


class _Scores(NamedTuple):
    """The partial likelihood by period, with terms in standard deviations.

    Attributes:
        spans: each period's start, end, median event time and number of events.
        scores: the sum of Schoenfeld's residuals, by period and term.
        squares: the sum of their squares.
        informations: the information matrix of each period.
    """

    spans: Floats
    scores: Floats
    squares: Floats
    informations: Floats


def _scores(data: LifetimeData, design: Design, coefficients: Floats, periods: int | None) -> _Scores:
    if periods is None:
        periods = int(np.clip(data.n_events // _EVENTS_A_PERIOD, 2, 8))
    times, own_time = np.unique(data.time[data.event], return_inverse=True)
    counts = data.count[data.event]
    at_times = np.bincount(own_time, counts)
    reached = np.cumsum(at_times)
    by_time = np.unique((reached - at_times / 2) * periods // data.n_events, return_inverse=True)[1]
    in_period = np.bincount(by_time, at_times)
    ends = times[np.cumsum(np.bincount(by_time)) - 1]
    middles = times[np.searchsorted(reached, np.cumsum(in_period) - in_period / 2)]
    spans = np.column_stack([np.append(data.entry.min(), ends[:-1]), ends, middles, in_period])

    # A knot is an event time in one stratum. The strata's knots follow each other, so no row spans two.
    offsets = np.zeros(len(data.time), np.int64)
    if data.strata is not None:
        offsets += data.strata.cat.codes.to_numpy(np.int64) * len(times)
    knots, own_knot = np.unique(offsets[data.event] + own_time, return_inverse=True)
    events, period = np.bincount(own_knot, counts), by_time[knots % len(times)]
    entered, left = (
        np.searchsorted(knots, offsets + np.searchsorted(times, x, side="right"))
        for x in (data.entry, data.time)
    )
    effects = design.matrix @ coefficients
    weights = data.count * np.exp(np.maximum(effects - effects.max(), -600))

    def over_risk_sets(values: Floats) -> Floats:
        change = np.bincount(left, values, len(knots) + 1) - np.bincount(entered, values, len(knots) + 1)
        return np.cumsum(change[:0:-1])[::-1]

    # Rounding can cancel a risk set's total, but it is never below that of the units that fail.
    total = np.maximum(over_risk_sets(weights), np.bincount(own_knot, weights[data.event]))
    x = design.matrix / design.sds
    means = np.column_stack([np.clip(over_risk_sets(weights * z) / total, z.min(), z.max()) for z in x.T])
    residuals, parts = x[data.event] - means[own_knot], []
    for k in range(len(in_period)):
        own, rows = np.where(period == k, events, 0.0), period[own_knot] == k
        baseline = np.append(0.0, np.cumsum(own / total))
        expected = weights * (baseline[left] - baseline[entered])
        values, axes = np.linalg.eigh((x.T * expected) @ x - (means.T * own) @ means)
        information = (axes * np.maximum(values, 1e-10 * in_period[k])) @ axes.T
        parts.append((counts[rows] @ residuals[rows], counts[rows] @ residuals[rows] ** 2, information))
    return _Scores(spans, *map(np.array, zip(*parts, strict=True)))


def effects_by_period(
    data: LifetimeData, design: Design, coefficients: Floats, periods: int | None, level: float
) -> pd.DataFrame:
    """Estimate each term's log hazard ratio in each period, by one Newton step from `coefficients`.

    The steps are centred, so that they show only how an effect changes over time. A period in which the
    units at risk say nothing about a term has no row for it.
    """
    check_level(level)
    if not design.terms:
        raise ModelError("Proportionality is a matter of covariates, and this fit has none. Fit with some.")
    if not (periods is None or (isinstance(periods, Integral) and 2 <= periods <= 1000)):
        raise ModelError(f"periods must be a whole number from 2 to 1,000, but it is {periods!r}.")
    if not data.n_events:
        return pd.DataFrame(columns=_COLUMNS)
    spans, scores, _, informations = _scores(data, design, coefficients, periods)
    covariances = np.linalg.inv(informations)
    shift = np.linalg.solve(informations.sum(axis=0), scores.sum(axis=0))
    estimates = coefficients + (np.einsum("kij,kj->ki", covariances, scores) - shift) / design.sds
    variances = np.diagonal(covariances, axis1=1, axis2=2)
    errors = NormalDist().inv_cdf((1 + level) / 2) * np.sqrt(variances) / design.sds
    rows = [
        (term, *spans[k, :3], int(spans[k, 3]), *(estimates[k, j] + errors[k, j] * np.array([0, -1, 1])))
        for j, term in enumerate(design.terms)
        for k in np.flatnonzero(variances[:, j] * spans[:, 3] < 1e6)
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


class ChangingEffect(NamedTuple):
    """A term whose effect changes, with the time and the log hazard ratio of two periods that show it."""

    term: str
    early: tuple[float, float]
    late: tuple[float, float]


def changing_effects(data: LifetimeData, design: Design, coefficients: Floats) -> list[ChangingEffect]:
    """The terms whose effect changes by more than chance explains and enough to matter, the clearest first.

    Each term gets two score tests, for a trend over the periods and for any difference among them, with
    Bonferroni's correction. A period's variance is raised to its residuals' own where that is greater, so
    that one event of a rare level, or with an outlying value, cannot decide.
    """
    if not data.n_events or len((periods := _scores(data, design, coefficients, None)).spans) < 2:
        return []
    spans, scores, squares, informations = periods
    covariance, found = np.linalg.inv(informations.sum(axis=0)), []
    scores = scores - informations @ covariance @ scores.sum(axis=0)
    spreads, ranks = robust_spreads(data, design) / design.sds, np.arange(len(spans))
    for j, term in enumerate(design.terms):
        own, information = scores[:, j], informations[:, j, j]
        variance = np.maximum(information, squares[:, j]) + 1e-6 * spans[:, 3]
        slope = ranks - np.average(ranks, weights=information)
        trend, total = (slope @ own) ** 2 / (slope**2 @ variance), (own**2 / variance).sum()
        p_value = min(chdtrc(1, trend) / 0.75, chdtrc(len(own) - 1, total) / 0.25) * len(design.terms)
        change = np.sqrt(max(total - len(own) + 1, trend) / information.sum()) * 2 * spreads[j]
        if p_value < _FALSE_ALARMS and change > _MIN_CHANGE:
            estimates, z = (
                coefficients[j] + own / information / design.sds[j],
                own / np.sqrt(variance),
            )
            shown = ((spans[k, 2], estimates[k]) for k in sorted([z.argmin(), z.argmax()]))
            found.append((p_value, ChangingEffect(term, *shown)))
    return [effect for _, effect in sorted(found)]
