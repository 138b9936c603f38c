"""Tables that keep the times of events in one column, and the times of censoring in another."""

from dataclasses import replace

import numpy as np
import pandas as pd

from spath_core.arrays import Bools, Floats, Ints
from spath_core.data import names
from spath_core.data.bad_rows import BadRows
from spath_core.data.reading.columns import Columns
from spath_core.data.reading.events import status_score
from spath_core.data.reading.handbook.kind import TableKind, needs
from spath_core.data.reading.numerals import numbers_in
from spath_core.data.reading.status import read_status
from spath_core.data.reading.table import Table
from spath_core.data.reading.values import Lifetimes, read_entry, read_numbers
from spath_core.data.wording import NoteList, listed, quoted
from spath_core.errors import DataError


def _could_be(table: Table) -> bool:
    return any(map(names.holds_censored_times, table.names)) and any(
        map(names.holds_event_times, table.names)
    )


def _complete(table: Table, columns: Columns) -> Columns:
    taken = {table.find(x) for x in (*replace(columns, time=None).used, *columns.covariates)}
    free = [
        x
        for x in table.names
        if x not in taken and (names.holds_event_times(x) or names.holds_censored_times(x))
    ]
    free = [
        x
        for x in free
        if table.kind(x) == "number" and (names.time_score(x) >= 2 or not status_score(table, x))
    ]
    censored = columns.censored_times or next(filter(names.holds_censored_times, free), None)
    given = (
        () if columns.time is None or table.find(columns.time) == table.lookup(censored) else (columns.time,)
    )
    events = columns.event_times or given or tuple(x for x in free if not names.holds_censored_times(x))
    status = columns.event
    if (
        status is None
        and columns.table == TIME_PER_OUTCOME.name
        and len(events) == 1
        and not columns.all_events
    ):
        status = next(
            (x for x in table.names if x not in (*taken, *events, censored) and status_score(table, x) > 2),
            None,
        )
    return replace(columns, time=None, event=status, event_times=events, censored_times=censored)


def _filled(table: Table, columns: Columns) -> Bools | None:
    """Which cells hold a time, by column and row, with the censored times last."""
    if not columns.event_times or columns.censored_times is None:
        return None
    return ~np.isnan(
        [numbers_in(table, x, None).values for x in (*columns.event_times, columns.censored_times)]
    )


def _looks_like_lists(table: Table, columns: Columns) -> bool:
    """Whether the columns are separate lists: alone in the table, and each filled from the top."""
    filled = _filled(table, columns)
    if filled is None or len(filled) < len(table.names) or (filled[:, 1:] > filled[:, :-1]).any():
        return False
    lists = (*columns.event_times, str(columns.censored_times))
    return not any(names.has_word(x, frozenset(["to", "last"])) for x in lists) and (
        not filled.all() or not any(names.has_word(x, names.TIME) for x in lists)
    )


def _looks_like_outcomes(table: Table, columns: Columns) -> bool:
    """Whether the censored times fill the gaps in the event times, and no column holds the times of all."""
    filled = _filled(table, columns)
    if filled is None or not (no_event := ~filled[:-1].any(axis=0)).any():
        return False
    rest = [x for x in table.names if x not in columns.used]
    whole = any(names.time_score(x) >= 3 and table.kind(x) == "number" for x in rest)
    # With a status beside it, a full column of follow-up already is the time of every unit.
    complete = filled[-1].all() and columns.event is not None
    if complete and len(filled) == 2:
        event_time, last = (
            numbers_in(table, str(x), None).values for x in (*columns.event_times, columns.censored_times)
        )
        whole |= bool((event_time == last)[filled[0]].all())
    return filled[-1][no_event].mean() > 0.8 and not whole


def _contradicts(table: Table, found: Columns, chosen: Columns) -> bool:
    if chosen.time == found.censored_times and found.table == TIME_PER_OUTCOME.name:
        filled = _filled(table, found)
        return filled is not None and not filled[-1].all()
    return chosen.time in (*found.event_times, found.censored_times)


