"""A few events under one fixed prior, with the engines' own tables for them."""

import math
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.likelihood.timeline import build_timeline
from spath_core.models.spaths.integrals import log_gamma_ratios, tails
from spath_core.models.spaths.lattice import Lattice, draw_path, sum_paths
from spath_core.models.spaths.model import build_model
from spath_core.models.spaths.priors import Gamma, GeneralizedGamma
from spath_core.models.spaths.samplers.paths import PathTables
from spath_core.models.steps import Uniform
from spath_core.teaching.counting import Path, path_from_sizes

END = 3.0
"""Units are censored at this time, as in the paper's section 5."""
BASE_END = 6.0
"""Atoms lie between 0 and this time."""
BASE = Uniform(0, BASE_END)
PRIOR = Gamma(scale=1, mass=1, base=BASE)
"""The prior of the paper's section 5."""


class Sample:
    """Data with at least one event, modelled by a decreasing hazard under a fully specified prior."""

    def __init__(self, data: LifetimeData, prior: GeneralizedGamma = PRIOR) -> None:
        self.data, self.n, self.alpha = data, data.n_events, prior.alpha
        self.model = build_model(build_timeline(data, 0)[0], ["decreasing"], prior)
        (self.arm,) = self.model.arms
        self.tables = PathTables(self.arm, self.model.timeline)
        self.times = self.model.timeline.event_times(np.arange(self.n) + 1)
        self.log_factorials = np.array([math.lgamma(k + 1) for k in range(self.n + 1)])

    @cached_property
    def lattice(self) -> Lattice:
        return sum_paths(self.tables.pieces[0])

    def log_weights(self, j: int) -> Floats:
        """log wⱼ(m) = log(ξₘ(Tⱼ)/(m−1)!) for m = 1 … j."""
        return self.tables.log_weights[0, j * (j - 1) // 2 : j * (j + 1) // 2]

    def xi(self, times: ArrayLike, max_size: int) -> Floats:
        """ξₘ(t), the integral of κₘ dη from t upwards, by time and m − 1 < `max_size`. Times may not fall."""
        at = np.array(times, dtype=float, ndmin=1)
        pieces = self.arm.pieces(self.model.timeline, at)[0]
        table = tails(pieces, np.searchsorted(pieces.x, at), np.full(len(at), max_size))
        sizes = np.arange(max_size) + 1
        logs = log_gamma_ratios(max_size, self.alpha) + [math.lgamma(m) for m in sizes]
        logs = logs + (self.alpha - sizes) * np.log(table.reference)[:, None]
        return table.values.reshape(-1, max_size) * np.exp(logs)

    def draw_path(self, rng: np.random.Generator) -> Path:
        """An independent draw from Z(S), by the exact method."""
        sizes = np.zeros(self.n, dtype=np.int64)
        draw_path(self.lattice.rows, self.tables.log_weights[0], self.log_factorials, sizes, rng)
        return path_from_sizes(sizes.tolist())


@lru_cache(maxsize=128)
def small_sample(n: int, prior: GeneralizedGamma = PRIOR) -> Sample:
    """`n` events that thin out with time and lie far enough apart to draw, and n // 2 censored units."""
    times = np.append(END * (np.arange(1, n + 1) / (n + 1)) ** 1.25, np.full(n // 2, END))
    return Sample(LifetimeData(times, times < END), prior)
