"""Validate lifetimes, and drop the rows that carry no information. Errors name the rows at fault."""

from typing import Any

import numpy as np
import pandas as pd

from spath_core.arrays import Bools, Floats, Ints
from spath_core.data import limits, units
from spath_core.data.bad_rows import BadRows
from spath_core.data.covariates import as_covariates, take_rows
from spath_core.data.dropping import rows_to_keep
from spath_core.data.labels import (
    NO_CAUSES_WITH_INTERVALS,
    as_labels,
    as_strata,
    causes_of_events,
    check_strata,
)
from spath_core.data.wording import NoteList, Rows, counted, listed, number_label, quoted
from spath_core.errors import DataError
from spath_core.notes import as_notes, warning

_ROUNDING = 4 * np.finfo(np.float64).eps
"""The relative error that a few additions or a change of unit can leave in a time."""
LAST_SEEN = "For a unit that has not failed, give the time when it was last seen and mark it as censored."
ROUNDED_DOWN = warning(
    "Events at time 0 suggest that times were not rounded up, as spath assumes. That crowds the first step, "
    "and can fake an early fall or a hump. If times were rounded down, give their step as "
    "rounded_down, which adds it to each. If they were rounded to the nearest, or are differences of dates, "
    "add half a step.",
    "rounded-down",
)


def validate(
    rows: Rows,
    time: Any,
    event: Any = None,
    *,
    entry: Any = None,
    count: Any = None,
    covariates: Any = None,
    time_unit: Any = None,
    notes: Any = (),
    lower: Any = None,
    cause: Any = None,
    id: Any = None,
    strata: Any = None,
    estimable_strata: bool = True,
) -> dict[str, Any]:
    """Check the arguments and return a LifetimeData's fields, without rows that carry no information.

    With `estimable_strata`, each stratum must have events and each covariate must vary within some stratum.
    """
    time = as_times(time, "time", rows)
    if not (n := len(time)):
        raise DataError("There are no rows. Give at least one lifetime.")
    notes = NoteList(as_notes([notes] if isinstance(notes, str) else notes))
    cause = None if cause is None else as_labels(cause, "cause", n)
    if event is None:
        event = np.ones(n, dtype=bool) if cause is None else cause.codes >= 0
    event = _as_events(event, rows, n)
    cause = None if cause is None else causes_of_events(cause, event, rows)
    ids = None if id is None else units.as_ids(id, rows, n)
    several_rows = ids is not None and len(ids.categories) < n
    lower = None if lower is None else _as_lower(lower, time, event, rows, cause is not None, several_rows)
    if entry is not None:
        entry = _tied_to_times(as_times(entry, "entry", rows, n), time)
    else:
        entry = np.zeros(n) if ids is None else units.chained_entries(ids, time, event, rows)
    count = np.ones(n, dtype=np.int64) if count is None else as_counts(count, rows, n)
    covariates = as_covariates(covariates, rows, n)
    strata = None if strata is None else as_strata(strata, n)
    _check_order(entry, time, rows)

    emptied = np.zeros(n, dtype=bool)
    if ids is not None:
        emptied = units.settle_instant_events(ids, entry, time, event, cause, rows, notes)
    never_at_risk = (time == entry) & ~event & ~emptied
    keep, dropped = rows_to_keep(rows, never_at_risk, event, count, _with_strata(covariates, strata))
    keep &= ~emptied
    if not keep.any():
        raise DataError(" ".join(["No row is left.", *dropped, "Check the choice of columns."]))
    if not (keep & (time > entry)).any():
        raise DataError("No row has any time at risk. Some times must be above 0 and after their entry.")
    notes += dropped
    exact = None if lower is None else (lower == time) | (entry == time)
    _place_events_at_entry(rows, time, event, entry, count, keep, notes)
    if count[keep & event].sum() > limits.MAX_EVENTS:
        raise DataError(
            f"The counts add up to more than {limits.MAX_EVENTS:,} events, which is the limit. "
            "Check that the count column holds the number of units in each row."
        )
    if time[keep].max() < 1 / limits.MAX_MAGNITUDE:
        raise DataError(f"Every time is below {1 / limits.MAX_MAGNITUDE:g}. Use a smaller unit of time.")

    state = {
        "time": time,
        "event": event,
        "entry": entry,
        "count": count,
        "covariates": covariates,
        "lower": None if exact is None else np.where(exact, time, np.maximum(lower, entry)),
        "cause": cause,
        "id": ids,
        "strata": strata,
    }
    state = take_fields(state, keep)
    if ids is not None:
        units.check_units(state["id"], state["entry"], state["time"], state["count"], rows.among(keep))
        repeated = units.repeated_events(state["id"], state["time"], state["event"])
        notes += [repeated] if repeated and all(note.code != repeated.code for note in notes) else []
    if strata is not None and estimable_strata:
        check_strata(state["strata"], state["event"], state["covariates"], rows.among(keep))
    return state | {"time_unit": str(time_unit) if time_unit else None, "notes": tuple(notes)}


