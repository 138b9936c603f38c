"""Build lifetimes from a table and a choice of its columns."""

import datetime
import re
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from spath_core.arrays import Bools, Floats
from spath_core.data import names
from spath_core.data.checks import validate
from spath_core.data.covariates import as_levels, is_categorical
from spath_core.data.lifetimes import LifetimeData, from_fields
from spath_core.data.reading.columns import Columns
from spath_core.data.reading.events import INTERVALS_UNSUPPORTED, event_values, read_events, status_score
from spath_core.data.reading.numerals import Numbers, numbers_in
from spath_core.data.reading.proposal import propose_columns
from spath_core.data.reading.sources import Source, read_table
from spath_core.data.reading.spans import read_spans
from spath_core.data.reading.table import Table
from spath_core.data.reading.totals import check_no_totals
from spath_core.data.wording import NoteList, counted, listed, quoted
from spath_core.errors import DataError, Question

_ROLES = ("time", "event", "entry", "count", "start", "end")
_INTERVAL_CELL = re.compile(r"[(\[].+[,;].+[)\]]|[\d.,]+ ?(-|–|to|\.\.) ?[\d.,]+|(<=?|≤) ?[\d.,]+|[\d.,]+-")


def read_data(
    source: Source,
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
) -> LifetimeData:
    """Read lifetimes from a file or a DataFrame. The result's `notes` say what was dropped or guessed.

    Args:
        source: a path, a file object or a DataFrame. CSV and other delimited text, Excel, OpenDocument and
            Parquet are read, and SPSS, Stata and SAS with the statfiles extra.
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

    Returns:
        The lifetimes, with a row for each usable row of the table.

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
    return read_columns(read_table(source, sheet=sheet, encoding=encoding), columns)


def read_columns(table: Table, columns: Columns) -> LifetimeData:
    """Build lifetimes from the `columns` of `table`. Raises `Question` if a further keyword is needed."""
    columns, notes = _resolve_columns(table, columns), NoteList(table.notes)
    event = None if columns.event is None else read_events(table, columns, notes)
    if columns.uses_dates:
        time, event, entry = read_spans(table, columns, event, notes)
        unit: str | None = columns.time_unit or "days"
    else:
        time, event, entry, unit = _read_times(table, columns, event, notes)
    if columns.event is None and not columns.all_events:
        _check_no_status(table, columns, event)
    count = None if columns.count is None else _numbers(table, columns.count, "count", columns, notes).values
    covariates = {str(name): _covariate(table, name, columns, notes) for name in columns.covariates}
    _note_unused_columns(table, columns, notes)
    data = from_fields(
        validate(
            table.rows,
            time,
            event,
            entry=entry,
            count=count,
            covariates=covariates,
            time_unit=unit,
            notes=notes,
        )
    )
    requested = {table.find(name): name for name in covariates}
    return data.with_reference({requested.get(table.find(name), name): x for name, x in columns.reference})


def _resolve_columns(table: Table, columns: Columns) -> Columns:
    """Check that the choice is complete and consistent, and spell its names as the table does."""
    if columns.time is None and not columns.uses_dates:
        if len(table.names) > 1:
            likely = propose_columns(table).time
            raise Question(
                "Choose the column of times (time), or of start and end dates, among "
                f"{listed(table.names, limit=40)}." + (f" It may be {quoted(likely)}." if likely else ""),
                "time",
                "Which column holds the times?",
                {name: name for name in table.names},
            )
        columns = replace(columns, time=table.names[0])
    if columns.uses_dates and (columns.time is not None or None in (columns.start, columns.end)):
        raise DataError("Give either a column of times (time), or both columns of dates (start and end).")
    if columns.study_end is not None and not columns.uses_dates:
        raise DataError("A study end (study_end) applies to dates. Give start and end, or leave it out.")
    if columns.event is None and columns.event_value is not None:
        raise DataError("event_value needs the column that holds it. Give event too.")
    if columns.event is not None and columns.all_events:
        raise DataError("all_events means that there is no event column. Leave out one of the two.")

    found: dict[str, Any] = {
        x: table.find(getattr(columns, x)) for x in _ROLES if getattr(columns, x) is not None
    }
    for name in found.values():
        table.check_readable(name)
    covariates = [table.find(name) for name in columns.covariates]
    uses = [*found.items(), *(("covariate", name) for name in covariates)]
    roles: dict[str, str] = {}
    for role, name in uses:
        # Age at entry is a valid covariate. Any other column that is used twice is a mistake.
        if name in roles and (roles[name], role) != ("entry", "covariate"):
            raise DataError(
                f"{quoted(name)} is chosen twice, as {roles[name]} and as {role}. Choose it once."
            )
        roles[name] = role
    categorical = tuple(table.find(name) for name in columns.categorical)
    if unlisted := [name for name in categorical if name not in covariates]:
        raise DataError(
            f"{listed(unlisted)} is given as categorical but not as a covariate. Add it to covariates."
        )
    return replace(columns, **found, categorical=categorical)


def _read_times(
    table: Table, columns: Columns, event: Bools | None, notes: NoteList
) -> tuple[Floats, Bools | None, Floats | None, str | None]:
    """Time, event, entry and their unit, from columns of numbers or durations."""
    name = table.find(columns.time)
    _check_not_intervals(table, name, columns)
    time = _numbers(table, name, "time", columns, notes)
    if time.plus.any():
        if event is not None and (both := event & time.plus).any():
            raise DataError(
                f"{quoted(name)} marks {table.rows.name(both)} as censored, with + or >, but "
                f"{quoted(columns.event)} shows an event. Correct one of them."
            )
        if event is None:
            event = ~time.plus
            notes.add(
                "plus-censored",
                f"Read {counted(int(time.plus.sum()), 'time')} written with + or > as censored.",
            )
    unit = columns.time_unit or time.unit or names.unit_in(name)
    entry = None if columns.entry is None else _numbers(table, columns.entry, "entry", columns, notes)
    if entry is not None and entry.is_duration != time.is_duration:
        raise DataError(
            f"{quoted(columns.entry)} and {quoted(name)} must both be numbers, or both durations."
        )
    if time.is_duration:
        notes.add("durations-converted", f"The durations in {quoted(name)} were turned into {unit}.")
    check_no_totals(table, name, time.values, notes)
    return time.in_unit(unit), event, None if entry is None else entry.in_unit(unit), unit


def _check_not_intervals(table: Table, name: str, columns: Columns) -> None:
    """Refuse a time that is one of a pair such as "lower" and "upper" that bound an interval."""
    other = names.other_bound(name, table.names)
    if other is None or other in (columns.entry, *columns.covariates) or table.kind(other) != "number":
        return
    own, others = (numbers_in(table, x, columns.decimal).values for x in (name, other))
    if not np.array_equal(own, others) and not ((own < others).any() and (own > others).any()):
        raise DataError(
            f"{quoted(name)} and {quoted(other)} look like the ends of intervals. {INTERVALS_UNSUPPORTED}"
        )


def _numbers(table: Table, name: str, role: str, columns: Columns, notes: NoteList) -> Numbers:
    """Read a column that must hold numbers. Missing values are left for LifetimeData to refuse or drop."""
    if table.kind(name) == "date":
        is_time = role in ("time", "entry")
        advice = "Give start and end in place of time." if is_time else "Turn them into numbers."
        raise DataError(f"The {role} {quoted(name)} holds dates. {advice}")
    numbers = numbers_in(table, name, columns.decimal)
    if (bad := numbers.invalid | (numbers.plus & (role != "time"))).any():
        cell = str(table.frame[name][bad].iloc[0])
        advice = "Correct or remove those rows."
        if role == "time" and _INTERVAL_CELL.fullmatch(cell[:60]):
            advice = INTERVALS_UNSUPPORTED
        elif role == "covariate":
            advice = "Correct them, leave them blank to drop those rows, or make the column categorical."
        raise DataError(
            f"The {role} {quoted(name)} is not a number in {table.rows.name(bad)}: {quoted(cell)}. {advice}"
        )
    notes += numbers.notes
    return numbers


def _covariate(table: Table, wanted: str, columns: Columns, notes: NoteList) -> pd.Series:
    """Read a covariate as numbers if most of its cells are numbers, and otherwise as levels."""
    name = table.find(wanted)
    cells, as_codes = table.frame[name], name in columns.categorical
    kind = table.kind(name)
    mostly_words = kind == "text" and table.sample(name).astype(str).str.contains("[0-9]").mean() < 0.4
    if is_categorical(cells) or mostly_words or (as_codes and kind == "date") or table.holds_months(name):
        return table.levels(name, notes)
    if kind != "date":
        numbers = numbers_in(table, name, columns.decimal)
        words = (numbers.invalid | numbers.plus).sum()
        if (
            words > np.isfinite(numbers.values).sum() - numbers.plus.sum()
            or (as_codes and words)
            or numbers.in_words
        ):
            return table.levels(name, notes)
    numbers = _numbers(table, name, "covariate", columns, notes)
    if numbers.is_duration:
        notes.add("durations-converted", f"The durations in {quoted(name)} were turned into seconds.")
    if not as_codes:
        return pd.Series(numbers.values)
    values_by_text = pd.Series(numbers.values, index=cells)[~cells.duplicated().to_numpy()].dropna()
    if len(merged := values_by_text[values_by_text.duplicated(keep=False)].sort_values()):
        notes.add(
            "codes-merged",
            f"In {quoted(name)}, codes that are the same number were merged: "
            f"{listed(merged.index, limit=6)}. To keep them apart, put a letter before each.",
        )
    return as_levels(pd.Series(numbers.values))


def _check_no_status(table: Table, columns: Columns, event: Bools | None) -> None:
    """Ask before taking rows as events, if an unused column looks like a status that says otherwise."""
    used = {getattr(columns, role) for role in _ROLES}
    covariates = {table.find(name) for name in columns.covariates}
    censoring_known = event is not None and not event.all()
    scores = {name: status_score(table, name) for name in table.names if name not in used}
    for name in sorted(scores, key=scores.__getitem__, reverse=True):
        if scores[name] <= (censoring_known or name in covariates):
            continue
        values = event_values(table, name)
        marked = np.array([*(label in values.guess for label in values.labels), False])[values.codes]
        if not (values.certain and (marked == (True if event is None else event)).all()):
            raise Question(
                f"{quoted(name)} looks like a status: it holds {listed(values.labels)}. Choose it as the "
                "event column (event), or say that no column marks censored units (all_events=True).",
                "all_events",
                "Is every row an event?",
                {"No column marks censored units": True},
            )


def _note_unused_columns(table: Table, columns: Columns, notes: NoteList) -> None:
    """Add a note for a column that looks like counts or entry times and was not chosen."""
    likely = propose_columns(table, time=columns.time)
    used = {*(getattr(columns, role) for role in _ROLES), *map(table.find, columns.covariates)}
    if columns.count is None and likely.count not in used:
        notes.add(
            "unused-count", f"{quoted(likely.count)} was not used as the count, so each row is one unit."
        )
    if columns.entry is None and likely.entry not in used and not columns.uses_dates:
        notes.add(
            "unused-entry",
            f"{quoted(likely.entry)} was not used as the entry, so each unit is at risk from time 0.",
        )
