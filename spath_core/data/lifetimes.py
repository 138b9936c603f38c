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
from spath_core.data.wording import Rows, counted, joined, listed, quoted
from spath_core.errors import DataError

ROUNDED_DOWN = (
    "Events at time 0 suggest that times were not rounded up, as spath assumes. That crowds the first step, "
    "and can fake an early fall or a hump. If times were rounded down, add one step to each. If they "
    "were rounded to the nearest, or are differences of dates, add half a step."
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
        notes: sentences about where the data came from, to which this adds its own.
    """

    time: Floats
    event: Bools
    entry: Floats
    count: Ints
    covariates: pd.DataFrame | None
    time_unit: str | None
    notes: tuple[str, ...]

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
        self.__setstate__(_cleaned(Rows(), time, event, entry, count, covariates, time_unit, notes))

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
        """The time under observation, summed over units in an order that the rows' order cannot change."""
        return float(np.sort((self.time - self.entry) * self.count).sum())

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the rows, the reference levels and the unit. The notes are no part of it."""
        digest = hashlib.sha256(repr(self.time_unit).encode())
        for array in (self.time, self.event, self.entry, self.count):
            digest.update(array.data)
        for name, column in () if self.covariates is None else self.covariates.items():
            levels = list(column.cat.categories) if is_categorical(column) else None
            digest.update(repr((name, levels)).encode())
            digest.update((column if levels is None else column.cat.codes).to_numpy(np.float64).tobytes())
        return digest.hexdigest()[:32]

    def describe(self) -> str:
        """The totals in words: "184 units, 113 events, 71 censored"."""
        units, events = counted(self.n_units, "unit"), counted(self.n_events, "event")
        return f"{units}, {events}, {self.n_censored:,} censored"

    def at_risk(self, times: ArrayLike) -> Ints:
        """The number of units with entry < t <= time. At the earliest entry, those who enter then."""
        at = np.asarray(times, dtype=np.float64)
        first = self.entry.min()
        at = np.where(at == first, np.nextafter(first, np.inf), at)
        return _units_below(self.entry, self.count, at) - _units_below(self.time, self.count, at)

    def split(self, column: str) -> dict[str, "LifetimeData"]:
        """The data of each level of a covariate, by its label. The other covariates are kept."""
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
        """The same rows with no covariates."""
        return self if self.covariates is None else self._with(covariates=None)

    def with_reference(self, reference: Mapping[str, object]) -> "LifetimeData":
        """The same data with other reference levels, as in `{"sex": "male"}`."""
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


def lifetimes_in(rows: Rows, **arguments: Any) -> LifetimeData:
    """`LifetimeData(**arguments)`, with messages that name the rows as a file numbers them."""
    return _from_state(_cleaned(rows, **arguments))


def _from_state(state: dict[str, Any]) -> LifetimeData:
    data = object.__new__(LifetimeData)
    data.__setstate__(state)
    return data


def _units_below(values: Floats, count: Ints, at: Floats) -> Ints:
    if count.max() == 1:
        return np.searchsorted(np.sort(values), at)
    order = np.argsort(values)
    return np.append(0, np.cumsum(count[order]))[np.searchsorted(values[order], at)]


def _cleaned(
    rows: Rows,
    time: Any,
    event: Any,
    entry: Any,
    count: Any,
    covariates: Any,
    time_unit: str | None,
    notes: Iterable[str],
) -> dict[str, Any]:
    """The fields of a LifetimeData: checked, with useless rows dropped and every entry before its time."""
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
    notes = [*([notes] if isinstance(notes, str) else notes), *dropped]
    if (instant := keep & (time == entry)).any():
        step, spans = _half_step(time[keep], entry[keep]), time - entry
        next_step = keep & event & np.isclose(spans, spans[keep & ~instant].min(), atol=0)
        crowded = min(count[instant].sum(), count[next_step].sum()) >= 3
        time[instant] = np.maximum(entry[instant] + step, np.nextafter(entry[instant], np.inf))
        where = "the moment of entry" if entry[instant].any() else "time 0"
        notes.append(
            f"Kept {counted(int(count[instant].sum()), 'event')} at {where} ({rows.name(instant)}), "
            f"placed {step:.6g} later: half of the shortest time at risk, or of the median gap between "
            "times if that is less."
        )
        notes += [ROUNDED_DOWN] if crowded else []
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
) -> tuple[Bools, list[str]]:
    """The rows that carry information, and a sentence for each reason why others do not."""

    def amount(mask: Bools, noun: str) -> str:
        n, units = int(mask.sum()), int(count[mask].sum())
        return counted(n, noun) + ("" if units in (0, n) else f" of {counted(units, 'unit')}")

    keep, notes = count > 0, []
    if not keep.all():
        notes.append(f"Dropped {amount(~keep, 'row')} with a count of 0 ({rows.name(~keep)}).")
    if (idle := keep & never_at_risk).any():
        notes.append(f"Dropped {amount(idle, 'censored row')} with no time at risk ({rows.name(idle)}).")
        keep &= ~idle
    if covariates is not None:
        missing = covariates.isna().to_numpy() & keep[:, None]
        if (gaps := missing.any(axis=1)).any():
            totals = zip(covariates.columns, missing.sum(axis=0), strict=True)
            by_column = joined((f"{n:,} in {quoted(name)}" for name, n in totals if n), most=limits.MAX_TERMS)
            notes.append(
                f"Dropped {amount(gaps, 'row')} with a missing covariate ({rows.name(gaps)}): {by_column}."
            )
            keep &= ~gaps
    return keep, notes


def _half_step(time: Floats, entry: Floats) -> float:
    """How long after its entry an event with no time at risk is placed.

    It scales with the unit of time, and neither the order of the rows nor their merging changes it.
    """
    step = (time - entry)[time > entry].min()
    gaps = np.diff(np.unique(time))
    return float(min(step, np.median(gaps)) if len(gaps) else step) / 2
