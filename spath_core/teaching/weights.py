"""The posterior weights of paths and of partitions, as the paper writes them, and the hazard given either."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from spath_core.arrays import Floats
from spath_core.models.spaths.lattice import cell_probabilities
from spath_core.teaching.counting import Partition, Path, all_paths, cells_of, count_partitions
from spath_core.teaching.sample import Sample

Cells = Iterable[tuple[int, int]]  # each cell's last event j, and its size m


def partition_weight(sample: Sample, partition: Partition) -> float:
    """Equation (26) with the atoms integrated out: a factor ξₘ(Tⱼ) for each cell."""
    return _product(sample, ((max(cell), len(cell)) for cell in partition))


def path_weight(sample: Sample, path: Path) -> float:
    """φ(S) of equation (8): the weight of any one of the path's partitions, times their number."""
    return count_partitions(path) * _product(sample, cells_of(path))


def _product(sample: Sample, cells: Cells) -> float:
    return math.exp(sum(sample.log_weights(j)[m - 1] + math.lgamma(m) for j, m in cells))


def path_probabilities(sample: Sample) -> dict[Path, float]:
    """Z(S) of Theorem 2.1 for every path, the likeliest first. It lists them, so n must be small."""
    weights = {path: path_weight(sample, path) for path in all_paths(sample.n)}
    total = math.fsum(weights.values())
    return {path: weights[path] / total for path in sorted(weights, key=lambda path: -weights[path])}


def path_probability(sample: Sample, path: Path) -> float:
    """Z(S) of one path, with the sum over all paths from the exact method."""
    return path_weight(sample, path) / math.exp(sample.lattice.log_total)


def size_probabilities(sample: Sample) -> Floats:
    """P(mⱼ = m | data) by j − 1 and m − 1, from the exact method's backward pass."""
    events, sizes, probabilities = cell_probabilities(sample.lattice, 0.0)
    table = np.zeros((sample.n, sample.n))
    table[events, sizes - 1] = probabilities
    return table


def cell_moments(sample: Sample, times: ArrayLike, power: int = 1) -> Floats:
    """The mean of the `power` of what a cell adds to the hazard, by time, j − 1 and m − 1.

    The first power is λⱼ(t | S) of equation (12).
    """
    at, n = np.array(times, dtype=float, ndmin=1), sample.n
    at_events, at_times = sample.xi(sample.times, n + power), sample.xi(at, n + power)
    beyond_both = np.where((at[:, None] > sample.times)[..., None], at_times[:, None], at_events)
    return beyond_both[..., power:] / at_events[:, :n]


def mean_hazard(sample: Sample, times: ArrayLike) -> Floats:
    """The exact posterior mean of the hazard at `times`: equation (11)."""
    from_cells = (cell_moments(sample, times) * size_probabilities(sample)).sum(axis=(1, 2))
    return sample.xi(times, 1)[:, 0] + from_cells
