"""Cumulative incidence, ∫ λₖ exp(−ΣΛ), in each joint draw of the cause-specific hazards."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from spath_core.arrays import Floats
from spath_core.errors import ModelError
from spath_core.likelihood.regression import MAX_EFFECT
from spath_core.models.curves import HazardCurves
from spath_core.posterior.curves import chunks, summarise
from spath_core.posterior.fleet import Fleet
from spath_core.posterior.result import Posterior

_MAX_KINDS = 48  # of unit, that stand for a population
_MAX_EXACT_KINDS = 8  # with more, a draw's own steps are not added to the shared grid
_MAX_PREDICTIONS = 5_000_000
_MAX_INTEGRAL = 1e150


class Stratum(NamedTuple):
    """The units that share their baselines.

    Attributes:
        curves: each cause's drawn baselines.
        shares: each kind of unit's share of all the units.
        factors: the hazard ratios, by draw, kind and cause.
    """

    curves: tuple[HazardCurves, ...]
    shares: Floats
    factors: Floats

    def integrals(self, times: Floats, start: float) -> Floats:
        """The baselines' integrals from `start`, by draw, cause and time."""
        values = np.stack([curves.cumulative_hazard(times, start) for curves in self.curves], axis=1)
        return np.minimum(values, _MAX_INTEGRAL)


@dataclass(frozen=True, eq=False)
class CompetingCohort:
    """Units that face all the causes at once, mixed in their given shares at the time `origin`.

    Attributes:
        grid: times between which smooth hazards keep almost the same proportions.
    """

    strata: tuple[Stratum, ...]
    origin: float
    grid: Floats

    def incidence(self, times: Floats, start: float) -> Floats:
        """The chance of each cause's event from `start` to each time, by draw, cause and time."""
        times = np.maximum(times, start)
        last = times.max(initial=start)
        grid = np.union1d(np.append(times, start), self.grid[(start < self.grid) & (self.grid < last)])
        exact = sum(len(x.shares) for x in self.strata) <= _MAX_EXACT_KINDS
        parts = zip(self.strata, self._survivors(start), strict=True)
        values = sum(_incidence(stratum, shares, grid, times, exact=exact) for stratum, shares in parts)
        return np.clip(values, 0.0, 1.0)

    def survival(self, times: Floats, start: float) -> Floats:
        """The chance of no event of any cause from `start` to each time, by draw and time."""
        values = np.zeros((len(self.strata[0].factors), len(times)))
        for stratum, shares in zip(self.strata, self._survivors(start), strict=True):
            integrals = stratum.integrals(times, start)
            for own in chunks(len(values), len(times) * shares.shape[1] + 1):
                values[own] += (shares[own, None] @ np.exp(-stratum.factors[own] @ integrals[own]))[:, 0]
        return np.minimum(values, 1.0)

    def hazard(self, times: Floats) -> Floats:
        """Each cause's mean hazard among the survivors of all the causes, by draw, cause and time."""
        integrals = [x.integrals(times, self.origin) for x in self.strata]
        baselines = [np.stack([curves.hazard(times) for curves in x.curves], axis=1) for x in self.strata]
        values = np.zeros_like(baselines[0])
        for own in chunks(len(values), len(times) * sum(len(x.shares) for x in self.strata) + 1):
            shares = self._shares([x[own] for x in integrals], own)
            for stratum, baseline, share in zip(self.strata, baselines, shares, strict=True):
                values[own] += baseline[own] * (stratum.factors[own].swapaxes(1, 2) @ share)
        return values

    def _survivors(self, time: float) -> list[Floats]:
        """Each kind's share of the units that reach `time`, by stratum, draw and kind."""
        integrals = [x.integrals(np.array([time]), self.origin) for x in self.strata]
        return [shares[:, :, 0] for shares in self._shares(integrals, slice(None))]

    def _shares(self, integrals: list[Floats], draws: slice) -> list[Floats]:
        logs = [
            np.log(x.shares)[:, None] - x.factors[draws] @ own
            for x, own in zip(self.strata, integrals, strict=True)
        ]
        ends = np.cumsum([len(x.shares) for x in self.strata])
        return np.split(softmax(np.concatenate(logs, axis=1), axis=1), ends[:-1], axis=1)


def _incidence(stratum: Stratum, shares: Floats, grid: Floats, times: Floats, *, exact: bool) -> Floats:
    """Share each fall of survival among the causes, in proportion to the rises of their integrals.

    That is exact where the hazards are constant, so with `exact` each draw's own steps refine the grid.
    """
    integrals = stratum.integrals(grid, grid[0])
    steps = [curves.as_steps() for curves in stratum.curves] if exact else []
    values = np.empty((*integrals.shape[:2], len(times)))
    for draw, (factors, reached) in enumerate(zip(stratum.factors, integrals, strict=True)):
        knots = grid
        if corners := [own.corners(draw, grid[0], grid[-1]) for own in steps]:
            knots = np.unique(np.concatenate([grid, *(at for at, _ in corners)]))
            # The second term is 0 for a step curve. It keeps a smooth one's integral true on the grid.
            reached = np.array(
                [
                    np.interp(knots, *corner) + np.interp(knots, grid, own - np.interp(grid, *corner))
                    for own, corner in zip(reached, corners, strict=True)
                ]
            )
        rises, falls = _falls(factors, reached)
        incidence = np.zeros_like(reached)
        np.cumsum(rises * ((factors.T * shares[draw]) @ falls), axis=1, out=incidence[:, 1:])
        values[draw] = incidence[:, knots.searchsorted(times)]
    return values


