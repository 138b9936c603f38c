"""A column that gives the cause of each event, for competing risks."""

from typing import Any

import numpy as np
import pandas as pd

from spath_core.arrays import Bools
from spath_core.data import names
from spath_core.data.bad_rows import BadRows
from spath_core.data.reading.cells import is_number
from spath_core.data.reading.columns import Columns, as_tuple
from spath_core.data.reading.events import code_key, codes_censoring, event_values
from spath_core.data.reading.status import check_no_intervals, labels_named, means_censored
from spath_core.data.reading.table import Table
from spath_core.data.wording import NoteList, counted, joined, listed, quoted
from spath_core.errors import DataError, Question
from spath_core.notes import warning


def censored_labels(table: Table, columns: Columns) -> tuple[str, ...]:
    """The labels of the cause column that `censored_value` names, or else those that say censored."""
    name = table.find(columns.cause)
    values = event_values(table, name)
    guess = tuple(label for label, key in zip(values.labels, values.keys, strict=True) if means_censored(key))
    if columns.censored_value is None:
        return guess
    coded = table.value_labels.get(name, {})
    wanted = [
        x if code_key(x) in values.keys else coded.get(code_key(x), x)
        for x in as_tuple(columns.censored_value)
    ]
    # A file may have no censored unit, so a usual word for one need not occur, unless another one does.
    present = [x for x in wanted if code_key(x) in values.keys]
    if not guess or present:
        wanted = [x for x in wanted if x in present or not (x == "" or means_censored(code_key(x)))]
    return labels_named(values, name, wanted, "censored_value")


def read_causes(
    table: Table, columns: Columns, event: Bools | None, notes: NoteList
) -> tuple[Bools, pd.Categorical]:
    """Which rows are events, and their causes. `event` is what an event column says, if there is one."""
    name = table.find(columns.cause)
    check_no_intervals(table, name)
    values, censored = event_values(table, name), censored_labels(table, columns)
    labels = sorted(values.labels, key=lambda x: (0, float(x), "") if x.isdecimal() else (1, 0, x))
    cells = pd.Categorical.from_codes(values.codes, pd.Index(values.labels, dtype=str)).reorder_categories(
        labels
    )
    blank, marked = values.codes < 0, cells.isin(censored)
    if event is None and columns.censored_value is None and not (censored or blank.any()):
        _check_none_censored(name, values.labels, notes)
    if event is not None and (both := event & marked).any():
        raise BadRows(
            f"{quoted(columns.event)} shows an event in {table.rows.name(both)}, but {quoted(name)} holds "
            f"{quoted(cells[both][0])}, which means censored. Correct one of them.",
            table.rows,
            both,
        )
    # A blank is a survivor, unless something else marks the survivors.
    unknown = blank & (bool(censored) if event is None else event)
    cause: Any = cells.remove_categories(list(censored))
    if unknown.any():
        label = _blank_cause(table, columns, unknown, censored if event is None else ())
        if label is not None:
            cause = cause if label in cause.categories else cause.add_categories([label])
            cause[unknown] = label
    event = cause.codes >= 0 if event is None else event
    notes.add("event-coding", _describe(name, cause, event))
    return event, cause


def _check_none_censored(name: str, labels: tuple[str, ...], notes: NoteList) -> None:
    """Ask which code is censored, if codes are all there is. Words that name no survivor get a warning."""
    if any(is_number(label) or len(label) == 1 for label in labels):
        raise Question(
            f"{quoted(name)} holds {listed(labels)}. Set censored_value to the value that means no event. "
            'If every unit had one, leave it empty: [] in Python, "" on the command line.',
            "censored_value",
            "Which value means no event?",
            {**{label: label for label in labels}, "none of them": ()},
        )
    notes.append(
        warning(
            f"No value of {quoted(name)} was taken as censored, so {listed(labels)} are all causes. If one "
            "of them means no event, set censored_value to it. If none does, set it to an empty list.",
            "no-censored-value",
        )
    )


def _blank_cause(table: Table, columns: Columns, rows: Bools, censored: tuple[str, ...]) -> str | None:
    """The label for `rows`, which have none, or None if they are censored."""
    if columns.blank_cause is not None:
        label = str(columns.blank_cause)
        return None if code_key(label) in map(code_key, censored) else label
    choices = {'They had an event, of the cause "unknown"': "unknown"}
    advice = 'Fill it in, or give those rows a cause of their own: blank_cause="unknown".'
    if censored:
        choices["They are censored"] = censored[0]
        advice += f" If they are censored, give blank_cause={quoted(censored[0])}."
    reason = f"{quoted(censored[0])} marks censored units" if censored else "those units had an event"
    raise Question(
        f"{quoted(columns.cause)} gives no cause in {table.rows.name(rows)}, though {reason}. {advice}",
        "blank_cause",
        "What became of the units with no cause?",
        choices,
    )


def _describe(name: str, cause: pd.Categorical, event: Bools) -> str:
    totals = np.bincount(cause.codes[event], minlength=len(cause.categories))
    found = [
        f"{quoted(x)} ({counted(int(n), 'row')})" for x, n in zip(cause.categories, totals, strict=True) if n
    ]
    causes = f"The causes in {quoted(name)} are {joined(found)}." if found else "No row has a cause."
    return f"{causes} Censored: {counted(int((~event).sum()), 'row')}."


def describe_causes(table: Table, columns: Columns) -> str:
    """Say in words which values are causes, and which are censored."""
    values, censored = event_values(table, str(columns.cause)), censored_labels(table, columns)
    causes = listed(label for label in values.labels if label not in censored) or "none"
    sentence = f"The causes in {quoted(columns.cause)} are {causes}."
    if columns.event is not None:
        return sentence
    marks = listed(censored, last="or") or ("A blank" if (values.codes < 0).any() else "No row")
    return f"{sentence} {marks} is censored."


def cause_score(table: Table, name: str) -> int:
    """Score a column as the causes: 0 if it cannot be, 1 by its name alone, 2 if it marks survivors too."""
    named = names.is_cause_name(name)
    if (
        not (named or names.is_status_name(name))
        or table.kind(name) == "date"
        or table.sample(name).nunique() > 30
    ):
        return 0
    try:
        values = event_values(table, name)
    except DataError:
        return 0
    causes = [key for key in values.keys if not means_censored(key)]
    if (
        len(causes) < 2
        or codes_censoring(name, values.keys)
        or not all(key.isdecimal() for key in causes if is_number(key))
    ):
        return 0
    return 2 if len(causes) < len(values.keys) or (named and (values.codes < 0).any()) else 1
