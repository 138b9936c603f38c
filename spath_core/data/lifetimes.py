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
from spath_core.data import checks, limits
from spath_core.data.covariates import as_covariates, as_levels, find_level, is_categorical, take_rows
from spath_core.data.wording import NoteList, Rows, counted, joined, listed, quoted
from spath_core.errors import DataError
from spath_core.notes import Note, as_notes, warning

ROUNDED_DOWN = warning(
    "Events at time 0 suggest that times were not rounded up, as spath assumes. That crowds the first step, "
    "and can fake an early fall or a hump. If times were rounded down, add one step to each. If they "
    "were rounded to the nearest, or are differences of dates, add half a step.",
    "rounded-down",
)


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
        self.__setstate__(_validate(Rows(), time, event, entry, count, covariates, time_unit, notes))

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
        """The number of units, with counts expanded."""
        return int(self.count.sum())

    @cached_property
    def n_events(self) -> int:
        """The number of units that had their event."""
        return int(self.count[self.event].sum())

    @property
    def n_censored(self) -> int:
        """The number of units last seen without their event."""
        return self.n_units - self.n_events

    @cached_property
    def time_at_risk(self) -> float:
        """The total time under observation of all units. Reordering the rows does not change its rounding."""
        return float(np.sort((self.time - self.entry) * self.count).sum())

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the rows, the reference levels and the unit of time. It does not depend on the notes."""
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
            groups[label] = self._with(
                **arrays, covariates=None if others.empty else take_rows(others, which)
            )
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
        if self.covariates is None or name not in self.covariates:
            have = "none" if self.covariates is None else listed(self.covariates)
            raise DataError(
                f"{quoted(name)} is not among the covariates ({have}). Read the data with it as a covariate."
            )
        return self.covariates

    def _with(self, **changes: Any) -> "LifetimeData":
        return _from_state(self.__getstate__() | changes)


def lifetimes_from_rows(rows: Rows, *arguments: Any) -> LifetimeData:
    """Build a LifetimeData whose messages use a file's row numbers. Give all its arguments, in order."""
    return _from_state(_validate(rows, *arguments))


def _from_state(state: dict[str, Any]) -> LifetimeData:
    data = object.__new__(LifetimeData)
    data.__setstate__(state)
    return data


def _units_below(values: Floats, count: Ints, at: Floats) -> Ints:
    if count.max() == 1:
        return np.searchsorted(np.sort(values), at)
    order = np.argsort(values)
    return np.append(0, np.cumsum(count[order]))[np.searchsorted(values[order], at)]


def _validate(
    rows: Rows, time: Any, event: Any, entry: Any, count: Any, covariates: Any, time_unit: Any, notes: Any
) -> dict[str, Any]:
    """Check the arguments and return a LifetimeData's fields, without rows that carry no information."""
    time = checks.as_times(time, "time", rows)
    if not (n := len(time)):
        raise DataError("There are no rows. Give at least one lifetime.")
    event = np.ones(n, dtype=bool) if event is None else checks.as_events(event, rows, n)
    entry = np.zeros(n) if entry is None else checks.as_times(entry, "entry", rows, n)
    count = np.ones(n, dtype=np.int64) if count is None else checks.as_counts(count, rows, n)
    covariates = as_covariates(covariates, rows, n)
    checks.check_order(entry, time, rows)

    keep, dropped = _rows_to_keep(rows, (time == entry) & ~event, count, covariates)
    if not keep.any():
        raise DataError(" ".join(["No row is left.", *dropped, "Check the choice of columns."]))
    if not (keep & (time > entry)).any():
        raise DataError("No row has any time at risk. Some times must be above 0 and after their entry.")
    notes = NoteList([*as_notes([notes] if isinstance(notes, str) else notes), *dropped])
    if (at_entry := keep & (time == entry)).any():
        step, spans = _half_step(time[keep], entry[keep]), time - entry
        next_step = keep & event & np.isclose(spans, spans[keep & ~at_entry].min(), atol=0)
        rounded_down = min(count[at_entry].sum(), count[next_step].sum()) >= 3
        time[at_entry] = np.maximum(entry[at_entry] + step, np.nextafter(entry[at_entry], np.inf))
        where = "the moment of entry" if entry[at_entry].any() else "time 0"
        notes.add(
            "events-at-entry",
            f"Kept {counted(int(count[at_entry].sum()), 'event')} at {where} ({rows.name(at_entry)}), "
            f"placed {step:.6g} later: half of the shortest time at risk, or of the median gap between "
            "times if that is less.",
        )
        notes += [ROUNDED_DOWN] if rounded_down else []
    if count[keep & event].sum() > limits.MAX_EVENTS:
        raise DataError(
            f"The counts add up to more than {limits.MAX_EVENTS:,} events, which is the limit. "
            "Check that the count column holds the number of units in each row."
        )
    if time[keep].max() < 1 / limits.MAX_MAGNITUDE:
        raise DataError(f"Every time is below {1 / limits.MAX_MAGNITUDE:g}. Use a smaller unit of time.")
    return {
        "time": time[keep],
        "event": event[keep],
        "entry": entry[keep],
        "count": count[keep],
        "covariates": None if covariates is None else take_rows(covariates, keep),
        "time_unit": str(time_unit) if time_unit else None,
        "notes": tuple(notes),
    }


def _rows_to_keep(
    rows: Rows, never_at_risk: Bools, count: Ints, covariates: pd.DataFrame | None
) -> tuple[Bools, NoteList]:
    """The rows that carry information, and a note for each reason why others are dropped."""

    def amount(mask: Bools, noun: str) -> str:
        n, units = int(mask.sum()), int(count[mask].sum())
        return counted(n, noun) + ("" if units in (0, n) else f" of {counted(units, 'unit')}")

    keep, notes = count > 0, NoteList()
    if not keep.all():
        notes.add(
            "dropped-zero-count", f"Dropped {amount(~keep, 'row')} with a count of 0 ({rows.name(~keep)})."
        )
    if (unobserved := keep & never_at_risk).any():
        notes.add(
            "dropped-no-time-at-risk",
            f"Dropped {amount(unobserved, 'censored row')} with no time at risk ({rows.name(unobserved)}).",
        )
        keep &= ~unobserved
    if covariates is not None:
        missing = covariates.isna().to_numpy() & keep[:, None]
        if (incomplete := missing.any(axis=1)).any():
            totals = zip(covariates.columns, missing.sum(axis=0), strict=True)
            by_column = joined((f"{n:,} in {quoted(x)}" for x, n in totals if n), limit=limits.MAX_TERMS)
            notes.add(
                "dropped-missing-covariate",
                f"Dropped {amount(incomplete, 'row')} with a missing covariate ({rows.name(incomplete)}): "
                f"{by_column}.",
            )
            keep &= ~incomplete
    return keep, notes


def _half_step(time: Floats, entry: Floats) -> float:
    """How long after its entry an event with no time at risk is placed.

    It scales with the unit of time, and neither the order of the rows nor their merging changes it.
    """
    step = (time - entry)[time > entry].min()
    gaps = np.diff(np.unique(time))
    return float(min(step, np.median(gaps)) if len(gaps) else step) / 2
