"""The fields of a posterior, and the curves that are read from its draws."""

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
from spath_core.likelihood.regression import MAX_EFFECT
from spath_core.models.protocol import FittedModel
from spath_core.models.settings import Settings
from spath_core.notes import Note
from spath_core.posterior import curves
from spath_core.posterior.curves import Band

Profile = Mapping[str, Any] | None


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
                means.

        Returns:
            A table with a row for each time: `time`, the posterior `mean` and `sd`, and the band's `lower`
            and `upper` ends. The hazard is in events per unit at risk and per unit of time.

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
        times = self._times(times)
        mean = self._mean(times, profile)
        times, mean = times[finite_or_warn(times, mean)], mean[np.isfinite(mean)]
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
        """Estimate the cumulative hazard, which is the hazard's integral from `start`, with a credible band.

        Times at which its mean is infinite are left out with a `FitWarning`, as in `hazard`.

        Args:
            times: a time or a list of times, in the data's unit. By default about 200, up to the last
                observed time.
            level: the probability of the credible interval, between 0 and 1.
            band: "pointwise" holds the true value at each time with probability `level`. "simultaneous" holds
                it at all the times together.
            profile: the covariates of the unit to describe, as in `{"age": 60}`. Those left out are at their
                means.
            start: the time that the unit is known to have reached. By default the earliest entry.

        Returns:
            A table with a row for each time: `time`, the posterior `mean` and `sd`, and the band's `lower`
            and `upper` ends. The cumulative hazard has no unit, and is 0 up to `start`.

        Raises:
            DataError: if `profile` has an unknown covariate or level, or an invalid value.
            ModelError: if another argument is invalid, or no times are given and `start` is not before the
                last observed time.

        Example:
            >>> (post.cumulative_hazard([30, 300], start=30)["mean"] > 0).tolist()
            [False, True]
        """
        times, start = self._times(times, start), self._start(start)
        if self._fitted.unbounded:
            ends = self._mean(np.append(times, start), None)
            times = times[finite_or_warn(times, ends[:-1] + ends[-1])]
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
        """Estimate the probability of surviving to each time, given survival to `start`, with a band.

        Args:
            times: a time or a list of times, in the data's unit. By default about 200, up to the last
                observed time.
            level: the probability of the credible interval, between 0 and 1.
            band: "pointwise" holds the true value at each time with probability `level`. "simultaneous" holds
                it at all the times together.
            profile: the covariates of the unit to describe, as in `{"age": 60}`. Those left out are at their
                means.
            start: the time that the unit is known to have reached. By default the earliest entry.

        Returns:
            A table with a row for each time: `time`, the posterior `mean` and `sd` of the probability, and
            the credible band's `lower` and `upper` ends.

        Raises:
            DataError: if `profile` has an unknown covariate or level, or an invalid value.
            ModelError: if another argument is invalid, or no times are given and `start` is not before the
                last observed time.

        Example:
            >>> table = post.survival([30, 300], band="simultaneous")
            >>> (table["mean"] > 0.5).tolist()
            [True, False]
        """
        times = self._times(times, start)
        return curves.summarise(
            times, np.exp(-self._integrals(times, profile, start)), level, band, bounds=(0, 1)
        )

    def hazard_draws(self, times: ArrayLike, *, profile: Profile = None) -> Floats:
        """Evaluate every drawn hazard curve at the given times.

        Args:
            times: a time or a list of times, in the data's unit.
            profile: the covariates of the unit to describe, as in `{"age": 60}`. Those left out are at their
                means.

        Returns:
            An array of shape (chains, draws, times), in events per unit at risk and per unit of time.

        Raises:
            DataError: if `profile` has an unknown covariate or level, or an invalid value.
            ModelError: if a time is negative or not finite.

        Example:
            >>> post.hazard_draws([30, 100, 300]).shape
            (2, 400, 3)
        """
        return self._fitted.by_chain(self._hazards(curves.as_times(times), profile))

    def cumulative_hazard_draws(
        self, times: ArrayLike, *, profile: Profile = None, start: float | None = None
    ) -> Floats:
        """Evaluate every drawn cumulative hazard at the given times.

        Args:
            times: a time or a list of times, in the data's unit.
            profile: the covariates of the unit to describe, as in `{"age": 60}`. Those left out are at their
                means.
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
        return self._fitted.by_chain(self._integrals(curves.as_times(times), profile, start))

    def survival_draws(
        self, times: ArrayLike, *, profile: Profile = None, start: float | None = None
    ) -> Floats:
        """Evaluate every drawn survival curve at the given times.

        Args:
            times: a time or a list of times, in the data's unit.
            profile: the covariates of the unit to describe, as in `{"age": 60}`. Those left out are at their
                means.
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
        """Each draw's hazard ratio between `profile` and the unit that the curves describe."""
        effects = self._fitted.coefficients @ (self._design.row(profile) - self._fitted.scaling.centre)
        if effects.max() > MAX_EFFECT:
            raise ModelError(
                "The profile is so far from the data that its hazard overflows. Check its units."
            )
        return np.exp(effects)

    def _mean(self, times: Floats, profile: Profile) -> Floats:
        return self._fitted.mean_hazard(times, self._factors(profile))

    def _hazards(self, times: Floats, profile: Profile) -> Floats:
        return self._fitted.curves.hazard(times) * self._factors(profile)[:, None]

    def _integrals(self, times: Floats, profile: Profile, start: float | None) -> Floats:
        values = self._fitted.curves.cumulative_hazard(times, self._start(start))
        return values * self._factors(profile)[:, None]


def finite_or_warn(times: Floats, means: Floats) -> np.ndarray:
    """Mark the times at which `means` are finite, and issue a warning that names the other times."""
    kept = np.isfinite(means)
    if not kept.all():
        warn(
            f"Left out {np.count_nonzero(~kept)} of the times, from {times[~kept].min():.6g} to "
            f"{times[~kept].max():.6g}. With no scale, the mean is infinite where no unit was at risk.",
            FitWarning,
            stacklevel=3,
        )
    return kept
