"""Events that are known only to lie in an interval (lower, upper]."""

from dataclasses import dataclass, fields, replace

import numpy as np

from spath_core.arrays import Bools, Floats, Ints
from spath_core.data.lifetimes import LifetimeData
from spath_core.likelihood.regression import MAX_EFFECT
from spath_core.likelihood.resolution import Resolution, event_intervals
from spath_core.likelihood.timeline import RiskSet, Timeline, exact_timeline


@dataclass(frozen=True, eq=False)
class IntervalRows:
    """Rows with both bounds. They are equal in exact and right-censored rows.

    Attributes:
        terms: the standardised covariates, by row and term.
    """

    entry: Floats
    lower: Floats
    upper: Floats
    event: Bools
    count: Ints
    terms: Floats

    @classmethod
    def of(cls, data: LifetimeData, resolution: Resolution, terms: Floats | None = None) -> "IntervalRows":
        """The rows of `data`, sorted, with equal ones merged."""
        lower, upper, _ = event_intervals(data, resolution)
        table = np.column_stack([upper, lower, data.entry, data.event, *(() if terms is None else (terms,))])
        order = np.lexsort(table.T[::-1])
        table = table[order]
        first = np.flatnonzero(np.diff(table, axis=0, prepend=np.nan).any(axis=1))
        upper, lower, entry, event = table[first, :4].T.copy()
        return cls(
            entry, lower, upper, event > 0, np.add.reduceat(data.count[order], first), table[first, 4:]
        )

    @property
    def inside(self) -> Bools:
        """Which rows have their event in an interval."""
        return self.lower < self.upper

    def take(self, rows: np.ndarray) -> "IntervalRows":
        return IntervalRows(*(getattr(self, field.name)[rows] for field in fields(self)))

    def known(self) -> tuple[Timeline, RiskSet]:
        """The time that is known to have been at risk, with the events whose times are exact."""
        return exact_timeline(self.entry, self.lower, self.event & ~self.inside, self.count)

    def one_by_one(self) -> "IntervalRows":
        """The same units, with a row for each event in an interval."""
        rows = self.take(np.repeat(np.arange(len(self.count)), np.where(self.inside, self.count, 1)))
        return replace(rows, count=np.where(rows.inside, 1, rows.count))

    def impute(self, knots: Floats, integrals: Floats, theta: Floats, uniforms: Floats) -> Floats:
        """Each row's time. In an interval it is a quantile of the event's time, given that it lies there.

        Args:
            knots: the times at which the baseline's integral bends. They must span all the bounds.
            integrals: that integral at the knots.
            theta: the coefficients.
            uniforms: the quantile's level, for each row.
        """
        ratios = np.exp(np.clip(self.terms @ theta, -MAX_EFFECT, MAX_EFFECT))
        low, high = np.interp([self.lower, self.upper], knots, integrals)
        reached = low - np.log1p(uniforms * np.expm1(-ratios * (high - low))) / ratios
        even = self.lower + uniforms * (self.upper - self.lower)  # where the integral is too flat to invert
        times = np.where(high - low > 1e-9 * high, np.interp(reached, integrals, knots), even)
        return np.minimum(np.maximum(times, np.nextafter(self.lower, np.inf)), self.upper)


def innermost_intervals(data: LifetimeData) -> int:
    """How many separate stretches Turnbull's estimate can put events in. It says nothing about the rest."""
    assert data.lower is not None
    opens = np.unique(
        np.where(data.event & (data.lower == data.time), np.nextafter(data.time, 0), data.lower)
    )
    return len(np.unique(np.searchsorted(opens, data.time[data.event])))
