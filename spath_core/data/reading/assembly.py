"""Build lifetimes from a table and a choice of its columns."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from spath_core.arrays import Bools, Floats
from spath_core.data import names
from spath_core.data.bad_rows import BadRows, reporting_all
from spath_core.data.checks import validate
from spath_core.data.inputs import is_structured, survival_fields
from spath_core.data.intervals import from_bounds
from spath_core.data.labels import NO_CAUSES_WITH_INTERVALS
from spath_core.data.lifetimes import LifetimeData, from_fields
from spath_core.data.reading import handbook, periods
from spath_core.data.reading.bounds import read_intervals
from spath_core.data.reading.causes import read_causes
from spath_core.data.reading.choice import check_no_status, resolve_columns, unused_column_warnings
from spath_core.data.reading.columns import Columns
from spath_core.data.reading.sources import Source, read_table
from spath_core.data.reading.spans import read_spans
from spath_core.data.reading.status import read_status
from spath_core.data.reading.table import Table
from spath_core.data.reading.totals import check_no_totals
from spath_core.data.reading.values import Lifetimes, read_covariate, read_numbers
from spath_core.data.units import successive_rows
from spath_core.data.wording import NoteList, counted, number_label, quoted
from spath_core.errors import DataError
from spath_core.notes import warning


def read_data(
    source: Source | np.ndarray,
    time: str | None = None,
    event: str | None = None,
    *,
    event_value: Any = None,
    all_events: bool = False,
    entry: str | None = None,
    count: str | None = None,
    covariates: Iterable[str] | None = None,
    categorical: Iterable[str] | None = None,
    reference: Mapping[str, Any] | None = None,
    start: str | None = None,
    end: str | None = None,
    study_end: str | datetime.date | None = None,
    time_unit: str | None = None,
    day_first: bool | None = None,
    year_first: bool | None = None,
    date_origin: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    lower: str | None = None,
    upper: str | None = None,
    left_value: Any = None,
    censored_at: str | None = None,
    rounded_down: float | None = None,
    cause: str | None = None,
    censored_value: Any = None,
    blank_cause: str | None = None,
    id: str | None = None,
    repeated: str | None = None,
    strata: str | None = None,
    table: str | None = None,
    at_risk: str | None = None,
    event_count: str | Iterable[str] | None = None,
    censored_count: str | Iterable[str] | None = None,
    units: int | None = None,
    time_marks: str | None = None,
    withdrawals: str | None = None,
    event_times: str | Iterable[str] | None = None,
    censored_times: str | None = None,
    returns_by: str | None = None,
) -> LifetimeData:
    """Read lifetimes from a file or a DataFrame. The result's `notes` say what was dropped or guessed.

    Args:
        source: a path, a file object or a DataFrame. CSV and other delimited text, Excel, OpenDocument and
            Parquet are read, and SPSS, Stata and SAS with the statfiles extra. So is a structured array:
            that of scikit-survival needs no names of columns.
        time: the column of times to the event or to censoring. A table of one column needs no name.
        event: the column that tells events from censored units.
        event_value: its value, or list of values, that means an event. Needed if the codes are ambiguous.
        all_events: take every row as an event, even if some column looks like a status.
        entry: the column of times at which units came under observation. With `start`, it holds dates.
        count: the column with the number of units in each row.
        covariates: columns to keep for a Cox model or for groups.
        categorical: covariates whose numbers are codes of levels.
        reference: the level that others are compared with, as in `{"sex": "male"}`.
        start: the column of start dates, in place of `time`.
        end: the column of end dates. A blank is a censored unit.
        study_end: the date on which observation stopped, or a column of dates when units were last seen.
        time_unit: what the times are in. Dates become "days", unless this is another of "seconds",
            "minutes", "hours", "weeks", "months" and "years".
        day_first: whether 03/04/2024 is in April. Needed where both orders fit every date.
        year_first: whether 21-03-15 is in 2021. Needed where the year fits at either end of every date.
        date_origin: the date from which numbers of days count, such as "1960-01-01" in SAS and Stata.
        decimal: the decimal mark, "." or ",". Needed where 1,234 could be either of two numbers.
        sheet: a workbook's sheet, by name or by position from 0. By default, the first that holds data.
        encoding: a text file's encoding, such as "cp1252". By default it is detected.
        lower: in place of `time`, the last time at which each unit was known to be running. The event lies in
            (lower, upper]. A blank, 0 or * is left censored.
        upper: the time by which it had its event. A blank, * or infinity is right censored. For cells such as
            "3-6", give that column as both bounds.
        left_value: the value of the event column, or list of values, that means left censored.
        censored_at: "lower" or "upper": when a censored unit with two different bounds was last seen.
        rounded_down: the step that times were rounded down to, such as 1. It is added to each.
        cause: the column with the cause of each event, for competing risks. Blanks are censored units.
        censored_value: its value, or list of values, that means no event.
        blank_cause: the label for units that had an event and have no cause, such as "unknown".
        id: the column that says which unit a row belongs to, where a unit has several rows. Without `entry`,
            each row starts where the one before ended.
        repeated: which of a unit's rows that show an event count: "last", "first" or "all".
        strata: the column whose values each have a baseline of their own.
        table: the layout, if rows are not units: "life", "survfit", "inspection", "current-status",
            "intervals", "two-columns", "time-per-outcome" or "warranty". Columns that are not named are found
            by their names. "units" says that each row is a unit, whatever the table looks like.
        at_risk: in a table of counts, the column of units at risk, or inspected.
        event_count: its column or columns of events. In a warranty chart, the columns of returns.
        censored_count: its column or columns of withdrawn or censored units.
        units: the number of units at the start, where a table leaves out those that never failed.
        time_marks: whether a life table's time is the "start" or the "end" of its interval.
        withdrawals: whether its withdrawn units leave at the "end" of their interval, which is the default,
            or all through it, by the "actuarial" rule.
        event_times: the column of event times, where censored times have another. Several are causes.
        censored_times: that other column.
        returns_by: whether a warranty chart lists returns by "calendar" period or by "age".

    Returns:
        The lifetimes, with a row for each usable row of the table, or for each group of units that it counts.

    Raises:
        DataError: if the source cannot be read, a column is absent, or a cell is invalid. Also if the data
            can be read in several ways: the message and the error's `keyword` then name the argument to add.

    Example:
        >>> table = pd.DataFrame({"hours": [12, 340, 97], "state": ["Failed", "Suspended", "Failed"]})
        >>> table.to_csv("pumps.csv", index=False)
        >>> sp.read_data("pumps.csv", time="hours", event="state")
        <LifetimeData: 3 units, 2 events, 1 censored>
    """
    arguments = locals()
    columns = Columns(**{field.name: arguments[field.name] for field in fields(Columns)})
    if isinstance(source, np.ndarray):
        source, columns = _from_records(source, columns)
    if isinstance(source, pd.DataFrame) and id in source and pd.api.types.is_integer_dtype(source[id]):
        source = source.astype({id: "string"})  # as floats, long ids would lose their last digits
    return read_columns(read_table(source, sheet=sheet, encoding=encoding), columns)


def _from_records(records: np.ndarray, columns: Columns) -> tuple[pd.DataFrame, Columns]:
    """A structured array as a table. In that of scikit-survival, True is the event whatever its name."""
    if not is_structured(records):
        raise DataError("This array has no named fields. For lists or arrays of times, use LifetimeData.")
    if (found := survival_fields(records)) is not None and not columns.all_events:
        columns = replace(
            columns,
            time=columns.time or found[0],
            event=columns.event or found[1],
            event_value=True if columns.event_value is None else columns.event_value,
        )
    return pd.DataFrame({name: records[name].tolist() for name in records.dtype.names or ()}), columns


def read_columns(table: Table, columns: Columns) -> LifetimeData:
    """Build lifetimes from the `columns` of `table`. Raises `Question` if a further keyword is needed."""
    return reporting_all(
        lambda which: _read(table if which is None else table.take(which), columns),
        table.rows,
        lambda: table.n_rows,
    )


def _read(table: Table, columns: Columns) -> LifetimeData:
    columns, notes = resolve_columns(table, columns), NoteList(table.notes)
    ids = None if columns.id is None else periods.read_ids(table, columns.id)
    if (kind := handbook.kind_of(columns)) is not None:
        read = kind.read(table, columns, notes)
    elif columns.lower is not None:
        read = read_intervals(table, columns, notes)
    else:
        read = read_rows(table, columns, ids, notes)
    if columns.count is not None and read.count is None:
        read = replace(read, count=read_numbers(table, columns.count, "count", columns, notes).values)
    if columns.table is None and ids is None:
        periods.check_one_row_a_unit(table, columns, read, notes)
    if columns.rounded_down is not None:
        read = _rounded_up(read, columns.rounded_down, ids, notes)
    if ids is not None:
        read = periods.without_repeats(table, columns, ids, read, notes)
    covariates = {str(name): read_covariate(table, name, columns, notes) for name in columns.covariates}
    strata = None if columns.strata is None else table.levels(columns.strata, notes).rename(columns.strata)
    if kind is None or "count" in kind.keywords:
        notes += unused_column_warnings(table, columns, read, ids)
    if not read.event.any():
        notes.append(
            warning(
                "No row was read as an event. If some units had one, check the coding: which column marks "
                "the events, and with which value.",
                "no-event-read",
            )
        )

    def by_source(values: Any) -> Any:
        return values if values is None or read.source is None else values.take(read.source)

    state = validate(
        read.rows or (table.rows if read.source is None else table.rows.among(read.source)),
        read.time,
        read.event,
        entry=read.entry,
        count=read.count,
        covariates=by_source(pd.DataFrame(covariates)) if covariates else None,
        time_unit=read.unit,
        notes=dict.fromkeys(notes),
        lower=read.lower,
        cause=None if read.cause is None else pd.Series(read.cause).where(read.event),
        id=by_source(ids),
        strata=by_source(strata),
    )
    if columns.rounded_down is not None:
        state["notes"] = tuple(note for note in state["notes"] if note.code != "rounded-down")
    requested = {table.find(name): name for name in covariates}
    return from_fields(state).with_reference(
        {requested.get(table.find(name), name): x for name, x in columns.reference}
    )


def read_rows(table: Table, columns: Columns, ids: pd.Categorical | None, notes: NoteList) -> Lifetimes:
    """Lifetimes from rows that each have a time, or two dates, and perhaps a status and a cause."""
    coding = None if columns.event is None else read_status(table, columns, notes)
    event = None if coding is None else coding.rows((*coding.events, *coding.left))
    cause = None
    if columns.cause is not None:
        event, cause = read_causes(table, columns, event, notes)
    unit: str | None = columns.time_unit or "days"
    if not columns.uses_dates:
        time, event, entry, unit = _read_times(table, columns, event, notes)
    elif ids is None:
        time, event, entry = read_spans(table, columns, event, notes)
    else:
        time, event, entry = periods.read_dated_periods(table, columns, ids, event, notes)
    if columns.event is None and not columns.all_events:
        check_no_status(table, columns, event)
    event = np.ones(table.n_rows, dtype=bool) if event is None else event
    if coding is None or not (left := coding.rows(coding.left) & event).any():
        return Lifetimes(time, event, entry, unit, cause=cause)
    if cause is not None:
        raise DataError(NO_CAUSES_WITH_INTERVALS)
    time, event, lower = from_bounds(
        table.rows, np.where(left, np.nan, time), np.where(event, time, np.inf), entry
    )
    return Lifetimes(time, event, entry, unit, lower=lower)


def _read_times(
    table: Table, columns: Columns, event: Bools | None, notes: NoteList
) -> tuple[Floats, Bools | None, Floats | None, str | None]:
    """Time, event, entry and their unit, from columns of numbers or durations."""
    name = table.find(columns.time)
    time = read_numbers(table, name, "time", columns, notes)
    if time.plus.any():
        if event is not None and (both := event & time.plus).any():
            raise BadRows(
                f"{quoted(name)} marks {table.rows.name(both)} as censored, with + or >, but "
                f"{quoted(columns.event)} shows an event. Correct one of them.",
                table.rows,
                both,
            )
        if event is None:
            event = ~time.plus
            notes.add(
                "plus-censored",
                f"Read {counted(int(time.plus.sum()), 'time')} written with + or > as censored.",
            )
    unit = columns.time_unit or time.unit or names.unit_in(name)
    entry = None if columns.entry is None else read_numbers(table, columns.entry, "entry", columns, notes)
    if entry is not None and entry.is_duration != time.is_duration:
        raise DataError(
            f"{quoted(columns.entry)} and {quoted(name)} must both be numbers, or both durations."
        )
    if time.is_duration:
        notes.add("durations-converted", f"The durations in {quoted(name)} were turned into {unit}.")
    check_no_totals(table, name, time.values, notes)
    return time.in_unit(unit), event, None if entry is None else entry.in_unit(unit), unit


def _rounded_up(read: Lifetimes, step: float, ids: pd.Categorical | None, notes: NoteList) -> Lifetimes:
    """Add a step to each time, and to the start of each period after a unit's first."""
    if read.lower is not None:
        raise DataError(
            "rounded_down cannot be combined with left-censored rows. Give both bounds (lower and upper)."
        )
    entry = None if read.entry is None else read.entry.copy()
    if ids is not None and entry is not None:
        entry[successive_rows(ids.codes, read.time, entry)[1]] += step
    notes.add("rounded-up", f"Times were rounded down, so {number_label(step)} was added to each.")
    return replace(read, time=np.where(read.time < 0, read.time, read.time + step), entry=entry)
