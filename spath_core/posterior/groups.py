"""Groups that were fitted separately: their sizes, curves, findings and charts."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from spath_core.data.covariates import find_level
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.turnbull import estimated_at_risk
from spath_core.data.wording import quoted
from spath_core.errors import DataError
from spath_core.posterior import curves
from spath_core.posterior.curves import Band
from spath_core.posterior.findings import Summary
from spath_core.posterior.follow_up import follow_up
from spath_core.posterior.group_contrasts import GroupContrasts
from spath_core.posterior.group_findings import summarise_groups
from spath_core.posterior.round_times import even_times

if TYPE_CHECKING:
    import plotly.graph_objects as go

KINDS = ("survival", "hazard", "cumulative_hazard", "hazard_ratio", "survival_difference")


def split_groups(data: LifetimeData, by: str) -> dict[str, LifetimeData]:
    """Each group's rows, without covariates, strata or causes."""
    strata = data.strata if data.strata is not None and data.strata.name == by else None
    parts = data._with(cause=None, strata=strata).split(by)
    return {label: part.without_covariates() for label, part in parts.items()}


@dataclass(frozen=True, eq=False, repr=False)
class Groups(GroupContrasts):
    """The `Posterior` of each group, as a mapping from its label, with comparisons between the groups.

    `fit_groups` returns one. Hazards are not assumed to be proportional. A comparison covers only the times
    at which both groups were under observation, and is conditional on survival to the first of those times.
    The methods' examples use the `groups` that is made below.

    Attributes:
        by: the covariate by which the data were split.
        data: the data of all the groups together.
        settings: the settings as they were given.
        notes: what was assumed or chosen.
        warnings: why a group's result may be wrong, which includes chains that have not converged.

    Example:
        >>> data = sp.example("glass_capacitors", covariates=True)
        >>> groups = sp.fit_groups(data, by="temperature_celsius", shape="increasing", prior=sp.Gamma())
        >>> list(groups), groups["170"].data.n_units
        (['170', '180'], 32)
    """

    def __repr__(self) -> str:
        return f"<Groups by {self.by!r}: {', '.join(map(repr, self))}>"

    def summary(
        self,
        *,
        unit: str | None = None,
        event: str | None = None,
        time_unit: str | None = None,
        level: float = 0.95,
        reference: object = None,
    ) -> Summary:
        """State in plain sentences whether and when the groups differ, their medians, and what not to trust.

        A difference is stated only where one simultaneous band, over all the groups and times, excludes 0.

        Args:
            unit: a plural noun for the units, such as "customers".
            event: a noun that can follow "the risk of", such as "churn".
            time_unit: a word such as "months". By default the data's.
            level: the probability of the credible intervals, between 0 and 1.
            reference: the label of the group with which the others are compared. By default the first.

        Returns:
            Text with a sentence on each line, like `Posterior.summary`. The codes of its `findings` are
            "difference", "hazard-difference", "life" and "caution".

        Raises:
            DataError: if no group has the label `reference`.
            ModelError: if another argument is invalid.

        Example:
            >>> groups.summary(unit="capacitors", event="failure").findings[0].code
            'difference'
        """
        if self.data.cause is not None:
            event = f"{event or 'an event'} from any cause"
        words = self._first._vocabulary(unit, event, time_unit, level)
        return summarise_groups(
            self, self._reference(reference), self._start, self.notes + self.warnings, words
        )

    def overview(self, *, level: float = 0.95) -> pd.DataFrame:
        """Give each group's size and its median life.

        With late entry, medians are for units that reached the first time at which every group had enough
        units at risk. If there is no such time, each counts from its own earliest entry.

        Args:
            level: the probability of the credible interval, between 0 and 1.

        Returns:
            A table with a row for each group: `group`, its numbers of `units` and `events`, the `start` that
            its units had reached, the `median` life, the interval's `lower` and `upper` ends, and those three
            in words as `text`. A time after the group's last event is missing.

        Raises:
            ModelError: if `level` is not between 0 and 1.

        Example:
            >>> groups.overview()[["group", "units", "events"]].to_numpy().tolist()
            [['170', 32, 16], ['180', 32, 16]]
        """
        tables = {}
        for label, own in self.items():
            start = own.start if self._start is None else self._start
            median = own.life_quantiles(fractions=0.5, level=level, start=start).drop(columns="fraction")
            sizes = pd.DataFrame({"units": [own.data.n_units], "events": own.data.n_events, "start": start})
            tables[label] = sizes.join(median.rename(columns={"estimate": "median"}))
        return self._stacked(tables)

    def at_risk(self, times: ArrayLike | None = None) -> pd.DataFrame:
        """Count each group's units at risk. With intervals, the numbers are Turnbull's estimates.

        Args:
            times: a time or a list of times, in the data's unit. By default a few round ones.

        Returns:
            A table with a row for each group and time: `group`, `time` and `at_risk`.

        Raises:
            ModelError: if a time is negative or not finite.

        Example:
            >>> groups.at_risk(0)["at_risk"].tolist()
            [32, 32]
        """
        if times is None:
            first = self._start or float(self.data.entry.min())
            times = even_times(first, float(self.data.time.max()), self.data.time_unit)
        at = curves.as_times(times)
        return self._stacked(
            {
                x: pd.DataFrame({"time": at, "at_risk": estimated_at_risk(own.data, at)})
                for x, own in self.items()
            }
        )

    def predict(self, frame: pd.DataFrame, times: ArrayLike, *, level: float = 0.95) -> pd.DataFrame:
        """Estimate survival for each row of a table, which is that of the row's group.

        Args:
            frame: a table with the column `by`. Its other columns are ignored.
            times: a time or a list of times, in the data's unit.
            level: the probability of the credible interval, between 0 and 1.

        Returns:
            A table with a row for each of the frame's rows and each time: `row`, which is its index, `time`,
            and the `mean`, `sd`, `lower` and `upper` of its group's `survival`.

        Raises:
            DataError: if `frame` lacks the column, or holds a value that is no group's label.
            ModelError: if another argument is invalid.

        Example:
            >>> groups.predict(pd.DataFrame({"temperature_celsius": [180, 170]}), 500)["row"].tolist()
            [0, 1]
        """
        if not isinstance(frame, pd.DataFrame) or list(frame.columns).count(self.by) != 1:
            raise DataError(
                f"frame must be a DataFrame with one column {quoted(self.by)}, for each row's group."
            )
        at, labels = curves.as_times(times), list(self)
        codes, values = pd.factorize(frame[self.by], use_na_sentinel=False)
        places = np.array([labels.index(find_level(x, labels, self.by)) for x in values], dtype=int)[codes]
        table = pd.concat([own.survival(at, level=level) for own in self.values()])
        table = table.iloc[(places[:, None] * len(at) + np.arange(len(at))).ravel()].reset_index(drop=True)
        table.insert(0, "row", frame.index.to_flat_index().repeat(len(at)))
        return table

    def plot(
        self,
        kind: str = "survival",
        *,
        unit: str | None = None,
        event: str | None = None,
        time_unit: str | None = None,
        level: float = 0.95,
        band: Band = "pointwise",
        reference: object = None,
        title: str | None = None,
    ) -> "go.Figure":
        """Draw the groups' curves with the numbers at risk beneath, or how they differ.

        Args:
            kind: "survival", "hazard", "cumulative_hazard", "hazard_ratio" or "survival_difference".
            unit: a plural noun for the units, such as "customers".
            event: a noun that can follow "the risk of", such as "churn".
            time_unit: a word such as "months". By default the data's.
            level: the probability of the credible bands, between 0 and 1.
            band: "pointwise", or "simultaneous" for a band that holds a whole curve.
            reference: the group with which a ratio or a difference compares. By default the first.
            title: replaces the chart's own title.

        Returns:
            A Plotly figure for a slide, with a title.

        Raises:
            DataError: if no group has the label `reference`.
            ModelError: if another argument is invalid.

        Example:
            >>> [trace.name for trace in groups.plot("hazard").data][-2:]
            ['At risk, 170', 'At risk, 180']
        """
        from spath_core.posterior.separate_charts import dressed, group_chart  # these load Plotly

        words = self._first._vocabulary(unit, event, time_unit, level)
        return dressed(
            group_chart(self, self._kind(kind, KINDS), words, band, self._reference(reference)), title
        )

    @cached_property
    def _start(self) -> float | None:
        """The first time at which every group has enough units at risk, or None if there is none."""
        spans = [follow_up(own.data, own._cohort(None)) for own in self.values()]
        start = max(span.start for span in spans)
        return start if start < min(span.end for span in spans) else None
