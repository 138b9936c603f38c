"""How well each shape can fit at best: maximum likelihood under its order, on a few dozen bins.

It costs almost nothing at any size, so it tells when all the data contradict a shape.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import xlogy

from spath_core.arrays import Floats
from spath_core.likelihood.timeline import Timeline
from spath_core.models.shapes import SHAPES, Legs
from spath_core.models.spaths.model import ShapeHypothesis

_EVENTS_A_BIN = 4
_MAX_BINS = 64
_CLUMPED_NATS = 6.0
_CLUMPED_NATS_AN_EVENT = 0.01  # large data show faint ripples too, which do not mislead


def best_fits(timeline: Timeline, options: Sequence[ShapeHypothesis]) -> Floats:
    """The greatest log likelihood of each option, less 1 for each level that it needs, as in AIC."""
    n, edges = timeline.n_events, _even_edges(timeline)
    if n > 16 * _MAX_BINS:  # a short burst of early failures or of wear needs narrow bins at the ends
        ends = np.geomspace(16, n / _MAX_BINS, 8).astype(int)
        edges = np.union1d(edges, timeline.event_times(np.r_[ends, n - ends]))
    fits = []
    for option in options:
        shape = SHAPES[option.shape]
        own = edges[[0, -1]] if shape.flat else _without_nearest(timeline, edges, option.turning_point)
        fits.append(sum(_best_fit(legs, timeline, own) for legs in shape.arms(option.turning_point or 0.0)))
    return np.array(fits)


def fits_no_shape(timeline: Timeline) -> bool:
    """Whether a free level for each bin fits much better than any hazard that turns once at most."""
    n, edges = timeline.n_events, _even_edges(timeline)
    if n < 4 * _EVENTS_A_BIN:
        return False
    events, exposure = np.diff(timeline.events_at(edges)), np.diff(timeline.exposure_at(edges))
    events, exposure = events[exposure > 0], exposure[exposure > 0]
    rates = events / exposure
    enough = xlogy(events, rates).sum() - len(rates) - max(_CLUMPED_NATS, _CLUMPED_NATS_AN_EVENT * n)

    def fit(part: slice, rising: bool) -> float:
        levels = isotonic_regression(rates[part], weights=exposure[part], increasing=rising).x
        return float(xlogy(events[part], levels).sum()) if len(levels) else 0.0

    return all(
        fit(slice(turn), rising) + fit(slice(turn, None), not rising) < enough
        for turn in range(len(rates))
        for rising in (True, False)
    )


def _even_edges(timeline: Timeline) -> Floats:
    """The edges of bins with about equally many events."""
    n = timeline.n_events
    bins = int(np.clip(n // _EVENTS_A_BIN, 1, _MAX_BINS))
    return np.union1d(timeline.knots[[0, -1]], timeline.event_times(np.arange(1, bins) * n // bins))


def _without_nearest(timeline: Timeline, edges: Floats, turning_point: float | None) -> Floats:
    """A turning point replaces an edge. Beside one it would cut off a sliver that fits by chance."""
    if turning_point is None or len(edges) < 3:
        return edges
    distance = np.abs(timeline.events_at(edges[1:-1]) - timeline.events_at(turning_point))
    return np.delete(edges, 1 + np.argmin(distance))


def _best_fit(legs: Legs, timeline: Timeline, edges: Floats) -> float:
    columns = []
    for leg in legs:
        cuts = np.clip(edges, leg.start, leg.end)
        middles = leg.x((cuts[:-1] + cuts[1:]) / 2)
        columns.append([middles, np.diff(timeline.events_at(cuts)), np.diff(timeline.exposure_at(cuts))])
    x, events, exposure = np.concatenate(columns, axis=1)
    order = np.argsort(x)
    events, exposure = events[order][exposure[order] > 0], exposure[order][exposure[order] > 0]
    if not len(events):
        return 0.0
    fit = isotonic_regression(events / exposure, weights=exposure, increasing=False)
    return float(xlogy(events, fit.x).sum() - events.sum() - len(fit.weights))
