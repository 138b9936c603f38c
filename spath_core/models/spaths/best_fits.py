"""How well each turning point can fit at best, by isotonic regression. Chains start at the better ones."""

from collections.abc import Sequence

import numpy as np
import scipy
from scipy.special import xlogy

from spath_core.arrays import Floats
from spath_core.likelihood.timeline import Timeline
from spath_core.models.shapes import SHAPES
from spath_core.models.spaths.arms import TimeSegment, arms_of
from spath_core.models.spaths.model import ShapeHypothesis

_EVENTS_A_BIN = 4
_MAX_BINS = 64
_EVENTS_A_FINE_BIN = 50  # on large data, where a chain that starts on the wrong side of a jump stays there
_MAX_FINE_BINS = 4_000


def penalized_fits(timeline: Timeline, hypotheses: Sequence[ShapeHypothesis]) -> Floats:
    """The greatest binned log likelihood of each hypothesis, less 1 for each level that it needs (AIC)."""
    n, bins = timeline.n_events, int(np.clip(timeline.n_events // _EVENTS_A_BIN, 1, _MAX_BINS))
    bins = max(bins, min(n // _EVENTS_A_FINE_BIN, _MAX_FINE_BINS))
    edges = np.union1d(timeline.knots[[0, -1]], timeline.event_times(np.arange(1, bins) * n // bins))
    if n > 16 * _MAX_BINS:  # a short burst of early failures or of wear needs narrow bins at the ends
        ends = np.geomspace(16, n / _MAX_BINS, 8).astype(int)
        edges = np.union1d(edges, timeline.event_times(np.r_[ends, n - ends]))
    fits = []
    for hypothesis in hypotheses:
        own = _without_nearest(timeline, edges, hypothesis.turning_point)
        arms = arms_of(SHAPES[hypothesis.shape], hypothesis.turning_point)
        fits.append(sum(_best_fit(segments, timeline, own) for segments in arms))
    return np.array(fits)


def _without_nearest(timeline: Timeline, edges: Floats, turning_point: float | None) -> Floats:
    """A turning point replaces an edge. Beside one it would cut off a sliver that fits by chance."""
    if turning_point is None or len(edges) < 3:
        return edges
    distance = np.abs(timeline.events_at(edges[1:-1]) - timeline.events_at(turning_point))
    return np.delete(edges, 1 + np.argmin(distance))


def _best_fit(segments: tuple[TimeSegment, ...], timeline: Timeline, edges: Floats) -> float:
    columns = []
    for segment in segments:
        cuts = np.clip(edges, segment.start, segment.end)
        middles = segment.x((cuts[:-1] + cuts[1:]) / 2)
        columns.append([middles, np.diff(timeline.events_at(cuts)), np.diff(timeline.exposure_at(cuts))])
    x, events, exposure = np.concatenate(columns, axis=1)
    order = np.argsort(x)
    events, exposure = events[order][exposure[order] > 0], exposure[order][exposure[order] > 0]
    if not len(events):
        return 0.0
    fit = scipy.optimize.isotonic_regression(events / exposure, weights=exposure, increasing=False)
    return float(xlogy(events, fit.x).sum() - events.sum() - len(fit.weights))
