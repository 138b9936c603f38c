"""Validate arrays of times, events and counts. Errors name the rows at fault."""

from typing import Any

import numpy as np
import pandas as pd

from spath_core.arrays import Bools, Floats, Ints
from spath_core.data import limits
from spath_core.data.wording import Rows, listed, number_label, quoted
from spath_core.errors import DataError


def as_numbers(values: Any, role: str, rows: Rows, length: int | None = None) -> Floats:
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
    if (missing := np.isnan(numbers) | _mask_of(values)).any():
        raise DataError(f"The {role} is missing in {rows.name(missing)}. Fill it in or remove those rows.")
    return numbers


def _number_or_nan(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def _mask_of(values: Any) -> Bools | bool:
    return np.ma.getmaskarray(values) if np.ma.isMaskedArray(values) else False


def as_times(values: Any, role: str, rows: Rows, length: int | None = None) -> Floats:
    """Convert `values` to times, which must be finite and not negative."""
    times = as_numbers(values, role, rows, length)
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


def as_events(values: Any, rows: Rows, length: int) -> Bools:
    """Convert 1 and 0, or True and False, to booleans. Any other code is refused."""
    codes = as_numbers(values, "event", rows, length)
    if (other := (codes != 0) & (codes != 1)).any():
        found = listed(map(number_label, np.unique(codes[other])[:5]))
        raise DataError(
            f"The event must be 1 (an event) or 0 (censored), but is {found} in {rows.name(other)}. "
            "Pass a comparison such as status == 2, or use read_data with event_value."
        )
    return codes == 1


def as_counts(values: Any, rows: Rows, length: int) -> Ints:
    """Convert `values` to whole numbers of units, whose total must be within the limit."""
    counts = as_numbers(values, "count", rows, length)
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


def check_order(entry: Floats, time: Floats, rows: Rows) -> None:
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
