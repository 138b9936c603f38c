"""The S-path model of a data set: the shapes and turning points under consideration, and their arms."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spath_core.arrays import Floats
from spath_core.errors import ModelError
from spath_core.likelihood.timeline import Timeline
from spath_core.models.shapes import SHAPES, Shape, check_turning_point
from spath_core.models.spaths.arms import Arm, Pieces, arms_of
from spath_core.models.spaths.default_prior import constant_arm, make_arm
from spath_core.models.spaths.mesh import Mesh, make_mesh
from spath_core.models.spaths.priors import GeneralizedGamma

COARSE_KNOTS = 4096
_POINTS_WITHIN = 12  # of a grid that covers only the likely turning points


@dataclass(frozen=True)
class ShapeHypothesis:
    """One shape with one turning point. Its arms are independent, so their evidences multiply."""

    shape: str
    turning_point: float | None
    arms: tuple[int, ...]  # indices into the model's arms, in order of time
    log_prior: float  # of the turning point, given the shape


@dataclass(frozen=True, eq=False)
class SPathModel:
    """The data, and the hypotheses that the posterior averages over."""

    timeline: Timeline
    arms: tuple[Arm, ...]
    hypotheses: tuple[ShapeHypothesis, ...]

    @cached_property
    def coarse_timeline(self) -> Timeline:
        """The timeline, thinned for work that need not grow with the data."""
        return self.timeline.thinned(COARSE_KNOTS)

    @cached_property
    def _meshes(self) -> dict[int, Mesh]:
        return {}

    def mesh(self, arm: int) -> Mesh:
        if arm not in self._meshes:
            self._meshes[arm] = make_mesh(self.arms[arm], self.coarse_timeline)
        return self._meshes[arm]

    @property
    def unbounded(self) -> bool:
        """Whether β is infinite, so that the mean hazard is infinite where no unit is at risk."""
        return any(arm.rate.min() == 0 for arm in self.arms)

    @property
    def shapes(self) -> list[str]:
        return list(dict.fromkeys(hypothesis.shape for hypothesis in self.hypotheses))

    def hypotheses_of(self, shape: str) -> list[int]:
        """The indices of the hypotheses with this shape: one for each turning point."""
        return [i for i, hypothesis in enumerate(self.hypotheses) if hypothesis.shape == shape]


def build_model(
    timeline: Timeline,
    shapes: Iterable[str],
    prior: GeneralizedGamma,
    turning_point: float | None = None,
    grids: Mapping[str, Floats] | None = None,
) -> SPathModel:
    """The model of `shapes`. An unknown turning point has a uniform prior on its shape's grid.

    The grid is `turning_grid`, unless `grids` has one for the shape.
    """
    coarse_timeline = timeline.thinned(COARSE_KNOTS)
    arms: list[Arm] = []
    hypotheses = []
    for shape in (SHAPES[name] for name in shapes):
        points = _turning_points(shape, timeline, turning_point, (grids or {}).get(shape.name))
        for point in points:
            by_arm = arms_of(shape, point)
            indices = tuple(range(len(arms), len(arms) + len(by_arm)))
            hypotheses.append(ShapeHypothesis(shape.name, point, indices, -math.log(len(points))))
            arms += [
                constant_arm(segments, coarse_timeline)
                if shape.flat
                else make_arm(
                    segments,
                    prior,
                    coarse_timeline,
                    only_arm=len(indices) == 1,
                    from_peak=shape.name == "hump",
                )
                for segments in by_arm
            ]
    return SPathModel(timeline, tuple(arms), tuple(hypotheses))


def _turning_points(
    shape: Shape, timeline: Timeline, given: float | None, grid: Floats | None
) -> list[float | None]:
    if not shape.turns:
        return [None]
    if given is None:
        return (turning_grid(timeline) if grid is None else grid).tolist()
    first, last = timeline.knots[[0, -1]]
    if not shape.mirrored:
        check_turning_point(given, first, last)
    if given > 1000 * last:
        raise ModelError(
            f"turning_point is {given:.6g}, far beyond the last observed time, {last:.6g}. Check its unit, "
            "or choose a decreasing shape."
        )
    return [given]


def turning_grid(timeline: Timeline, within: tuple[float, float] | None = None) -> Floats:
    """The candidate turning points: midpoints between events, near evenly spaced quantiles of them.

    The exact method needs a forward pass for each point. So the grid is coarsest from 600 to 5,000 events,
    where that method is slow but still allowed.
    """
    n = timeline.n_events
    at = np.flatnonzero(np.diff(timeline.events, prepend=0))
    if len(at) < 2:
        return np.array([timeline.knots[[0, -1]].mean()])
    size = 24 if n <= 600 else 12 if n <= 5000 else 48
    before = timeline.events[at[:-1]]
    wanted = (np.arange(size) + 0.5) / size * n
    if within is not None:
        low, high = timeline.events_at(within)
        wanted = np.linspace(low, high, _POINTS_WITHIN)
    gaps = np.unique(np.searchsorted((before[:-1] + before[1:]) / 2, wanted))
    return (timeline.knots[at[gaps]] + timeline.knots[at[gaps + 1]]) / 2


def check_arm(arm: Arm, pieces: Pieces) -> None:
    """Raise `ModelError` if the evidence of an arm, whose first component is `pieces`, is 0 or infinite."""
    at = np.flatnonzero(pieces.events)
    if not len(at):
        return
    first, last = arm.segments[-1].time(pieces.x[at[[0, -1]]])
    if not pieces.mass[at[-1] :].any():
        raise ModelError(
            f"Under this prior the hazard is 0 at time {last:.6g}, where an event happened: the base has "
            "no mass beyond it. Widen the base past the events, or leave it out."
        )
    if ((pieces.low == 0) & (pieces.mass > 0) & (np.cumsum(pieces.events) > 1)).any():
        raise ModelError(
            f"The evidence is infinite: events are tied at time {first:.6g}, where the exposure ends, and "
            "this prior has no scale. Leave the base out, give a resolution above 0, or use a finite scale."
        )
