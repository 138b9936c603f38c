"""The shape of a binned curve, and how a given shape is imposed on it.

A drawn curve has the simplest shape that the data could not tell it from: the one with the least sum of
its loss on flattening and its cost below. Under a given shape, the draws that have it are kept, or failing
that those that are nearest to it. They are then flattened, so that every curve has the shape exactly.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.likelihood.bins import Bins
from spath_core.models.flattening import flatten, shape_losses
from spath_core.models.settings import Settings
from spath_core.models.shapes import ALL_CANDIDATES, SHAPES

TURNING = ("bathtub", "hump")

_COSTS = np.array([0.0, 0.5, 0.5, 1.5, 1.5, 3.0])  # in nats, in the order of ALL_CANDIDATES
_SLACK = 1.0  # in nats: how much worse a curve may fit by turning at a given point than at its own
_ROUNDING_NATS = 1e-6  # a curve with a smaller loss has the shape already
UNWAVY_NATS = 1e3  # the excess of a curve that does not turn twice, where it must
_MAX_TRIES_A_DRAW = 8
_KEPT_AT_ONCE = 1_000

Source = Callable[[int], tuple[Floats, Floats]]
"""Takes a count, and gives as many hazards, with other columns that belong to them."""


class Classified(NamedTuple):
    """Curves with their shapes. `excess` is how far each is from having each shape, in nats."""

    hazards: Floats
    excess: Floats
    splits: Ints

    def rows(self, which: np.ndarray) -> "Classified":
        return Classified(*(column[which] for column in self))


class ShapeRule:
    """The shapes that are allowed, and where they must turn."""

    def __init__(self, bins: Bins, settings: Settings, allowed: list[str] | None = None) -> None:
        self._bins, self._shape, self._point = bins, settings.shape, settings.turning_point
        self._weights = np.pad(bins.exposure / bins.exposure.sum(), 1) + 1e-13
        self._split = 0 if self._point is None else int(np.abs(bins.nodes - self._point).argmin())
        if self._shape != "auto":  # a constant hazard counts as decreasing, and as increasing
            allowed = [self._shape, *["constant"] * (len(SHAPES[self._shape].directions) == 1)]
        self.allowed = np.isin(ALL_CANDIDATES, allowed or ALL_CANDIDATES)
        self.constrains = self._shape != "auto" or self._point is not None

    def classify(self, hazards: Floats) -> Classified:
        losses, splits = shape_losses(hazards, self._weights, self._split)
        losses *= max(self._bins.events.sum(), 0.5)
        scores = np.column_stack([losses[:, :5], np.zeros(len(losses))]) + _COSTS
        least = scores.min(axis=1, keepdims=True)
        if self._shape == "wavy":  # no curve can be flattened into this shape, so it must turn twice as it is
            scores[losses[:, 3:5].min(axis=1) < _ROUNDING_NATS, 5] += UNWAVY_NATS
        if self._point is not None:
            scores[:, 3:5] = np.maximum(scores[:, 3:5], losses[:, 5:] + _COSTS[3:5] - _SLACK)
            splits[:] = self._split
        return Classified(hazards, np.where(self.allowed, scores - least, np.inf), splits)

    def imposed(self, curves: Classified) -> Floats:
        """The hazards, flattened into the given shape. With only a turning point, those that turn are."""
        if self._shape != "auto":
            return self.flattened(curves, self._shape)
        hazards, shapes = curves.hazards.copy(), curves.excess.argmin(axis=1)
        for shape in TURNING:
            own = shapes == ALL_CANDIDATES.index(shape)
            hazards[own] = self.flattened(curves.rows(own), shape)
        return hazards

    def flattened(self, curves: Classified, shape: str) -> Floats:
        directions, (n, size) = SHAPES[shape].directions, curves.hazards.shape
        if len(directions) not in (1, 2):
            return curves.hazards
        splits = curves.splits[:, TURNING.index(shape)].copy() if shape in TURNING else np.full(n, size)
        flat = flatten(curves.hazards, self._weights, float(directions[0]), splits)
        if self._point is not None:
            flat[:, self._split] = flat.max(axis=1) if shape == "hump" else flat.min(axis=1)
        return flat

    def turning_times(self, flat: Floats, shape: str, rng: np.random.Generator) -> Floats:
        """For flattened curves, a time at random within the stretch where each is highest or lowest."""
        inner = flat[:, 1:-1] * SHAPES[shape].directions[0]
        first, after_last = inner.argmax(axis=1), inner.shape[1] - inner[:, ::-1].argmax(axis=1)
        return rng.uniform(self._bins.edges[first], self._bins.edges[after_last])

    def draw(self, source: Source, count: int, share: float) -> tuple[Classified, Floats]:
        """The `count` curves nearest to an allowed shape, from a source in which `share` have one.

        Also returns the other columns that the source gave for them.
        """
        kept: list[tuple[np.ndarray, ...]] = []
        tries = min(1.15 / max(share, 1e-9), _MAX_TRIES_A_DRAW)
        while (size := min(count - sum(len(own[0]) for own in kept), _KEPT_AT_ONCE)) > 0:
            hazards, others = source(math.ceil(size * tries) + 50)
            curves = self.classify(hazards)
            excess = curves.excess.min(axis=1)
            nearest = np.sort(np.argsort(excess, kind="stable")[:size])
            if self._shape == "wavy":
                nearest = nearest[excess[nearest] < UNWAVY_NATS]
            kept.append((*curves.rows(nearest), others[nearest]))
        *columns, others = map(np.concatenate, zip(*kept, strict=True))
        return Classified(*columns), others

    def log_share(self, curves: Classified) -> float:
        """The log of the share of `curves` that have an allowed shape."""
        return log_share_of(curves.excess.min(axis=1))


def log_share_of(excess: Floats) -> float:
    """The log share with no excess. Where there is none, the nearest miss gives a rough figure."""
    count = int(np.count_nonzero(excess <= 0))
    return math.log(max(count, 1) / len(excess)) - max(float(excess.min()), 0.0)
