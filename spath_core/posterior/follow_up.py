"""The times at which enough units were at risk to support a finding, cut into periods with round ends."""

import math
from dataclasses import dataclass

import numpy as np

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.posterior.profiles import Cohort
from spath_core.posterior.vocabulary import round_step, to_step

_ENOUGH = 10  # units at risk. A small study needs a tenth of its largest number, and at least 3.
_EVENT_SHARES = np.array([0.05, 0.12, 0.25, 0.5, 0.75, 0.9])
_EVEN_SHARES = np.array([0.25, 0.5, 0.75])


@dataclass(frozen=True, eq=False)
class FollowUp:
    """The well observed times.

    Attributes:
        start: a round time from which at least `enough` units were at risk.
        end: a round time up to which they were.
        enough: that number of units.
        thin_after: the time after which fewer were at risk, or None if follow-up ended before that.
        events: the sorted times of the events in between.
        counts: the number of events at each of them.
        finest: the step in which event times were recorded, or 0. No period is shorter.
    """

    start: float
    end: float
    enough: int
    thin_after: float | None
    events: Floats
    counts: Floats
    finest: float

    def at_share(self, shares: Floats) -> Floats:
        """The times by which these shares of the events had happened. With few events they are even."""
        if len(self.events) < 5:
            return self.start + shares * (self.end - self.start)
        return np.quantile(self.events, shares, weights=self.counts, method="inverted_cdf")

    def rounded(self, time: float) -> float:
        """A round time near `time`. The rounding is finer near either end."""
        room = min(time - self.start, self.end - time)
        step = round_step(max(room / 2.5, self.finest, 1e-6 * (self.end - self.start)))
        return to_step(time, step) if room > 0 else float(np.clip(time, self.start, self.end))

    def periods(self) -> Floats:
        """The edges of up to ten periods. They are short where events are dense, and none is very long."""
        times = np.append(self.at_share(_EVENT_SHARES), self.start + _EVEN_SHARES * (self.end - self.start))
        edges = [self.start]
        for time in sorted(map(self.rounded, times)):
            room = min(time - self.start, self.end - time)
            if room > 0 and time - edges[-1] >= max(room / 4, self.finest):
                edges.append(time)
        return np.array([*edges, self.end])

    def thirds(self) -> tuple[float, float]:
        """The end of the early times and the start of the late ones. Each has a third of the events."""
        for times in (self.at_share(np.array([1, 2]) / 3), np.linspace(self.start, self.end, 4)[1:3]):
            early, late = map(self.rounded, times)
            if self.start < early <= late < self.end:
                return early, late
        return (self.start + self.end) / 2, (self.start + self.end) / 2


def follow_up(data: LifetimeData, cohort: Cohort) -> FollowUp:
    """Find the well observed times of the strata that `cohort` draws on."""
    rows = np.any([part.baseline.rows for part in cohort.parts], axis=0)
    knots, index = np.unique(np.append(data.entry[rows], data.time[rows]), return_inverse=True)
    at_risk = np.cumsum(np.bincount(index, np.append(data.count[rows], -data.count[rows])))
    enough = int(min(np.clip(at_risk.max() // 10, 3, _ENOUGH), at_risk.max()))
    well = np.flatnonzero(at_risk >= enough)
    first, last = max(float(knots[well[0]]), cohort.start), min(float(knots[well[-1] + 1]), cohort.end)
    if first >= last:
        first, last = min(cohort.start, float(knots[well[0]])), cohort.end
    seen = rows & data.event & (first < data.time) & (data.time <= last)
    for parts in (10, 100, 1000):  # the roundest ends that leave out few events
        step = 10.0 ** math.floor(math.log10((last - first) / parts))
        start, end = to_step(first, step, math.ceil), to_step(last, step, math.floor)
        inside = seen & (start < data.time) & (data.time <= end)
        if data.count[inside].sum() >= 0.9 * data.count[seen].sum():
            break
    times, index = np.unique(data.time[inside], return_inverse=True)
    counts = np.bincount(index, data.count[inside], len(times)).astype(float)
    tied = len(times) > 1 and counts.sum() > len(times)
    finest = float(f"{np.diff(times).min():.6g}") if tied else 0.0
    thin_after = last if knots[well[-1] + 1] < cohort.end else None
    return FollowUp(start, end, enough, thin_after, times, counts, finest)
