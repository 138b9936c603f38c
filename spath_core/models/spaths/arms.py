"""An arm: a stretch of the hazard that is decreasing along a coordinate x of its own.

On an arm the hazard is μ((x, ∞)), equation (1). Engines see only arms, and know no shape.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spath_core.arrays import Bools, Floats, Ints
from spath_core.likelihood.timeline import Timeline
from spath_core.models.shapes import Shape


class TimeSegment(NamedTuple):
    """The times in (start, end], laid on an arm at x = sign × (t − origin). A folded arm has two legs."""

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
    before, after = (
        TimeSegment(signs[0], -np.inf, point, origin),
        TimeSegment(signs[1], point, np.inf, origin),
    )
    return [(before, after)] if shape.mirrored else [(before,), (after,)]


class ArmExposure(NamedTuple):
    """An arm's data, cut into pieces on which the exposure is linear. A piece runs from one x to the next."""

    x: Floats
    exposure: Floats  # g(x) of equation (5)
    rise: Floats  # of g over the piece
    events: Ints  # at x, where the piece starts

    @property
    def event_pieces(self) -> Ints:
        """The piece that starts at each event, in the order of the paper's T₁ ≤ … ≤ Tₙ."""
        return np.repeat(np.arange(len(self.x)), self.events)


def arm_exposure(segments: tuple[TimeSegment, ...], timeline: Timeline, cuts: ArrayLike = ()) -> ArmExposure:
    """The outline of the arm made of `legs`, cut also at the positions `cuts`."""
    inside = [segment.holds(timeline.knots) for segment in segments]
    knots = [segment.x(timeline.knots[held]) for segment, held in zip(segments, inside, strict=True)]
    bounds = [
        segment.x(np.clip([segment.start, segment.end], *timeline.knots[[0, -1]])) for segment in segments
    ]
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
    """An outline under one prior. G = 1/β + g runs from `low` to `low + rise` on each piece."""

    x: Floats
    low: Floats
    rise: Floats
    mass: Floats  # η of the piece
    rate: Floats  # 1/β


@dataclass(frozen=True, eq=False)
class Arm:
    """Legs, and the prior of equation (17) along them.

    η's density and β are constant on each segment between two `edges`. The prior is an even mixture of
    components, one for each concentration. `mass` and `rate` have a row for each, and a column a segment.
    """

    segments: tuple[TimeSegment, ...]
    alpha: float
    edges: Floats
    mass: Floats  # η of the segment
    rate: Floats  # 1/β

    @property
    def n_components(self) -> int:
        return len(self.mass)

    def exposure(self, timeline: Timeline, cuts: ArrayLike = ()) -> ArmExposure:
        """The arm's data, cut wherever the prior changes."""
        return arm_exposure(self.segments, timeline, np.append(self.edges, np.asarray(cuts, dtype=float)))

    def interval_of(self, x: Floats) -> Ints:
        """The segment that holds each x, or the nearest."""
        return np.searchsorted(self.edges[1:-1], x, side="right")

    def prior_on(self, x: Floats) -> tuple[Floats, Floats]:
        """η and 1/β, by component, on the pieces that start at the sorted `x`, which includes the edges."""
        interval = self.interval_of(x)
        length = np.diff(x, append=x[-1]) * ((self.edges[0] <= x) & (x < self.edges[-1]))
        mass = self.mass.take(interval, axis=1) * (length / np.diff(self.edges)[interval])
        return mass, self.rate.take(interval, axis=1)

    def pieces(self, data: ArmExposure) -> list[Pieces]:
        """The pieces of each component."""
        return [
            Pieces(data.x, rate + data.exposure, data.rise, mass, rate)
            for mass, rate in zip(*self.prior_on(data.x), strict=True)
        ]

    def positions(self, times: Floats) -> tuple[Ints, Floats]:
        """Which of `times` lie on this arm, and where."""
        which = [np.flatnonzero(segment.holds(times)) for segment in self.segments]
        x = [segment.x(times[held]) for segment, held in zip(self.segments, which, strict=True)]
        return np.concatenate(which), np.concatenate(x)

    def n_events(self, timeline: Timeline) -> int:
        return sum(
            int(np.diff(timeline.events_at([segment.start, segment.end]))[0]) for segment in self.segments
        )
