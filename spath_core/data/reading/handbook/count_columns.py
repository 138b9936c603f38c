"""Find and read the columns of a table that counts, for each time, the units at risk, failed and censored."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from spath_core.arrays import Bools, Floats, Ints
from spath_core.data import limits, names
from spath_core.data.checks import as_counts
from spath_core.data.reading.bounds import read_bounds
from spath_core.data.reading.columns import Columns
from spath_core.data.reading.events import status_score
from spath_core.data.reading.handbook.intervals import find_bounds
from spath_core.data.reading.handbook.kind import needs, read_counts
from spath_core.data.reading.numerals import numbers_in
from spath_core.data.reading.table import Table
from spath_core.data.reading.values import read_numbers
from spath_core.data.wording import NoteList, joined, listed, quoted
from spath_core.errors import DataError, Question

_MAX_ROWS = 10_000
"""A longer table is taken for one of counts only if it names the numbers at risk."""
_STATUS_CODES = [0, 1, 2, 3, 4, 9]
KEYWORDS = ("time", "at_risk", "event_count", "censored_count", "units")


def could_be(table: Table) -> bool:
    """Whether a column named for events exceeds 1, or has the numbers at risk beside it."""
    events = [x for x in table.names if names.counts_events(x)]
    if events and any(map(names.counts_at_risk, table.names)):
        return True
    is_flag = (table.kind(x) != "number" or table.sample(x).isin([0, 1, "0", "1"]).all() for x in events)
    return table.n_rows <= _MAX_ROWS and not all(is_flag)


def complete(table: Table, columns: Columns) -> Columns:
    """Find the columns that were not named. A column given as `event` or `count` takes the role that fits."""
    given = [table.find(x) for x in (columns.event, columns.count) if x is not None]
    columns = replace(columns, event=None, count=None)
    taken = {table.find(x) for x in (*columns.used, *columns.covariates)}

    def named(test: Callable[[str], bool]) -> tuple[str, ...]:
        return tuple(x for x in table.names if x not in taken and test(x) and table.kind(x) != "date")

    at_risk = columns.at_risk or next(iter(named(names.counts_at_risk) + named(names.counts_inspected)), None)
    censored = columns.censored_count or named(names.counts_censored)
    likely = named(names.counts_events)
    likely = tuple(x for x in likely if not names.is_cumulative(x)) or likely[:1]
    events = columns.event_count or tuple(x for x in given if x not in (at_risk, *censored))[:1] or likely
    time, lower, upper = columns.time, columns.lower, columns.upper
    if events and lower is None:
        if columns.table in ("life", "inspection"):
            lower, upper = _interval_ends(table, time and table.find(time))
        if lower is None and time is None:
            rest = [
                x
                for x in named(lambda x: table.kind(x) == "number")
                if x not in (at_risk, *events, *censored)
            ]
            time = max((x for x in rest if not names.is_estimate_name(x)), key=names.time_score, default=None)
            if time is not None and columns.table in ("life", "inspection"):
                lower, upper = _interval_ends(table, time)
    time = None if lower is not None else time
    return replace(
        columns,
        time=time,
        lower=lower,
        upper=upper,
        at_risk=at_risk,
        event_count=events,
        censored_count=censored,
    )


def _interval_ends(table: Table, time: str | None) -> tuple[str, str] | tuple[None, None]:
    """The ends of the rows' intervals, unless they are only the confidence limits of a probability."""
    lower, upper = find_bounds(table, time)
    if lower is None or upper is None:
        return None, None
    is_limit = (
        lower != upper
        and not (numbers_in(table, upper, None).values > 1).any()
        and not names.could_be_entry(lower)
    )
    return (None, None) if is_limit else (lower, upper)


@dataclass(frozen=True, eq=False)
class Counts:
    """The rows of one group of a table of counts, in order of time.

    Attributes:
        rows: their positions in the table.
        time: each row's time, or the lower bound of its interval.
        upper: the upper bound, if the table gives both.
    """

    rows: Ints
    time: Floats
    upper: Floats | None
    events: Ints
    censored: Ints | None
    at_risk: Ints | None
    unit: str | None

    def name(self, table: Table, mask: Bools) -> str:
        """Name the rows where `mask` is true."""
        return table.rows.among(self.rows).name(mask)


