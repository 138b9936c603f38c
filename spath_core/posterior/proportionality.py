"""Whether each covariate's effect holds over time, from Schoenfeld's residuals summed by period."""

from numbers import Integral
from statistics import NormalDist

import numpy as np
import pandas as pd

from spath_core.arrays import Floats
from spath_core.data.design import Design
from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import ModelError
from spath_core.posterior.curves import check_level

_EVENTS_A_PERIOD = 25
_COLUMNS = ["term", "start", "end", "time", "events", "estimate", "lower", "upper"]


def effects_by_period(
    data: LifetimeData, design: Design, coefficients: Floats, periods: int | None, level: float
) -> pd.DataFrame:
    """Each term's log hazard ratio in each period: one Newton step from `coefficients`, the others held.

    The steps are centred, so that they show only how an effect changes over time. A period in which the
    units at risk do not differ in a term has no row for it.
    """
    check_level(level)
    if not design.terms:
        raise ModelError("Proportionality is a matter of covariates, and this fit has none. Fit with some.")
    if periods is None:
        periods = int(np.clip(data.n_events // _EVENTS_A_PERIOD, 2, 8))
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
    width, rows = NormalDist().inv_cdf((1 + level) / 2), []
    for term, x, sd, fitted in zip(design.terms, design.matrix.T, design.sds, coefficients, strict=True):
        mean = np.clip(over_risk_sets(weights * x) / total, x.min(), x.max())
        variance = np.clip(over_risk_sets(weights * x**2) / total - mean**2, 0.0, np.ptp(x) ** 2)
        score = np.bincount(period, np.bincount(own_knot, (x * data.count)[data.event]) - events * mean)
        information = np.bincount(period, events * variance)
        known = np.flatnonzero(information > 1e-8 * sd**2 * in_period)
        for k in known:
            estimate = fitted + score[k] / information[k] - score[known].sum() / information[known].sum()
            error = width / np.sqrt(information[k])
            rows.append((term, *spans[k], int(in_period[k]), estimate, estimate - error, estimate + error))
    return pd.DataFrame(rows, columns=_COLUMNS)