def take_fields(state: dict[str, Any], which: Bools) -> dict[str, Any]:
    """Some rows of a LifetimeData's fields, without the levels, causes and intervals that no longer occur."""
    part = {name: state[name][which] for name in ("time", "event", "entry", "count")}
    lower, cause, ids, strata = (state[name] for name in ("lower", "cause", "id", "strata"))
    if strata is not None:
        strata = strata[which].cat.remove_unused_categories().reset_index(drop=True)
    if ids is not None:
        codes, used = pd.factorize(ids.codes[which])
        ids = pd.Categorical.from_codes(codes, ids.categories[used])
    return part | {
        "covariates": None if state["covariates"] is None else take_rows(state["covariates"], which),
        "lower": lower[which] if lower is not None and (lower[which] < part["time"]).any() else None,
        "cause": cause[which].remove_unused_categories()
        if cause is not None and part["event"].any()
        else None,
        "id": ids,
        "strata": strata,
    }


def _as_lower(
    values: Any, time: Floats, event: Bools, rows: Rows, causes: bool, several_rows: bool
) -> Floats:
    """Check the lower bounds, and that the rest of the design can go with intervals."""
    lower = as_times(values, "lower bound", rows, len(time))
    if (bad := (lower > time) | ((lower < time) & ~event)).any():
        raise BadRows(
            f"The lower bound does not fit the time in {rows.name(bad)}. Correct those rows.", rows, bad
        )
    if causes and (lower < time).any():
        raise DataError(NO_CAUSES_WITH_INTERVALS)
    if several_rows and (lower < time).any():
        raise DataError(
            "Several rows a unit (id) cannot be combined with events that are known only to lie in an "
            "interval. Give one row for each unit: its last visit without the event, and its first with it."
        )
    return lower


def _tied_to_times(entry: Floats, time: Floats) -> Floats:
    """Make an entry equal to a time from which only rounding error sets it apart, as 0.1 + 0.2 from 0.3."""
    if not entry.any():
        return entry
    times = np.sort(time)
    nearest = times[np.minimum(np.searchsorted(times, entry * (1 - _ROUNDING)), len(times) - 1)]
    # An event at entry is placed just after it, and that gap must stay.
    own_gap = (time > entry) & (time - entry <= 2 * _ROUNDING * entry)
    return np.where((np.abs(nearest - entry) <= _ROUNDING * entry) & ~own_gap, nearest, entry)


def _with_strata(covariates: pd.DataFrame | None, strata: pd.Series | None) -> pd.DataFrame | None:
    """The columns in which a missing value drops the row."""
    if strata is None:
        return covariates
    if covariates is not None and strata.name in covariates:
        raise DataError(f"{quoted(strata.name)} is both a covariate and the strata. Choose it once.")
    return pd.concat([covariates, strata.to_frame()], axis=1)


def _place_events_at_entry(
    rows: Rows, time: Floats, event: Bools, entry: Floats, count: Ints, keep: Bools, notes: NoteList
) -> None:
    """Move the events that have no time at risk to a little after their entry, in place."""
    if not (at_entry := keep & (time == entry)).any():
        return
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


def _half_step(time: Floats, entry: Floats) -> float:
    """How long after its entry an event with no time at risk is placed.

    It scales with the unit of time, and neither the order of the rows nor their merging changes it.
    """
    step = (time - entry)[time > entry].min()
    gaps = np.diff(np.unique(time))
    return float(min(step, np.median(gaps)) if len(gaps) else step) / 2


