"""Validate lifetimes, and drop the rows that carry no information. Errors name the rows at fault."""

from typing import Any

import numpy as np
import pandas as pd

from spath_core.arrays import Bools, Floats, Ints
from spath_core.data import limits
from spath_core.data.covariates import as_covariates, take_rows
from spath_core.data.wording import NoteList, Rows, counted, joined, listed, number_label, quoted
from spath_core.errors import DataError
from spath_core.notes import as_notes, warning

ROUNDED_DOWN = warning(
    "Events at time 0 suggest that times were not rounded up, as spath assumes. That crowds the first step, "
    "and can fake an early fall or a hump. If times were rounded down, add one step to each. If they "
    "were rounded to the nearest, or are differences of dates, add half a step.",
    "rounded-down",
)


def validate(
    rows: Rows, time: Any, event: Any, entry: Any, count: Any, covariates: Any, time_unit: Any, notes: Any
) -> dict[str, Any]:
    """Check the arguments and return a LifetimeData's fields, without rows that carry no information."""
    time = _as_times(time, "time", rows)
    if not (n := len(time)):
        raise DataError("There are no rows. Give at least one lifetime.")
    event = np.ones(n, dtype=bool) if event is None else _as_events(event, rows, n)
    entry = np.zeros(n) if entry is None else _as_times(entry, "entry", rows, n)
    count = np.ones(n, dtype=np.int64) if count is None else _as_counts(count, rows, n)
    covariates = as_covariates(covariates, rows, n)
    _check_order(entry, time, rows)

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


def _as_numbers(values: Any, role: str, rows: Rows, length: int | None = None) -> Floats:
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
            raise DataError(
                f"The {role} is not a number in {rows.name(words)}: {quoted(array[words][0])}. {advice}"
            )
    if (missing := np.isnan(numbers) | np.ma.getmask(values)).any():
        raise DataError(f"The {role} is missing in {rows.name(missing)}. Fill it in or remove those rows.")
    return numbers


def _number_or_nan(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def _as_times(values: Any, role: str, rows: Rows, length: int | None = None) -> Floats:
    """Convert `values` to times, which must be finite and not negative."""
    times = _as_numbers(values, role, rows, length)
    if (negative := times < 0).any():
        raise DataError(
            f"The {role} is negative in {rows.name(negative)}: {number_label(times[negative][0])}. "
            "Times count up from 0. Correct or remove those rows."
        )
    if (huge := times > limits.MAX_MAGNITUDE).any():
        raise DataError(
            f"The {role} is infinite or above {limits.MAX_MAGNITUDE:g} in {rows.name(huge)}. "
            "For a unit that has not failed, give the time when it was last seen and mark it as censored."
        )
    return times + 0.0  # turns -0.0 into 0.0


def _as_events(values: Any, rows: Rows, length: int) -> Bools:
    """Convert 1 and 0, or True and False, to booleans. Any other code is refused."""
    codes = _as_numbers(values, "event", rows, length)
    if (other := (codes != 0) & (codes != 1)).any():
        found = listed(map(number_label, np.unique(codes[other])[:5]))
        raise DataError(
            f"The event must be 1 (an event) or 0 (censored), but is {found} in {rows.name(other)}. "
            "Pass a comparison such as status == 2, or use read_data with event_value."
        )
    return codes == 1


def _as_counts(values: Any, rows: Rows, length: int) -> Ints:
    """Convert `values` to whole numbers of units, whose total must be within the limit."""
    counts = _as_numbers(values, "count", rows, length)
    if (bad := (counts < 0) | (counts != np.floor(counts))).any():
        raise DataError(
            f"The count must be a whole number of units, 0 or more, but is {number_label(counts[bad][0])} "
            f"in {rows.name(bad)}. Fractional weights are not supported."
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
    advice = "Correct or remove those rows."
    if late.mean() > 0.5:
        advice = (
            "That is most rows, so the time column may be the length of follow-up. "
            "It must be the age at exit, on the same clock as the entry: add the entry to it."
        )
    raise DataError(
        f"The entry is after the exit time in {rows.name(late)}: enters at {number_label(entry[late][0])}, "
        f"exits at {number_label(time[late][0])}. {advice}"
    )
