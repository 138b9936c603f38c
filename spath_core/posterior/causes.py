"""Competing risks: each cause's posterior, and the chance of each kind of event."""

from collections import deque
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from spath_core.arrays import Floats
from spath_core.posterior import curves
from spath_core.posterior.base import kept_or_warn
from spath_core.posterior.cause_findings import summarise_causes
from spath_core.posterior.curves import Band
from spath_core.posterior.findings import Summary
from spath_core.posterior.incidence import CompetingCohort, Stratum, population, predictions
from spath_core.posterior.life import some_times
from spath_core.posterior.profiles import Profile
from spath_core.posterior.separate import SeparateFits

if TYPE_CHECKING:
    import plotly.graph_objects as go

KINDS = ("incidence", "stacked", "hazard")


@dataclass(frozen=True, eq=False, repr=False)
class Causes(SeparateFits):
    """The cause-specific `Posterior` of each cause, as a mapping from its label, with cumulative incidence.

    `fit_causes` returns one. Labels are text, as in `causes["1"]`. One cause's 1 − survival is a net risk, in
    a world without the other causes. The chance of its event is its `incidence`. The methods' examples use
    the `causes` that is made below.

    Attributes:
        data: the data that were fitted.
        settings: the settings as they were given.
        notes: what was assumed or chosen.
        warnings: why a cause's result may be wrong, which includes its failed checks.

    Example:
        >>> data = sp.LifetimeData(np.arange(1, 61), cause=["wear", "shock", None] * 20)
        >>> causes = sp.fit_causes(data, shape="increasing", prior=sp.Gamma(), draws=50)
        >>> list(causes), causes["wear"].data.n_events
        (['shock', 'wear'], 20)
    """

    _noun = "cause"

    def __repr__(self) -> str:
        return f"<Causes: {', '.join(map(repr, self))}>"

    def incidence(
        self,
        times: ArrayLike | None = None,
        *,
        level: float = 0.95,
        band: Band = "pointwise",
        profile: Profile = None,
        start: float | None = None,
    ) -> pd.DataFrame:
        """Estimate the cumulative incidence: the chance of an event of each cause by each time.

        In every draw, the incidences and the overall `survival` add up to 1.

        Args:
            times: a time or a list of times, in the data's unit. By default about 200, up to the last
                observed time.
            level: the probability of the credible interval, between 0 and 1.
            band: "pointwise" holds the true value at each time with probability `level`. "simultaneous" holds
                a cause's whole curve.
            profile: the covariates of the unit to describe, as in `{"age": 60}`. Those left out are at their
                means. It may name a stratum. "population" gives the mean over the data's units.
            start: the time that the unit is known to have reached. By default the earliest entry.

        Returns:
            A table with a row for each cause and time: `cause`, `time`, the posterior `mean` and `sd` of the
            probability, and the band's `lower` and `upper` ends.

        Raises:
            DataError: if `profile` has an unknown covariate or level, or an invalid value.
            ModelError: if another argument is invalid, or no times are given and `start` is not before the
                last observed time.

        Example:
            >>> table = causes.incidence([20, 40])
            >>> list(table.columns), table["cause"].tolist()
            (['cause', 'time', 'mean', 'sd', 'lower', 'upper'], ['shock', 'shock', 'wear', 'wear'])
        """
        curves.check_level(level)
        at, cohort, start = self._question(times, profile, start)
        question = ("incidence", copy(profile), start)
        return self._tabulate(at, question, partial(cohort.incidence, start=start), level, band, (0, 1))

    def incidence_draws(
        self, times: ArrayLike, *, profile: Profile = None, start: float | None = None
    ) -> dict[str, Floats]:
        """Evaluate every drawn curve of cumulative incidence at the given times.

        Args:
            times: a time or a list of times, in the data's unit.
            profile: the covariates of the unit to describe, or "population", as in `incidence`.
            start: the time that the unit is known to have reached. By default the earliest entry.

        Returns:
            An array of shape (chains, draws, times) for each cause, by its label.

        Raises:
            DataError: if `profile` has an unknown covariate or level, or an invalid value.
            ModelError: if a time or `start` is negative or not finite.

        Example:
            The posterior probability that wear is more common than shock by time 40:

            >>> draws = causes.incidence_draws(40)
            >>> 0.2 < float((draws["wear"] > draws["shock"]).mean()) < 0.8
            True
        """
        at, cohort, start = self._question(self._first._few_times(times), profile, start)
        values = self._first._fitted.by_chain(cohort.incidence(at, start))
        return {label: values[:, :, index] for index, label in enumerate(self)}

    def survival(
        self,
        times: ArrayLike | None = None,
        *,
        level: float = 0.95,
        band: Band = "pointwise",
        profile: Profile = None,
        start: float | None = None,
    ) -> pd.DataFrame:
        """Estimate overall survival: the chance of no event of any cause by each time.

        Args:
            times: a time or a list of times, in the data's unit. By default about 200, up to the last
                observed time.
            level: the probability of the credible interval, between 0 and 1.
            band: "pointwise" or "simultaneous", as in `incidence`.
            profile: the covariates of the unit to describe, or "population", as in `incidence`.
            start: the time that the unit is known to have reached. By default the earliest entry.

        Returns:
            A table with a row for each time: `time`, the posterior `mean` and `sd` of the probability, and
            the band's `lower` and `upper` ends.

        Raises:
            DataError: if `profile` has an unknown covariate or level, or an invalid value.
            ModelError: if another argument is invalid, or no times are given and `start` is not before the
                last observed time.

        Example:
            >>> round(float(causes.survival(30)["mean"].sum() + causes.incidence(30)["mean"].sum()), 9)
            1.0
        """
        at, cohort, start = self._question(times, profile, start)
        return self._first._tabulate(at, lambda own: cohort.survival(own, start), level, band)

    def hazard(
        self,
        times: ArrayLike | None = None,
        *,
        level: float = 0.95,
        band: Band = "pointwise",
        profile: Profile = None,
    ) -> pd.DataFrame:
        """Estimate each cause's hazard: its rate of events among the units that have had no event yet.

        Args:
            times: a time or a list of times, in the data's unit. By default about 200, up to the last
                observed time.
            level: the probability of the credible interval, between 0 and 1.
            band: "pointwise" or "simultaneous", as in `incidence`.
            profile: the covariates of the unit to describe, as in `incidence`. "population" gives the mean
                over the survivors of all the causes.

        Returns:
            A table with a row for each cause and time: `cause`, `time`, the posterior `mean` and `sd`, and
            the band's `lower` and `upper` ends, in events per unit at risk and per unit of time.

        Raises:
            DataError: if `profile` has an unknown covariate or level, or an invalid value.
            ModelError: if a time is negative or not finite, or `level` or `band` is invalid.

        Example:
            >>> causes.hazard(30)["cause"].tolist()
            ['shock', 'wear']
        """
        at, cohort, _ = self._question(times, profile, None)
        if not (own := self._first._cohort(profile)).mixed:
            return self._stacked(
                {label: x.hazard(at, level=level, band=band, profile=profile) for label, x in self.items()}
            )
        at = at[kept_or_warn(at, own.has_mean(at))]
        return self._tabulate(at, ("hazard", copy(profile)), cohort.hazard, level, band, (0, np.inf))

    def predict(self, frame: pd.DataFrame, times: ArrayLike, *, level: float = 0.95) -> pd.DataFrame:
        """Estimate cumulative incidence from the earliest entry, for each row of a table of covariates.

        Args:
            frame: a row for each unit, with a column for each covariate and for any strata. Other columns are
                ignored.
            times: a time or a list of times, in the data's unit.
            level: the probability of the credible interval, between 0 and 1.

        Returns:
            A table with a row for each unit, cause and time: `row`, which is the unit's label in the index of
            `frame`, and the columns of `incidence`.

        Raises:
            DataError: if a column is lacking, or has a missing value, an unknown level or text for a number.
            ModelError: if another argument is invalid.

        Example:
            >>> list(causes.predict(pd.DataFrame(index=["new"]), 30).columns)
            ['row', 'cause', 'time', 'mean', 'sd', 'lower', 'upper']
        """
        curves.check_level(level)
        at, grid = some_times(times, "times"), self._question([], None, None)[1].grid
        values = predictions(list(self.values()), frame, at, grid, level)
        table = pd.DataFrame(values.reshape(-1, 4), columns=["mean", "sd", "lower", "upper"])
        table.insert(0, "time", np.tile(at, len(frame) * len(self)))
        table.insert(0, "cause", np.tile(np.repeat(list(self), len(at)), len(frame)))
        table.insert(0, "row", frame.index.to_flat_index().repeat(len(self) * len(at)))
        return table

    def summary(
        self,
        *,
        unit: str | None = None,
        time_unit: str | None = None,
        profile: Profile = None,
        level: float = 0.95,
    ) -> Summary:
        """State in plain sentences how common each cause is, when its rate is highest, and what not to trust.

        Args:
            unit: a plural noun for the units, such as "patients".
            time_unit: a word such as "months". By default the data's.
            profile: the covariates of the unit to describe, as in `{"age": 60}`. By default the population
                or, where covariates change over time, a unit at their means.
            level: the probability of the credible intervals, between 0 and 1.

        Returns:
            Text with a sentence on each line, like `Posterior.summary`. The first of its `findings` has the
            code "incidence". Hazards and covariates are described for the two commonest causes.

        Raises:
            DataError: if `profile` has an unknown covariate or level, or an invalid value.
            ModelError: if another argument is invalid.

        Example:
            >>> print(causes.summary(unit="pumps", time_unit="days").findings[0])
            Among all pumps, the chance by 5... days is ...% (95% interval ...
        """
        words, who = self._first._vocabulary(unit, None, time_unit, level), self._first._described(profile)[1]
        return summarise_causes(self, self._or_default(profile), words, who)

    def plot(
        self,
        kind: str = "incidence",
        *,
        unit: str | None = None,
        time_unit: str | None = None,
        profile: Profile = None,
        level: float = 0.95,
        band: Band = "pointwise",
        title: str | None = None,
    ) -> "go.Figure":
        """Draw the causes' cumulative incidence beside the Aalen-Johansen estimate, or their hazards.

        Args:
            kind: "incidence" for a curve and a band each, "stacked" for the curves on top of each other, or
                "hazard".
            unit: a plural noun for the units, such as "patients".
            time_unit: a word such as "months". By default the data's.
            profile: the covariates of the unit to describe, as in `summary`. By default the population.
            level: the probability of the credible bands, between 0 and 1.
            band: "pointwise" or "simultaneous", as in `incidence`.
            title: replaces the chart's own title.

        Returns:
            A Plotly figure for a slide, with a title, and the numbers at risk beneath.

        Raises:
            DataError: if `profile` has an unknown covariate or level, or an invalid value.
            ModelError: if another argument is invalid.

        Example:
            >>> [trace.name for trace in causes.plot("stacked").data][:3]
            ['shock', 'wear', 'Aalen-Johansen']
        """
        from spath_core.posterior.separate_charts import cause_chart, dressed  # these load Plotly

        words, who = self._first._vocabulary(unit, None, time_unit, level), self._first._described(profile)[1]
        chart = cause_chart(self, self._kind(kind, KINDS), self._or_default(profile), words, band, who)
        return dressed(chart, title)

    def _or_default(self, profile: Profile) -> Profile:
        return self._first._default_profile[0] if profile is None else profile

    def _question(
        self, times: ArrayLike | None, profile: Profile, start: float | None
    ) -> tuple[Floats, CompetingCohort, float]:
        """The times, the units and the start that the arguments of a method stand for."""
        cohorts = [own._cohort(profile) for own in self.values()]
        main, cohort = max(zip(self.values(), cohorts, strict=True), key=lambda x: x[0].data.n_events)
        if isinstance(profile, str):
            strata = self._population
        else:
            strata = tuple(
                Stratum(
                    tuple(part.baseline.fitted.curves for part in parts),
                    parts[0].shares,
                    np.stack([part.factors for part in parts], axis=2),
                )
                for parts in zip(*(x.parts for x in cohorts), strict=True)
            )
        grid = cohort.default_times(cohort.start, cohort.end)
        early = cohort.start + (cohort.end - cohort.start) * np.geomspace(1e-5, 0.01, 12)
        competing = CompetingCohort(strata, cohort.start, np.append(grid, early))
        return main._times(times, cohort, start), competing, main._start(start, cohort)

    @cached_property
    def _population(self) -> tuple[Stratum, ...]:
        return population(list(self.values()))

    @cached_property
    def _recent(self) -> deque[tuple[object, Floats]]:
        """The latest values that were computed, which the causes, both bands and several charts share."""
        return deque(maxlen=2)

    def _tabulate(
        self,
        times: Floats,
        question: object,
        values_at: Callable[[Floats], Floats],
        level: float,
        band: Band,
        bounds: tuple[float, float],
    ) -> pd.DataFrame:
        """Each cause's table, from a function that answers `question` by draw, cause and time."""

        def of_cause(at: Floats, index: int) -> Floats:
            key = (question, at.tobytes())
            if (values := next((x for known, x in self._recent.copy() if known == key), None)) is None:
                self._recent.append((key, values := values_at(at)))
            return values[:, index]

        return self._stacked(
            {
                label: own._tabulate(times, partial(of_cause, index=index), level, band, bounds)
                for index, (label, own) in enumerate(self.items())
            }
        )
