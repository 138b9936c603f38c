"""Check a choice of columns: that it is complete and consistent, and overlooks no column that matters."""

from dataclasses import replace
from typing import Any

import numpy as np

from spath_core.arrays import Bools
from spath_core.data.labels import NO_CAUSES_WITH_INTERVALS
from spath_core.data.reading import handbook
from spath_core.data.reading.causes import cause_score
from spath_core.data.reading.columns import ONE_COLUMN, SEVERAL_COLUMNS, Columns
from spath_core.data.reading.events import event_values, status_score
from spath_core.data.reading.guesses import propose_units
from spath_core.data.reading.table import Table
from spath_core.data.wording import NoteList, joined, listed, quoted
from spath_core.errors import DataError, Question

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


def note_unused_columns(table: Table, columns: Columns, notes: NoteList) -> None:
    """Add a note for a column that looks like counts or entry times and was not chosen."""
    likely = propose_units(table, columns.time or columns.upper)
    used = {None, *columns.used, *map(table.find, columns.covariates)}
    if columns.count is None and likely.count not in used:
        notes.add(
            "unused-count", f"{quoted(likely.count)} was not used as the count, so each row is one unit."
        )
    if columns.entry is None and likely.entry not in used and not columns.uses_dates:
        notes.add(
            "unused-entry",
            f"{quoted(likely.entry)} was not used as the entry, so each unit is at risk from time 0.",
        )