def as_numbers(
    values: Any, role: str, rows: Rows, length: int | None = None, *, allow_missing: bool = False
) -> Floats:
    """Copy `values` to a float array, refusing text and missing values. Messages call them `role`."""
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        array = None
    if array is None or array.ndim != 1:
        raise DataError(f"The {role} must be one list of numbers, with a value for each row.")
    limits.check_shape(len(array))
    if length is not None and len(array) != length:
        raise DataError(
            f"The {role} has {len(array):,} values but the time has {length:,}. Give one for each row."
        )
    if array.dtype.kind in "mMc":
        raise DataError(
            f"The {role} must be plain numbers, not {array.dtype}. read_data turns dates into durations."
        )
    if array.dtype.kind in "biuf":
        numbers = array.astype(np.float64)
    else:
        cells = pd.Series(array, dtype=object)
        numbers = np.array([_number_or_nan(cell) for cell in cells], dtype=np.float64)
        if (words := np.isnan(numbers) & cells.notna().to_numpy()).any():
            advice = "Use 1 for an event and 0 for a censored unit." if role == "event" else "Correct it."
            raise BadRows(
                f"The {role} is not a number in {rows.name(words)}: {quoted(array[words][0])}. {advice}",
                rows,
                words,
            )
    numbers[np.ma.getmask(values)] = np.nan
    if not allow_missing and (missing := np.isnan(numbers)).any():
        advice = f" {LAST_SEEN}" if role == "time" else ""
        raise BadRows(f"The {role} is missing in {rows.name(missing)}. Fill it in.{advice}", rows, missing)
    return numbers


def _number_or_nan(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def as_times(values: Any, role: str, rows: Rows, length: int | None = None) -> Floats:
    """Convert `values` to times, which must be finite and not negative."""
    times = as_numbers(values, role, rows, length)
    if (negative := times < 0).any():
        raise BadRows(
            f"The {role} is negative in {rows.name(negative)}: {number_label(times[negative][0])}. "
            "Times count up from 0. Correct those rows.",
            rows,
            negative,
        )
    if (huge := times > limits.MAX_MAGNITUDE).any():
        raise BadRows(
            f"The {role} is infinite or above {limits.MAX_MAGNITUDE:g} in {rows.name(huge)}. {LAST_SEEN}",
            rows,
            huge,
        )
    return times + 0.0  # turns -0.0 into 0.0


def _as_events(values: Any, rows: Rows, length: int) -> Bools:
    """Convert 1 and 0, or True and False, to booleans. Any other code is refused."""
    codes = as_numbers(values, "event", rows, length)
    if (other := (codes != 0) & (codes != 1)).any():
        found = listed(map(number_label, np.unique(codes[other])[:5]))
        raise BadRows(
            f"The event must be 1 (an event) or 0 (censored), but is {found} in {rows.name(other)}. "
            "Pass a comparison such as status == 2, or use read_data with event_value.",
            rows,
            other,
        )
    return codes == 1


def as_counts(values: Any, rows: Rows, length: int, role: str = "count") -> Ints:
    """Convert `values` to whole numbers of units, whose total must be within the limit."""
    counts = as_numbers(values, role, rows, length)
    if (bad := (counts < 0) | (counts != np.floor(counts))).any():
        raise BadRows(
            f"The {role} must be a whole number of units, 0 or more, but is {number_label(counts[bad][0])} "
            f"in {rows.name(bad)}. Fractional weights are not supported.",
            rows,
            bad,
        )
    if counts.max() > limits.MAX_UNITS or counts.sum() > limits.MAX_UNITS:
        raise DataError(
            f"The counts add up to more than {limits.MAX_UNITS:,} units, which is the limit. The largest is "
            f"{number_label(counts.max())}, in {rows.name(counts == counts.max())}. "
            "Check that this column holds the number of units in each row."
        )
    return counts.astype(np.int64)


def _check_order(entry: Floats, time: Floats, rows: Rows) -> None:
    """Refuse units that enter after they exit."""
    late = entry > time
    if not late.any():
        return
    advice = "Correct those rows."
    if late.mean() > 0.5:
        advice = (
            "That is most rows, so the time column may be the length of follow-up. "
            "It must be the age at exit, on the same clock as the entry: add the entry to it."
        )
    raise BadRows(
        f"The entry is after the exit time in {rows.name(late)}: enters at {number_label(entry[late][0])}, "
        f"exits at {number_label(time[late][0])}. {advice}",
        rows,
        late,
    )
