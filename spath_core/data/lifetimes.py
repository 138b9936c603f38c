"""Right-censored lifetimes with late entry, counts and covariates."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from spath_core.arrays import Bools, Floats, Ints
from spath_core.data import limits
from spath_core.data.checks import validate
from spath_core.data.covariates import as_levels, find_level, is_categorical, take_rows
from spath_core.data.wording import Rows, counted, listed, quoted
from spath_core.errors import DataError
from spath_core.notes import Note


@dataclass(frozen=True, init=False, eq=False, repr=False)
class LifetimeData:
    """Lifetimes, one row for each unit or for each `count` of identical units.

    A unit is at risk on (entry, time]. At `time` it has its event, or is censored. Rows that carry no
    information, or lack a covariate, are dropped, and `notes` says so. Messages count rows from 1.

    Args:
        time: when each unit had its event or was last seen.
        event: 1 or True for an event, 0 or False for a censored unit. Left out, every row is an event.
        entry: when each unit came under observation, on the clock of `time`. Left out, 0.
        count: the number of units in each row. Left out, 1.
        covariates: a DataFrame, matched to the rows by position. Text columns become categories whose
            first level is the reference: the first in sorted order, unless the column is categorical.
        time_unit: a word for axes and reports, such as "days".
        notes: sentences about where the data came from. The attribute `notes` holds these, and then what
            was dropped or changed. Each is a `str` that also has a `code` and a `severity`.

    Raises:
        DataError: if a value is missing or invalid, the lengths differ, a unit enters after its time, or no
            row has any time at risk. The message names the rows.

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
    ) -> None:
        self.__setstate__(validate(Rows(), time, event, entry, count, covariates, time_unit, notes))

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
            The sum of the rows' counts.

        Example:
            >>> sp.LifetimeData([5, 8], count=[1, 10]).n_units
            11
        """
        return int(self.count.sum())

    @cached_property
    def n_events(self) -> int:
        """The number of units that had their event.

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
            The sum of the counts of the censored rows.

        Example:
            >>> sp.LifetimeData([5, 8], [1, 0], count=[2, 10]).n_censored
            10
        """
        return self.n_units - self.n_events

    @cached_property
    def time_at_risk(self) -> float:
        """The total time under observation, also called the exposure.

        Returns:
            The sum of time − entry over all units, in the data's unit of time.

        Example:
            >>> sp.LifetimeData([5, 8], entry=[0, 2], count=[1, 10]).time_at_risk
            65.0
        """
        # Sorting makes the rounding error the same for any order of the rows.
        return float(np.sort((self.time - self.entry) * self.count).sum())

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
        return digest.hexdigest()[:32]

    def describe(self) -> str:
        """Summarise the data in one line.

        Returns:
            The numbers of units, events and censored units, in words.

        Example:
            >>> sp.example().describe()
            '184 units, 113 events, 71 censored'
        """
        units, events = counted(self.n_units, "unit"), counted(self.n_events, "event")
        return f"{units}, {events}, {self.n_censored:,} censored"

    def at_risk(self, times: ArrayLike) -> Ints:
        """Count the units at risk at each time t, which are those with entry < t <= time.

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
        return _units_below(self.entry, self.count, at) - _units_below(self.time, self.count, at)

    def split(self, column: str) -> dict[str, "LifetimeData"]:
        """Split the data into a group for each value of a covariate.

        Args:
            column: the name of the covariate.

        Returns:
            Each group's data, by the label of its value. The groups keep the other covariates.

        Raises:
            DataError: if there is no such covariate, or it has more than 50 different values.

        Example:
            >>> groups = sp.example("glass_capacitors", covariates=True).split("temperature_celsius")
            >>> {label: group.n_units for label, group in groups.items()}
            {'170': 32, '180': 32}
        """
        frame = self._covariates_with(column)
        if (n := frame[column].nunique()) > limits.MAX_LEVELS:
            raise DataError(
                f"{quoted(column)} has {n:,} different values, and a split takes at most "
                f"{limits.MAX_LEVELS}. Choose another column, or cut this one into a few classes."
            )
        levels, others = as_levels(frame[column]).cat, frame.drop(columns=column)
        groups = {}
        for code, label in enumerate(levels.categories):
            which = np.flatnonzero(levels.codes == code)
            arrays = {name: getattr(self, name)[which] for name in ("time", "event", "entry", "count")}
            covariates = None if others.empty else take_rows(others, which)
            groups[label] = self._with(**arrays, covariates=covariates)
        return groups

    def without_covariates(self) -> "LifetimeData":
        """Drop the covariates.

        Returns:
            The same rows without covariates. Rows that were dropped for a missing covariate stay out.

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
