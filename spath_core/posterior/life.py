"""Quantiles of life, restricted means and the probability of failing soon.

Each is computed in every draw. None is given for times that the data do not cover.
"""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from spath_core.arrays import Floats
from spath_core.data.wording import rounded
from spath_core.errors import ModelError
from spath_core.posterior.base import PosteriorCurves
from spath_core.posterior.curves import as_times, check_level
from spath_core.posterior.profiles import Cohort, Profile

if TYPE_CHECKING:
    from spath_core.posterior.weibull import WeibullFit

NOT_REACHED = "not reached"


class LifeQuantities(PosteriorCurves):
    """The part of `Posterior` that says how long units live."""

    def life_quantiles(
        self,
        *,
        fractions: ArrayLike = (0.1, 0.5),
        level: float = 0.95,
        profile: Profile = None,
        start: float | None = None,
    ) -> pd.DataFrame:
        """Estimate the time by which each fraction of the units has failed.

        Args:
            fractions: a fraction of the units, or a list of them, each between 0 and 1. By default the B10
                life and the median.
            level: the probability of the credible interval, between 0 and 1.
            profile: the covariates of the unit to describe, as in `{"age": 60}`. Those left out are at their
                means. It may name a stratum. "population" describes all the data's units together.
            start: the time that the unit is known to have reached. By default the earliest entry.

        Returns:
            A table with a row for each fraction: `fraction`, the posterior median as `estimate`, the
            interval's `lower` and `upper` ends, and all three in words as `text`. Times are in the data's
            unit, counted from 0. A time after the last event is missing, and `text` says "not reached".

        Raises:
            DataError: if `profile` has an unknown covariate or level, or an invalid value.
            ModelError: if `start` is outside the observed times, or another argument is invalid.

        Example:
            >>> table = post.life_quantiles(fractions=[0.1, 0.5])
            >>> list(table.columns)
            ['fraction', 'estimate', 'lower', 'upper', 'text']
        """
        cohort = self._cohort(profile)
        return self._quantiles(
            fractions, _observed(self._start(start, cohort), "start", cohort), level, cohort
        )

    def life_bounds(
        self,
        *,
        fractions: ArrayLike = 0.1,
        level: float = 0.95,
        profile: Profile = None,
        start: float | None = None,
    ) -> pd.DataFrame:
        """Give one-sided lower bounds for B-lives: times by which at most a fraction of the units has failed.

        Args:
            fractions: a fraction of the units, or a list of them, each between 0 and 1. By default 0.1, for
                the B10 life.
            level: the posterior probability that the B-life exceeds its bound, between 0 and 1.
            profile: the covariates of the unit to describe, as in `{"age": 60}`. Those left out are at their
                means. It may name a stratum. "population" describes all the data's units together.
            start: the time that the unit is known to have reached. By default the earliest entry.

        Returns:
            A table with a row for each fraction: `fraction`, `lower_bound` in the data's unit of time, and
            `capped`. A bound after the last event is capped at that event, and holds all the more surely.

        Raises:
            DataError: if `profile` has an unknown covariate or level, or an invalid value.
            ModelError: if `start` is outside the observed times, or another argument is invalid.

        Example:
            >>> bound = post.life_bounds(fractions=0.1)["lower_bound"][0]
            >>> bool(post.life_quantiles(fractions=0.1)["lower"][0] < bound)
            True
        """
        check_level(level)
        cohort, fractions = self._cohort(profile), as_fractions(fractions)
        start = _observed(self._start(start, cohort), "start", cohort)
        bounds = np.quantile(life_draws(cohort, fractions, start), 1 - level, axis=0, method="inverted_cdf")
        cap = max(cohort.last_event, start)
        return pd.DataFrame(
            {"fraction": fractions, "lower_bound": np.minimum(bounds, cap), "capped": bounds > cap}
        )

    def weibull(self, *, fractions: ArrayLike = (0.1, 0.5), level: float = 0.95) -> "WeibullFit":
        """Fit a Weibull distribution to the same data by maximum likelihood, as a reference.

        It allows for late entry, counts, intervals and rounded times. It pools all units, whatever their
        covariates or strata. Unlike the posterior it reaches past the data, and marks where it does.

        Args:
            fractions: the fractions for the B-lives, each between 0 and 1.
            level: the confidence level of the likelihood-ratio intervals and of the one-sided bounds.

        Returns:
            The fit, which prints as a few sentences. It has `shape` and `scale`, the tables `parameters` and
            `lives` with their intervals, and whether the data depart from it, in `departs` and `p_value`.

        Raises:
            ModelError: if the data do not determine a Weibull distribution, or an argument is invalid.

        Example:
            >>> fit = post.weibull(fractions=0.1)
            >>> fit.shape < 1, list(fit.lives.columns)
            (True, ['fraction', 'estimate', 'lower', 'upper', 'lower_bound', 'extrapolated'])
        """
        from spath_core.posterior.weibull import fit_weibull  # SciPy's optimisers are slow to import

        check_level(level)
        fractions = as_fractions(fractions) if np.size(fractions) else np.empty(0)
        return fit_weibull(self.data, self.settings.resolution, fractions, level, net=self._net)

    def restricted_mean(
        self,
        times: ArrayLike | None = None,
        *,
        level: float = 0.95,
        profile: Profile = None,
        start: float | None = None,
    ) -> pd.DataFrame:
        """Estimate the restricted mean life: the mean time lived between `start` and a later time.

        Args:
            times: the time, or a list of times, at which to stop counting. By default the last observed time.
            level: the probability of the credible interval, between 0 and 1.
            profile: the covariates of the unit to describe, as in `{"age": 60}`. Those left out are at their
                means. It may name a stratum. "population" describes all the data's units together.
            start: the time that the unit is known to have reached. By default the earliest entry.

        Returns:
            A table with a row for each time: `time`, the posterior `mean` and `sd`, and the interval's
            `lower` and `upper` ends. All are in the data's unit of time.

        Raises:
            DataError: if `profile` has an unknown covariate or level, or an invalid value.
            ModelError: if a time is not after `start`, if either is outside the observed times, or if another
                argument is invalid.

        Example:
            >>> post.restricted_mean(365)["mean"].between(90, 150).tolist()
            [True]
        """
        cohort = self._cohort(profile)
        times, since = (
            some_times(cohort.end if times is None else times, "times"),
            self._start(start, cohort),
        )
        return self._tabulate(
            times, lambda at: self._restricted_means(at, cohort, since), level, bounds=(0, np.inf)
        )

    def failure_chance(
        self, *, age: ArrayLike, within: ArrayLike, level: float = 0.95, profile: Profile = None
    ) -> pd.DataFrame:
        """Estimate the probability that a unit which has survived to an age fails within a further span.

        Args:
            age: an age or a list of ages, in the data's unit of time.
            within: the length of the span, or a list of lengths.
            level: the probability of the credible interval, between 0 and 1.
            profile: the covariates of the unit to describe, as in `{"age": 60}`. Those left out are at their
                means. It may name a stratum. "population" describes all the data's units together.

        Returns:
            A table with a row for each pair of age and span: `age`, `within`, the posterior `mean` and `sd`
            of the probability, and the interval's `lower` and `upper` ends.

        Raises:
            DataError: if `profile` has an unknown covariate or level, or an invalid value.
            ModelError: if an age or the end of a span is outside the observed times, or another argument is
                invalid.

        Example:
            >>> table = post.failure_chance(age=[30, 100], within=30)
            >>> list(table.columns), len(table)
            (['age', 'within', 'mean', 'sd', 'lower', 'upper'], 2)
        """
        cohort = self._cohort(profile)
        spans, end, tables = some_times(within, "within"), cohort.end, []
        for a in some_times(age, "age"):
            if _observed(a, "age", cohort) + spans.max() > end * (1 + 1e-12):
                raise ModelError(
                    f"No unit was observed beyond {end:.10g}, so from age {a:.10g} the data cover only the "
                    f"next {end - a:.10g}. Ask for a shorter span, or an earlier age."
                )
            table = self._tabulate(spans, partial(_failure_chances, cohort, a), level)
            table.insert(0, "age", a)
            tables.append(table.rename(columns={"time": "within"}))
        return pd.concat(tables, ignore_index=True)

    def remaining_life(
        self, *, age: ArrayLike, fractions: ArrayLike = 0.5, level: float = 0.95, profile: Profile = None
    ) -> pd.DataFrame:
        """Estimate the further time within which a fraction of the survivors to an age will fail.

        Args:
            age: an age or a list of ages, in the data's unit of time.
            fractions: a fraction of the units, or a list of them, each between 0 and 1. By default the
                median.
            level: the probability of the credible interval, between 0 and 1.
            profile: the covariates of the unit to describe, as in `{"age": 60}`. Those left out are at their
                means. It may name a stratum. "population" describes all the data's units together.

        Returns:
            A table with a row for each pair of age and fraction: `age`, `fraction`, the posterior median as
            `estimate`, the interval's `lower` and `upper` ends, and all three in words as `text`. Times count
            from `age`. One that ends after the last event is missing, and `text` says "not reached".

        Raises:
            DataError: if `profile` has an unknown covariate or level, or an invalid value.
            ModelError: if an age is outside the observed times, or another argument is invalid.

        Example:
            >>> list(post.remaining_life(age=100).columns)
            ['age', 'fraction', 'estimate', 'lower', 'upper', 'text']
        """
        cohort = self._cohort(profile)
        tables = [
            self._quantiles(fractions, _observed(a, "age", cohort), level, cohort, a).assign(age=a)
            for a in some_times(age, "age")
        ]
        return pd.concat(tables, ignore_index=True)[["age", *tables[0].columns[:-1]]]

    def _restricted_means(self, times: Floats, profile: Profile, start: float) -> Floats:
        """The area under survival from `start`, by draw and time."""
        cohort = self._cohort(profile)
        if _observed(start, "start", cohort) >= times.min() or times.max() > cohort.end:
            raise ModelError(
                f"A restricted mean must end after its start, {start:.10g}, and no later than the last "
                f"observed time, {cohort.end:.10g}. Choose a time in between."
            )
        steps, factors = cohort.as_steps()
        return steps.survival_areas(factors, start, times)

    def _quantiles(
        self, fractions: ArrayLike, start: float, level: float, cohort: Cohort, origin: float = 0.0
    ) -> pd.DataFrame:
        """The quantiles of life for a unit that reached `start`, counted from the time `origin`."""
        check_level(level)
        fractions = as_fractions(fractions)
        times = life_draws(cohort, fractions, start)
        figures = np.quantile(times, [0.5, (1 - level) / 2, (1 + level) / 2], axis=0, method="inverted_cdf")
        # No unit failed after the last event, so any further fall of survival comes from the model alone.
        figures = np.where(figures <= cohort.last_event, figures - origin, np.nan)
        table = pd.DataFrame(figures.T, columns=["estimate", "lower", "upper"]).astype("Float64")
        table.insert(0, "fraction", fractions)
        return table.assign(text=[_in_words(*x) for x in figures.T])


