"""The states that engines visit: on each arm, the cells of a path and where their atoms lie."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.compiled import kernel
from spath_core.models.spaths.arms import Pieces
from spath_core.models.spaths.integrals import mean_power, power_integral, power_quantile


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells of one arm in some draws. A row is one draw, and the rows' cells follow each other.

    `event` is there when the state is a path, whose locations were drawn afterwards. `mesh_exposure` is
    there when g differs from row to row, as it does with covariates.
    """

    arm: int
    draw: Ints  # by row
    component: Ints  # by row
    count: Ints  # by row: its number of cells
    size: Ints  # by cell: m
    location: Floats  # by cell: y
    exposure: Floats  # by cell: g(y)
    event: Ints | None = None  # by cell: j − 1
    mesh_exposure: Floats | None = None  # by row and mesh point

    @property
    def row(self) -> Ints:
        """The row of each cell."""
        return np.repeat(np.arange(len(self.count)), self.count)

    def renumbered(self, draws: Ints) -> "Cells":
        """The same cells, where draw i is now `draws[i]`."""
        return replace(self, draw=draws[self.draw])

    def rows(self, which: Ints) -> "Cells":
        """The rows `which`, in that order."""
        count = self.count[which]
        shift = (np.cumsum(self.count) - self.count)[which] - (np.cumsum(count) - count)
        cells = np.repeat(shift, count) + np.arange(count.sum())
        return Cells(
            self.arm,
            self.draw[which],
            self.component[which],
            count,
            self.size[cells],
            self.location[cells],
            self.exposure[cells],
            None if self.event is None else self.event[cells],
            None if self.mesh_exposure is None else self.mesh_exposure[which],
        )


def by_arm(parts: Iterable[Cells]) -> list[Cells]:
    """One `Cells` for each arm among `parts`, in order of the arms, with its rows in order of their draws."""
    ordered = sorted(parts, key=lambda cells: cells.arm)
    return [_joined(list(group)) for _, group in groupby(ordered, key=lambda cells: cells.arm)]


def _joined(parts: Sequence[Cells]) -> Cells:
    arrays = [name for name, value in vars(parts[0]).items() if isinstance(value, np.ndarray)]
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in arrays}
    cells = Cells(parts[0].arm, **columns)
    return cells.rows(np.argsort(cells.draw))


@dataclass(frozen=True, eq=False)
class CellProbabilities:
    """How likely each cell is on one component of one arm: exactly, or as a share of the draws."""

    arm: int
    component: int
    weight: float  # the probability of this arm and component
    event: Ints  # j − 1, in rising order
    size: Ints
    probability: Floats  # of the arm, the component and mⱼ = size together


@kernel
def draw_locations(
    pieces: Pieces,
    alpha: float,
    event_pieces: Ints,
    log_weights: Floats,
    log_ratios: Floats,
    events: Ints,
    sizes: Ints,
    shares: Floats,
) -> tuple[Floats, Floats]:
    """Each cell's location y by equation (9), as its upper quantile `shares`, and g(y).

    `log_weights` is `log_cell_weights`: bisection on it finds the gap between events that holds y.
    """
    locations, exposures = np.empty(len(events)), np.empty(len(events))
    for c in range(len(events)):
        j, m, power = events[c], sizes[c], alpha - sizes[c]
        target = log_weights[j * (j + 1) // 2 + m - 1] + math.log(shares[c])
        last = len(event_pieces) - 1
        while j < last:
            middle = (j + last + 1) // 2
            reached = log_weights[middle * (middle + 1) // 2 + m - 1] >= target
            j, last = (middle, last) if reached else (j, middle - 1)
        log_tail = log_weights[j * (j + 1) // 2 + m - 1]
        left = -math.expm1(target - log_tail)  # of the tail beyond this event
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
