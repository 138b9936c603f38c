"""Check a choice of columns: that it is complete and consistent, and overlooks no column that matters."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from spath_core.arrays import Bools, Floats
from spath_core.data import names
from spath_core.data.labels import NO_CAUSES_WITH_INTERVALS
from spath_core.data.reading import handbook
from spath_core.data.reading.causes import cause_score
from spath_core.data.reading.columns import ONE_COLUMN, SEVERAL_COLUMNS, Columns
from spath_core.data.reading.events import event_values, status_score
from spath_core.data.reading.guesses import is_entry, propose_units
from spath_core.data.reading.numerals import numbers_in
from spath_core.data.reading.table import Table
from spath_core.data.reading.values import Lifetimes
from spath_core.data.units import successive_rows
from spath_core.data.wording import joined, listed, quoted
from spath_core.errors import DataError, Question
from spath_core.notes import Note, warning

_FOR_ANY_TABLE = ("table", "covariates", "categorical", "reference", "strata", "time_unit", "decimal")
_ONLY_FOR_TABLES = (
    *("at_risk", "event_count", "censored_count", "units", "time_marks", "withdrawals"),
    *("event_times", "censored_times", "returns_by"),
)
_NEEDS = {
    "left_value": "event",
    "censored_value": "cause",
    "blank_cause": "cause",
    "repeated": "id",
    "censored_at": "lower",
}


def resolve_columns(table: Table, columns: Columns) -> Columns:
    """Check that the choice is complete and consistent, and spell its names as the table does."""
    if columns.table is None:
        handbook.check_not_a_table(table, columns)
    columns = handbook.completed(table, columns)
    if (kind := handbook.kind_of(columns)) is None:
        columns = _with_times(table, columns)
    elif foreign := [x for x in columns.keywords() if x not in (*_FOR_ANY_TABLE, *kind.keywords)]:
        raise DataError(
            f"{joined(foreign)} cannot be used with {kind.title}. Leave it out, or choose another table."
        )
    _check_keywords(columns)
    found: dict[str, Any] = {
        x: table.find(name) for x in ONE_COLUMN if (name := getattr(columns, x)) is not None
    }
    found |= {x: tuple(map(table.find, getattr(columns, x))) for x in SEVERAL_COLUMNS}
    columns = replace(columns, **found)
    for _, name in columns.roles():
        table.check_readable(name)
    covariates = [table.find(name) for name in columns.covariates]
    uses = [*columns.roles(), *(("covariate", name) for name in covariates)]
    roles: dict[str, str] = {}
    for role, name in uses:
        # Age at entry is a valid covariate, and one column may hold both bounds.
        if name in roles and (roles[name], role) not in (("entry", "covariate"), ("lower", "upper")):
            raise DataError(
                f"{quoted(name)} is chosen twice, as {roles[name]} and as {role}. Choose it once."
            )
        roles[name] = role
    categorical = tuple(table.find(name) for name in columns.categorical)
    if unlisted := [name for name in categorical if name not in covariates]:
        raise DataError(
            f"{listed(unlisted)} is given as categorical but not as a covariate. Add it to covariates."
        )
    return replace(columns, categorical=categorical)


def _with_times(table: Table, columns: Columns) -> Columns:
    """Check that rows have their times in just one way. A table of one column needs no name."""
    if stray := [x for x in columns.keywords() if x in _ONLY_FOR_TABLES]:
        raise DataError(
            f"{joined(stray)} applies to a table whose rows are not units. Say which it is (table)."
        )
    if columns.lower is not None or columns.upper is not None:
        if None in (columns.lower, columns.upper) or columns.time is not None or columns.uses_dates:
            raise DataError("Give either a column of times (time), or both bounds (lower and upper).")
        if columns.cause is not None:
            raise DataError(NO_CAUSES_WITH_INTERVALS)
        if columns.rounded_down is not None:
            raise DataError("rounded_down applies to times (time), and not to bounds. Leave it out.")
        return columns
    if columns.time is None and not columns.uses_dates:
        if len(table.names) > 1:
            likely = propose_units(table).time
            raise Question(
                "Choose the column of times (time), or of start and end dates, among "
                f"{listed(table.names, limit=40)}." + (f" It may be {quoted(likely)}." if likely else ""),
                "time",
                "Which column holds the times?",
                {name: name for name in table.names},
            )
        columns = replace(columns, time=table.names[0])
    return columns


def _check_keywords(columns: Columns) -> None:
    """Refuse keywords that contradict each other, or that lack the one they depend on."""
    if columns.uses_dates and (columns.time is not None or None in (columns.start, columns.end)):
        raise DataError("Give either a column of times (time), or both columns of dates (start and end).")
    if columns.study_end is not None and not columns.uses_dates:
        raise DataError("A study end (study_end) applies to dates. Give start and end, or leave it out.")
    if columns.event is None and columns.event_value is not None:
        raise DataError("event_value needs the column that holds it. Give event too.")
    if columns.event is not None and columns.all_events:
        raise DataError("all_events means that there is no event column. Leave out one of the two.")
    for keyword, needed in _NEEDS.items():
        if getattr(columns, keyword) is not None and getattr(columns, needed) is None:
            raise DataError(f"{keyword} applies only with {needed}. Give {needed} too, or leave it out.")


def check_no_status(table: Table, columns: Columns, event: Bools | None) -> None:
    """Ask before taking rows as events, if an unused column looks like a status that says otherwise."""
    used = columns.used
    covariates = {table.find(name) for name in columns.covariates}
    censoring_known = columns.cause is not None or (event is not None and not event.all())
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
    for name in () if censoring_known else table.names:
        if name not in used and cause_score(table, name) > 1:
            raise Question(
                f"{quoted(name)} looks like the causes of events, with some units that had none. Choose it "
                "as the cause (cause), or say that no column marks censored units (all_events=True).",
                "all_events",
                "Is every row an event?",
                {"No column marks censored units": True},
            )


def unused_column_warnings(
    table: Table, columns: Columns, read: Lifetimes, ids: pd.Categorical | None
) -> Iterator[Note]:
    """Warn of a column that looks like counts or entry times, was not chosen, and would change the data."""
    used = {*columns.used, *map(table.find, columns.covariates)}
    time = columns.time or columns.upper or columns.censored_times
    for name in (x for x in table.names if x not in used):
        if columns.count is None and names.is_count_name(name):
            counts = _numbers(table, name)
            counts = counts[np.isfinite(counts)]
            if (counts != 1).any() and (counts == np.abs(np.floor(counts))).all():
                yield warning(
                    f"{quoted(name)} looks like numbers of units, but was not chosen, so each row is one "
                    "unit. If a row stands for that many, choose it as the count (count).",
                    "unused-count",
                )
        elif columns.entry is None and time is not None and is_entry(table, name, time):
            entries = _numbers(table, name)
            late = entries > 0
            if ids is not None and read.source is None:
                earlier, later = successive_rows(ids.codes, read.time)
                late[later] &= ~np.isclose(entries[later], read.time[earlier])
            if late.any():
                yield warning(
                    f"{quoted(name)} looks like entry times, but was not chosen, so each unit is at risk "
                    "from time 0. If units came under observation only then, choose it as the entry (entry).",
                    "unused-entry",
                )


def _numbers(table: Table, name: str) -> Floats:
    """A column's numbers under either decimal mark, or NaN throughout if it holds something else."""
    if table.kind(name) == "number":
        for decimal in (None, ","):
            with suppress(DataError):
                return numbers_in(table, name, decimal).values
    return np.full(table.n_rows, np.nan)
