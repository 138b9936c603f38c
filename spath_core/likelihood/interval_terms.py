"""What an event in (lower, upper] adds to the binned log likelihood: log(1 − exp(−ΔΛ)).

ΔΛ is the unit's hazard, integrated over the interval.
"""

import math

import numpy as np
from scipy import sparse

from spath_core.arrays import Floats
from spath_core.likelihood.bins import Bins
from spath_core.likelihood.intervals import IntervalRows
from spath_core.likelihood.regression import MAX_EFFECT

_MAX_EXACT_ROWS = 3_000  # with more, and no covariates, intervals that are nearly the same are pooled
_NUMBERS_AT_ONCE = 1_000_000
_TINY = 1e-150


class IntervalTerms:
    """The terms of `rows`, which all have an interval, as a function of the bins' hazards and of θ."""

    def __init__(self, rows: IntervalRows, bins: Bins) -> None:
        lower, upper, self._count, self._terms = rows.lower, rows.upper, rows.count.astype(float), rows.terms
        if len(lower) > _MAX_EXACT_ROWS and not rows.terms.size:
            lower, upper, self._count = _pooled(lower, upper, self._count, bins.edges)
            self._terms = np.empty((len(lower), 0))
        self._widths, size = np.diff(bins.edges) * bins.crude_rate, len(bins.events)

        def up_to(times: Floats) -> sparse.csr_array:
            """Maps the integrals up to each bin's start, and the hazards, to the integrals up to `times`."""
            own, rows = np.clip(np.searchsorted(bins.edges, times) - 1, 0, size - 1), np.arange(len(times))
            values = np.append(np.ones(len(times)), (times - bins.edges[own]) * bins.crude_rate)
            return sparse.csr_array(
                (values, (np.tile(rows, 2), np.append(own, own + size))), (len(times), 2 * size)
            )

        self._across = up_to(upper) - up_to(lower)

    def log_likelihood(self, hazards: Floats, thetas: Floats) -> Floats:
        """For each row of `hazards`, in units of the crude rate, and of `thetas`."""
        batches = min(math.ceil(len(hazards) * len(self._count) / _NUMBERS_AT_ONCE), len(hazards))
        totals = []
        for own, theta in zip(np.array_split(hazards, batches), np.array_split(thetas, batches), strict=True):
            rises = np.maximum(self._integrals(own.T, theta), _TINY)
            totals.append(self._count @ np.log(-np.expm1(-rises)))
        return np.concatenate(totals)

    def derivatives(self, basis: Floats, hazards: Floats, theta: Floats) -> tuple[Floats, Floats]:
        """The gradient and minus the Hessian, in the weights of `basis` and in θ."""
        rises = np.maximum(self._integrals(hazards[:, None], theta[None]), _TINY)
        slopes = np.hstack([self._integrals(basis * hazards[:, None], theta[None]), rises * self._terms])
        odds = 1 / np.expm1(np.minimum(rises[:, 0], 700))
        pull = self._count * odds
        by_start, by_hazard = np.split(self._across.T @ (pull * self._ratios(theta[None])[:, 0]), 2)
        by_hazard[:-1] += self._widths[:-1] * np.cumsum(by_start[:0:-1])[::-1]
        mixed = (slopes.T * pull) @ self._terms
        own = np.vstack([(basis.T * by_hazard * hazards) @ basis, mixed[: basis.shape[1]].T])
        return pull @ slopes, (slopes.T * pull * (1 + odds)) @ slopes - np.hstack([own, mixed])

    def _ratios(self, thetas: Floats) -> Floats:
        return np.exp(np.minimum(self._terms @ thetas.T, MAX_EFFECT))

    def _integrals(self, rates: Floats, thetas: Floats) -> Floats:
        """Each column of `rates`, by bin, integrated over each interval and times the row's hazard ratio."""
        before = np.cumsum(rates * self._widths[:, None], axis=0)[:-1]
        integrals = self._across @ np.vstack([np.zeros((1, rates.shape[1])), before, rates])
        return integrals * self._ratios(thetas) if thetas.size else integrals


def _pooled(lower: Floats, upper: Floats, count: Floats, edges: Floats) -> tuple[Floats, Floats, Floats]:
    """Replace intervals of nearly the same place and length by their mean.

    Lengths differ by under a fifth within a pool, and middles by under a bin or an eighth of the length. The
    error in the hazard is of second order in these, about 0.1%.
    """
    low, high = np.interp([lower, upper], edges, np.arange(len(edges)))
    length = np.floor(4 * np.log2(np.maximum(high - low, 0.5)))
    place = np.floor((low + high) / 2 / np.maximum(2 ** (length / 4) / 8, 1))
    pool = np.unique(length * len(edges) + place, return_inverse=True)[1]
    total = np.bincount(pool, count).astype(float)
    start, span = (np.bincount(pool, count * values) / total for values in (lower, upper - lower))
    return start, start + span, total
