"""Quantiles of life, restricted means and the chance of failing soon.

Each is computed in every draw. None is given for times that the data do not cover.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.wording import rounded
from spath_core.errors import ModelError
from spath_core.models.curves import HazardCurves
from spath_core.posterior.curves import as_times, check_level, summarise

NOT_REACHED = "not reached"


@dataclass(frozen=True, eq=False)
class Life:
    """The drawn life distributions of one kind of unit, whose hazard is each curve times its factor."""

    data: LifetimeData
    curves: HazardCurves
    factors: Floats

    def quantiles(self, fractions: ArrayLike, start: float, level: float) -> pd.DataFrame:
        return self._quantiles(_as_fractions(fractions), self._observed(start, "start"), level, 0.0)

    def remaining(self, age: ArrayLike, fractions: ArrayLike, level: float) -> pd.DataFrame:
        tables = [
            self._quantiles(_as_fractions(fractions), self._observed(a, "age"), level, a).assign(age=a)
            for a in _some_times(age, "age")
        ]
        table = pd.concat(tables, ignore_index=True)
        return table[["age", *table.columns[:-1]]]

    def restricted_means(self, times: ArrayLike, start: float) -> Floats:
        """The area under survival from `start`, by draw and time."""
        start, times, end = self._observed(start, "start"), _some_times(times, "times"), self.data.time.max()
        if times.min() <= start or times.max() > end:
            raise ModelError(
                f"A restricted mean must end after its start, {start:.10g}, and no later than the last "
                f"observed time, {end:.10g}. Choose a time in between."
            )
        return self.curves.as_steps().survival_areas(self.factors, start, times)

    def failure_chance(self, age: ArrayLike, within: ArrayLike, level: float) -> pd.DataFrame:
        """A row for each age with each span."""
        spans, end, tables = _some_times(within, "within"), self.data.time.max(), []
        for a in _some_times(age, "age"):
            if self._observed(a, "age") + spans.max() > end * (1 + 1e-12):
                raise ModelError(
                    f"No unit was observed beyond {end:.10g}, so from age {a:.10g} the data cover only the "
                    f"next {end - a:.10g}. Ask for a shorter span, or an earlier age."
                )
            integrals = self.curves.cumulative_hazard(a + spans, a) * self.factors[:, None]
            table = summarise(spans, -np.expm1(-integrals), level).rename(columns={"time": "within"})
            table.insert(0, "age", a)
            tables.append(table)
        return pd.concat(tables, ignore_index=True)

    def _observed(self, time: float, name: str) -> float:
        first, last = self.data.entry.min(), self.data.time.max()
        if not first <= time < last:
            raise ModelError(
                f"{name} is {time:.10g}, but units were observed only from {first:.10g} to {last:.10g}, and "
                "elsewhere the answer would come from the prior. Choose one in between."
            )
        return float(time)

    def _quantiles(self, fractions: Floats, start: float, level: float, origin: float) -> pd.DataFrame:
        check_level(level)
        shares = [0.5, (1 - level) / 2, (1 + level) / 2]
        times = self.curves.as_steps().crossing_times(self.factors, start, -np.log1p(-fractions))
        figures = np.quantile(times, shares, axis=0, method="inverted_cdf")
        figures = np.where(figures <= last_event(self.data), figures - origin, np.nan)
        columns = {
            name: pd.array(values, dtype="Float64")
            for name, values in zip(("estimate", "lower", "upper"), figures, strict=True)
        }
        return pd.DataFrame({"fraction": fractions, **columns, "text": [_in_words(*x) for x in figures.T]})


def last_event(data: LifetimeData) -> float:
    """How far the data reach. After it no unit failed, so any further fall of survival is the model's."""
    return float(data.time[data.event].max(initial=-math.inf))


def _in_words(estimate: float, lower: float, upper: float) -> str:
    if math.isnan(estimate):
        return NOT_REACHED if math.isnan(lower) else f"{NOT_REACHED} (at least {rounded(lower)})"
    return f"{rounded(estimate)} ({rounded(lower)} to {NOT_REACHED if math.isnan(upper) else rounded(upper)})"


def _some_times(values: ArrayLike, name: str) -> Floats:
    if not len(times := as_times(values, name)):
        raise ModelError(f"{name} is empty. Give at least one number.")
    return times


def _as_fractions(fractions: ArrayLike) -> Floats:
    values = _some_times(fractions, "fractions")
    if values.min() <= 0 or values.max() >= 1:
        raise ModelError("fractions must lie between 0 and 1: 0.1 for the B10 life, 0.5 for the median.")
    return values
