"""The result of a fit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from warnings import warn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import FitWarning, ModelError
from spath_core.likelihood.design import Design, design_of
from spath_core.models.comparison import ShapeComparison
from spath_core.models.protocol import FittedModel
from spath_core.models.settings import Settings
from spath_core.notes import Note, warning
from spath_core.posterior import curves, diagnostics, predictive
from spath_core.posterior.curves import Band
from spath_core.posterior.life import Life
from spath_core.posterior.proportionality import effects_by_period
from spath_core.posterior.turning_points import summarise_turning_points, turning_point_grid

Profile = Mapping[str, Any] | None


@dataclass(frozen=True, eq=False, repr=False)
class Posterior:
    """Posterior curves of the hazard, and all that is read from them.

    The draws are whole curves, so asking again, or at other times, reads the same ones. With covariates
    a `profile` such as `{"age": 60}` names the unit, and covariates left out are at their means.

    Attributes:
        data: the data that were fitted.
        settings: the settings as they were asked for.
        notes: what was assumed or chosen.
        warnings: reasons to doubt the result. `convergence_note` has those about the chains.
    """

    data: LifetimeData
    settings: Settings
    notes: tuple[Note, ...]
    warnings: tuple[Note, ...]
    _fitted: FittedModel

    def __repr__(self) -> str:
        return f"<Posterior: {self.data.describe()}; {self.method}, {self.n_chains} × {self.n_draws:,} draws>"

    @property
    def method(self) -> str:
        """The name of the method that ran."""
        return self._fitted.method

    @property
    def log_evidence(self) -> float | None:
        """The log marginal likelihood, or None where the method does not compute it."""
        return self._fitted.log_evidence

    @property
    def shapes(self) -> ShapeComparison | None:
        """The probabilities of the shapes, or None where a shape was given."""
        return self._fitted.shapes

    @property
    def n_chains(self) -> int:
        """The number of chains."""
        return self._fitted.chains

    @property
    def n_draws(self) -> int:
        """The number of draws in each chain."""
        return len(self._fitted.coefficients) // self.n_chains

    @property
    def start(self) -> float:
        """The earliest entry. Before it, as after `end`, only the prior speaks."""
        return float(self.data.entry.min())

    @property
    def end(self) -> float:
        """The last observed time."""
        return float(self.data.time.max())

    def hazard(
        self,
        times: ArrayLike | None = None,
        *,
        level: float = 0.95,
        band: Band = "pointwise",
        profile: Profile = None,
    ) -> pd.DataFrame:
        """time, mean, sd, lower and upper of the hazard. The mean is equation (11) or (16)."""
        times = self._times(times)
        mean = self._mean(times, profile)
        times, mean = times[_finite(times, mean)], mean[np.isfinite(mean)]
        return curves.summarise(times, self._hazards(times, profile), level, band, mean, (0, np.inf))

    def cumulative_hazard(
        self,
        times: ArrayLike | None = None,
        *,
        level: float = 0.95,
        band: Band = "pointwise",
        profile: Profile = None,
        start: float | None = None,
    ) -> pd.DataFrame:
        """The same for the hazard's integral from `start`, by default the earliest entry."""
        times, start = self._times(times, start), self._start(start)
        if self._fitted.unbounded:
            ends = self._mean(np.append(times, start), None)
            times = times[_finite(times, ends[:-1] + ends[-1])]
        return curves.summarise(
            times, self._integrals(times, profile, start), level, band, bounds=(0, np.inf)
        )

    def survival(
        self,
        times: ArrayLike | None = None,
        *,
        level: float = 0.95,
        band: Band = "pointwise",
        profile: Profile = None,
        start: float | None = None,
    ) -> pd.DataFrame:
        """The same for the chance of surviving to each time, given survival to `start`."""
        times = self._times(times, start)
        return curves.summarise(
            times, np.exp(-self._integrals(times, profile, start)), level, band, bounds=(0, 1)
        )

    def hazard_draws(self, times: ArrayLike, *, profile: Profile = None) -> Floats:
        """The drawn hazards, by chain, draw and time."""
        return self._fitted.by_chain(self._hazards(curves.as_times(times), profile))

    def cumulative_hazard_draws(
        self, times: ArrayLike, *, profile: Profile = None, start: float | None = None
    ) -> Floats:
        """The drawn cumulative hazards, by chain, draw and time."""
        return self._fitted.by_chain(self._integrals(curves.as_times(times), profile, start))

    def survival_draws(
        self, times: ArrayLike, *, profile: Profile = None, start: float | None = None
    ) -> Floats:
        """The drawn survival curves, by chain, draw and time."""
        return np.exp(-self.cumulative_hazard_draws(times, profile=profile, start=start))

    def life_quantiles(
        self,
        *,
        fractions: ArrayLike = (0.1, 0.5),
        level: float = 0.95,
        profile: Profile = None,
        start: float | None = None,
    ) -> pd.DataFrame:
        """fraction, estimate, lower, upper and text: the time by which each fraction of the units fails.

        The defaults are the B10 life and the median. `estimate` is the posterior median. A figure beyond
        the last event is missing, and `text` says "not reached" for it.
        """
        return self._life(profile).quantiles(fractions, self._start(start), level)

    def restricted_mean(
        self,
        times: ArrayLike | None = None,
        *,
        level: float = 0.95,
        profile: Profile = None,
        start: float | None = None,
    ) -> pd.DataFrame:
        """time, mean, sd, lower and upper of the mean time lived from `start` to each time, or to `end`."""
        times = curves.as_times(self.end if times is None else times)
        return curves.summarise(times, self._life(profile).restricted_means(times, self._start(start)), level)

    def failure_chance(
        self, *, age: ArrayLike, within: ArrayLike, level: float = 0.95, profile: Profile = None
    ) -> pd.DataFrame:
        """age, within, mean, sd, lower and upper of the chance that a unit of `age` fails `within` a span."""
        return self._life(profile).failure_chance(age, within, level)

    def remaining_life(
        self, *, age: ArrayLike, fractions: ArrayLike = 0.5, level: float = 0.95, profile: Profile = None
    ) -> pd.DataFrame:
        """age, and the `life_quantiles` of the time that is left to a unit of that age."""
        return self._life(profile).remaining(age, fractions, level)

    def fit_check(self, *, replications: int | None = None, seed: int = 0) -> pd.DataFrame:
        """time, observed, simulated_1, …: Kaplan-Meier curves of the data, and of data from the posterior.

        By default there are 50 replications, and fewer for large data.
        """
        model = (self._fitted.curves, self._design, self._fitted.coefficients, self.settings.resolution)
        return predictive.fit_check(self.data, *model, replications, seed)

    def proportionality(self, *, periods: int | None = None, level: float = 0.95) -> pd.DataFrame:
        """term, start, end, time, events, estimate, lower and upper of each log hazard ratio, by period.

        The periods have about equally many events, and `time` is a period's median event. Under
        proportional hazards a term's estimates differ from its coefficient only by chance.
        """
        return effects_by_period(
            self.data, self._design, self._fitted.coefficients.mean(axis=0), periods, level
        )

    def coefficients(self, *, level: float = 0.95) -> pd.DataFrame:
        """term, mean, sd, lower and upper of each log hazard ratio, and hazard_ratio = exp(mean)."""
        values = self._fitted.coefficients
        table = curves.summarise(np.zeros(values.shape[1]), values, level).drop(columns="time")
        table.insert(0, "term", list(self._design.terms))
        with np.errstate(over="ignore"):
            return table.assign(hazard_ratio=np.exp(table["mean"]))

    def coefficient_draws(self) -> Floats:
        """The drawn coefficients, by chain, draw and term."""
        return self._fitted.by_chain(self._fitted.coefficients)

    def turning_points(self) -> pd.DataFrame:
        """The posterior of an unknown turning point, given each shape with a probability of 5% or more.

        A row has shape, time, start, end and probability: a point of the grid and the stretch nearest to it.
        """
        return turning_point_grid(self._fitted)

    def turning_point(self, *, level: float = 0.95) -> pd.DataFrame:
        """shape, median, lower and upper of the turning point, for the same shapes."""
        curves.check_level(level)
        return summarise_turning_points(self.turning_points(), level)

    def traces(self, times: ArrayLike | None = None) -> dict[str, Floats]:
        """By chain and draw: the hazard's mean given the state, each coefficient, and the turning point.

        By default the times are four quantiles of the events.
        """
        at = curves.trace_times(self._fitted.timeline) if times is None else curves.as_times(times)
        values = self._fitted.hazard_traces(at)
        kept = _finite(at, values.max(axis=0))
        traces = dict(zip(curves.trace_names(at[kept]), values.T[kept], strict=True))
        traces |= dict(zip(self._design.terms, self._fitted.coefficients.T, strict=True))
        traces |= self._fitted.other_traces()
        return {name: self._fitted.by_chain(trace) for name, trace in traces.items()}

    def diagnostics(self, times: ArrayLike | None = None) -> pd.DataFrame:
        """quantity, ess, r_hat and mcse of the `traces`."""
        return self._diagnostics.copy() if times is None else diagnostics.diagnose(self.traces(times))

    @property
    def convergence_note(self) -> Note | None:
        """Why the chains cannot be trusted yet, in plain words, or None."""
        fitted = self._fitted
        text = None if fitted.independent else diagnostics.convergence_note(self._diagnostics, fitted.remedy)
        return None if text is None else warning(text, "not-converged")

    @property
    def converged(self) -> bool:
        return self.convergence_note is None

    @cached_property
    def _diagnostics(self) -> pd.DataFrame:
        return diagnostics.diagnose(self.traces())

    @cached_property
    def _design(self) -> Design:
        return design_of(self.data)

    def _start(self, start: float | None) -> float:
        return self.start if start is None else float(curves.as_times([start], "start")[0])

    def _times(self, times: ArrayLike | None, start: float | None = None) -> Floats:
        if times is not None:
            return curves.as_times(times)
        if self._start(start) >= self.end:
            raise ModelError(
                f"start must be before the last observed time, {self.end:.6g}, unless times are given."
            )
        return self._default_times(self._start(start), self.end)

    def _default_times(self, start: float, end: float) -> Floats:
        return curves.default_times(self._fitted.timeline, start, end, without_ends=self._fitted.unbounded)

    def _factors(self, profile: Profile) -> Floats:
        """Each draw's hazard ratio of `profile` against the covariates' means."""
        effects = self._fitted.coefficients @ self._design.row(profile)
        if np.abs(effects).max() > 300:
            raise ModelError(
                "The profile is so far from the data that its hazard overflows. Check its units."
            )
        return np.exp(effects)

    def _life(self, profile: Profile) -> Life:
        return Life(self.data, self._fitted.curves, self._factors(profile))

    def _mean(self, times: Floats, profile: Profile) -> Floats:
        return self._fitted.mean_hazard(times, self._factors(profile))

    def _hazards(self, times: Floats, profile: Profile) -> Floats:
        return self._fitted.curves.hazard(times) * self._factors(profile)[:, None]

    def _integrals(self, times: Floats, profile: Profile, start: float | None) -> Floats:
        values = self._fitted.curves.cumulative_hazard(times, self._start(start))
        return values * self._factors(profile)[:, None]


def _finite(times: Floats, means: Floats) -> np.ndarray:
    """Where `means` are finite, with a warning that names the other times."""
    kept = np.isfinite(means)
    if not kept.all():
        warn(
            f"Left out {np.count_nonzero(~kept)} of the times, from {times[~kept].min():.6g} to "
            f"{times[~kept].max():.6g}. With no scale, the mean is infinite where no unit was at risk.",
            FitWarning,
            stacklevel=3,
        )
    return kept
