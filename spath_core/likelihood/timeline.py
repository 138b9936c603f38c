"""The sufficient statistics of the likelihood (6): the event times, and the number at risk over time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spath_core.arrays import Bools, Floats, Ints
from spath_core.data.lifetimes import LifetimeData
from spath_core.likelihood.resolution import Resolution, event_intervals
from spath_core.notes import Note


class Timeline(NamedTuple):
    """Events and exposure at the knots: the sorted times at which the number at risk changes."""

    knots: Floats
    at_risk: Floats  # between a knot and the next, and 0 after the last
    exposure: Floats  # time at risk up to each knot: g of equation (5)
    events: Ints  # up to and including each knot

    @property
    def n_events(self) -> int:
        return int(self.events[-1])

    def exposure_at(self, times: ArrayLike) -> Floats:
        """The total time at risk up to each of `times`: g of equation (5)."""
        return np.interp(np.asarray(times, dtype=float), self.knots, self.exposure)

    def events_at(self, times: ArrayLike) -> Ints:
        """The number of events up to and including each of `times`."""
        return self.events[np.maximum(np.searchsorted(self.knots, times, side="right") - 1, 0)]

    def event_times(self, ranks: ArrayLike) -> Floats:
        """The times of the events with these ranks, counted from 1."""
        return self.knots[np.searchsorted(self.events, ranks)]

    def thinned(self, size: int) -> "Timeline":
        """A timeline on about `size` of the knots, densest at both ends, and exact at those knots."""
        last = len(self.knots) - 1
        if last < size:
            return self
        ends = np.geomspace(1, last, size // 8).astype(int)
        by_events = np.searchsorted(self.events, np.linspace(0, self.n_events, size // 2))
        keep = np.unique(np.r_[np.linspace(0, last, size // 4).astype(int), ends, last - ends, by_events])
        return _through(self.knots[keep], self.exposure[keep], self.events[keep])

    def subsample(self, n_events: int) -> "Timeline":
        """`n_events` of the events, evenly spaced in rank, with the exposure scaled to keep the hazard.

        Only those events and a few hundred other times stay as knots.
        """
        share = n_events / self.n_events if self.n_events else 1.0
        times = self.event_times(np.floor((np.arange(n_events) + 0.5) / share) + 1)
        knots = np.union1d(times, self.thinned(512).knots)
        return _through(knots, self.exposure_at(knots) * share, np.searchsorted(times, knots, side="right"))

    def with_fewer_censoring_times(self) -> "Timeline":
        """Every event, and its exposure, but not every knot where censored rows far outnumber the events."""
        return self.subsample(self.n_events) if len(self.knots) > 3 * self.n_events + 2000 else self


def _through(knots: Floats, exposure: Floats, events: Ints) -> Timeline:
    return Timeline(knots, np.append(np.diff(exposure) / np.diff(knots), 0.0), exposure, events)


class RiskSet(NamedTuple):
    """The knots at which each row enters and leaves, for weighting rows as in equation (21).

    Rows whose events were rounded to the same interval form a group. Each of its k events is an exit that
    removes 1/k of the group's weight from the risk set, so the order of the rows cannot matter. Any other row
    is a group of its own, with one exit.
    """

    units: Floats  # by row
    entry_knot: Ints  # by row
    group: Ints  # by row
    exit_group: Ints  # by exit
    exit_knot: Ints  # by exit
    exit_parts: Floats  # by exit: k


def build_timeline(
    data: LifetimeData, resolution: Resolution = "auto"
) -> tuple[Timeline, RiskSet, tuple[Note, ...]]:
    """The data's timeline, its risk set, and notes on how rounded times were treated.

    Events in intervals are spread like rounded ones. Such a timeline serves only to place bins and priors.
    """
    earliest, latest, notes = event_intervals(data, resolution)
    spread = earliest < latest
    group = np.cumsum(~spread) - 1
    times, units = data.time[~spread], data.count[~spread]
    events = units * data.event[~spread]
    exit_group, parts = np.arange(len(times)), np.ones(len(times))
    if spread.any():
        intervals, index = np.unique(latest[spread] + 1j * earliest[spread], return_inverse=True)
        sizes = np.bincount(index, weights=data.count[spread]).astype(np.int64)
        group[spread] = len(times) + index
        exit_group = np.append(exit_group, len(times) + np.repeat(np.arange(len(sizes)), sizes))
        parts = np.append(parts, np.repeat(sizes, sizes))
        first_recorded = intervals.real.copy()
        np.minimum.at(first_recorded, index, data.time[spread])
        at_risk = data._with(lower=None).at_risk(first_recorded)
        times = np.append(times, _spread(intervals.imag, intervals.real, sizes, at_risk))
        ones = np.ones(sizes.sum(), dtype=np.int64)
        units, events = np.append(units, ones), np.append(events, ones)

    exits = _Exits(times, units, events, exit_group, parts)
    end = [] if data.lower is None else [data.time.max()]  # an interval reaches past its spread events
    return *_assemble(data.entry, data.count, group, exits, end), notes


def exact_timeline(entry: Floats, time: Floats, event: Bools, count: Ints) -> tuple[Timeline, RiskSet]:
    """The timeline and the risk set of rows whose times are exact."""
    rows = np.arange(len(time))
    return _assemble(entry, count, rows, _Exits(time, count, count * event, rows, np.ones(len(time))), [])


class _Exits(NamedTuple):
    """Departures from the risk set. `group` and `parts` are `exit_group` and `exit_parts` of `RiskSet`."""

    times: Floats
    units: Ints
    events: Ints
    group: Ints
    parts: Floats


def _assemble(
    entry: Floats, count: Ints, group: Ints, exits: _Exits, more_knots: list[float]
) -> tuple[Timeline, RiskSet]:
    entries, n = entry if entry.any() else entry[:1], len(exits.times)
    knots, index = np.unique(np.concatenate([exits.times, entries, more_knots]), return_inverse=True)
    exit_knot, entry_knot = index[:n], np.resize(index[n : n + len(entries)], len(entry))
    at_risk = np.cumsum(
        np.bincount(entry_knot, count, len(knots)) - np.bincount(exit_knot, exits.units, len(knots))
    )
    exposure = np.append(0.0, np.cumsum(at_risk[:-1] * np.diff(knots)))
    events = np.cumsum(np.bincount(exit_knot, exits.events, len(knots))).astype(np.int64)
    risk_set = RiskSet(count.astype(float), entry_knot, group, exits.group, exit_knot, exits.parts)
    return Timeline(knots, at_risk, exposure, events), risk_set


def _spread(earliest: Floats, latest: Floats, sizes: Ints, at_risk: Ints) -> Floats:
    """Times for the `sizes` events of each interval, at the quantiles of a constant hazard.

    They are evenly spaced in exposure. Even spacing in time would suggest a rising hazard within any interval
    in which a large share of the units fail.
    """
    owner = np.repeat(np.arange(len(sizes)), sizes)
    rank = np.arange(len(owner)) - (np.cumsum(sizes) - sizes)[owner]
    share = (sizes / (at_risk + 1))[owner]
    position = np.log1p(-share * (rank + 0.5) / sizes[owner]) / np.log1p(-share)
    times = earliest[owner] + position * (latest - earliest)[owner]
    return np.maximum(times, np.nextafter(earliest[owner], np.inf))
