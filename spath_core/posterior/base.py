"""The fields of a posterior, and the curves that are read from its draws."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from warnings import warn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from spath_core.arrays import Bools, Floats
from spath_core.data import limits
from spath_core.data.covariates import as_levels
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.wording import joined, listed, quoted
from spath_core.errors import DataError, FitWarning, ModelError
from spath_core.likelihood.design import Design, design_of
from spath_core.models.protocol import FittedModel
from spath_core.models.settings import Settings
from spath_core.notes import Note
from spath_core.posterior import curves, profiles
from spath_core.posterior.curves import Band
from spath_core.posterior.profiles import POPULATION, Baseline, Cohort, Profile

_MAX_VALUES = 500_000_000  # in an array of draws: 4 GB


@dataclass(frozen=True, eq=False, repr=False)
class PosteriorCurves:
    """The part of `Posterior` that gives the hazard, the cumulative hazard and survival."""

    data: LifetimeData
    settings: Settings
    notes: tuple[Note, ...]
    _warnings: tuple[Note, ...]
    _fitted: FittedModel
    _reopened: bool = False  # then `_warnings` are those that were saved, and have the failed checks

    @property
    def start(self) -> float:
        """The earliest entry. Before it, the curves come from the prior and the shape alone."""
        return float(self.data.entry.min())

    @property
    def end(self) -> float:
        """The last observed time. After it, the curves come from the prior and the shape alone."""
        return float(self.data.time.max())

    def hazard(
        self,
        times: ArrayLike | None = None,
        *,
        level: float = 0.95,
        band: Band = "pointwise",
        profile: Profile = None,
    ) -> pd.DataFrame:
        """Estimate the hazard rate, with a credible band.

        For the S-path model, the mean is the paper's equation (11), or (16) if a sampler ran. Under a stable
        prior the mean is infinite where no unit was at risk, and such times are left out with a `FitWarning`.

        Args:
            times: a time or a list of times, in the data's unit. By default about 200, up to the last
                observed time.
            level: the probability of the credible interval, between 0 and 1.
            band: "pointwise" holds the true value at each time with probability `level`. "simultaneous" holds
                it at all the times together.
            profile: the covariates of the unit to describe, as in `{"age": 60}`. Those left out are at their
                means. It may name a stratum. "population" describes all the data's units together.

        Returns:
            A table with a row for each time: `time`, the posterior `mean` and `sd`, and the band's `lower`
            and `upper` ends. The hazard is in events per unit at risk and per unit of time.
            With strata, `extrapolated` marks the times that a stratum's own data do not cover.

        Raises:
            DataError: if `profile` has an unknown covariate or level, or an invalid value.
            ModelError: if a time is negative or not finite, or `level` or `band` is invalid.

        Example:
            >>> table = post.hazard([30, 300], profile={"karnofsky_score": 60})
            >>> list(table.columns)
            ['time', 'mean', 'sd', 'lower', 'upper']
            >>> table["mean"].is_monotonic_decreasing
            True
        """
        cohort = self._cohort(profile)
        times = self._times(times, cohort)
        times = times[kept_or_warn(times, self._in_chunks(cohort.has_mean, times))]
        table = self._tabulate(times, cohort.hazard, level, band, (0, np.inf))
        if not cohort.mixed:
            table["mean"] = self._in_chunks(cohort.mean_hazard, times)
        return self._marked(table, cohort, times)

    def cumulative_hazard(
        self,
        times: ArrayLike | None = None,
        *,
        level: float = 0.95,
        band: Band = "pointwise",
        profile: Profile = None,
        start: float | None = None,
    ) -> pd.DataFrame:
        """Estimate the cumulative hazard, which is the hazard's integral from `start`, with a credible band.

        Times at which its mean is infinite are left out with a `FitWarning`, as in `hazard`.

        Args:
            times: a time or a list of times, in the data's unit. By default about 200, up to the last
                observed time.
            level: the probability of the credible interval, between 0 and 1.
            band: "pointwise" holds the true value at each time with probability `level`. "simultaneous" holds
                it at all the times together.
            profile: the covariates of the unit to describe, as in `{"age": 60}`. Those left out are at their
                means. It may name a stratum. "population" describes all the data's units together.
            start: the time that the unit is known to have reached. By default the earliest entry.

        Returns:
            A table with a row for each time: `time`, the posterior `mean` and `sd`, and the band's `lower`
            and `upper` ends. The cumulative hazard has no unit, and is 0 up to `start`.
            With strata, `extrapolated` marks the times that a stratum's own data do not cover.

        Raises:
            DataError: if `profile` has an unknown covariate or level, or an invalid value.
            ModelError: if another argument is invalid, or no times are given and `start` is not before the
                last observed time.

        Example:
            >>> (post.cumulative_hazard([30, 300], start=30)["mean"] > 0).tolist()
            [False, True]
        """
        cohort = self._cohort(profile)
        times, start = self._times(times, cohort, start), self._start(start, cohort)
        finite = self._in_chunks(cohort.has_mean, np.append(times, start))
        times = times[kept_or_warn(times, finite[:-1] & finite[-1])]
        table = self._tabulate(
            times, lambda at: cohort.cumulative_hazard(at, start), level, band, (0, np.inf)
        )
        return self._marked(table, cohort, start)

    def survival(
        self,
        times: ArrayLike | None = None,
        *,
        level: float = 0.95,
        band: Band = "pointwise",
        profile: Profile = None,
        start: float | None = None,
    ) -> pd.DataFrame:
        """Estimate the probability of surviving to each time, given survival to `start`, with a band.

        Args:
            times: a time or a list of times, in the data's unit. By default about 200, up to the last
                observed time.
            level: the probability of the credible interval, between 0 and 1.
            band: "pointwise" holds the true value at each time with probability `level`. "simultaneous" holds
                it at all the times together.
            profile: the covariates of the unit to describe, as in `{"age": 60}`. Those left out are at their
                means. It may name a stratum. "population" describes all the data's units together.
            start: the time that the unit is known to have reached. By default the earliest entry.

        Returns:
            A table with a row for each time: `time`, the posterior `mean` and `sd` of the probability, and
            the credible band's `lower` and `upper` ends.
            With strata, `extrapolated` marks the times that a stratum's own data do not cover.

        Raises:
            DataError: if `profile` has an unknown covariate or level, or an invalid value.
            ModelError: if another argument is invalid, or no times are given and `start` is not before the
                last observed time.

        Example:
            >>> table = post.survival([30, 300], band="simultaneous")
            >>> (table["mean"] > 0.5).tolist()
            [True, False]
        """
        cohort = self._cohort(profile)
        times, start = self._times(times, cohort, start), self._start(start, cohort)
        table = self._tabulate(times, lambda at: np.exp(-cohort.cumulative_hazard(at, start)), level, band)
        return self._marked(table, cohort, start)

    def hazard_draws(self, times: ArrayLike, *, profile: Profile = None) -> Floats:
        """Evaluate every drawn hazard curve at the given times.

        Args:
            times: a time or a list of times, in the data's unit.
            profile: the covariates of the unit to describe, as in `{"age": 60}`. Those left out are at their
                means. It may name a stratum. "population" describes all the data's units together.

        Returns:
            An array of shape (chains, draws, times), in events per unit at risk and per unit of time.

        Raises:
            DataError: if `profile` has an unknown covariate or level, or an invalid value.
            ModelError: if a time is negative or not finite.

        Example:
            >>> post.hazard_draws([30, 100, 300]).shape
            (2, 400, 3)
        """
        return self._fitted.by_chain(self._hazards(self._few_times(times), profile))

    def cumulative_hazard_draws(
        self, times: ArrayLike, *, profile: Profile = None, start: float | None = None
    ) -> Floats:
        """Evaluate every drawn cumulative hazard at the given times.

        Args:
            times: a time or a list of times, in the data's unit.
            profile: the covariates of the unit to describe, as in `{"age": 60}`. Those left out are at their
                means. It may name a stratum. "population" describes all the data's units together.
            start: the time that the unit is known to have reached. By default the earliest entry.

        Returns:
            An array of shape (chains, draws, times) that holds each hazard's integral from `start`.

        Raises:
            DataError: if `profile` has an unknown covariate or level, or an invalid value.
            ModelError: if a time or `start` is negative or not finite.

        Example:
            >>> post.cumulative_hazard_draws([30, 300]).shape
            (2, 400, 2)
        """
        return self._fitted.by_chain(self._integrals(self._few_times(times), profile, start))

    def survival_draws(
        self, times: ArrayLike, *, profile: Profile = None, start: float | None = None
    ) -> Floats:
        """Evaluate every drawn survival curve at the given times.

        Args:
            times: a time or a list of times, in the data's unit.
            profile: the covariates of the unit to describe, as in `{"age": 60}`. Those left out are at their
                means. It may name a stratum. "population" describes all the data's units together.
            start: the time that the unit is known to have reached. By default the earliest entry.

        Returns:
            An array of shape (chains, draws, times) that holds the probability of surviving to each time,
            given survival to `start`.

        Raises:
            DataError: if `profile` has an unknown covariate or level, or an invalid value.
            ModelError: if a time or `start` is negative or not finite.

        Example:
            The posterior probability that more than half of the patients survive 30 days:

            >>> float((post.survival_draws(30) > 0.5).mean()) > 0.99
            True
        """
        return np.exp(-self.cumulative_hazard_draws(times, profile=profile, start=start))

    @cached_property
    def _design(self) -> Design:
        return design_of(self.data)

    @property
    def _net(self) -> bool:
        """Whether the fit is for one cause of several, so that 1 − survival is only a net risk."""
        return any(note.code == "cause-specific" for note in self.notes)

    @cached_property
    def _baselines(self) -> tuple[Baseline, ...]:
        return profiles.baselines_of(self.data, self._fitted)

    @cached_property
    def _changing(self) -> list[str]:
        return profiles.changing_columns(self.data)

    @cached_property
    def _population(self) -> Cohort:
        if self._changing:
            raise ModelError(
                f"The population's curves are not defined, because {listed(self._changing)} can change over "
                "time within a unit, and its values after a unit was last seen are unknown. Give a profile "
                "of fixed values, or leave the profile out for the covariates' means."
            )
        return profiles.mixture(self.data, self._design, self._baselines, np.ones(len(self.data.time), bool))

    @property
    def _default_profile(self) -> tuple[Profile, str]:
        """The profile that summaries and charts use unless told otherwise, and whom it describes.

        The words complete "Curves are for ...". They are empty if there are no covariates and no strata.
        """
        data = self.data
        kinds = [
            name for name, x in (("covariates", data.covariates), ("strata", data.strata)) if x is not None
        ]
        if not self._changing:
            return (
                POPULATION,
                f"the whole population, with its own mix of {' and '.join(kinds)}" if kinds else "",
            )
        words = ["a unit whose covariates stay at their means"] if "covariates" in kinds else []
        return None, ", and for ".join(words + ["the strata mixed by their shares"] * ("strata" in kinds))

    def _described(self, profile: Profile) -> tuple[Cohort, str]:
        """The units that a summary or a chart is for, and words such as "with age 60" unless that is all."""
        profile = self._default_profile[0] if profile is None else profile
        cohort, columns = self._cohort(profile), set(self._design.columns)
        if isinstance(profile, str | Cohort):
            return cohort, ""
        given = profile if isinstance(profile, Mapping) else {}
        parts = [f"{quoted(name)} = {quoted(x) if isinstance(x, str) else x}" for name, x in given.items()]
        if left := columns - set(map(str, given)):
            parts.append(f"{'the' if left == columns else 'the other'} covariates at their means")
        return cohort, f"with {joined(parts)}" if parts else ""

    def _levels(self, column: str) -> dict[str, Cohort]:
        """The units at each level of a covariate or of the strata, each with their own other covariates.

        Where covariates change over time, a level gets one unit, with the others at their means.
        """
        data = self.data
        is_strata = data.strata is not None and column == data.strata.name
        values = (
            data.strata if data.strata is not None and is_strata else data._covariates_with(column)[column]
        )
        if (n := values.nunique()) > limits.MAX_LEVELS:
            raise DataError(
                f"{quoted(column)} has {n:,} different values, too many for a curve each. Give a profile "
                "with one value, or cut the column into a few classes."
            )
        levels = as_levels(values).cat.remove_unused_categories().cat
        rows = {label: levels.codes.to_numpy() == code for code, label in enumerate(levels.categories)}
        if self._changing:
            return {label: self._cohort({column: values[own].iloc[0]}) for label, own in rows.items()}
        return {x: profiles.mixture(data, self._design, self._baselines, own) for x, own in rows.items()}

    def _cohort(self, profile: Profile) -> Cohort:
        """The units that `profile` describes."""
        if isinstance(profile, Cohort):
            return profile
        if not isinstance(profile, str):
            return profiles.one_unit(self.data, self._design, self._baselines, profile)
        if profile != POPULATION:
            raise DataError('A profile maps covariates to values, as in {"age": 60}, or is "population".')
        return self._population

    def _start(self, start: float | None, cohort: Cohort) -> float:
        return cohort.start if start is None else float(curves.as_times([start], "start")[0])

    def _times(self, times: ArrayLike | None, cohort: Cohort, start: float | None = None) -> Floats:
        if times is not None:
            return curves.as_times(times)
        if self._start(start, cohort) >= cohort.end:
            raise ModelError(
                f"start must be before the last observed time, {cohort.end:.6g}, unless times are given."
            )
        return cohort.default_times(self._start(start, cohort), cohort.end)

    def _default_times(self, start: float, end: float) -> Floats:
        return self._cohort(None).default_times(start, end)

    def _few_times(self, times: ArrayLike) -> Floats:
        """`times` as an array, if there is room for every draw's value at each."""
        times, n = curves.as_times(times), len(self._fitted.coefficients)
        if len(times) * n > _MAX_VALUES:
            raise ModelError(
                f"{n:,} draws at {len(times):,} times would take {8e-9 * n * len(times):.1f} GB. Ask for at "
                f"most {_MAX_VALUES // n:,} times at once."
            )
        return times

    def _in_chunks(self, function: Callable[[Floats], np.ndarray], times: Floats) -> np.ndarray:
        pieces = curves.chunks(len(times), len(self._fitted.coefficients))
        return np.concatenate([function(times[piece]) for piece in pieces])

    def _tabulate(
        self,
        times: Floats,
        values_at: Callable[[Floats], Floats],
        level: float,
        band: Band = "pointwise",
        bounds: tuple[float, float] = (0, 1),
    ) -> pd.DataFrame:
        return curves.summarise_in_chunks(
            times, values_at, len(self._fitted.coefficients), level, band, bounds
        )

    def _marked(self, table: pd.DataFrame, cohort: Cohort, since: Floats | float) -> pd.DataFrame:
        """For a stratified fit, mark the rows that rest on the hazard outside the cohort's observed times."""
        if not self._fitted.strata:
            return table
        return table.assign(extrapolated=(table["time"] > cohort.end) | (since < cohort.start))

    def _hazards(self, times: Floats, profile: Profile) -> Floats:
        return self._cohort(profile).hazard(times)

    def _integrals(self, times: Floats, profile: Profile, start: float | None) -> Floats:
        cohort = self._cohort(profile)
        return cohort.cumulative_hazard(times, self._start(start, cohort))


def kept_or_warn(times: Floats, kept: Bools) -> Bools:
    """Return `kept`, which marks the times with a finite mean, and issue a warning that names the others."""
    if not kept.all():
        warn(
            f"Left out {np.count_nonzero(~kept)} of the times, from {times[~kept].min():.6g} to "
            f"{times[~kept].max():.6g}. With no scale, the mean is infinite where no unit was at risk.",
            FitWarning,
            stacklevel=3,
        )
    return kept
