"""Events and exposure by bin, which is all that the smooth model and the free steps see of the data."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.likelihood.timeline import Timeline

_EVEN_BINS = 16
_MIN_EVENTS_AT_ENDS = 2
_MAX_GROWTH = 1.5  # of time over one bin, so that a hazard like a power of time is nearly level within it
_MAX_WIDENING = 16.0  # from one bin to the next, before the wider one is divided
_OFFSET = 0.00371  # keeps even edges off round times, where a change of units could move an event across one


@dataclass(frozen=True, eq=False)
class Bins:
    """Consecutive intervals of time, each open at its start and closed at its end.

    Attributes:
        edges: the ends of the bins, from the first entry to the last exit.
        events: the number of events in each bin.
        exposure: the time at risk in each bin.
        centres: the mean of each bin's time at risk.
        coarse: the indices of the edges that follow the events. The others only refine wide bins.
        median: the median event time.
        shift: a short time that keeps log(t + shift) finite at 0, and is less than the first event's.
    """

    edges: Floats
    events: Floats
    exposure: Floats
    centres: Floats
    coarse: Ints
    median: float
    shift: float

    @cached_property
    def crude_rate(self) -> float:
        """Events per unit of time at risk. With no events, half an event stands in."""
        return max(float(self.events.sum()), 0.5) / float(self.exposure.sum())

    @cached_property
    def nodes(self) -> Floats:
        """The times at which a drawn curve is held: the start, each bin's centre, and the end."""
        return np.r_[self.edges[0], self.centres, self.edges[-1]]


def make_bins(timeline: Timeline, turning_point: float | None = None) -> Bins:
    """Bins at quantiles of the events, closest at the two ends. A given turning point is a bin's centre."""
    (start, end), n = timeline.knots[[0, -1]], timeline.n_events
    first, median = timeline.event_times([1, (n + 1) // 2]) if n else (end, (start + end) / 2)
    shift = min(0.002 * median, first / 2)
    even = start + (end - start) * (np.arange(1, _EVEN_BINS) + _OFFSET) / _EVEN_BINS
    by_events = np.unique(np.r_[start, _between_events(timeline), end])
    coarse = np.union1d(by_events, even)

    logs = np.log(coarse + shift)
    parts = np.ceil(np.diff(logs) / math.log(_MAX_GROWTH) - _OFFSET).astype(int)
    finer = [np.linspace(logs[k], logs[k + 1], parts[k] + 1)[1:-1] for k in np.flatnonzero(parts > 1)]
    around = [] if turning_point is None else turning_point * np.array([1 - 1e-9, 1 + 1e-9])
    edges = np.r_[coarse, np.exp(np.concatenate([[], *finer])) - shift, _graded(by_events), around]
    edges = np.unique(np.clip(edges, start, end))

    exposure = np.diff(timeline.exposure_at(edges))
    events = np.diff(timeline.events_at(edges)).astype(float)
    centres = _centres(timeline, edges, exposure)
    return Bins(edges, events, exposure, centres, np.searchsorted(edges, coarse), float(median), float(shift))


def _between_events(timeline: Timeline) -> Floats:
    """Edges halfway between neighbouring events: 8 n^0.3 quantiles, halved again and again at both ends."""
    n = timeline.n_events
    size = int(np.clip(8 * n**0.3, 32, 400))
    at_ends = n / size / 2.0 ** np.arange(1, 40)
    at_ends = at_ends[at_ends >= _MIN_EVENTS_AT_ENDS]
    ranks = np.unique(np.r_[np.arange(1, size) * n // size, at_ends, n - at_ends].astype(np.int64))
    before = np.searchsorted(timeline.events, ranks[ranks > 0])
    before = before[timeline.events[before] < n]
    return (timeline.knots[before] + timeline.event_times(timeline.events[before] + 1)) / 2


def _graded(edges: Floats) -> Floats:
    """Further edges, at doubling distances, in each bin that is far wider than its neighbour.

    The hazard changes fast there, as at the end of a period with no failures. A smooth curve could otherwise
    rise between the wide bin's centre and its end, where the binned likelihood would not see it.
    """
    widths, added = np.diff(edges), [np.empty(0)]
    for narrow, wide, side in ((widths[:-1], widths[1:], 1), (widths[1:], widths[:-1], -1)):
        for k in np.flatnonzero(wide > (_MAX_WIDENING + _OFFSET) * narrow):
            doublings = np.arange(1, math.log2(wide[k] / narrow[k]) - 1 - _OFFSET)
            added.append(edges[k + 1] + side * narrow[k] * 2**doublings)
    return np.concatenate(added)


def _centres(timeline: Timeline, edges: Floats, exposure: Floats) -> Floats:
    """The mean time at risk in each bin, by Simpson's rule. It is the middle where no unit was at risk."""
    widths = np.diff(edges)
    first_half = timeline.exposure_at(edges[:-1] + widths / 2) - timeline.exposure_at(edges[:-1])
    share = np.divide(first_half, exposure, out=np.full(len(widths), 0.5), where=exposure > 0)
    return edges[:-1] + widths * (5 - 4 * np.clip(share, 0, 1)) / 6
