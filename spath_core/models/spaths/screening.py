"""How well each shape can fit at best: maximum likelihood under its order, on a few dozen bins.

It costs almost nothing at any size, so it tells when all the data contradict a shape.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import xlogy

from spath_core.arrays import Floats
from spath_core.likelihood.clumps import MAX_BINS, even_edges
from spath_core.likelihood.timeline import Timeline
from spath_core.models.shapes import SHAPES
from spath_core.models.spaths.arms import TimeSegment, arms_of
from spath_core.models.spaths.model import ShapeHypothesis


def penalized_fits(timeline: Timeline, hypotheses: Sequence[ShapeHypothesis]) -> Floats:
    """The greatest log likelihood of each hypothesis, less 1 for each level that it needs, as in AIC."""
    n, edges = timeline.n_events, even_edges(timeline)
    if n > 16 * MAX_BINS:  # a short burst of early failures or of wear needs narrow bins at the ends
        ends = np.geomspace(16, n / MAX_BINS, 8).astype(int)
        edges = np.union1d(edges, timeline.event_times(np.r_[ends, n - ends]))
    fits = []
    for hypothesis in hypotheses:
        shape = SHAPES[hypothesis.shape]
        own = edges[[0, -1]] if shape.flat else _without_nearest(timeline, edges, hypothesis.turning_point)
        fits.append(
            sum(_best_fit(segments, timeline, own) for segments in arms_of(shape, hypothesis.turning_point))
        )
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
    fit = isotonic_regression(events / exposure, weights=exposure, increasing=False)
    return float(xlogy(events, fit.x).sum() - events.sum() - len(fit.weights))