def read_groups(
    table: Table, columns: Columns, notes: NoteList, *, distinct: bool = True
) -> Iterator[Counts]:
    """The counts for each combination of the covariates and strata. With `distinct`, no time may repeat."""
    if not columns.event_count:
        raise needs(table, "the number of events", "event_count")
    upper: Floats | None = None
    if columns.lower is not None:
        time, upper, unit = read_bounds(table, columns, notes)
        time, upper = np.nan_to_num(time, neginf=0), np.where(np.isnan(upper), np.inf, upper)
    elif columns.time is not None:
        numbers = read_numbers(table, columns.time, "time", columns, notes)
        unit = columns.time_unit or numbers.unit or names.unit_in(columns.time)
        time = numbers.in_unit(unit)
    else:
        raise needs(table, "the times", "time")
    if (bad := ~(time >= 0) | np.isinf(time)).any():
        raise DataError(f"The time is missing or negative in {table.rows.name(bad)}. Correct those rows.")
    events = read_counts(table, columns.event_count, columns, notes)
    censored = read_counts(table, columns.censored_count, columns, notes) if columns.censored_count else None
    at_risk = None
    if columns.at_risk is not None:
        values = read_numbers(table, columns.at_risk, "number at risk", columns, notes).values
        at_risk = as_counts(values, table.rows, table.n_rows, "number at risk")

    by = [table.levels(x).cat.codes for x in (*columns.covariates, *filter(None, [columns.strata]))]
    groups = pd.MultiIndex.from_arrays(by).factorize()[0] if by else np.zeros(table.n_rows, dtype=np.int64)
    if groups.max() and columns.units is not None:
        raise DataError(
            "units is one number, and the table has several groups. Give a column of the numbers at risk "
            "(at_risk)."
        )
    order = np.lexsort((time, groups))
    for rows in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
        own: list[Any] = [None if x is None else x[rows] for x in (upper, censored, at_risk)]
        counts = Counts(rows, time[rows], own[0], events[rows], own[1], own[2], unit)
        if distinct and (again := np.append(False, np.diff(counts.time) == 0)).any():
            raise DataError(
                f"A time comes again in {counts.name(table, again)}. If the table holds several groups, give "
                "the column that tells them apart as a covariate or as the strata."
            )
        if distinct and all(map(names.is_cumulative, columns.event_count)):
            counts = replace(counts, events=np.diff(counts.events, prepend=0))
            if (falls := counts.events < 0).any():
                raise DataError(
                    f"The running total of events falls in {counts.name(table, falls)}. Correct it."
                )
        yield counts


def total_units(counts: Counts, columns: Columns) -> int:
    """The number of units at the start. Raises `Question` if the table leaves out those that never failed."""
    seen = int(counts.events.sum() + (0 if counts.censored is None else counts.censored.sum()))
    units = columns.units
    if units is not None:
        if not isinstance(units, Real) or not seen <= units <= limits.MAX_UNITS or units != int(units):
            raise DataError(
                f"units must be a whole number, and at least the {seen:,} that the table counts, not "
                f"{units!r}."
            )
        return int(units)
    if counts.at_risk is not None:
        return int(counts.at_risk[0])
    if counts.censored is None:
        raise Question(
            f"{listed(columns.event_count)} counts {seen:,} events, but the table does not say how many "
            f"units never had one. Give the number of units at the start (units): {seen} if all failed.",
            "units",
            "How many units were there at the start?",
        )
    return seen


