"""Events that come in clumps, which no hazard with a single turn can follow."""

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import xlogy

from spath_core.arrays import Floats
from spath_core.likelihood.timeline import Timeline

_EVENTS_PER_BIN = 4
MAX_BINS = 64
_CLUMPED_NATS = 6.0
_CLUMPED_NATS_PER_EVENT = 0.01  # large data show faint ripples too, which do not mislead


def fits_no_shape(timeline: Timeline) -> bool:
    """Whether a free level for each bin fits much better than any hazard that turns once at most."""
    n, edges = timeline.n_events, even_edges(timeline)
    if n < 4 * _EVENTS_PER_BIN:
        return False
    events, exposure = np.diff(timeline.events_at(edges)), np.diff(timeline.exposure_at(edges))
    events, exposure = events[exposure > 0], exposure[exposure > 0]
    rates = events / exposure
    enough = xlogy(events, rates).sum() - len(rates) - max(_CLUMPED_NATS, _CLUMPED_NATS_PER_EVENT * n)

    def fit(part: slice, rising: bool) -> float:
        levels = isotonic_regression(rates[part], weights=exposure[part], increasing=rising).x
        return float(xlogy(events[part], levels).sum()) if len(levels) else 0.0

    return all(
        fit(slice(turn), rising) + fit(slice(turn, None), not rising) < enough
        for turn in range(len(rates))
        for rising in (True, False)
    )


def even_edges(timeline: Timeline) -> Floats:
    """The edges of bins with about equally many events."""
    n = timeline.n_events
    bins = int(np.clip(n // _EVENTS_PER_BIN, 1, MAX_BINS))
    return np.union1d(timeline.knots[[0, -1]], timeline.event_times(np.arange(1, bins) * n // bins))
