"""The exact method's recursion as tables by height Sⱼ and event j. They hold NaN where no path can go."""

import numpy as np

from spath_core.arrays import Floats
from spath_core.teaching.sample import Sample


def paths_reaching(n: int) -> Floats:
    """How many staircases reach each point: the forward pass with every weight set to 1."""
    counts = np.zeros((n + 1, n + 1))
    counts[0, 0] = 1
    for j in range(1, n + 1):
        counts[: j + 1, j] = np.cumsum(counts[: j + 1, j - 1])
    return np.where(counts > 0, counts, np.nan)


def log_weights_reaching(sample: Sample) -> Floats:
    """The forward pass itself: the log of the total weight of the staircases that reach each point."""
    logs = np.full((sample.n + 1, sample.n + 1), np.nan)
    for j in range(sample.n + 1):
        first = j * (j + 1) // 2
        logs[: j + 1, j] = sample.lattice.rows[first : first + j + 1][::-1]
    return logs


def passing_probabilities(sample: Sample) -> Floats:
    """P(Sⱼ = s | data), by a backward pass that divides each point's probability among its predecessors."""
    forward = log_weights_reaching(sample)
    probabilities = np.abs(forward) * 0
    probabilities[-1, -1] = 1
    for j in range(sample.n, 0, -1):
        before, after = np.arange(j)[:, None], np.arange(j + 1)
        climb = after - before
        factors = np.where(climb > 0, sample.log_weights(j)[np.maximum(climb, 1) - 1], np.log(j - before))
        log_shares = np.where(climb >= 0, forward[:j, j - 1, None] + factors - forward[: j + 1, j], -np.inf)
        probabilities[:j, j - 1] = np.exp(log_shares) @ probabilities[: j + 1, j]
    return probabilities


def count_terms(n: int) -> int:
    """The number of products that the forward pass adds up for `n` events."""
    return sum(j * (j + 3) // 2 for j in range(1, n + 1))
