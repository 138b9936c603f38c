"""Lifetimes, for every study design: censoring, late entry, intervals, causes, ids and strata."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from spath_core.arrays import Bools, Floats, Ints
from spath_core.data import limits, units
from spath_core.data.checks import take_fields
from spath_core.data.covariates import as_levels, find_level, is_categorical
from spath_core.data.inputs import fields_from_bounds, fields_from_times
from spath_core.data.labels import as_strata, check_strata, strata_without_events
from spath_core.data.wording import Rows, counted, listed, quoted
from spath_core.errors import DataError
from spath_core.notes import Note, warning


@dataclass(frozen=True, init=False, eq=False, repr=False)
class LifetimeData:
    """Lifetimes, one row for each unit or for each `count` of identical units.

    A unit is at risk on (entry, time]. At `time` it has its event, or is censored. Rows that carry no
    information, or lack a covariate, are dropped, and `notes` says so. Messages count rows from 1.

    For events that are known only to lie in an interval, use `from_intervals`. The attribute `lower` then
    holds each row's lower bound: the event lies in (lower, time], and `lower` equals `time` in exact and
    right-censored rows. `lower`, `cause`, `id` and `strata` are None where the design has no use for them.

    Args:
        time: when each unit had its event or was last seen. Or, without `event`, scikit-survival's
            structured array of both.
        event: 1 or True for an event, 0 or False for a censored unit. Left out, every row is an event.
        entry: when each unit came under observation, on the clock of `time`. Left out, 0.
        count: the number of units in each row. Left out, 1.
        covariates: a DataFrame, matched to the rows by position. Text columns become categories whose
            first level is the reference: the first in sorted order, unless the column is categorical.
        time_unit: a word for axes and reports, such as "days".
        notes: sentences about where the data came from. The attribute `notes` holds these, and then what
            was dropped or changed. Each is a `str` that also has a `code` and a `severity`.
        cause: the cause of each event, for competing risks, and None or NaN for a censored row. Labels become
            text. Without `event`, the rows that have a cause are the events.
        id: the unit that each row belongs to, where a unit has several rows. Ids become text. Without
            `entry`, each of a unit's rows starts where the one before ended. Gaps are allowed.
        strata: each row's stratum. Strata have their own baselines, and share the covariates' coefficients.
            A Series gives them its name.

    Raises:
        DataError: if a value is missing or invalid, the lengths differ, a unit enters after its time, no row
            has any time at risk, a unit's rows overlap, a stratum has no events, or a covariate is constant
            within every stratum. The message names the rows. Also if two Series, or a Series and the
            covariates, have the same labels in different orders.

    Example:
        >>> sp.LifetimeData([5, 8, 12], [1, 0, 1], count=[1, 10, 2], time_unit="days")
        <LifetimeData: 13 units, 3 events, 10 censored>
    """

    time: Floats
    event: Bools
    entry: Floats
    count: Ints
    covariates: pd.DataFrame | None
    time_unit: str | None
    notes: tuple[Note, ...]
    lower: Floats | None = None
    cause: pd.Categorical | None = None
    id: pd.Categorical | None = None
    strata: pd.Series | None = None

    def __init__(
        self,
        time: ArrayLike,
        event: ArrayLike | None = None,
        *,
        entry: ArrayLike | None = None,
        count: ArrayLike | None = None,
        covariates: pd.DataFrame | None = None,
        time_unit: str | None = None,
        notes: Iterable[str] = (),
        cause: ArrayLike | None = None,
        id: ArrayLike | None = None,
        strata: ArrayLike | None = None,
    ) -> None:
        columns = {"entry": entry, "count": count, "cause": cause, "id": id, "strata": strata}
        self.__setstate__(
            fields_from_times(time, event, covariates=covariates, time_unit=time_unit, notes=notes, **columns)
        )

    @classmethod
    def from_intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        entry: ArrayLike | None = None,
        count: ArrayLike | None = None,
        covariates: pd.DataFrame | None = None,
        time_unit: str | None = None,
        notes: Iterable[str] = (),
        cause: ArrayLike | None = None,
        id: ArrayLike | None = None,
        strata: ArrayLike | None = None,
    ) -> "LifetimeData":
        """Build lifetimes whose events lie in (lower, upper], as when units are inspected now and then.

        Args:
            lower: the last time at which each unit was known to be running. None, NaN or 0 means left
                censored: the event came between the entry and `upper`.
            upper: the first time at which it was known to have had its event. None, NaN or infinity means
                right censored at `lower`. Where it equals `lower`, the time is exact.
            entry: when each unit came under observation. Left out, 0.
            count: the number of units in each row. Left out, 1.
            covariates: a DataFrame, matched to the rows by position.
            time_unit: a word for axes and reports, such as "days".
            notes: sentences about where the data came from.
            cause: the cause of each event. It is refused unless every event's time is exact.
            id: each row's unit. Several rows a unit are refused unless every event's time is exact.
            strata: each row's stratum.

        Returns:
            Lifetimes whose `time` is the upper bound of an event, and the lower bound of a censored row.

        Raises:
            DataError: if a row has neither bound, its lower bound is above its upper one, or its interval
                starts before its entry. The message names the rows.

        Example:
            >>> sp.LifetimeData.from_intervals([0, 4, 6, 8], [4, 8, 6, None], count=[2, 5, 1, 12])
            <LifetimeData: 20 units, 8 events (7 in intervals), 12 censored>
        """
        columns = {"entry": entry, "count": count, "cause": cause, "id": id, "strata": strata}
        return from_fields(
            fields_from_bounds(
                lower, upper, covariates=covariates, time_unit=time_unit, notes=notes, **columns
            )
        )

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(state)

    def __repr__(self) -> str:
        return f"<LifetimeData: {self.describe()}>"

    @cached_property
    def n_units(self) -> int:
        """The number of units.

        Returns:
            The sum of the rows' counts. A unit with several rows counts once.

        Example:
            >>> sp.LifetimeData([5, 8], count=[1, 10]).n_units
            11
        """
        return int(self.count[self._last_rows].sum())

    @cached_property
    def n_events(self) -> int:
        """The number of events.

        Returns:
            The sum of the counts of the rows that are events.

        Example:
            >>> sp.LifetimeData([5, 8], [1, 0], count=[2, 10]).n_events
            2
        """
        return int(self.count[self.event].sum())

    @property
    def n_censored(self) -> int:
        """The number of units last seen without their event.

        Returns:
            The sum of the counts of the censored rows. Of a unit with several rows, only the last counts.

        Example:
            >>> sp.LifetimeData([5, 8], [1, 0], count=[2, 10]).n_censored
            10
        """
        return int(self.count[self._last_rows & ~self.event].sum())

    @property
    def causes(self) -> tuple[str, ...] | None:
        """The causes that the events have.

        Returns:
            Their labels, or None if the data have no causes.

        Example:
            >>> sp.LifetimeData([5, 8, 9], cause=["wear", None, "shock"]).causes
            ('shock', 'wear')
        """
        return None if self.cause is None else tuple(self.cause.categories)

    @cached_property
    def _last_rows(self) -> Bools:
        """Which rows are the last of their unit."""
        return np.ones(len(self.time), bool) if self.id is None else units.last_rows(self.id.codes, self.time)

    @cached_property
    def _unit_shares(self) -> Floats:
        """Each row's weight in a mean over units: its count, times its share of its unit's time at risk."""
        if self.id is None:
            return self.count.astype(np.float64)
        spans = self.time - self.entry
        return self.count * (spans / np.bincount(self.id.codes, spans)[self.id.codes])

    @property
    def _last_seen(self) -> Floats:
        """The last time at which each row is known to be at risk."""
        return self.time if self.lower is None else self.lower

    @cached_property
    def time_at_risk(self) -> float:
        """The total time under observation, also called the exposure.

        Returns:
            The sum of time − entry over all units, in the data's unit of time. A unit whose event lies in
            an interval counts up to its lower bound.

        Example:
            >>> sp.LifetimeData([5, 8], entry=[0, 2], count=[1, 10]).time_at_risk
            65.0
        """
        # Sorting makes the rounding error the same for any order of the rows.
        return float(np.sort((self._last_seen - self.entry) * self.count).sum())

    @cached_property
    def fingerprint(self) -> str:
        """A hash by which to tell whether two data sets are the same.

        Returns:
            32 hexadecimal digits. They depend on the rows in their order, the reference levels and the unit
            of time, and not on the notes.

        Example:
            >>> sp.LifetimeData([5, 8]).fingerprint == sp.LifetimeData([5.0, 8.0], [1, 1]).fingerprint
            True
        """
        digest = hashlib.sha256(repr(self.time_unit).encode())
        for array in (self.time, self.event, self.entry, self.count):
            digest.update(array.data)
        for name, column in () if self.covariates is None else self.covariates.items():
            levels = list(column.cat.categories) if is_categorical(column) else None
            digest.update(repr((name, levels)).encode())
            digest.update((column if levels is None else column.cat.codes).to_numpy(np.float64).tobytes())
        if self.lower is not None:
            digest.update(b"lower" + self.lower.tobytes())
        for role, labels in (("cause", self.cause), ("id", self.id), ("strata", self.strata)):
            if labels is not None:
                coded = pd.Categorical(labels)
                digest.update(repr((role, getattr(labels, "name", None), coded.categories.tolist())).encode())
                digest.update(coded.codes.astype(np.int64).tobytes())
        return digest.hexdigest()[:32]

    def describe(self) -> str:
        """Summarise the data in one line.

        Returns:
            The numbers of units, events and censored units, in words, with any intervals, causes and strata.

        Example:
            >>> sp.example().describe()
            '184 units, 113 events, 71 censored'
        """
        parts = [
            counted(self.n_units, "unit"),
            counted(self.n_events, "event"),
            f"{self.n_censored:,} censored",
        ]
        if not self._last_rows.all():
            parts[0] += f" in {len(self.time):,} rows"
        if self.lower is not None:
            parts[1] += f" ({self.count[self.lower < self.time].sum():,} in intervals)"
        if self.causes is not None:
            parts[1] += f" of {counted(len(self.causes), 'cause')}"
        if self.strata is not None:
            n = len(self.strata.cat.categories)
            parts.append("1 stratum" if n == 1 else f"{n} strata")
        return ", ".join(parts)

    def at_risk(self, times: ArrayLike) -> Ints:
        """Count the units at risk at each time t, which are those with entry < t <= time.

        A unit whose event lies in an interval counts only while it is known to be at risk, up to its lower
        bound. `turnbull` estimates the number in between.

        Args:
            times: a time or an array of times, in the data's unit.

        Returns:
            The number of units at each time. At the earliest entry, it is the number who enter then.

        Example:
            >>> sp.LifetimeData([2, 5, 9], entry=[0, 0, 4]).at_risk([0, 3, 5]).tolist()
            [2, 1, 2]
        """
        at = np.asarray(times, dtype=np.float64)
        first = self.entry.min()
        at = np.where(at == first, np.nextafter(first, np.inf), at)
        return _units_below(self.entry, self.count, at) - _units_below(self._last_seen, self.count, at)

    def split(self, column: str) -> dict[str, "LifetimeData"]:
        """Split the data into a group for each value of a covariate.

        Args:
            column: the name of the covariate, or of the strata.

        Returns:
            Each group's data, by the label of its value. The groups keep the other covariates.

        Raises:
            DataError: if there is no such covariate, it has more than 50 different values, or it changes
                within a unit.

        Example:
            >>> groups = sp.example("glass_capacitors", covariates=True).split("temperature_celsius")
            >>> {label: group.n_units for label, group in groups.items()}
            {'170': 32, '180': 32}
        """
        if self.strata is not None and column == self.strata.name:
            values, rest = self.strata, self._with(strata=None)
        else:
            values, rest = self._covariates_with(column)[column], self._without_covariate(column)
        if (n := values.nunique()) > limits.MAX_LEVELS:
            raise DataError(
                f"{quoted(column)} has {n:,} different values, and a split takes at most "
                f"{limits.MAX_LEVELS}. Choose another column, or cut this one into a few classes."
            )
        levels = as_levels(values).cat.remove_unused_categories().cat
        codes = levels.codes.to_numpy()
        if self.id is not None:
            earlier, later = units.successive_rows(self.id.codes, self.time)
            if (changes := codes[earlier] != codes[later]).any():
                raise DataError(
                    f"{quoted(column)} changes over time within a unit, such as "
                    f"{quoted(self.id[later[changes][0]])}, so it cannot split the units into groups. "
                    "Use it as a covariate, or split by a column that stays the same."
                )
        return {
            label: rest._take(codes == i)._noting_empty_strata() for i, label in enumerate(levels.categories)
        }

    def for_cause(self, label: object) -> "LifetimeData":
        """Keep the events of one cause, and censor those of the others.

        The hazard of these data is the cause-specific hazard. Their 1 − survival is the risk in a world
        without the other causes, and overstates the chance of this one: for that, see `aalen_johansen`.

        Args:
            label: one of `causes`.

        Returns:
            The same rows, without causes.

        Raises:
            DataError: if the data have no causes, or not this one.

        Example:
            >>> sp.LifetimeData([5, 8, 9], cause=["wear", None, "shock"]).for_cause("wear")
            <LifetimeData: 3 units, 1 event, 2 censored>
        """
        if self.cause is None:
            raise DataError("These data have no causes. Read them with the column of causes (cause).")
        labels = list(self.cause.categories)
        event = self.cause.codes == labels.index(find_level(label, labels, "cause"))
        return self._with(event=event, cause=None)._noting_empty_strata()

    def for_stratum(self, label: object) -> "LifetimeData":
        """Take the rows of one stratum.

        Args:
            label: the stratum's label.

        Returns:
            Its rows, without strata. Covariates keep all their levels, so their terms match in every stratum.

        Raises:
            DataError: if the data have no strata, or not this one.

        Example:
            >>> data = sp.example("veterans_lung_cancer", covariates=True).with_strata("cell_type")
            >>> data.for_stratum("large")
            <LifetimeData: 27 units, 26 events, 1 censored>
        """
        if self.strata is None:
            raise DataError("These data have no strata. Read them with the column of strata (strata).")
        found = find_level(label, list(self.strata.cat.categories), str(self.strata.name))
        which = (self.strata == found).to_numpy()
        covariates = None if self.covariates is None else self.covariates[which].reset_index(drop=True)
        return self._with(strata=None, covariates=None)._take(which)._with(covariates=covariates)

    def with_strata(self, column: str) -> "LifetimeData":
        """Turn a covariate into the strata, so that each of its values has a baseline of its own.

        Args:
            column: the name of the covariate.

        Returns:
            The same rows, with the other covariates.

        Raises:
            DataError: if the data have strata already, there is no such covariate, it has more than 50
                values, one of them has no events, or another covariate is constant within each of them.

        Example:
            >>> sp.example("veterans_lung_cancer", covariates=True).with_strata("cell_type")
            <LifetimeData: 137 units, 128 events, 9 censored, 4 strata>
        """
        if self.strata is not None:
            raise DataError(
                f"These data have strata already, by {quoted(self.strata.name)}. For strata by two columns, "
                "join them into one column."
            )
        strata = as_strata(self._covariates_with(column)[column], len(self.time))
        strata = strata.cat.remove_unused_categories()
        data = self._without_covariate(column)._with(strata=strata)
        check_strata(strata, data.event, data.covariates, Rows())
        return data

    def without_covariates(self) -> "LifetimeData":
        """Drop the covariates.

        Returns:
            The same rows without covariates. Strata stay, and rows that were dropped for a missing covariate
            stay out.

        Example:
            >>> sp.example(covariates=True).without_covariates().covariates is None
            True
        """
        return self if self.covariates is None else self._with(covariates=None)

    def with_reference(self, reference: Mapping[str, object]) -> "LifetimeData":
        """Choose the reference levels, with which the other levels of categorical covariates are compared.

        Args:
            reference: the new reference level of each covariate to change, as in `{"sex": "male"}`.

        Returns:
            Data with the same rows, in which each of those levels is the first category of its covariate.

        Raises:
            DataError: if there is no such covariate or level, or the covariate is numeric.

        Example:
            >>> data = sp.example("channing_house", covariates=True).with_reference({"sex": "male"})
            >>> list(data.covariates["sex"].cat.categories)
            ['male', 'female']
        """
        data = self
        for name, value in reference.items():
            frame = data._covariates_with(name).copy(deep=False)
            if not is_categorical(frame[name]):
                raise DataError(
                    f"{quoted(name)} holds numbers, so it has no reference level. "
                    "To treat each number as a level, make it categorical."
                )
            levels = list(frame[name].cat.categories)
            first = find_level(value, levels, name)
            frame[name] = frame[name].cat.reorder_categories([first, *(x for x in levels if x != first)])
            data = data._with(covariates=frame)
        return data

    def _covariates_with(self, name: str) -> pd.DataFrame:
        """The covariates, which must include `name`."""
        if self.covariates is None or name not in self.covariates:
            have = "none" if self.covariates is None else listed(self.covariates)
            raise DataError(
                f"{quoted(name)} is not among the covariates ({have}). Read the data with it as a covariate."
            )
        return self.covariates

    def _without_covariate(self, name: str) -> "LifetimeData":
        others = self._covariates_with(name).drop(columns=name)
        return self._with(covariates=None if others.empty else others)

    def _take(self, which: np.ndarray) -> "LifetimeData":
        """The rows that `which` marks or lists."""
        return self._with(**take_fields(self.__getstate__(), which))

    def _noting_empty_strata(self) -> "LifetimeData":
        """These data, with a warning if taking a part of them has left a stratum without events."""
        sentence = None if self.strata is None else strata_without_events(self.strata, self.event, Rows())
        if sentence is None:
            return self
        note = warning(f"{sentence} The baseline there comes from the prior.", "stratum-without-events")
        return self._with(notes=(*self.notes, note))

    def _with(self, **changes: Any) -> "LifetimeData":
        return from_fields(self.__getstate__() | changes)


def from_fields(state: dict[str, Any]) -> LifetimeData:
    """Build a LifetimeData from fields that `validate` has already checked."""
    data = object.__new__(LifetimeData)
    data.__setstate__(state)
    return data


def _units_below(values: Floats, count: Ints, at: Floats) -> Ints:
    """For each of `at`, the number of units whose value is below it."""
    if count.max() == 1:
        return np.searchsorted(np.sort(values), at)
    order = np.argsort(values)
    return np.append(0, np.cumsum(count[order]))[np.searchsorted(values[order], at)]
