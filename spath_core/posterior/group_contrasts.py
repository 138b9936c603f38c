"""How each group differs from a reference group."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from spath_core.arrays import Floats
from spath_core.data.covariates import find_level
from spath_core.data.wording import quoted
from spath_core.errors import ModelError
from spath_core.posterior import curves
from spath_core.posterior.curves import Band
from spath_core.posterior.result import Posterior
from spath_core.posterior.separate import SeparateFits

_LOG_RANGE = 300.0  # a drawn hazard can be 0, and a ratio must stay finite


@dataclass(frozen=True, eq=False)
class _Pair:
    """A group and the reference group. Both were under observation from `start` to `end`."""

    own: Posterior
    other: Posterior
    since: float = 0.0

    @property
    def start(self) -> float:
        return max(self.own.start, self.other.start, self.since)

    @property
    def end(self) -> float:
        return min(self.own.end, self.other.end)

    def times(self, times: ArrayLike | None) -> Floats:
        if times is not None:
            at = curves.as_times(times)
            return at[(self.start <= at) & (at <= self.end)]
        at = self.own._default_times(self.start, self.end)
        return at[self.start < at]


@dataclass(frozen=True, eq=False, repr=False)
class GroupContrasts(SeparateFits):
    """The part of `Groups` that compares each group with a reference group."""

    _noun = "group"

    by: str

    def hazard_ratio(
        self,
        times: ArrayLike | None = None,
        *,
        level: float = 0.95,
        band: Band = "pointwise",
        reference: object = None,
    ) -> pd.DataFrame:
        """Estimate the ratio of each group's hazard to the reference group's, over time.

        Args:
            times: a time or a list of times, in the data's unit. Times at which either group was not under
                observation are left out. By default about 200.
            level: the probability of the credible interval, between 0 and 1.
            band: "pointwise" holds the true value at each time with probability `level`. "simultaneous" holds
                it at all the times together.
            reference: the label of the group with which the others are compared. By default the first.

        Returns:
            A table with a row for each time and each group other than the reference: `group`, `time`, the
            ratio's posterior `median`, and the band's `lower` and `upper` ends. A ratio may have no mean.

        Raises:
            DataError: if no group has the label `reference`.
            ModelError: if another argument is invalid, or no group was observed together with the reference
                at these times.

        Example:
            >>> list(groups.hazard_ratio([400, 800]).columns)
            ['group', 'time', 'median', 'lower', 'upper']
        """

        def compare(pair: _Pair) -> pd.DataFrame:
            at = pair.times(times)
            own, other = (np.log(np.maximum(p._hazards(at, None), 1e-300)) for p in (pair.own, pair.other))
            logs = [np.median(own - other, axis=0), *curves.credible_band(own - other, level, band)]
            median, lower, upper = np.exp(np.clip(logs, -_LOG_RANGE, _LOG_RANGE))
            return pd.DataFrame({"time": at, "median": median, "lower": lower, "upper": upper})

        return self._compare(compare, reference)

    def survival_difference(
        self,
        times: ArrayLike | None = None,
        *,
        level: float = 0.95,
        band: Band = "pointwise",
        reference: object = None,
        start: float | None = None,
    ) -> pd.DataFrame:
        """Estimate each group's probability of survival minus the reference group's, over time.

        Args:
            times: a time or a list of times, in the data's unit. Times at which either group was not under
                observation are left out. By default about 200.
            level: the probability of the credible interval, between 0 and 1.
            band: "pointwise" holds the true value at each time with probability `level`. "simultaneous" holds
                it at all the times together.
            reference: the label of the group with which the others are compared. By default the first.
            start: the time that units are known to have reached. By default, and at the earliest, the first
                time at which both groups were observed.

        Returns:
            A table with a row for each time and each group other than the reference: `group`, `time`, the
            difference's posterior `mean` and `sd`, and the band's `lower` and `upper` ends.

        Raises:
            DataError: if no group has the label `reference`.
            ModelError: if another argument is invalid, or no group was observed together with the reference
                at these times.

        Example:
            >>> groups.survival_difference([400, 800], reference="180")["group"].tolist()
            ['170', '170']
        """

        def compare(pair: _Pair) -> pd.DataFrame:
            at = pair.times(times)
            own, other = (np.exp(-p._integrals(at, None, pair.start)) for p in (pair.own, pair.other))
            return curves.summarise(at, own - other, level, band, bounds=(-1, 1))

        return self._compare(compare, reference, start)

    def restricted_mean_difference(
        self,
        times: ArrayLike | None = None,
        *,
        level: float = 0.95,
        reference: object = None,
        start: float | None = None,
    ) -> pd.DataFrame:
        """Estimate each group's restricted mean life minus the reference group's.

        Args:
            times: the time, or a list of times, at which to stop counting life. Times at which either group
                was not under observation are left out. By default the last time at which both were observed.
            level: the probability of the credible interval, between 0 and 1.
            reference: the label of the group with which the others are compared. By default the first.
            start: the time that units are known to have reached. By default, and at the earliest, the first
                time at which both groups were observed.

        Returns:
            A table with a row for each time and each group other than the reference: `group`, the `start`
            from which life is counted, `time`, the difference's posterior `mean` and `sd`, and the interval's
            `lower` and `upper` ends. All are in the data's unit of time.

        Raises:
            DataError: if no group has the label `reference`.
            ModelError: if another argument is invalid, or no group was observed together with the reference
                at these times.

        Example:
            >>> list(groups.restricted_mean_difference(800).columns)
            ['group', 'start', 'time', 'mean', 'sd', 'lower', 'upper']
        """

        def compare(pair: _Pair) -> pd.DataFrame:
            at = pair.times([pair.end] if times is None else times)
            if not len(at := at[at > pair.start]):
                return pd.DataFrame()
            own, other = (p._restricted_means(at, None, pair.start) for p in (pair.own, pair.other))
            table = curves.summarise(at, own - other, level)
            table.insert(0, "start", pair.start)
            return table

        return self._compare(compare, reference, start)

    def _reference(self, reference: object) -> str:
        return next(iter(self)) if reference is None else find_level(reference, list(self), self.by)

    def _comparable(self, reference: object) -> bool:
        """Whether any other group was observed together with the reference."""
        base = self[self._reference(reference)]
        return any(pair.start < pair.end for pair in (_Pair(x, base) for x in self.values() if x is not base))

    def _compare(
        self, compare: Callable[[_Pair], pd.DataFrame], reference: object, start: float | None = None
    ) -> pd.DataFrame:
        base, since = self._reference(reference), float(curves.as_times([start or 0.0], "start")[0])
        pairs = {label: _Pair(own, self[base], since) for label, own in self.items() if label != base}
        tables = {label: compare(pair) for label, pair in pairs.items() if pair.start < pair.end}
        tables = {label: table for label, table in tables.items() if len(table)}
        if not tables:
            raise ModelError(
                f"At these times no other group was observed together with {quoted(base)}, which was "
                f"observed from {self[base].start:.6g} to {self[base].end:.6g}. Choose other times or "
                "another reference."
            )
        return self._stacked(tables)
