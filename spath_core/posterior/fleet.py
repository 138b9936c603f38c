"""Particular units, each with an age, covariates and a stratum, and how many of them will fail."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betainc

from spath_core.arrays import Floats, Ints
from spath_core.data.covariates import find_level
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.wording import Rows, listed, quoted
from spath_core.errors import DataError
from spath_core.likelihood.design import Design
from spath_core.likelihood.regression import MAX_EFFECT
from spath_core.posterior.curves import chunks
from spath_core.posterior.profiles import Baseline

_MAX_KINDS = 2000  # in a stratum. Beyond this, similar units are pooled for a forecast.
_MAX_AGES = 2000  # at which the curves are read. Others are interpolated.


class Fleet(NamedTuple):
    """Units by row: their ages, their counts, their centred terms, and the numbers of their baselines."""

    age: Floats
    units: Floats
    terms: Floats
    stratum: Ints

    def take(self, rows: np.ndarray) -> "Fleet":
        return Fleet(*(column[rows] for column in self))

    def distinct(self) -> tuple["Fleet", Ints]:
        """The fleet with its equal rows joined, and the new row of each old one."""
        table = pd.DataFrame(np.column_stack([self.stratum, self.age, self.terms]))
        kind = np.asarray(table.groupby(list(table.columns)).ngroup(), dtype=np.int64)
        first = np.unique(kind, return_index=True)[1]
        return self.take(first)._replace(units=np.bincount(kind, self.units).astype(float)), kind


def read_units(
    frame: object, data: LifetimeData, design: Design, baselines: tuple[Baseline, ...]
) -> tuple[Floats, Ints]:
    """The centred terms, and the number of the baseline, of each row of a user's table."""
    if not isinstance(frame, pd.DataFrame):
        raise DataError(
            "Give the units as a pandas DataFrame, with a row each and a column for each covariate."
        )
    frame, stratified = frame.rename(columns=str), data.strata is not None
    needed = [*dict.fromkeys(design.columns), *([] if data.strata is None else [str(data.strata.name)])]
    if wrong := [name for name in needed if list(frame.columns).count(name) != 1]:
        raise DataError(f"The table needs exactly one column named {listed(wrong)}, as the fit uses that.")
    terms = np.empty((len(frame), len(design.terms)))
    for name in dict.fromkeys(design.columns):
        first = design.columns.index(name)
        if levels := design.levels.get(name):
            codes = _codes(frame[name], list(levels))
            terms[:, first : first + len(levels) - 1] = codes[:, None] == np.arange(1, len(levels))
            continue
        terms[:, first] = pd.to_numeric(frame[name], errors="coerce").to_numpy(float, na_value=np.nan)
        if (bad := ~np.isfinite(terms[:, first])).any():
            raise DataError(
                f"{quoted(name)} is not a finite number in {Rows().name(bad)}. Mend or drop that."
            )
    fitted = baselines[0].fitted
    terms -= design.means + fitted.scaling.centre
    if (far := terms @ fitted.coefficients.mean(axis=0) > MAX_EFFECT).any():
        raise DataError(
            f"The covariates in {Rows().name(far)} are so far from the data that the hazard overflows. "
            "Check their units."
        )
    labels = [str(baseline.label) for baseline in baselines]
    return terms, _codes(frame[needed[-1]], labels) if stratified else np.zeros(len(frame), np.int64)


def _codes(column: pd.Series, levels: list[str]) -> Ints:
    codes, values = pd.factorize(column)
    if (codes < 0).any():
        raise DataError(
            f"{quoted(column.name)} is missing in {Rows().name(codes < 0)}. Fill it in or drop that."
        )
    return np.array([levels.index(find_level(x, levels, str(column.name))) for x in values], np.int64)[codes]


def hazard_ratios(coefficients: Floats, terms: Floats) -> Floats:
    """The hazard ratios to the baseline, by draw and row."""
    return np.exp(np.minimum(coefficients @ terms.T, MAX_EFFECT))


