"""The state of a draw on one arm: the size m and the location y of each of its cells.

A cell is a group of events that share one atom of μ, as in the paper's section 2. An S-path has a cell of
size mⱼ = Sⱼ − Sⱼ₋₁ at each j with mⱼ > 0, and Tⱼ is the last event of that cell.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.compiled import kernel
from spath_core.models.spaths.arms import Arm, Pieces
from spath_core.models.spaths.integrals import log_gamma_ratios, mean_power, power_integral, power_quantile

_BY_CELL = ("size", "location", "exposure", "event")


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells of one arm in several draws. A row is one draw, and cells are stored row after row.

    `event` is given when the state is an S-path, whose locations were drawn afterwards. `mesh_exposure` is
    given when the exposure g differs between draws, as it does with covariates.
    """

    arm: int
    draw: Ints  # by row
    component: Ints  # by row
    count: Ints  # by row: its number of cells
    size: Ints  # by cell: m
    location: Floats  # by cell: y
    exposure: Floats  # by cell: g(y)
    event: Ints | None = None  # by cell: j − 1, the index of its last event
    mesh_exposure: Floats | None = None  # by row and mesh point

    @property
    def row(self) -> Ints:
        """The row of each cell."""
        return np.repeat(np.arange(len(self.count)), self.count)

    def prior_rates(self, arm: Arm) -> Floats:
        """1/β(y) at each cell. With g(y) added, it is the rate of the gamma law (10) of the height Q."""
        return arm.rate[self.component[self.row], arm.interval_of(self.location)]

    def renumbered(self, draws: Ints) -> "Cells":
        """The same cells, with each draw number i replaced by `draws[i]`."""
        return replace(self, draw=draws[self.draw])

    def rows(self, which: Ints) -> "Cells":
        """The rows `which`, in that order."""
        count = self.count[which]
        shift = (np.cumsum(self.count) - self.count)[which] - (np.cumsum(count) - count)
        cells = np.repeat(shift, count) + np.arange(count.sum())
        arrays = {name: array[cells if name in _BY_CELL else which] for name, array in _arrays(self).items()}
        return Cells(self.arm, **arrays)


def by_arm(parts: Iterable[Cells]) -> list[Cells]:
    """One `Cells` for each arm among `parts`, in order of the arms, with its rows in order of their draws."""
    ordered = sorted(parts, key=lambda cells: cells.arm)
    return [_joined(list(group)) for _, group in groupby(ordered, key=lambda cells: cells.arm)]


def _arrays(cells: Cells) -> dict[str, np.ndarray]:
    return {name: value for name, value in vars(cells).items() if isinstance(value, np.ndarray)}


def _joined(parts: Sequence[Cells]) -> Cells:
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _arrays(parts[0])}
    return Cells(parts[0].arm, **columns).rows(np.argsort(columns["draw"]))


@dataclass(frozen=True, eq=False)
class CellProbabilities:
    """P(mⱼ = m | data) on one arm and prior component: exact, or a frequency in the draws."""

    arm: int
    component: int
    weight: float  # the posterior probability of this arm and component
    event: Ints  # j − 1, in rising order
    size: Ints
    probability: Floats  # joint, of the arm, the component and mⱼ = size


@kernel
def draw_locations(
    pieces: Pieces, event_pieces: Ints, log_weights: Floats, events: Ints, sizes: Ints, uniforms: Floats
) -> tuple[Floats, Floats]:
    """Draw each cell's location y from equation (9). Returns y and the exposure g(y).

    For a cell of size m whose last event is Tⱼ, y solves ξₘ(y) = u · ξₘ(Tⱼ), where u is its number in
    `uniforms`. Bisection on `log_weights`, the table of `log_cell_weights`, finds the two events around y.
    """
    locations, exposures = np.empty(len(events)), np.empty(len(events))
    log_ratios = log_gamma_ratios(len(event_pieces), pieces.alpha)
    for c in range(len(events)):
        j, m, power = events[c], sizes[c], pieces.alpha - sizes[c]
        target = log_weights[j * (j + 1) // 2 + m - 1] + math.log(uniforms[c])
        last = len(event_pieces) - 1
        while j < last:
            middle = (j + last + 1) // 2
            reached = log_weights[middle * (middle + 1) // 2 + m - 1] >= target
            j, last = (middle, last) if reached else (j, middle - 1)
        log_tail = log_weights[j * (j + 1) // 2 + m - 1]
        left = -math.expm1(target - log_tail)  # the share of ξₘ(Tⱼ) that lies between Tⱼ and y
        log_tail -= log_ratios[m - 1]
        chosen, share = 0, 1.0
        for k in range(event_pieces[j], len(pieces.x)):
            low, rise, mass = pieces.low[k], pieces.rise[k], pieces.mass[k]
            if mass == 0:
                continue
            if low > 0:
                own = math.exp(
                    math.log(mass * mean_power(low, rise, power)) + power * math.log(low) - log_tail
                )
            else:
                own = power_integral(low, rise, mass, power) * math.exp(-log_tail)
            chosen = k
            if left < own:
                share = left / own
                break
            left -= own
        along = power_quantile(pieces.low[chosen], pieces.rise[chosen], power, share)
        locations[c] = pieces.x[chosen] + min(along, 1 - 1e-12) * (pieces.x[chosen + 1] - pieces.x[chosen])
        exposures[c] = pieces.low[chosen] - pieces.rate[chosen] + along * pieces.rise[chosen]
    return locations, exposures