def _falls(factors: Floats, reached: Floats) -> tuple[Floats, Floats]:
    """The integrals' rises by cause and piece, and survival's fall per unit of rise by kind and piece."""
    rises = np.maximum(reached[:, 1:] - reached[:, :-1], 0.0)
    total = np.maximum(factors @ rises, 1e-300)
    return rises, np.exp(-factors @ reached[:, :-1]) * (-np.expm1(-total) / total)


def predictions(
    posteriors: Sequence[Posterior], frame: object, times: Floats, grid: Floats, level: float
) -> Floats:
    """The mean, sd, lower and upper end of each row's incidence, by row, cause, time and those four."""
    first = posteriors[0]
    terms, stratum = first._read(frame)
    if len(terms) * len(posteriors) * len(times) > _MAX_PREDICTIONS:
        raise ModelError(f"Rows times causes times times may be at most {_MAX_PREDICTIONS:,}. Ask in parts.")
    kinds, kind = Fleet(
        np.zeros(len(terms)), np.ones(len(terms)), terms + first._fitted.scaling.centre, stratum
    ).distinct()
    values, n_draws = (
        np.empty((len(kinds.age), len(posteriors), len(times), 4)),
        len(first._fitted.coefficients),
    )
    for index in np.unique(kinds.stratum):
        fits, start = [own._baselines[index].fitted for own in posteriors], first._baselines[index].start
        at = np.maximum(times, start)
        knots = np.union1d(np.append(at, start), grid[(start < grid) & (grid < at.max())])
        integrals = np.stack([fit.curves.cumulative_hazard(knots, start) for fit in fits], axis=1)
        before, own = knots[1:, None] <= at, np.flatnonzero(kinds.stratum == index)
        for rows in (own[x] for x in chunks(len(own), n_draws * values[0, ..., 0].size)):
            effects = np.stack(
                [x.coefficients @ (kinds.terms[rows] - x.scaling.centre).T for x in fits], axis=2
            )
            drawn = np.empty((n_draws, len(rows), len(fits), len(at)))
            for draw, factors in enumerate(np.exp(np.minimum(effects, MAX_EFFECT))):
                rises, falls = _falls(factors, np.minimum(integrals[draw], _MAX_INTEGRAL))
                drawn[draw] = (falls @ (rises[:, :, None] * before)).swapaxes(0, 1) * factors[:, :, None]
            table = summarise(np.zeros(drawn[0].size), drawn.reshape(n_draws, -1), level, bounds=(0, 1))
            values[rows] = table.to_numpy()[:, 1:].reshape(*drawn.shape[1:], 4)
    return values[kind]


def population(posteriors: Sequence[Posterior]) -> tuple[Stratum, ...]:
    """All the data's units, each with its own covariates and stratum."""
    first, strata = posteriors[0], []
    weights = first.data._unit_shares / first.data._unit_shares.sum()
    coefficients = np.stack([own._fitted.coefficients for own in posteriors], axis=2)
    for index, baseline in enumerate(first._baselines):
        fits = [own._baselines[index].fitted for own in posteriors]
        limit = max(_MAX_KINDS // len(first._baselines), 12)
        shares, effects = _kinds(
            first._design.matrix[baseline.rows], weights[baseline.rows], coefficients, limit
        )
        effects -= np.column_stack([fit.coefficients @ fit.scaling.centre for fit in fits])[:, None]
        factors = np.exp(np.clip(effects, -MAX_EFFECT, MAX_EFFECT))
        strata.append(Stratum(tuple(fit.curves for fit in fits), shares, factors))
    return tuple(strata)


def _kinds(terms: Floats, weights: Floats, coefficients: Floats, limit: int) -> tuple[Floats, Floats]:
    """Up to `limit` kinds that stand for all the rows: their shares, and effects by draw, kind and cause.

    The group whose linear predictors vary most is halved again and again. The kinds are then moved apart, so
    that each cause's predictor has the mean and the variance in every draw that it has among the rows.
    """
    values, vectors = np.linalg.eigh(np.einsum("dik,djk->ij", coefficients, coefficients))
    metric = vectors * np.sqrt(np.maximum(values, 0.0))

    def group(rows: np.ndarray) -> tuple[float, int, np.ndarray, np.ndarray]:
        """Minus the scatter along the rows' main axis, a tie-breaker, the rows, and their sides of it."""
        own = (terms[rows] - terms[rows[0]]) @ metric
        own -= np.average(own, axis=0, weights=weights[rows])
        scatter, axes = np.linalg.eigh((own.T * weights[rows]) @ own)
        side = own @ axes[:, -1] > 0 if len(scatter) else np.zeros(len(rows), bool)
        return -scatter[-1] if 0 < side.sum() < len(rows) else 0.0, rows[0], rows, side

    groups = [group(np.arange(len(terms)))]
    while len(groups) < limit and groups[0][0] < 0:
        *_, rows, side = heapq.heappop(groups)
        heapq.heappush(groups, group(rows[side]))
        heapq.heappush(groups, group(rows[~side]))
    shares = np.array([weights[rows].sum() for *_, rows, _ in groups])
    mean = weights @ terms / shares.sum()
    centres = np.array([weights[rows] @ terms[rows] for *_, rows, _ in groups]) / shares[:, None]
    apart = (centres - mean) @ coefficients
    if groups[0][0] < 0:
        scatter = ((terms - mean).T * weights) @ (terms - mean)
        wanted = np.maximum((coefficients * (scatter @ coefficients)).sum(axis=1), 0.0)
        apart *= np.sqrt(wanted / np.maximum(shares @ apart**2, 1e-300))[:, None]
    return shares, apart + (mean @ coefficients)[:, None]
