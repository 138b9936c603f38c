"""From the bounds of each event, as people write them, to times, events and lower bounds."""

from typing import Any

import numpy as np

from spath_core.arrays import Bools, Floats
from spath_core.data.bad_rows import BadRows
from spath_core.data.checks import as_numbers, as_times
from spath_core.data.wording import Rows, number_label
from spath_core.errors import DataError


def from_bounds(rows: Rows, lower: Any, upper: Any, entry: Any) -> tuple[Floats, Bools, Floats]:
    """Each row's time, whether it is an event, and its lower bound, for an event in (lower, upper].

    A lower bound that is missing, 0 or −∞ is the entry. An upper bound that is missing or ∞ makes the row
    right censored at its lower bound.
    """
    low = as_numbers(lower, "lower bound", rows, allow_missing=True)
    high = as_numbers(upper, "upper bound", rows, allow_missing=True)
    if len(low) != len(high):
        raise DataError(
            f"There are {len(low):,} lower bounds but {len(high):,} upper bounds. Give both for each row."
        )
    no_lower, event = ~np.isfinite(low), ~np.isnan(high) & (high != np.inf)
    if (empty := (no_lower & ~event) | (low == np.inf)).any():
        raise BadRows(
            f"The bounds say nothing about the lifetime in {rows.name(empty)}: there is no finite lower "
            "bound. Give the last time at which the unit was known to be running.",
            rows,
            empty,
        )
    low = as_times(np.where(no_lower, 0.0, low), "lower bound", rows)
    time = as_times(np.where(event, high, low), "upper bound", rows)
    if (backwards := low > time).any():
        raise BadRows(
            f"The lower bound is above the upper bound in {rows.name(backwards)}: "
            f"{number_label(low[backwards][0])} and {number_label(time[backwards][0])}. "
            "Correct those rows. For a unit that has not failed, leave the upper bound blank.",
            rows,
            backwards,
        )
    start = np.zeros(len(low)) if entry is None else as_times(entry, "entry", rows, len(low))
    left = event & (no_lower | ((low == 0) & (time > 0)))
    early = np.where(left, time <= start, (low < start) & ~np.isclose(low, start, rtol=1e-12, atol=0))
    if early.any():
        raise BadRows(
            f"The interval does not lie after the entry in {rows.name(early)}: the unit enters at "
            f"{number_label(start[early][0])}, and is known to be running then. Its lower bound must be "
            "blank or at least the entry, and its upper bound later. Correct those rows.",
            rows,
            early,
        )
    return time, event, np.where(left, start, np.clip(low, np.minimum(start, time), time))