def pooled(fleet: Fleet, coefficients: Floats) -> Fleet:
    """One stratum's units in a few thousand rows at most, by pooling those of similar age and risk."""
    fleet = fleet.distinct()[0]
    if len(fleet.age) <= _MAX_KINDS:
        return fleet
    mean = coefficients.mean(axis=0)
    predictor = np.clip(fleet.terms @ mean, -MAX_EFFECT, MAX_EFFECT)
    ages = _classes(fleet.age, 64 if mean.size else _MAX_KINDS // 2)
    cell = np.unique(ages * 1000 + _classes(predictor, 12), return_inverse=True)[1]
    units, first = np.bincount(cell, fleet.units).astype(float), np.unique(cell, return_index=True)[1]

    def average(values: Floats) -> Floats:
        return np.bincount(cell, fleet.units * values) / units

    terms = np.array([average(term) for term in fleet.terms.T]).reshape(len(mean), len(units)).T
    if mean.any():  # a cell keeps its mean hazard ratio, which is above the ratio at its mean terms
        terms = terms + np.outer(
            np.log(average(np.exp(predictor))) - average(predictor), mean / (mean @ mean)
        )
    age = np.bincount(ages, fleet.units * fleet.age)[ages] / np.bincount(ages, fleet.units)[ages]
    return Fleet(age[first], units, terms, fleet.stratum[first])


def _grid(values: Floats, n: int) -> Floats:
    """The distinct values or, if there are over 2`n`, `n` of their quantiles and `n` evenly spaced values."""
    distinct = np.unique(values)
    if len(distinct) <= 2 * n:
        return distinct
    return np.union1d(np.quantile(values, np.linspace(0, 1, n)), np.linspace(distinct[0], distinct[-1], n))


def _classes(values: Floats, n: int) -> Ints:
    return np.searchsorted(_grid(values, n), values)


def failure_chances(
    baseline: Baseline, fleet: Fleet, within: float, draws: Ints
) -> Iterator[tuple[slice, Floats, Floats]]:
    """Yield some rows, their chances of failing by draw and row, and the mean part that is extrapolated.

    After the baseline's last time each draw's hazard keeps its last value. All that follows an age before its
    first time counts as extrapolated.
    """
    curves, end, ages = baseline.fitted.curves, baseline.end, _grid(fleet.age, _MAX_AGES // 2)
    seen = np.empty((len(draws), len(ages)))
    for piece in chunks(len(ages), 2 * len(baseline.fitted.coefficients)):
        at = np.minimum(np.append(ages[piece], ages[piece] + within), end)
        before, after = np.split(curves.cumulative_hazard(at, min(ages[0], end))[draws], 2, axis=1)
        seen[:, piece] = np.maximum(after - before, 0.0)
    last, coefficients = curves.hazard(np.array([end]))[draws], baseline.fitted.coefficients[draws]
    position = np.interp(fleet.age, ages, np.arange(len(ages)))
    for rows in chunks(len(position), len(draws)):
        below, age = position[rows].astype(np.int64), fleet.age[rows]
        inside = seen[:, below]
        if (along := position[rows] - below).any():
            inside += along * (seen[:, np.minimum(below + 1, len(ages) - 1)] - inside)
        ratios, beyond = (
            hazard_ratios(coefficients, fleet.terms[rows]),
            np.clip(age + within - end, 0, within),
        )
        chances = -np.expm1(-inside * ratios)
        covered = chances.mean(axis=0) * (age >= baseline.start)
        if (late := beyond > 0).any():
            with np.errstate(over="ignore"):
                chances[:, late] = -np.expm1(-(inside[:, late] + last * beyond[late]) * ratios[:, late])
        yield rows, chances, np.where(late | (age < baseline.start), chances.mean(axis=0) - covered, 0.0)


def count_quantiles(means: Floats, squares: Floats, probabilities: Floats) -> Ints:
    """Quantiles of a count of failures, from each draw's sum of the units' chances and sum of their squares.

    Given a draw, the count is taken as the binomial with that mean and variance. This is exact for equal
    chances and close otherwise, and it adds no Monte Carlo error.
    """
    trials = np.ceil(means**2 / np.maximum(squares, 1e-300) * (1 - 1e-12)).astype(np.int64).clip(1)[:, None]
    chance = np.minimum(means[:, None] / trials, 1.0)
    low, high = np.zeros(len(probabilities), np.int64), np.full(len(probabilities), trials.max())
    while (low < high).any():
        middle = (low + high) // 2
        more = betainc(middle + 1, np.maximum(trials - middle, 1), chance) * (middle < trials)
        reached = 1 - more.mean(axis=0) >= probabilities
        low, high = np.where(reached, low, middle + 1), np.where(reached, middle, high)
    return low