def _read_times(table: Table, columns: Columns, notes: NoteList) -> tuple[Floats, str | None]:
    """The times by column and row, with the censored times last, and their unit."""
    if not columns.event_times:
        raise needs(table, "the times of events", "event_times")
    if columns.censored_times is None and len(columns.event_times) == 1:
        raise needs(table, "the times of censored units", "censored_times")
    chosen = [*columns.event_times, *filter(None, [columns.censored_times])]
    read = [read_numbers(table, name, "time column", columns, notes) for name in chosen]
    units = {
        x.unit or names.unit_in(name) for name, x in zip(chosen, read, strict=True) if not x.is_duration
    } - {None}
    if len(units) > 1:
        raise DataError(f"{listed(chosen)} are in different units of time. Convert them to one.")
    unit = columns.time_unit or next(iter(units), read[0].unit)
    blank = [np.full(table.n_rows, np.nan)] * (columns.censored_times is None)
    return np.array([*(x.in_unit(unit) for x in read), *blank]), unit


def _causes(columns: Columns, which: Ints) -> pd.Categorical | None:
    """With several columns of events, each is a cause. `which` is the position of each row's column."""
    n = len(columns.event_times)
    return (
        None
        if n == 1
        else pd.Categorical.from_codes(
            np.where(which < n, which, -1), pd.Index(columns.event_times, dtype=object)
        )
    )


def _read_lists(table: Table, columns: Columns, notes: NoteList) -> Lifetimes:
    times, unit = _read_times(table, columns, notes)
    which, source = np.nonzero(~np.isnan(times))
    return Lifetimes(
        times[which, source], which < len(times) - 1, None, unit, cause=_causes(columns, which), source=source
    )


def _read_outcomes(table: Table, columns: Columns, notes: NoteList) -> Lifetimes:
    times, unit = _read_times(table, columns, notes)
    of_events = np.where(np.isnan(times[:-1]), np.inf, times[:-1])
    first = of_events.min(axis=0)
    event = np.isfinite(first)
    if (tied := event & ((of_events == first).sum(axis=0) > 1)).any():
        raise BadRows(
            f"A unit has two causes at once in {table.rows.name(tied)}: its earliest time is in more than "
            f"one of {listed(columns.event_times)}. Keep the one that came first.",
            table.rows,
            tied,
        )
    if columns.event is not None:
        coding = read_status(table, columns, notes)
        shown = coding.rows(coding.events)
        if (differs := shown != event).any():
            raise BadRows(
                f"{quoted(columns.event)} and {listed(columns.event_times)} disagree in "
                f"{table.rows.name(differs)}: a unit must have a time there if it had the event, and none "
                "otherwise. Correct those rows.",
                table.rows,
                differs,
            )
    cause = _causes(columns, np.where(event, of_events.argmin(axis=0), len(of_events)))
    return Lifetimes(
        np.where(event, first, times[-1]), event, read_entry(table, columns, unit, notes), unit, cause=cause
    )


def _explain_lists(columns: Columns) -> str:
    censored = (
        f", and each in {quoted(columns.censored_times)} a censored unit" if columns.censored_times else ""
    )
    return f"Each time in {listed(columns.event_times, last='or')} is a unit with an event{censored}."


def _explain_outcomes(columns: Columns) -> str:
    several = " The earliest counts, and its column is the cause." * (len(columns.event_times) > 1)
    censored = (
        f" Any other is censored at {quoted(columns.censored_times)}." if columns.censored_times else ""
    )
    timed = listed(columns.event_times, last="or")
    return f"A unit with a time in {timed} had its event then.{several}{censored}"


TWO_COLUMNS = TableKind(
    name="two-columns",
    title="a list of failures beside a list of suspensions",
    keywords=("event_times", "censored_times"),
    could_be=_could_be,
    complete=_complete,
    looks_like=_looks_like_lists,
    contradicts=_contradicts,
    explain=_explain_lists,
    read=_read_lists,
)
TIME_PER_OUTCOME = TableKind(
    name="time-per-outcome",
    title="a table with a time column for each outcome",
    keywords=("event_times", "censored_times", "event", "event_value", "all_events", "entry", "count"),
    could_be=_could_be,
    complete=_complete,
    looks_like=_looks_like_outcomes,
    contradicts=_contradicts,
    explain=_explain_outcomes,
    read=_read_outcomes,
)
