"""The exact method's recursion, as tables by height Sⱼ and event j. They hold 0 where no path can go."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from spath_core.arrays import Floats
from spath_core.teaching.sample import Sample


@dataclass(frozen=True, eq=False)
class Sweep:
    """One pass over the lattice, in which each column is a weighted sum of its neighbour.

    Attributes:
        values: by height and event.
        factors: for each step from column j to column j + 1, what the value at the point that is known
            already is multiplied by. The row is the height in column j, and the column that in j + 1.
        forward: whether the pass runs from (0, 0) to (n, n), and not the other way.
    """

    values: Floats
    factors: list[Floats]
    forward: bool

    def inputs(self, j: int, height: int) -> tuple[Floats, Floats]:
        """The neighbouring column's values and their factors. The products sum to this point's."""
        if self.forward:
            return self.values[:j, j - 1], self.factors[j - 1][:, height]
        return self.values[: j + 2, j + 1], self.factors[j][height]


def counting_sweep(sample: Sample) -> Sweep:
    """How many staircases reach each point: the forward pass with every factor set to 1."""
    return _sweep([np.triu(np.ones((j, j + 1))) for j in range(1, sample.n + 1)], forward=True)


@lru_cache(maxsize=64)
def weighing_sweep(sample: Sample) -> Sweep:
    """The total weight of the staircases that reach each point. At (n, n) it is Σ φ(S).

    A climb by m at event j has the factor ξₘ(Tⱼ)/(m−1)!, and a flat step has the factor j − Sⱼ.
    """
    factors = []
    for j in range(1, sample.n + 1):
        before = np.arange(j)[:, None]
        climb = np.arange(j + 1) - before
        climbing = np.exp(sample.log_weights(j))[np.maximum(climb, 1) - 1]
        factors.append(np.triu(np.where(climb > 0, climbing, j - before)))
    return _sweep(factors, forward=True)


def probability_sweep(sample: Sample) -> Sweep:
    """P(Sⱼ = s | data), by a backward pass that divides each point's probability among its predecessors."""
    weights = weighing_sweep(sample)
    arriving = [weights.values[: j + 1, j, None] * own for j, own in enumerate(weights.factors)]
    return _sweep([own / own.sum(axis=0) for own in arriving], forward=False)


def _sweep(factors: list[Floats], *, forward: bool) -> Sweep:
    n = len(factors)
    values = np.zeros((n + 1, n + 1))
    if forward:
        values[0, 0] = 1
        for j in range(n):
            values[: j + 2, j + 1] = values[: j + 1, j] @ factors[j]
        values[:n, n] = 0  # every path ends at Sₙ = n
    else:
        values[n, n] = 1
        for j in reversed(range(n)):
            values[: j + 1, j] = factors[j] @ values[: j + 2, j + 1]
    return Sweep(values, factors, forward)


def count_terms(n: int) -> int:
    """The number of products that the forward pass adds up for `n` events."""
    return sum(j * (j + 3) // 2 for j in range(1, n)) + n
