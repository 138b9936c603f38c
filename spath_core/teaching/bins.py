"""A hazard that is constant in each of some equal bins, and how its error divides into bias and noise."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.data.hazards import Hazard
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.simulation import simulate
from spath_core.teaching.sample import END

MAX_BINS = 50
N_STUDIES = 200
_POINTS_PER_BIN = 40


def bin_edges(bins: int) -> Floats:
    return np.linspace(0, END, bins + 1)


def count_events(data: LifetimeData, edges: Floats) -> Ints:
    """The number of events between each edge and the next."""
    return np.histogram(data.time[data.event], edges)[0]


def binned_hazards(data: LifetimeData, bin_counts: Sequence[int]) -> list[Floats]:
    """For each number of bins, each bin's events over its time at risk. It is 0 where no unit is at risk."""
    edges, starts = _all_edges(tuple(bin_counts))
    times = np.sort(data.time)
    ended = np.searchsorted(times, edges)
    exposure = np.diff(np.append(0.0, np.cumsum(times))[ended] + edges * (len(times) - ended))
    events = np.diff(np.searchsorted(np.sort(data.time[data.event]), edges))
    rates = np.divide(events, exposure, out=np.zeros(len(events)), where=exposure > 0)
    return [rates[start : start + bins] for start, bins in zip(starts, bin_counts, strict=True)]


@lru_cache(maxsize=4)
def _all_edges(bin_counts: tuple[int, ...]) -> tuple[Floats, list[int]]:
    """The edges for each number of bins one after another, and where each set starts."""
    starts = np.cumsum([0, *(bins + 1 for bins in bin_counts[:-1])])
    return np.concatenate([bin_edges(bins) for bins in bin_counts]), starts.tolist()


@dataclass(frozen=True, eq=False)
class RepeatedStudies:
    """The same study, repeated. Everything is indexed by the number of bins less 1.

    Attributes:
        estimates: the binned hazards, by study and bin.
        bias: the root mean square, over time, of the average estimate's distance from the truth.
        noise: the root mean square of an estimate's distance from the average estimate.
    """

    estimates: list[Floats]
    bias: Floats
    noise: Floats

    @property
    def error(self) -> Floats:
        """The root mean square of an estimate's distance from the truth."""
        return np.hypot(self.bias, self.noise)

    @property
    def best_bins(self) -> int:
        return int(self.error.argmin()) + 1


@lru_cache(maxsize=8)
def repeat_study(truth: Hazard, n_units: int) -> RepeatedStudies:
    """Simulate `N_STUDIES` studies, with the seeds from 0, and fit each with 1 to `MAX_BINS` bins."""
    counts = range(1, MAX_BINS + 1)
    fits = [binned_hazards(simulate(truth, n_units, end=END, seed=k), counts) for k in range(N_STUDIES)]
    estimates = [np.array(own) for own in zip(*fits, strict=True)]
    squared_bias = []
    for bins, own in zip(counts, estimates, strict=True):
        midpoints = bin_edges(2 * bins * _POINTS_PER_BIN)[1::2]
        average = np.repeat(own.mean(axis=0), _POINTS_PER_BIN)
        squared_bias.append(np.mean((average - truth.hazard(midpoints)) ** 2))
    variance = np.array([own.var(axis=0, ddof=1).mean() for own in estimates])
    # The average of finitely many studies has some noise of its own, which is no part of the bias.
    bias = np.sqrt(np.maximum(np.array(squared_bias) - variance / N_STUDIES, 0))
    return RepeatedStudies(estimates, bias, np.sqrt(variance))
