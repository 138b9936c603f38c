"""Whether each covariate's effect holds over time, from Schoenfeld's residuals summed by period."""

from numbers import Integral
from statistics import NormalDist

import numpy as np
import pandas as pd

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import ModelError
from spath_core.likelihood.design import Design
from spath_core.posterior.curves import check_level

_EVENTS_PER_PERIOD = 25
_COLUMNS = ["term", "start", "end", "time", "events", "estimate", "lower", "upper"]


def effects_by_period(
    data: LifetimeData, design: Design, coefficients: Floats, periods: int | None, level: float
) -> pd.DataFrame:
    """Each term's log hazard ratio in each period: one Newton step of all terms from `coefficients`.

    The steps are centred, so that they show only how an effect changes over time. A period in which the
    units at risk say nothing about a term has no row for it.
    """
    check_level(level)
    if not design.terms:
        raise ModelError("Proportionality is a check of covariates, and this fit has none. Fit with some.")
    if periods is None:
        periods = int(np.clip(data.n_events // _EVENTS_PER_PERIOD, 2, 8))
    if not (isinstance(periods, Integral) and 2 <= periods <= 1000):
        raise ModelError(f"periods must be a whole number from 2 to 1,000, but it is {periods!r}.")
    if not data.n_events:
        return pd.DataFrame(columns=_COLUMNS)

    knots, own_knot = np.unique(data.time[data.event], return_inverse=True)
    events = np.bincount(own_knot, data.count[data.event])
    reached = np.cumsum(events)
    period = np.unique((reached - events / 2) * periods // data.n_events, return_inverse=True)[1]
    in_period = np.bincount(period, events)
    ends = knots[np.cumsum(np.bincount(period)) - 1]
    middles = knots[np.searchsorted(reached, np.cumsum(in_period) - in_period / 2)]
    spans = np.column_stack([np.append(data.entry.min(), ends[:-1]), ends, middles])

    effects = design.matrix @ coefficients
    weights = data.count * np.exp(np.maximum(effects - effects.max(), -600))
    entered, left = (np.searchsorted(knots, times, side="right") for times in (data.entry, data.time))

    def over_risk_sets(values: Floats) -> Floats:
        change = np.bincount(left, values, len(knots) + 1) - np.bincount(entered, values, len(knots) + 1)
        return np.cumsum(change[:0:-1])[::-1]

    # Rounding can cancel a risk set's total, but it is never below that of the units that fail.
    total = np.maximum(over_risk_sets(weights), np.bincount(own_knot, weights[data.event]))
    x = design.matrix / design.sds
    means = np.column_stack([np.clip(over_risk_sets(weights * z) / total, z.min(), z.max()) for z in x.T])
    seen = np.column_stack([np.bincount(own_knot, (z * data.count)[data.event]) for z in x.T])
    residuals, scores, informations = seen - events[:, None] * means, [], []
    for k in range(len(in_period)):
        own = np.where(period == k, events, 0.0)
        baseline = np.append(0.0, np.cumsum(own / total))
        expected = weights * (baseline[left] - baseline[entered])
        scores.append(residuals[period == k].sum(axis=0))
        values, axes = np.linalg.eigh((x.T * expected) @ x - (means.T * own) @ means)
        informations.append((axes * np.maximum(values, 1e-10 * in_period[k])) @ axes.T)

    covariances = np.linalg.inv(informations)
    shift = np.linalg.solve(np.sum(informations, axis=0), np.sum(scores, axis=0))
    estimates = coefficients + (np.einsum("kij,kj->ki", covariances, scores) - shift) / design.sds
    variances = np.diagonal(covariances, axis1=1, axis2=2)
    errors = NormalDist().inv_cdf((1 + level) / 2) * np.sqrt(variances) / design.sds
    rows = [
        (term, *spans[k], int(in_period[k]), *(estimates[k, j] + errors[k, j] * np.array([0, -1, 1])))
        for j, term in enumerate(design.terms)
        for k in np.flatnonzero(variances[:, j] * in_period < 1e6)
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)