def life_draws(cohort: Cohort, fractions: Floats, start: float) -> Floats:
    """The time by which each fraction of the units that reached `start` has failed, by draw and fraction."""
    steps, factors = cohort.as_steps()
    return steps.crossing_times(factors, start, -np.log1p(-fractions))


def as_fractions(values: ArrayLike) -> Floats:
    fractions = some_times(values, "fractions")
    if fractions.min() <= 0 or fractions.max() >= 1:
        raise ModelError("fractions must lie between 0 and 1: 0.1 for the B10 life, 0.5 for the median.")
    return fractions


def _failure_chances(cohort: Cohort, age: float, spans: Floats) -> Floats:
    return -np.expm1(-cohort.cumulative_hazard(age + spans, age))


def _observed(time: float, name: str, cohort: Cohort) -> float:
    """Return `time`, after checking that it lies within the observed times."""
    if not cohort.start <= time < cohort.end:
        raise ModelError(
            f"{name} is {time:.10g}, but units were observed only from {cohort.start:.10g} to "
            f"{cohort.end:.10g}, and elsewhere the answer would come from the prior. Choose one in between."
        )
    return float(time)


def _in_words(estimate: float, lower: float, upper: float) -> str:
    if math.isnan(estimate):
        return NOT_REACHED if math.isnan(lower) else f"{NOT_REACHED} (at least {rounded(lower)})"
    return f"{rounded(estimate)} ({rounded(lower)} to {NOT_REACHED if math.isnan(upper) else rounded(upper)})"


def some_times(values: ArrayLike, name: str) -> Floats:
    if not len(times := as_times(values, name)):
        raise ModelError(f"{name} is empty. Give at least one number.")
    return times
