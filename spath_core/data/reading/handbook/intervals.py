"""A row for each interval: Start, End and Frequency, or any other pair of bounds."""

from dataclasses import replace

import numpy as np

from spath_core.data import names
from spath_core.data.reading.bounds import holds_ranges, read_bounds, read_intervals
from spath_core.data.reading.columns import Columns
from spath_core.data.reading.events import status_score
from spath_core.data.reading.handbook.kind import TableKind, needs
from spath_core.data.reading.numerals import numbers_in
from spath_core.data.reading.status import check_no_intervals
from spath_core.data.reading.table import Table
from spath_core.data.reading.values import Lifetimes
from spath_core.data.wording import NoteList, quoted
from spath_core.errors import DataError


def find_bounds(table: Table, time: str | None = None) -> tuple[str, str] | tuple[None, None]:
    """Two columns that are named as the ends of intervals, or twice a column that holds both ends."""
    if time is not None and holds_ranges(table, time):
        return time, time
    pairs = [
        x
        for x in names.bound_pairs(table.names)
        if table.kind(x[0]) == "number" or table.sample(x[0]).eq("*").any()
    ]
    pairs = [pair for pair in pairs if time in (None, *pair) and table.kind(pair[1]) != "date"]
    if time is None and not pairs:
        best = max(table.names, key=names.time_score)
        pairs = [(best, best)] * holds_ranges(table, best)
    return max(pairs, key=lambda pair: names.time_score(pair[1])) if pairs else (None, None)


def bounds_around(table: Table, chosen: Columns) -> Columns | None:
    """The reading as intervals, if the chosen time is one of a pair such as "lower" and "upper"."""
    time = table.find(chosen.time)
    taken = {table.find(x) for x in (*chosen.covariates, *filter(None, [chosen.entry]))}
    for low, high in names.bound_pairs(table.names):
        numbers = table.kind(low) == table.kind(high) == "number"
        if (
            time in (low, high)
            and numbers
            and not names.could_be_entry(low)
            and taken.isdisjoint([low, high])
        ):
            lower, upper = (numbers_in(table, x, chosen.decimal).values for x in (low, high))
            if not np.array_equal(lower, upper) and not ((lower < upper).any() and (lower > upper).any()):
                return Columns(table="intervals", lower=low, upper=high)
    return None


def _complete(table: Table, columns: Columns) -> Columns:
    lower, upper = columns.lower, columns.upper
    if lower is None and upper is None:
        lower, upper = find_bounds(table, columns.time and table.find(columns.time))
    count = columns.count or next(
        (x for x in table.names if names.is_count_name(x) and table.kind(x) == "number"), None
    )
    entry = None if columns.entry and table.find(columns.entry) == lower else columns.entry
    return replace(columns, time=None, lower=lower, upper=upper, count=count, entry=entry)


def _looks_like(table: Table, columns: Columns) -> bool:
    low, high = columns.lower, columns.upper
    if low is None or high is None:
        return False
    others = [x for x in table.names if x not in (low, high, columns.count)]
    if columns.count is None and any(map(names.counts_at_risk, others)):
        return False
    lower, upper, _ = read_bounds(table, columns, NoteList())
    has_open_end = not (np.isfinite(lower) & np.isfinite(upper)).all()
    if any(names.counts_events(x) and status_score(table, x) == 0 for x in others):
        return False
    if any(_marks_intervals(table, x) for x in others):
        return True
    rival = max(
        (
            names.time_score(x)
            for x in others
            if table.kind(x) == "number" and not names.has_word(x, names.ENTRY)
        ),
        default=0,
    )
    if (
        rival >= max(names.time_score(high), 2)
        or np.mean(lower > upper) > 0.2
        or np.array_equal(lower, upper)
    ):
        return False
    if not names.could_be_entry(low):
        return True
    # A start and an end may also be an entry and an exit, and with a status beside them they usually are.
    if any(status_score(table, x) > 1 for x in others):
        return False
    return has_open_end or (
        columns.count is not None
        and bool(np.isin(lower[lower > lower.min()], upper).all() and lower.max() > lower.min())
    )


def _marks_intervals(table: Table, name: str) -> bool:
    if not status_score(table, name):
        return False
    try:
        check_no_intervals(table, name)
    except DataError:
        return True
    return False


def _contradicts(table: Table, found: Columns, chosen: Columns) -> bool:
    if chosen.lower is not None or chosen.time not in (found.lower, found.upper):
        return False
    other = found.lower if chosen.time == found.upper else found.upper
    used_as = {table.find(x) for x in chosen.covariates} | {chosen.entry and table.find(chosen.entry)}
    return other not in used_as or (
        chosen.event is None and chosen.count is not None and names.could_be_entry(str(other))
    )


def explain_bounds(columns: Columns) -> str:
    """Say in words what the bounds mean."""
    if columns.lower == columns.upper:
        return f"Each event lies in the interval in {quoted(columns.lower)}."
    return (
        f"Each event came after {quoted(columns.lower)}, and by {quoted(columns.upper)}. "
        "A row with no upper bound is censored at its lower one."
    )


def _read(table: Table, columns: Columns, notes: NoteList) -> Lifetimes:
    if columns.lower is None or columns.upper is None:
        raise needs(table, "a bound of the intervals", "lower and upper")
    return read_intervals(table, columns, notes)


INTERVALS = TableKind(
    name="intervals",
    title="a table of intervals",
    keywords=(
        "lower",
        "upper",
        "event",
        "event_value",
        "left_value",
        "censored_at",
        "all_events",
        "entry",
        "count",
        "id",
    ),
    could_be=lambda table: find_bounds(table)[0] is not None,
    complete=_complete,
    looks_like=_looks_like,
    contradicts=_contradicts,
    explain=explain_bounds,
    read=_read,
)
