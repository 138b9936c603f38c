"""Arms: the monotone parts that every shape of hazard is made of.

An arm is the paper's decreasing hazard μ((x, ∞)) of equation (1), along a coordinate x that is time, time
reversed, or the distance from a turning point (Remark 2.3). The methods work on arms, whatever the shape.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spath_core.arrays import Bools, Floats, Ints
from spath_core.likelihood.timeline import Timeline
from spath_core.models.shapes import Shape


class TimeSegment(NamedTuple):
    """The times in (start, end], which lie on an arm at x = sign × (t − origin).

    The arm of a symmetric bathtub has two segments, one on each side of the turning point. Others have one.
    """

    sign: float
    start: float = -np.inf
    end: float = np.inf
    origin: float = 0.0

    def x(self, times: ArrayLike) -> Floats:
        return self.sign * (np.asarray(times) - self.origin)

    def time(self, x: ArrayLike) -> Floats:
        return self.origin + self.sign * np.asarray(x)

    def holds(self, times: Floats) -> Bools:
        return (self.start < times) & (times <= self.end)


def arms_of(shape: Shape, turning_point: float | None) -> list[tuple[TimeSegment, ...]]:
    """The time segments of each arm of `shape`, all in order of time."""
    signs, point = [-float(direction) for direction in shape.directions] or [1.0], turning_point or 0.0
    if not shape.turns:
        return [(TimeSegment(signs[0]),)]
    origin = point if shape.mirrored else 0.0
    before = TimeSegment(signs[0], -np.inf, point, origin)
    after = TimeSegment(signs[1], point, np.inf, origin)
    return [(before, after)] if shape.mirrored else [(before,), (after,)]


class ArmExposure(NamedTuple):
    """An arm's data, cut into pieces on which the exposure is linear. A piece runs from one x to the next."""

    x: Floats
    exposure: Floats  # g(x) of equation (5)
    rise: Floats  # the increase of g over the piece
    events: Ints  # the number of events at x, where the piece starts


def arm_exposure(segments: tuple[TimeSegment, ...], timeline: Timeline, cuts: ArrayLike = ()) -> ArmExposure:
    """The exposure g of equation (5) and the events along an arm, cut at every knot and at the x `cuts`."""
    inside = [part.holds(timeline.knots) for part in segments]
    knots = [part.x(timeline.knots[held]) for part, held in zip(segments, inside, strict=True)]
    bounds = [part.x(np.clip([part.start, part.end], *timeline.knots[[0, -1]])) for part in segments]
    x = np.unique(np.concatenate([*knots, *bounds, np.asarray(cuts, dtype=float)]))
    slope, events = np.zeros(len(x) - 1), np.zeros(len(x), dtype=np.int64)
    at_knots = np.diff(timeline.events, prepend=0)
    for segment, held, own in zip(segments, inside, knots, strict=True):
        middles = segment.time((x[:-1] + x[1:]) / 2)
        slope += timeline.at_risk[np.searchsorted(timeline.knots, middles) - 1] * segment.holds(middles)
        np.add.at(events, np.searchsorted(x, own), at_knots[held])
    rise = slope * np.diff(x)
    return ArmExposure(x, np.append(0.0, np.cumsum(rise)), np.append(rise, 0.0), events)


class Pieces(NamedTuple):
    """An arm's data under one component of its prior. A piece runs from one x to the next.

    On each piece G = 1/β + g rises linearly from `low` to `low + rise`, and η has a constant density.
    """

    x: Floats
    low: Floats
    rise: Floats
    mass: Floats  # η of the piece
    rate: Floats  # 1/β
    alpha: float
    events: Ints  # the number of events at x

    @property
    def event_pieces(self) -> Ints:
        """The index of the piece that starts at each event, in the order of the paper's T₁ ≤ … ≤ Tₙ."""
        return np.repeat(np.arange(len(self.x)), self.events)


@dataclass(frozen=True, eq=False)
class Arm:
    """The time segments of one monotone part of the hazard, and the prior of equation (17) along them.

    η's density and β are constant on each interval between two `edges`. The prior is a mixture of equally
    likely components. `mass` and `rate` have a row for each component and a column for each interval.
    """

    segments: tuple[TimeSegment, ...]
    alpha: float
    edges: Floats
    mass: Floats  # η of the interval
    rate: Floats  # 1/β

    @property
    def n_components(self) -> int:
        return len(self.mass)

    def exposure(self, timeline: Timeline, cuts: ArrayLike = ()) -> ArmExposure:
        """The arm's exposure and events, cut at every knot, at the prior's edges and at the x `cuts`."""
        return arm_exposure(self.segments, timeline, np.append(self.edges, np.asarray(cuts, dtype=float)))

    def interval_of(self, x: Floats) -> Ints:
        """The index of the prior's interval that holds each x, or of the nearest one."""
        return np.searchsorted(self.edges[1:-1], x, side="right")

    def prior_on(self, x: Floats) -> tuple[Floats, Floats]:
        """η and 1/β, by component, on the pieces that start at the sorted `x`, which includes the edges."""
        interval = self.interval_of(x)
        length = np.diff(x, append=x[-1]) * ((self.edges[0] <= x) & (x < self.edges[-1]))
        mass = self.mass.take(interval, axis=1) * (length / np.diff(self.edges)[interval])
        return mass, self.rate.take(interval, axis=1)

    def pieces(self, timeline: Timeline, cuts: ArrayLike = ()) -> list[Pieces]:
        """The arm's data under each component of the prior, cut as by `exposure`."""
        data = self.exposure(timeline, cuts)
        return [
            Pieces(data.x, rate + data.exposure, data.rise, mass, rate, self.alpha, data.events)
            for mass, rate in zip(*self.prior_on(data.x), strict=True)
        ]

    def positions(self, times: Floats) -> tuple[Ints, Floats]:
        """The indices of the `times` that lie on this arm, and their coordinates x."""
        which = [np.flatnonzero(segment.holds(times)) for segment in self.segments]
        x = [segment.x(times[held]) for segment, held in zip(self.segments, which, strict=True)]
        return np.concatenate(which), np.concatenate(x)

    def n_events(self, timeline: Timeline) -> int:
        return sum(int(np.diff(timeline.events_at([part.start, part.end]))[0]) for part in self.segments)
