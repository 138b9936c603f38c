"""Show a user how a table is read: the choice of columns in words, and the rows that result."""

import numpy as np
import pandas as pd

from spath_core.data.lifetimes import LifetimeData
from spath_core.data.reading import handbook
from spath_core.data.reading.bounds import describe_status
from spath_core.data.reading.causes import describe_causes
from spath_core.data.reading.columns import Columns
from spath_core.data.reading.handbook.intervals import explain_bounds
from spath_core.data.reading.numerals import numbers_in
from spath_core.data.reading.status import coding_of
from spath_core.data.reading.table import Table, distinct_names
from spath_core.data.wording import listed, number_label, quoted
from spath_core.errors import DataError


def explain_columns(table: Table, columns: Columns) -> tuple[str, ...]:
    """Describe the choice of columns in sentences. They quote the user's text, which is not escaped."""
    sentences, kind = [], handbook.kind_of(columns)
    if kind is not None:
        columns = handbook.completed(table, columns)
        sentences += [f"This is {kind.title}.", kind.explain(columns)]
    elif columns.lower is not None:
        sentences.append(explain_bounds(columns))
    elif columns.uses_dates:
        span = f"from {quoted(columns.start)} to {quoted(columns.end)}"
        sentences.append(f"Times run {span}, in {columns.time_unit or 'days'}.")
    elif columns.time is not None:
        unit = f" ({columns.time_unit})" if columns.time_unit else ""
        sentences.append(f"Times are in {quoted(columns.time)}{unit}.")
    try:
        sentences += _outcomes(table, columns, has_own_rule=kind is not None or columns.lower is not None)
    except DataError as error:
        sentences.append(str(error))
    if columns.id is not None:
        chained = (
            "" if columns.entry or columns.uses_dates else ", and each starts where the one before ended"
        )
        sentences.append(f"Rows with the same {quoted(columns.id)} are periods of one unit{chained}.")
    if columns.entry is not None and columns.id is not None:
        sentences.append(f"A period starts at {quoted(columns.entry)}.")
    elif columns.entry is not None:
        sentences.append(f"A unit is at risk only after its entry in {quoted(columns.entry)}.")
    if columns.count is not None and columns.table != "warranty":
        sentences.append(f"Each row stands for the number of units in {quoted(columns.count)}.")
    if columns.rounded_down:
        sentences.append(
            f"Times were rounded down, so {number_label(columns.rounded_down)} is added to each."
        )
    if columns.covariates:
        sentences.append(f"Covariates: {listed(columns.covariates)}.")
    if columns.strata is not None:
        sentences.append(f"Each value of {quoted(columns.strata)} has a baseline of its own.")
    return tuple(sentences)


def _outcomes(table: Table, columns: Columns, *, has_own_rule: bool) -> list[str]:
    """How events are told from censored units. Bounds and handbook tables have their own rule for that."""
    sentences = []
    if columns.event is not None:
        sentences.append(
            describe_status(table, columns) if columns.lower else coding_of(table, columns).describe()
        )
    if columns.cause is not None:
        sentences.append(describe_causes(table, columns))
    if sentences or has_own_rule:
        return sentences
    if columns.uses_dates:
        return ["A row with an end date is an event, and a row without one is censored at the study end."]
    if columns.time is not None and numbers_in(table, table.find(columns.time), columns.decimal).plus.any():
        return ["A time written with + or > is censored, and every other is an event."]
    return ["There is no event column, so every row is an event."]


def rows_as_read(data: LifetimeData, n: int = 200) -> pd.DataFrame:
    """The first `n` rows of the data in words: who, what happened to them, and when."""
    head = slice(n)
    event, time, lower = data.event[head], data.time[head], data._last_seen[head]
    what = np.where(event, "event", "censored").astype(object)
    if data.cause is not None:
        what[event] = np.asarray(data.cause[head])[event]
    shown = {} if data.id is None else {"Id": np.asarray(data.id[head])}
    if data.count.max() > 1:
        shown["Units"] = data.count[head]
    if data.entry.any():
        shown["At risk from"] = data.entry[head]
    when = [
        f"at {b:.6g}" if a == b else f"after {a:.6g}, by {b:.6g}" for a, b in zip(lower, time, strict=True)
    ]
    rows = pd.DataFrame(shown | {"Outcome": what, "When": when})
    others = [x.head(n) for x in (data.strata, data.covariates) if x is not None]
    rows = pd.concat([rows, *others], axis=1)
    return rows.set_axis(distinct_names(rows.columns), axis=1)
