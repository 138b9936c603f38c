"""Lemma 2.1 by simulation: the variance of an average over hazard curves, over partitions and over paths.

Given its path, a partition is uniform among those that have this path. So a quantity's mean given the path is
a plain average over them, with the same mean and no more variance. The hazard's mean given a partition
depends only on the path, so for the hazard the two variances are equal.
"""

from dataclasses import dataclass

import numpy as np

from spath_core.arrays import Floats
from spath_core.teaching.construction import draw_hazards
from spath_core.teaching.counting import all_partitions, path_of
from spath_core.teaching.sample import Sample
from spath_core.teaching.weights import cell_moments, partition_weight

TERMS = 10
"""The independent draws in one average."""
REPEATS = 400


@dataclass(frozen=True, eq=False)
class Averages:
    """Repeated estimates of one posterior mean, with their exact mean and standard deviation."""

    values: Floats
    mean: float
    sd: float


def larger_cell_averages(sample: Sample, seed: int) -> dict[str, Averages]:
    """Estimates of P(event 1 is in a larger cell than event 2), from partitions and from paths."""
    sizes = [{event: len(cell) for cell in cells for event in cell} for cells in all_partitions(sample.n)]
    return _Partitions(sample, seed).both_ways(np.array([size[1] > size[2] for size in sizes], dtype=float))


def hazard_averages(sample: Sample, time: float, seed: int) -> dict[str, Averages]:
    """Estimates of the hazard at `time`, from whole curves, from partitions and from paths."""
    listed = _Partitions(sample, seed)
    first, second = cell_moments(sample, time)[0], cell_moments(sample, time, 2)[0]
    rest_mean, rest_variance = sample.xi(time, 2)[0]
    averages = listed.both_ways(rest_mean + listed.summed_over_cells(first))
    given_cells = rest_variance + listed.probabilities @ listed.summed_over_cells(second - first**2)
    curves = draw_hazards(sample, np.array([time]), REPEATS * TERMS, seed).reshape(REPEATS, TERMS)
    paths = averages["paths"]
    whole = Averages(curves.mean(axis=1), paths.mean, float(np.sqrt(paths.sd**2 + given_cells / TERMS)))
    return {"curves": whole, **averages}


class _Partitions:
    """Every partition with its posterior probability, and independent draws of them."""

    def __init__(self, sample: Sample, seed: int) -> None:
        self.listed = all_partitions(sample.n)
        weights = np.array([partition_weight(sample, cells) for cells in self.listed])
        self.probabilities = weights / weights.sum()
        self.paths = np.unique([path_of(p) for p in self.listed], axis=0, return_inverse=True)[1].ravel()
        self.drawn = np.random.default_rng(seed).choice(len(weights), (REPEATS, TERMS), p=self.probabilities)

    def summed_over_cells(self, table: Floats) -> Floats:
        """For each partition, the sum over its cells of a `table` by j − 1 and m − 1."""
        return np.array([sum(table[cell[-1] - 1, len(cell) - 1] for cell in cells) for cells in self.listed])

    def both_ways(self, values: Floats) -> dict[str, Averages]:
        """Averages of a quantity with these `values` by partition, and of its mean given the path."""
        given_path = np.bincount(self.paths, values) / np.bincount(self.paths)  # by equation (13)
        return {"partitions": self._averages(values), "paths": self._averages(given_path[self.paths])}

    def _averages(self, values: Floats) -> Averages:
        mean = float(self.probabilities @ values)
        variance = self.probabilities @ (values - mean) ** 2
        return Averages(values[self.drawn].mean(axis=1), mean, float(np.sqrt(variance / TERMS)))
