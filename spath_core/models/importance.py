"""Importance sampling from a normal approximation: the evidence, and nearly independent draws."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spath_core.arrays import Floats, Ints

_PILOT = 300
_ADAPTING = 2_000
_MAX_ADAPTATIONS = 4
_EVEN_ENOUGH = 0.75  # the share of proposals that are effective
_PROPOSALS_A_DRAW = 1.6  # effective ones. Resampling then repeats few of them.
_MAX_PROPOSALS_A_DRAW = 30
_PROPOSALS_AT_ONCE = 4_000


class Weighted(NamedTuple):
    """Proposals by row, and the logs of their importance weights."""

    points: Floats
    log_weights: Floats

    @property
    def log_mean(self) -> float:
        top = self.log_weights.max()
        return float(top + np.log(np.exp(self.log_weights - top).mean()))

    @property
    def shares(self) -> Floats:
        return np.exp(self.log_weights - self.log_mean) / len(self.log_weights)

    @property
    def effective(self) -> float:
        """Kish's effective sample size."""
        return 1 / float((self.shares**2).sum())


Target = Callable[[Floats, np.random.Generator], Weighted]
"""Takes points, and gives them back with their log densities. It may add columns that it draws itself."""


class ImportanceSampler:
    """Proposes from a normal distribution, which starts at a mode and is adapted where that fits badly.

    Attributes:
        log_evidence: the log of the integral of the target's density.
        efficiency: the share of the proposals that are effective.
    """

    def __init__(self, target: Target, mode: Floats, precision: Floats, rng: np.random.Generator) -> None:
        self._target, self._mean = target, mode
        self._root = np.linalg.inv(np.linalg.cholesky(precision)).T
        self._measure(_PILOT, rng)

    def adapt(self, rng: np.random.Generator) -> None:
        """Match the proposal's mean and covariance to the target's, until the weights are nearly even."""
        if self.efficiency > _EVEN_ENOUGH:
            return
        size = len(self._mean)
        count = max(_ADAPTING, 60 * size)
        sample = self._measure(count, rng)
        for _ in range(_MAX_ADAPTATIONS):
            if self.efficiency > _EVEN_ENOUGH:
                break
            while sample.effective < count / 20:  # a few proposals must not decide alone
                sample = sample._replace(log_weights=0.7 * sample.log_weights)
            points, shares = sample.points[:, :size], sample.shares
            self._mean = shares @ points
            trust = sample.effective / (sample.effective + size**2)
            spread = ((points - self._mean).T * shares) @ (points - self._mean)
            self._root = np.linalg.cholesky(1.05 * trust * spread + (1 - trust) * self._root @ self._root.T)
            sample = self._measure(count, rng)

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Floats, float]:
        """`count` resampled points in random order, and how many independent draws they are worth."""
        wanted = count * min(_PROPOSALS_A_DRAW / self.efficiency, _MAX_PROPOSALS_A_DRAW)
        sample = self._propose(max(math.ceil(wanted), 50), rng)
        chosen = rng.permutation(resample(sample.shares, count, rng))
        return sample.points[chosen], count**2 / float((np.bincount(chosen) ** 2).sum())

    def _measure(self, count: int, rng: np.random.Generator) -> Weighted:
        sample = self._propose(count, rng)
        self.log_evidence, self.efficiency = sample.log_mean, sample.effective / count
        return sample

    def _propose(self, count: int, rng: np.random.Generator) -> Weighted:
        noise = rng.standard_normal((count, len(self._mean)))
        log_scale = np.log(np.abs(np.diag(self._root))).sum() + len(self._mean) * math.log(2 * math.pi) / 2
        batches = np.array_split(self._mean + noise @ self._root.T, math.ceil(count / _PROPOSALS_AT_ONCE))
        points, log_densities = map(
            np.concatenate, zip(*(self._target(x, rng) for x in batches), strict=True)
        )
        return Weighted(points, log_densities + log_scale + (noise**2).sum(axis=1) / 2)


def resample(shares: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Systematic resampling: each index occurs `count` times its share, rounded up or down."""
    totals = np.cumsum(shares)
    return np.searchsorted(totals, (rng.random() + np.arange(count)) / count * totals[-1])
