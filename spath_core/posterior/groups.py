"""Groups that were fitted apart, and how each differs from a reference group."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from spath_core.arrays import Floats
from spath_core.data.covariates import find_level
from spath_core.data.wording import quoted
from spath_core.errors import ModelError
from spath_core.notes import Note
from spath_core.posterior import curves
from spath_core.posterior.curves import Band
from spath_core.posterior.result import Posterior

_LOG_RANGE = 300.0  # a drawn hazard can be 0, and a ratio must stay finite


@dataclass(frozen=True, eq=False)
class _Pair:
    """A group and its reference, which were both observed from `start` to `end`."""

    own: Posterior
    other: Posterior

    @property
    def start(self) -> float:
        return max(self.own.start, self.other.start)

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
class Groups(Mapping[str, Posterior]):
    """The posterior of each group, by its label. No proportionality is assumed.

    A comparison has rows for each group but the `reference`, which by default is the first. It covers only
    the times at which both were observed, and leaves out other `times`. Survival is conditional on reaching
    the first of those times.

    Attributes:
        by: the column that the data were split by.
        notes: what was assumed.
        warnings: reasons to doubt a group's result, those about its chains included.
    """

    by: str
    notes: tuple[Note, ...]
    warnings: tuple[Note, ...]
    _posteriors: dict[str, Posterior]

    def __getitem__(self, label: str) -> Posterior:
        return self._posteriors[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self._posteriors)

    def __len__(self) -> int:
        return len(self._posteriors)

    def __repr__(self) -> str:
        return f"<Groups by {self.by!r}: {', '.join(map(repr, self))}>"

    def hazard_ratio(
        self,
        times: ArrayLike | None = None,
        *,
        level: float = 0.95,
        band: Band = "pointwise",
        reference: object = None,
    ) -> pd.DataFrame:
        """group, time, median, lower and upper of its hazard over the reference's.

        A ratio may lack a mean, so this has the median.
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
    ) -> pd.DataFrame:
        """group, time, mean, sd, lower and upper of its survival less the reference's."""

        def compare(pair: _Pair) -> pd.DataFrame:
            at = pair.times(times)
            own, other = (np.exp(-p._integrals(at, None, pair.start)) for p in (pair.own, pair.other))
            return curves.summarise(at, own - other, level, band, bounds=(-1, 1))

        return self._compare(compare, reference)

    def restricted_mean_difference(
        self, times: ArrayLike | None = None, *, level: float = 0.95, reference: object = None
    ) -> pd.DataFrame:
        """group, start, time, mean, sd, lower and upper of the time that it lives longer than the reference.

        Life is counted from `start` to each time: by default the last at which both were observed.
        """

        def compare(pair: _Pair) -> pd.DataFrame:
            at = pair.times([pair.end] if times is None else times)
            if not len(at := at[at > pair.start]):
                return pd.DataFrame()
            own, other = (p._life(None).restricted_means(at, pair.start) for p in (pair.own, pair.other))
            table = curves.summarise(at, own - other, level)
            table.insert(0, "start", pair.start)
            return table

        return self._compare(compare, reference)

    def _reference(self, reference: object) -> str:
        return next(iter(self)) if reference is None else find_level(reference, list(self), self.by)

    def _compare(self, compare: Callable[[_Pair], pd.DataFrame], reference: object) -> pd.DataFrame:
        base = self._reference(reference)
        pairs = {label: _Pair(own, self[base]) for label, own in self.items() if label != base}
        tables = {label: compare(pair) for label, pair in pairs.items() if pair.start < pair.end}
        tables = {label: table for label, table in tables.items() if len(table)}
        if not tables:
            raise ModelError(
                f"At these times no other group was observed together with {quoted(base)}, which was "
                f"observed from {self[base].start:.6g} to {self[base].end:.6g}. Choose other times or "
                "another reference."
            )
        return pd.concat(tables, names=["group"]).reset_index(level=0).reset_index(drop=True)
