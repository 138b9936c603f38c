"""Events that bunch at a few times, as when times are heaped on round numbers or found at visits."""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from spath_core.arrays import Floats
from spath_core.data.wording import joined, rounded
from spath_core.likelihood.timeline import Timeline
from spath_core.notes import Note, warning

_FLANK = 5.0  # the length of the stretch on either side of a window, in lengths of the window
_MIN_RATIO = 2.0  # of a window's rate to each flank's
_FALSE_BUNCHES = 0.05  # roughly how many a sample shows by chance. It takes two to raise the warning.
_MIN_SHARE = 0.005  # of the events, that the bunches must hold in excess


class Heaps(NamedTuple):
    """The times of the largest bunches, in order, and the share of all events that bunches hold in excess."""

    times: Floats
    share: float

    @property
    def warning(self) -> Note:
        return warning(
            f"Events bunch at certain times, such as {joined(map(rounded, self.times))}. If times were "
            "heaped on round numbers, or events were found at visits, any spikes of the hazard there are "
            "false. Round all times up to the coarsest step, or give each event as an interval between "
            "visits. If the risk does jump at those times, as at renewals, spikes are real.",
            "heaped-times",
        )


def find_heaps(timeline: Timeline) -> Heaps | None:
    """Where events bunch, if they do so at two or more times."""
    times, excess = _bunches(timeline.thinned(4096))
    if len(times) < 2 or excess.sum() < _MIN_SHARE * timeline.n_events:
        return None
    return Heaps(np.sort(times[np.argsort(excess)[-4:]]), float(excess.sum() / timeline.n_events))


def _bunches(timeline: Timeline) -> tuple[Floats, Floats]:
    """The median time and the excess events of each short window with a far higher rate than both sides."""
    ends = timeline.knots[np.flatnonzero(np.diff(timeline.events, prepend=0))]
    sizes = [size for size in 2 ** np.arange(12) if size <= len(ends) / 4]
    if not sizes:
        return np.empty(0), np.empty(0)
    first, last = np.concatenate([[ends[:-size], ends[size:]] for size in sizes], axis=1)
    cuts = np.array([first - _FLANK * (last - first), first, last, last + _FLANK * (last - first)])
    events, exposure = (
        np.diff(np.interp(cuts, timeline.knots, x), axis=0) for x in (timeline.events, timeline.exposure)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        expected = (events[::2] / exposure[::2]).max(axis=0) * exposure[1]
        high = np.flatnonzero(events[1] > _MIN_RATIO * expected)
    events, exposure = events[:, high], exposure[:, high]
    p_values = betainc(events[1], events[::2] + 1, exposure[1] / (exposure[1] + exposure[::2])).max(axis=0)
    found: list[int] = []
    for k in np.argsort(p_values)[: np.count_nonzero(p_values < _FALSE_BUNCHES / len(ends))]:
        others, own = high[found], high[k]
        length = np.maximum(last[others] - first[others], last[own] - first[own])
        if (np.maximum(first[others] - last[own], first[own] - last[others]) >= 0.99 * length).all():
            found.append(k)
    middles = timeline.event_times(np.ceil(timeline.events_at(last[high[found]]) - events[1, found] / 2))
    return middles, events[1, found] - expected[high[found]]
