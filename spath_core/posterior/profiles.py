"""The units that a curve describes: one unit with given covariates, or a mixture such as the population."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from spath_core.arrays import Bools, Floats
from spath_core.data.covariates import find_level
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.units import successive_rows
from spath_core.errors import ModelError
from spath_core.likelihood.design import Design
from spath_core.likelihood.regression import MAX_EFFECT
from spath_core.models.curves import StepCurves
from spath_core.models.protocol import FittedModel
from spath_core.posterior import baselines as strata
from spath_core.posterior.curves import default_times

POPULATION: Literal["population"] = "population"
_GROUP_EDGES = 14  # of each kind, at quantiles of the linear predictor and evenly spaced
_BLOCK = 100_000  # values that are exponentiated at once, so that they stay in the processor's cache
_NEGLIGIBLE = 0.01  # of the units. Strata with fewer survivors than this do not cut a mixture's curves short.


class Baseline(NamedTuple):
    """One stratum, or all the data: its label, its fit, its rows, and the times that they cover."""

    label: str | None
    fitted: FittedModel
    rows: Bools
    start: float
    end: float
    last_event: float


class Part(NamedTuple):
    """The units that share a baseline: each kind's share of the mixture, and its hazard ratio by draw."""

    baseline: Baseline
    shares: Floats
    factors: Floats


@dataclass(frozen=True, eq=False)
class Cohort:
    """The units that curves describe. Its survival is their mean, and its hazard is the survivors' mean."""

    parts: tuple[Part, ...]

    @property
    def mixed(self) -> bool:
        return len(self.parts) > 1 or len(self.parts[0].shares) > 1

    @property
    def start(self) -> float:
        """The earliest time from which every baseline has been observed."""
        return max(part.baseline.start for part in self.parts)

    @cached_property
    def end(self) -> float:
        """The last time that the data cover. For a mixture, the first stratum to run out of data sets it."""
        parts, left = sorted(self.parts, key=lambda part: part.baseline.end), 0.0
        for part in parts[:-1]:
            left += np.exp(_survivors(part, np.array([part.baseline.end]), self.start)[0]).mean()
            if left > _NEGLIGIBLE:
                return part.baseline.end
        return parts[-1].baseline.end

    @property
    def last_event(self) -> float:
        return min(max(part.baseline.last_event for part in self.parts), self.end)

    def mean_hazard(self, times: Floats) -> Floats:
        """The posterior mean hazard. For a single unit it may be more precise than the mean of the draws."""
        if self.mixed:
            return self.hazard(times).mean(axis=0)
        return self.parts[0].baseline.fitted.mean_hazard(times, self.parts[0].factors[:, 0])

    def has_mean(self, times: Floats) -> Bools:
        """Whether the hazard's posterior mean is finite at each time."""
        finite = np.ones(len(times), dtype=bool)
        for baseline, _, factors in self.parts:
            if baseline.fitted.unbounded:
                finite &= np.isfinite(baseline.fitted.mean_hazard(times, np.ones(len(factors))))
        return finite

    def hazard(self, times: Floats) -> Floats:
        """The hazard, by draw and time."""
        if not self.mixed:
            return self.parts[0].baseline.fitted.curves.hazard(times) * self.parts[0].factors
        total, mean = np.array(-np.inf), np.array(0.0)
        for part in self.parts:
            log_share, factor = _survivors(part, times, self.start)
            before, total = total, np.logaddexp(total, log_share)
            own = part.baseline.fitted.curves.hazard(times) * factor
            mean = mean * np.exp(before - total) + own * np.exp(log_share - total)
        return mean

    def cumulative_hazard(self, times: Floats, start: float) -> Floats:
        """Minus the log of survival from `start`, by draw and time, among the units that reached `start`."""
        if not self.mixed:
            return (
                self.parts[0].baseline.fitted.curves.cumulative_hazard(times, start) * self.parts[0].factors
            )
        at, total = np.append(np.maximum(times, start), start), np.array(-np.inf)
        for part in self.parts:
            total = np.logaddexp(total, _survivors(part, at, min(start, self.start))[0])
        return np.maximum(total[:, -1:] - total[:, :-1], 0.0) * (times > start)

    def as_steps(self) -> tuple[StepCurves, Floats]:
        """Step functions, and a factor for each, from which life quantities are computed."""
        if self.mixed:
            return self._steps, np.ones(len(self.parts[0].factors))
        return self.parts[0].baseline.fitted.curves.as_steps(), self.parts[0].factors[:, 0].copy()

    def default_times(self, start: float, end: float) -> Floats:
        """About 200 times for a plot, which are closest where the events are."""
        fitted = max((part.baseline.fitted for part in self.parts), key=lambda x: x.timeline.n_events)
        return default_times(fitted.timeline, start, end, without_ends=fitted.unbounded)

    @cached_property
    def _steps(self) -> StepCurves:
        """The mixture's hazard, averaged between about 230 times."""
        start, end = self.start, self.end
        knots = np.union1d(self.default_times(start, end), [start, end])
        knots = np.union1d(knots, start + (end - start) * np.geomspace(1e-6, 0.05, 30))
        levels = np.maximum(np.diff(self.cumulative_hazard(knots, start)), 0.0) / np.diff(knots)
        ends, n = np.append(knots[1:-1], np.inf), len(levels)
        return StepCurves(np.arange(n + 1) * len(ends), np.tile(ends, n), levels.ravel())


