"""How each bin's exposure depends on the coefficients θ: equation (21), by bin.

A row's weight is exp(θ·Z). Where the posterior leaves θ·Z almost no room to vary, the weight is expanded to
second order about the mode, and such rows are summed once and for all. On large data that is nearly every
row. The others, such as those of a rare level or with an outlying value, are weighted anew for each θ.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from spath_core.arrays import Floats, Ints
from spath_core.likelihood.regression import MAX_EFFECT, Regression

_MAX_EXPANDED_SD = 0.08  # of θ·Z. The expansion is then off by less than 0.1% at two sd.
_NUMBERS_AT_ONCE = 2_000_000


class _TimeAtRisk:
    """The linear map from the weights of some rows to the exposure of each bin, and its transpose."""

    def __init__(self, regression: Regression, edges: Floats, rows: Ints) -> None:
        knots, risk_set = regression.timeline.knots, regression.risk_set
        self._widths = np.diff(edges)
        groups, group = np.unique(risk_set.group[rows], return_inverse=True)
        exits = np.flatnonzero(np.isin(risk_set.exit_group, groups))
        owners = np.searchsorted(groups, risk_set.exit_group[exits])
        late = np.flatnonzero(risk_set.entry_knot[rows])

        def passing(times: Floats, columns: Ints, shares: Floats, width: int) -> sparse.csr_array:
            """The upper half counts the times in each bin, and the lower half has how far in they lie."""
            bins = np.clip(np.searchsorted(edges, times) - 1, 0, len(self._widths) - 1)
            values = np.append(shares, shares * (times - edges[bins]))
            places = (np.append(bins, bins + len(self._widths)), np.tile(columns, 2))
            return sparse.csr_array((values, places), shape=(2 * len(self._widths), width))

        self._exits = passing(
            knots[risk_set.exit_knot[exits]], owners, 1 / risk_set.exit_parts[exits], len(groups)
        )
        self._entries = passing(knots[risk_set.entry_knot[rows[late]]], late, np.ones(len(late)), len(rows))
        self._groups = sparse.csr_array(
            (np.ones(len(rows)), (group, np.arange(len(rows)))), (len(groups), len(rows))
        )

    def by_bin(self, weights: Floats) -> Floats:
        """The exposure by bin and column, for weights by row and column."""
        leaving, within = np.split(self._exits @ (self._groups @ weights) - self._entries @ weights, 2)
        within[:-1] += self._widths[:-1, None] * np.cumsum(leaving[:0:-1], axis=0)[::-1]
        return within

    def by_row(self, rates: Floats) -> Floats:
        """The integral of the hazard `rates` over each row's time at risk."""
        parts = np.r_[0.0, np.cumsum(rates * self._widths)[:-1], rates]
        return self._groups.T @ (self._exits.T @ parts) - self._entries.T @ parts


class WeightedExposure:
    """The exposure of each bin as a function of θ. With no `precision` about `mode`, no row is expanded."""

    def __init__(self, regression: Regression, mode: Floats, precision: Floats | None, edges: Floats) -> None:
        terms, units, self._mode = regression.terms, regression.risk_set.units, mode
        steady = np.zeros(len(units), bool)
        if precision is not None:
            variance = (np.linalg.solve(np.linalg.cholesky(precision), terms) ** 2).sum(axis=0)
            steady = variance < _MAX_EXPANDED_SD**2
        exact, expanded = np.flatnonzero(~steady), np.flatnonzero(steady)
        self._terms, self._units = terms[:, exact].T.copy(), units[exact]
        self._exact = _TimeAtRisk(regression, edges, exact)

        self._moments = np.zeros((len(edges) - 1, len(mode) + 1, len(mode) + 1))  # of (1, Z) (1, Z)ᵀ, by bin
        if len(expanded):
            time_at_risk = _TimeAtRisk(regression, edges, expanded)
            z = np.column_stack([np.ones(len(expanded)), terms[:, expanded].T])
            weights = units[expanded] * np.exp(np.minimum(z[:, 1:] @ mode, MAX_EFFECT))
            for j in range(len(mode) + 1):
                products = time_at_risk.by_bin(z[:, j:] * (weights * z[:, j])[:, None])
                self._moments[:, j, j:] = self._moments[:, j:, j] = products
        self._any_expanded = len(expanded) > 0

    def at(self, thetas: Floats) -> Floats:
        """The exposure by row of `thetas` and bin."""
        return np.maximum(np.concatenate([self._at(part) for part in self._in_batches(thetas)]), 0.0)

    def derivatives(self, theta: Floats, rates: Floats) -> tuple[Floats, Floats]:
        """The gradient of each bin's exposure, and the Hessian of the events expected under `rates`."""
        weights, second = self._weights(theta[None]), self._moments[:, 1:, 1:]
        gradient = self._exact.by_bin(self._terms * weights) + self._moments[:, 0, 1:]
        expected = weights[:, 0] * np.maximum(self._exact.by_row(rates), 0.0)
        hessian = (self._terms.T * expected) @ self._terms + np.tensordot(rates, second, 1)
        return gradient + second @ (theta - self._mode), hessian

    def _in_batches(self, thetas: Floats) -> Iterator[Floats]:
        size = max(_NUMBERS_AT_ONCE // (len(self._units) + len(self._mode) ** 2), 1)
        return (thetas[first : first + size] for first in range(0, len(thetas), size))

    def _weights(self, thetas: Floats) -> Floats:
        effects = np.minimum(self._terms @ thetas.T, MAX_EFFECT)
        return np.exp(effects, out=effects) * self._units[:, None]

    def _at(self, thetas: Floats) -> Floats:
        exposure = self._exact.by_bin(self._weights(thetas)).T
        if self._any_expanded:  # 1 + x + x²/2 is ((1 + x)² + 1)/2, where x = (θ − mode)·Z
            step = np.column_stack([np.ones(len(thetas)), thetas - self._mode])
            squares = (step[:, :, None] * step[:, None, :]).reshape(len(step), -1)
            exposure += (
                squares @ self._moments.reshape(len(self._moments), -1).T + self._moments[:, 0, 0]
            ) / 2
        return exposure
