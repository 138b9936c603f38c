"""One draw from the posterior, with the three steps of Theorem 2.1 kept apart."""

from dataclasses import dataclass

import numpy as np

from spath_core.arrays import Floats
from spath_core.models.curves import StepCurves
from spath_core.models.spaths.cells import Cells
from spath_core.models.spaths.draws import join_curves
from spath_core.models.spaths.measure import draw_curves
from spath_core.teaching.counting import Path
from spath_core.teaching.sample import Sample
from spath_core.teaching.weights import mean_hazard


@dataclass(frozen=True, eq=False)
class Construction:
    """The path of step (i), an atom (y, Q) for each of its cells from step (ii), and μ* of step (iii).

    Attributes:
        mean_heights: the mean of each Q given its y, which is (m − α)/(g(y) + 1/β) by equation (10).
    """

    path: Path
    locations: Floats
    heights: Floats
    mean_heights: Floats
    rest: StepCurves

    @property
    def knots(self) -> Floats:
        """Time 0, and every time at which the hazard steps down."""
        return np.unique([0.0, *self.locations, *self.rest_atoms[0]])

    @property
    def rest_atoms(self) -> tuple[Floats, Floats]:
        """The locations and heights of μ*. One atom stands for all those in a short stretch of time."""
        return self.rest.end[:-1], -np.diff(self.rest.level)

    def from_atoms(self, times: Floats) -> Floats:
        return (times[:, None] <= self.locations) @ self.heights

    def from_rest(self, times: Floats) -> Floats:
        return self.rest.hazard(times)[0]

    def hazard(self, times: Floats) -> Floats:
        return self.from_atoms(times) + self.from_rest(times)


def construct(sample: Sample, seed: int) -> Construction:
    """Draw one hazard curve from the posterior, and keep the result of each step."""
    rng = np.random.default_rng(seed)
    path = sample.draw_path(rng)
    cells = _place(sample, [path], rng)
    rates = cells.exposure + cells.prior_rates(sample.arm)
    heights = rng.standard_gamma(cells.size - sample.alpha) / rates  # equation (10)
    no_cells = _place(sample, [(0,) * (sample.n + 1)], rng)
    rest = join_curves([draw_curves(sample.model, no_cells, rng)])
    return Construction(path, cells.location, heights, (cells.size - sample.alpha) / rates, rest)


def draw_hazards(sample: Sample, times: Floats, count: int, seed: int) -> Floats:
    """`count` hazard curves drawn from the posterior, by draw and time."""
    rng = np.random.default_rng(seed)
    cells = _place(sample, [sample.draw_path(rng) for _ in range(count)], rng)
    return join_curves([draw_curves(sample.model, cells, rng)]).hazard(times)


def credible_band(curves: Floats) -> Floats:
    """The lower and upper ends of the central 95% of `curves`, at each time."""
    return np.quantile(curves, [0.025, 0.975], axis=0)


def share_of_rest(sample: Sample) -> float:
    """The part of the posterior mean of the hazard at time 0 that comes from μ*."""
    return float(sample.xi(0.0, 1)[0, 0] / mean_hazard(sample, 0.0)[0])


def _place(sample: Sample, paths: list[Path], rng: np.random.Generator) -> Cells:
    """The paths' cells, with locations by equation (9)."""
    record = np.zeros((len(paths), sample.n + 1), dtype=np.int32)
    record[:, :-1] = np.diff(paths)
    return sample.tables.cells(0, record, rng)