def group_column(table: Table, columns: Columns) -> tuple[str, ...]:
    """The column of text that tells a table's groups apart, if its times repeat."""
    time = columns.time or columns.lower
    if time is None or not table.frame[table.find(time)].duplicated().any():
        return ()
    used = columns.used
    others = sorted((x for x in table.names if x not in used), key=lambda x: table.kind(x) != "text")
    few = (x for x in others if table.sample(x).nunique() <= min(limits.MAX_LEVELS, table.n_rows // 2))
    return tuple(x for x in few if not table.frame[[x, table.find(time)]].duplicated().any())[:1]


def likely_kind(table: Table, columns: Columns) -> str | None:
    """Which kind of table of counts this is, going by its names and numbers, or None if it is none."""
    if not columns.event_count or table.n_rows < 2:
        return None
    at_risk, first = columns.at_risk, columns.event_count[0]
    named_at_risk = at_risk is not None and names.counts_at_risk(at_risk)
    columns = replace(columns, covariates=group_column(table, columns))
    groups = list(read_groups(table, columns, NoteList(), distinct=at_risk is None or named_at_risk))
    events = np.concatenate([x.events for x in groups])
    if len(columns.event_count) > 1 and any(status_score(table, x) > 3 for x in columns.event_count):
        return None
    could_be_status = (
        events.max() <= 1
        or set(events) == {1, 2}
        or (np.isin(events, _STATUS_CODES).all() and not names.is_plural(first))
    )
    even = all(np.allclose(np.diff(x.time, 2), 0, atol=1e-6 * x.time.max()) for x in groups)
    in_intervals = columns.lower is not None or any(
        names.has_word(x, names.WITHDRAWN) for x in columns.censored_count
    )
    if at_risk is None:
        rest = set(table.names) - {*columns.used, *columns.covariates}
        rest = {
            x for x in rest if table.sample(x).nunique() > 1
        }  # a remark on every row tells no units apart
        in_order = all((np.diff(x.rows) > 0).all() for x in groups)
        if could_be_status or not in_order or not all(map(names.is_estimate_name, rest)):
            return None
        if not columns.censored_count:
            return "inspection"
        if sum(x.censored.sum() for x in groups if x.censored is not None) > 100 * max(events.sum(), 1e4):
            return None
        return "life" if even or in_intervals else "survfit"
    numbers = [x.at_risk for x in groups if x.at_risk is not None]
    left = np.concatenate([n[:-1] - x.events[:-1] - n[1:] for n, x in zip(numbers, groups, strict=True)])
    if np.mean(events <= np.concatenate(numbers)) < 0.7 or not len(left):
        return None
    if not named_at_risk:
        sure = names.has_word(at_risk, names.INSPECTED)
        if events.max() <= 1 or (could_be_status and not sure):
            return None
        cohort = (left >= 0).all() if sure else (left == 0).all()
        return "life" if columns.censored_count else "inspection" if cohort else "current-status"
    falls = np.mean(np.concatenate([np.diff(n) for n in numbers]) < 0) > 0.5
    if not falls or (events.max() <= 1 and sum(n[0] for n in numbers) <= table.n_rows):
        return None  # in the second case each row is a unit, with the number at risk written beside it
    if columns.lower is None and names.words_of(at_risk) in (["n", "risk"], ["nrisk"]):
        return "survfit"
    return "life" if even or in_intervals or events.mean() > 3 else "survfit"


def contradicts(table: Table, found: Columns, chosen: Columns) -> bool:
    """Whether the choice misreads the counts. It does not if it shows that they are codes."""
    coded = chosen.cause or (chosen.event if chosen.event_value is not None else None)
    return found.at_risk is not None or coded is None or table.find(coded) not in found.event_count


def explain_counts(columns: Columns, at_risk: str, events: str, censored: str) -> str:
    """A sentence that names each column of counts, with the words for what it counts."""
    parts = [
        (at_risk, filter(None, [columns.at_risk])),
        (events, columns.event_count),
        (censored, columns.censored_count),
    ]
    counted_in = [f"{words} in {found}" for words, chosen in parts if (found := listed(chosen))]
    time = quoted(columns.time) if columns.time else listed(dict.fromkeys([columns.lower, columns.upper]))
    total = "" if columns.units is None else f" There were {columns.units} units at the start."
    return f"For each time in {time}, it counts {joined(counted_in)}.{total}"