Profile = Mapping[str, Any] | Literal["population"] | Cohort | None


def _survivors(part: Part, times: Floats, start: float) -> tuple[Floats, Floats]:
    """The log of the part's surviving share and its survivors' mean hazard ratio, by draw and time."""
    integrals = np.minimum(part.baseline.fitted.curves.cumulative_hazard(times, start), 1e150)
    least = part.factors.min(axis=1, keepdims=True)  # taken out, so that the sum cannot underflow
    weights = np.stack(np.broadcast_arrays(part.shares, part.shares * part.factors), axis=1)
    sums = np.empty((len(least), 2, len(times)))
    step = max(_BLOCK // max(len(times) * len(part.shares), 1), 1)
    for first in range(0, len(least), step):
        own = slice(first, first + step)
        exponents = (least[own] - part.factors[own])[:, :, None] * integrals[own, None, :]
        sums[own] = weights[own] @ np.exp(np.maximum(exponents, -600, out=exponents), out=exponents)
    return np.log(sums[:, 0]) - least * integrals, sums[:, 1] / sums[:, 0]


def baselines_of(data: LifetimeData, fitted: FittedModel) -> tuple[Baseline, ...]:
    """A baseline for each stratum, or one for all the data."""
    found = []
    for label, rows, own in strata.baselines(data, fitted):
        times = (
            data.entry[rows].min(),
            data.time[rows].max(),
            data.time[rows & data.event].max(initial=-np.inf),
        )
        found.append(Baseline(label, own, rows, *map(float, times)))
    return tuple(found)


def one_unit(
    data: LifetimeData, design: Design, baselines: tuple[Baseline, ...], profile: Mapping[str, Any] | None
) -> Cohort:
    """A unit with the covariates in `profile`. If that names no stratum, they are mixed by their shares."""
    if data.strata is not None and isinstance(profile, Mapping):
        name, profile = str(data.strata.name), {str(key): value for key, value in profile.items()}
        if name in profile:
            label = find_level(profile.pop(name), [str(x.label) for x in baselines], name)
            baselines = tuple(x for x in baselines if x.label == label)
    fitted = baselines[0].fitted
    effects = fitted.coefficients @ (design.row(profile) - fitted.scaling.centre)
    if effects.max() > MAX_EFFECT:
        raise ModelError("The profile is so far from the data that its hazard overflows. Check its units.")
    sizes = np.array([data._unit_shares[x.rows].sum() if len(baselines) > 1 else 1.0 for x in baselines])
    shares, factors = (sizes / sizes.sum())[:, None], np.exp(effects)[:, None]
    return Cohort(tuple(Part(x, share, factors) for x, share in zip(baselines, shares, strict=True)))


def mixture(data: LifetimeData, design: Design, baselines: tuple[Baseline, ...], rows: Bools) -> Cohort:
    """The units in `rows`, each with its own covariates and stratum."""
    parts, total = [], data._unit_shares[rows].sum()
    edges = max(round(_GROUP_EDGES / len(baselines) ** 0.5), 5)
    for baseline in baselines:
        if (own := rows & baseline.rows).any():
            fitted = baseline.fitted
            terms = design.matrix[own] - fitted.scaling.centre
            shares, effects = _grouped(terms, data._unit_shares[own] / total, fitted.coefficients, edges)
            parts.append(Part(baseline, shares, np.exp(np.clip(effects, -MAX_EFFECT, MAX_EFFECT))))
    return Cohort(tuple(parts))


def _grouped(terms: Floats, shares: Floats, coefficients: Floats, n_edges: int) -> tuple[Floats, Floats]:
    """A few kinds of unit that stand for all the rows: their shares, and their linear predictors by draw.

    Rows are grouped by their posterior mean predictor. A group whose rows differ becomes two kinds, which
    have its predictor's mean and variance in every draw.
    """
    predictor = terms @ coefficients.mean(axis=0)
    edges = np.unique(predictor)
    if len(edges) > 4 * n_edges:
        fractions = np.arange(1, n_edges) / n_edges
        quantiles = np.quantile(predictor, fractions, weights=shares, method="inverted_cdf")
        edges = np.union1d(quantiles, edges[0] + fractions * (edges[-1] - edges[0]))
    group = np.searchsorted(edges, predictor).astype(np.int16)
    order = np.argsort(group, kind="stable")
    kinds = []
    for rows in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        own, share = terms[rows], shares[rows].sum()
        if (own == own[0]).all():
            kinds.append((share, coefficients @ own[0]))
            continue
        centre = shares[rows] @ own / share
        covariance = ((own - centre).T * (shares[rows] / share)) @ (own - centre)
        sd = np.sqrt(np.maximum(((coefficients @ covariance) * coefficients).sum(axis=1), 0.0))
        kinds += [(share / 2, coefficients @ centre + sign * sd) for sign in (-1, 1)]
    return np.array([share for share, _ in kinds]), np.column_stack([effects for _, effects in kinds])


def changing_columns(data: LifetimeData) -> list[str]:
    """The covariates, and the strata, whose value changes over time within some unit."""
    if data.id is None:
        return []
    earlier, later = successive_rows(data.id.codes, data.time)
    columns = [] if data.covariates is None else [column for _, column in data.covariates.items()]
    return [
        str(column.name)
        for column in (columns if data.strata is None else [*columns, data.strata])
        if (column.array[earlier] != column.array[later]).any()
    ]
