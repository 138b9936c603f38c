"""Propose what a table's rows are, and what its columns mean."""

from dataclasses import replace

from spath_core.data import names
from spath_core.data.reading import handbook
from spath_core.data.reading.assembly import read_rows
from spath_core.data.reading.bounds import r_coding_that_fits, read_bounds
from spath_core.data.reading.causes import cause_score, censored_labels
from spath_core.data.reading.columns import Columns
from spath_core.data.reading.events import event_values, status_score
from spath_core.data.reading.guesses import propose_units
from spath_core.data.reading.handbook.count_columns import group_column
from spath_core.data.reading.periods import id_of_periods, possible_ids
from spath_core.data.reading.status import coding_of
from spath_core.data.reading.table import Table
from spath_core.data.wording import NoteList
from spath_core.errors import DataError


def propose_columns(table: Table, *, design: str | None = None) -> Columns:
    """Guess what the rows and columns mean, for the user to check.

    Given a `design`, which is one of the values of `Columns.design`, guess only the columns. If the event
    codes are ambiguous, `event_value` is the likelier one, and `event_values(...).certain` is False.
    """
    if design is None and (found := handbook.recognised(table)) is not None:
        design = found.table
    if design in handbook.TABLES:
        return _propose_table(table, design)
    units = table.cached("columns of units", lambda: propose_units(table))
    if design == "units":
        return units
    competing = _with_causes(table, units, asked=design == "causes")
    if design == "causes":
        return competing
    unit = _id_of(table, competing)
    if design == "periods":
        unit = unit or next(filter(names.is_unit_id_name, table.names), None)
    return replace(competing, id=unit)


def _id_of(table: Table, columns: Columns) -> str | None:
    """The column of ids, if under the guess the rows look like periods."""
    if (columns.time is None and not columns.uses_dates) or not any(possible_ids(table, columns)):
        return None
    # The study end has no bearing on what a row is, so any late one will do.
    readable = replace(
        columns, all_events=columns.event is None, study_end="2200-01-01" if columns.uses_dates else None
    )
    try:
        return id_of_periods(table, readable, read_rows(table, readable, None, NoteList()))
    except DataError:
        return None


def _with_causes(table: Table, units: Columns, *, asked: bool) -> Columns:
    """The guess with a column of causes, if the status has several outcomes or causes were `asked` for."""
    status = units.event
    if status is not None and ((coding := coding_of(table, Columns(event=status))).left or coding.interval):
        return units
    scores = {x: cause_score(table, x) for x in table.names if x not in replace(units, event=None).used}
    cause = max(scores, key=lambda x: (scores[x], x == status), default=None)
    several = status is not None and len(event_values(table, status).keys) > 2
    if several and scores.get(str(status)):
        cause = status
    elif cause is None or not scores[cause] or not (asked or (status is None and scores[cause] > 1)):
        return replace(units, event=None, event_value=None, cause=status) if asked else units
    if cause != status and status is not None and status_score(table, status) > 1:
        return replace(units, cause=cause)
    columns = replace(units, event=None, event_value=None, cause=cause)
    censored = censored_labels(table, columns)
    return replace(columns, censored_value=censored[0] if len(censored) == 1 else censored or None)


def _propose_table(table: Table, design: str) -> Columns:
    columns = handbook.completed(table, Columns(table=design))
    timed = columns.time or columns.upper or next(iter(columns.event_times), None)
    columns = replace(columns, time_unit=timed and names.unit_in(timed))
    if design != "intervals":
        return replace(columns, covariates=group_column(table, columns))
    units = propose_units(table, columns.upper)
    columns = replace(columns, table=None, entry=None if units.entry == columns.lower else units.entry)
    if columns.lower is not None:
        others = (x for x in table.names if x not in columns.used and table.kind(x) == "number")
        columns = replace(
            columns,
            entry=columns.entry or next((x for x in others if names.words_of(x)[:1] == ["entry"]), None),
        )
    if units.event is None or status_score(table, units.event) < 2 or units.event in columns.used:
        return columns
    columns = replace(columns, event=units.event)
    try:
        if r_coding_that_fits(table, columns, *read_bounds(table, columns, NoteList())[:2]):
            return columns
    except DataError:
        pass
    return replace(columns, event_value=units.event_value)
