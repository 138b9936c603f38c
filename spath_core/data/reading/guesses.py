"""Guess which columns hold the times, the events, the entries and the counts."""

import numpy as np

from spath_core.data import names
from spath_core.data.reading.columns import Columns
from spath_core.data.reading.dates import parse_dates
from spath_core.data.reading.events import event_values, status_score
from spath_core.data.reading.numerals import numbers_in
from spath_core.data.reading.status import coding_of
from spath_core.data.reading.table import Table
from spath_core.errors import DataError


def propose_units(table: Table, time: str | None = None) -> Columns:
    """Guess the columns of a table with a row for each unit. Given `time`, guess the other columns.

    If the event codes are ambiguous, `event_value` is the likelier one, and `event_values(...).certain` is
    False.
    """
    scores = {name: status_score(table, name) for name in table.names if name != time}
    event = max(scores, key=scores.__getitem__, default=None)
    if event is not None and (not scores[event] or (scores[event] == 1 and sum(scores.values()) > 1)):
        event = None
    numeric = [
        x for x in table.names if table.kind(x) == "number" and x != event and not _is_row_number(table, x)
    ]
    count = next((name for name in numeric if names.is_count_name(name) and name != time), None)
    numeric = [name for name in numeric if name != count]

    start = end = None
    if time is None:
        time = max(numeric, key=names.time_score, default=None)
        if time is None or names.time_score(time) < 2:
            start, end = _date_pair(table)
    if start is not None:
        time, event = None, event if event is not None and scores[event] > 1 else None
    value = None
    if (
        event is not None
        and not coding_of(table, Columns(event=event)).certain
        and (values := event_values(table, event)).guess
    ):
        value = values.guess[0] if len(values.guess) == 1 else values.guess
    return Columns(
        time=time,
        event=event,
        event_value=value,
        entry=None if time is None else next((x for x in numeric if is_entry(table, x, time)), None),
        count=count,
        start=start,
        end=end,
        time_unit="days" if start else None if time is None else names.unit_in(time),
    )


def _is_row_number(table: Table, name: str) -> bool:
    """Whether a column with a default name only numbers the rows, as in exports from R and pandas."""
    if len(table.names) == 1 or name not in ("column 1", "row names", "X", "Unnamed: 0"):
        return False
    cells = table.frame[name].head(20).astype(str).str.removesuffix(".0").tolist()
    headed = table.names[1] != "column 2"
    return (headed and name != "X") or cells in ([str(i + k) for i in range(len(cells))] for k in (0, 1))


def is_entry(table: Table, name: str, time: str) -> bool:
    """Whether a column is named like an entry, has the unit of `time`, and is nearly always before it."""
    if name == time or not (names.has_word(name, names.ENTRY) or (name, time) == ("time1", "time2")):
        return False
    units = {names.unit_in(name), names.unit_in(time)} - {None}
    ages = {names.has_word(x, frozenset(["age"])) for x in (name, time) if not names.has_word(x, names.EXIT)}
    if len(units) > 1 or len(ages) > 1:
        return False
    try:
        entries, exits = (numbers_in(table, x, None).values for x in (name, time))
    except DataError:
        return True
    return bool(np.mean(entries <= np.where(np.isnan(exits), np.inf, exits)) > 0.95)


def _date_pair(table: Table) -> tuple[str, str] | tuple[None, None]:
    """The likeliest start and end among the date columns: by name, and otherwise by which is earlier."""
    dated = [name for name in table.names if table.kind(name) == "date"]
    if len(dated) < 2:
        return None, None

    def median_date(name: str) -> float:
        seconds = parse_dates(table.sample(name).head(1000), name).seconds
        known = np.fmin(seconds["dmy"], seconds["mdy"])
        return float(np.median(known[np.isfinite(known)])) if np.isfinite(known).any() else np.inf

    def end_score(name: str) -> float:
        birth = names.has_word(name, frozenset(["birth", "born", "dob"]))
        return names.has_word(name, names.END) - (0.5 if birth else names.has_word(name, names.START))

    try:
        dated.sort(key=lambda name: (end_score(name), median_date(name)))
    except DataError:
        dated.sort(key=end_score)
    return dated[0], dated[-1]
