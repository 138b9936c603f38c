"""A warranty (Nevada) chart: lots that were shipped one period apart, and their returns in each period.

The lots may be its rows or its columns. The periods may be those of the calendar, so that each lot's returns
start later than the one before, or ages, so that they end earlier.
"""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from spath_core.arrays import Floats, Ints
from spath_core.data import names
from spath_core.data.reading.cells import as_text, is_value, match_key
from spath_core.data.reading.columns import Columns
from spath_core.data.reading.handbook.kind import TableKind, Tally, needs, read_counts
from spath_core.data.reading.numerals import numbers_in
from spath_core.data.reading.table import Table, frame_of
from spath_core.data.reading.values import Lifetimes
from spath_core.data.wording import NoteList, Rows, counted, listed, quoted
from spath_core.errors import DataError, Question

_MAX_PERIODS = 1_000
_SHIPPED = names.word_set(
    "shipped shipments shipment ship sold sales produced production built delivered installed"
)
_SIZE = names.word_set("size volume customers units quantity qty count n number")
_NOT_RETURNS = names.word_set("total totals sum rate percent pct survivors surviving remaining")
_MONTH = re.compile(r"(?i)(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\W*\d*|\d{4}-\d\d")


def _lots_as_rows(table: Table) -> Table:
    """The chart with a header and a row for each lot. Messages then count the lots from 1."""

    def arranged() -> Table:
        if table.n_rows > _MAX_PERIODS or len(table.names) < 3:
            return table
        first = [str(x) for x in table.frame.iloc[0]]
        headless = table.names[1] == "column 2"
        if not any(
            names.has_word(x, _SHIPPED | _SIZE)
            for x in first[: 3 if headless else 1] + [str(x) for x in table.frame.iloc[1:2, 0]]
        ):
            return table
        cells = table.frame.apply(as_text).to_numpy()
        grid = cells if headless else np.vstack([table.names, cells])
        turned = (
            len(grid) > 1
            and names.has_word(grid[1, 0], _SHIPPED | _SIZE)
            and all(is_value(x) for x in grid[1, 1:] if x)
        )
        if not (turned or headless):
            return table
        grid = grid.T[[not names.has_word(x, _NOT_RETURNS) for x in grid[0]]] if turned else grid
        rows = Rows() if turned else table.rows.among(np.arange(1, table.n_rows))
        frame = frame_of(list(grid[0]), [pd.Series(x, dtype=str) for x in grid[1:].T])
        return Table(frame, rows, separator=table.separator, notes=())

    return table.cached("lots as rows", arranged)


def _complete(table: Table, columns: Columns) -> Columns:
    chart = _lots_as_rows(table)
    if chart is not table:
        return replace(columns, time=None)
    return _with_chart_columns(chart, replace(columns, time=None))


def _with_chart_columns(chart: Table, columns: Columns) -> Columns:
    """Find the column of units shipped, and those of returns, which follow it."""
    other = {chart.find(x) for x in (*columns.covariates, *filter(None, [columns.strata]))}
    numeric = [
        x for x in chart.names if x not in other and (chart.kind(x) == "number" or chart.sample(x).empty)
    ]
    likely = [
        x for words in (_SHIPPED, _SIZE) for x in numeric if names.has_word(x, words) and not names.unit_in(x)
    ]
    shipped = (
        chart.find(columns.count)
        if columns.count
        else next(iter(likely or [x for x in numeric if x != chart.names[0]]), None)
    )
    after = chart.names[chart.names.index(shipped) + 1 :] if shipped else ()
    returns = tuple(x for x in after if x in numeric and "%" not in x and not names.has_word(x, _NOT_RETURNS))
    return replace(columns, count=shipped, event_count=columns.event_count or returns)


@dataclass(frozen=True, eq=False)
class _Chart:
    """The numbers of a chart.

    Attributes:
        returns: by lot and period, with NaN for a blank.
        first: each lot's first period, if the periods are those of the calendar.
        ages: the number of periods that each lot was watched for, if they are ages.
    """

    table: Table
    periods: tuple[str, ...]
    returns: Floats
    first: Ints
    ages: Ints

    def stray(self, layout: str) -> np.ndarray:
        """Which lots have returns in periods when, under `layout`, they were not in the field."""
        place = np.arange(len(self.periods))
        outside = place < self.first[:, None] if layout == "calendar" else place >= self.ages[:, None]
        return np.asarray((outside & (self.returns > 0)).any(axis=1))

    def layout(self) -> str | None:
        """Whether the periods are "calendar" or "age", if the blanks or the zeros show it."""
        starts_late, ends_early = (np.isnan(self.returns[:, i]).any() for i in (0, -1))
        if starts_late != ends_early:
            return "calendar" if starts_late else "age"
        fits = [layout for layout in ("calendar", "age") if not self.stray(layout).any()]
        return fits[0] if len(fits) == 1 else None


def _chart(table: Table, columns: Columns) -> tuple[_Chart, Columns]:
    chart = _lots_as_rows(table)
    columns = _with_chart_columns(chart, columns)
    if columns.count is None:
        raise needs(table, "the units shipped", "count")
    if not columns.event_count:
        raise needs(table, "the returns", "event_count")
    periods = tuple(map(chart.find, columns.event_count))
    returns = np.array([numbers_in(chart, x, columns.decimal).values for x in periods]).T
    first = _first_by_labels(chart, periods, ~np.isnan(returns))
    first = _staircase(returns) if first is None else first
    return _Chart(chart, periods, returns, first, len(periods) - _staircase(returns[:, ::-1])), columns


def _staircase(returns: Floats) -> Ints:
    """How many of each lot's first cells lie outside its time in the field.

    The blanks show it, unless a blank may also stand for 0. Then each lot has one more such cell than the lot
    before, or than the lot after if only that order fits.
    """
    filled, (lots, periods) = ~np.isnan(returns), returns.shape
    blanks = np.where(filled.any(axis=1), filled.argmax(axis=1), periods)
    steps = np.diff(blanks)
    solid = (filled.sum(axis=1) == periods - blanks).all() and blanks.min() == 0 < blanks.max()
    if solid and ((steps >= 0).all() or (steps <= 0).all()):
        return blanks
    down = np.maximum(np.arange(lots) - max(lots - periods, 0), 0)
    strays = [(returns > 0)[np.arange(periods) < x[:, None]].any() for x in (down, down[::-1])]
    return down[::-1] if strays[0] and not strays[1] else down


def _first_by_labels(chart: Table, periods: tuple[str, ...], filled: np.ndarray) -> Ints | None:
    """Each lot's first period, if the lots are named after the periods in which they were shipped."""
    keys = [match_key(x) for x in periods]
    lots = [match_key(x) for x in as_text(chart.frame[chart.names[0]])]
    shipped_in = np.array([keys.index(x) if x in keys else -1 for x in lots])
    if (
        len(lots) < 2
        or len(set(keys)) < len(keys)
        or (shipped_in < 0).sum() > 1
        or all(map(str.isdecimal, keys))
    ):
        return None
    same_period = shipped_in.min() >= 0 and filled[np.arange(len(lots)), shipped_in].any()
    return shipped_in + (not same_period)


def _names_a_period(name: str) -> bool:
    return bool(_MONTH.fullmatch(name) or re.search(r"\d", name))


def _could_be(table: Table) -> bool:
    return 2 <= table.n_rows <= _MAX_PERIODS and sum(map(_names_a_period, _lots_as_rows(table).names)) >= 2


def _looks_like(table: Table, columns: Columns) -> bool:
    chart, columns = _chart(table, columns)
    returns, shipped = np.nan_to_num(chart.returns), numbers_in(chart.table, str(columns.count), None).values
    counts = (
        (returns >= 0).all() and (returns % 1 == 0).all() and np.mean(returns.sum(axis=1) <= shipped) > 0.7
    )
    periods = all(map(_names_a_period, chart.periods))
    if not counts or not periods or min(returns.shape) < 2:
        return False
    if names.has_word(str(columns.count), _SHIPPED):
        return True
    layout, lots = chart.layout(), np.arange(len(returns))
    empty = chart.first if layout == "calendar" else len(chart.periods) - chart.ages
    staircase = (
        layout is not None and (np.abs(empty - empty[0]) == lots).all() and not chart.stray(layout).any()
    )
    return bool(staircase) and min(returns.shape) >= 3 and len(chart.periods) + 3 >= len(chart.table.names)


def _read(table: Table, columns: Columns, notes: NoteList) -> Lifetimes:
    chart, columns = _chart(table, columns)
    lots, layout = chart.table, columns.returns_by or chart.layout()
    turned = lots is not table and lots.rows.numbers is None
    if lots is not table and (columns.covariates or columns.strata):
        raise DataError(
            "Covariates need a chart with a named header and a row for each lot. Rearrange it, or leave them "
            "out."
        )

    def name(mask: np.ndarray) -> str:
        return f"the lot {listed(lots.frame[lots.names[0]][mask])}" if turned else lots.rows.name(mask)

    if layout is None:
        raise Question(
            'Say whether the returns are listed by the period of the calendar (returns_by="calendar"), or by '
            'the age of the lot (returns_by="age").',
            "returns_by",
            "How are the returns listed?",
            {"By the period of the calendar": "calendar", "By the age of the lot": "age"},
        )
    shipped = read_counts(lots, (str(columns.count),), columns, notes)
    returns = np.array([read_counts(lots, (x,), columns, notes) for x in chart.periods]).T
    n, place = len(chart.periods), np.arange(len(chart.periods))
    if layout == "calendar":
        if (stray := chart.stray(layout)).any():
            raise DataError(f"There are returns before the lot was shipped in {name(stray)}. Correct them.")
        age, watched = place - chart.first[:, None] + 1, n - chart.first
    else:
        age, watched = place + np.ones((len(shipped), 1)), chart.ages
        if (stray := chart.stray(layout)).any() and np.isnan(chart.returns).any():
            raise DataError(
                f"The blanks do not show the age of each lot, as in {name(stray)}. Write 0 where there were "
                "no returns, and leave blank the ages that a lot has not reached."
            )
        watched = (
            np.full(len(shipped), n) if stray.any() else watched
        )  # a full table: all lots are old enough
    left = shipped - returns.sum(axis=1)
    if (left < 0).any():
        raise DataError(
            f"More units were returned than shipped in {name(left < 0)}. Give the new returns of each period."
        )
    tally, rows = Tally(), np.arange(len(shipped))
    tally.add(rows[:, None], returns, age - 1, age)
    tally.add(rows, left, watched)
    notes.add(
        "table-warranty",
        f"Read {counted(len(shipped), 'lot')} with returns by "
        f"{'calendar period' if layout == 'calendar' else 'age'}. A return in a lot's first period lies "
        f"between ages 0 and 1. Units not returned are censored at their lot's age, from {watched.min()} to "
        f"{watched.max()} periods.",
    )
    labels = [chart.periods, as_text(lots.frame[lots.names[0]]).tolist()]
    monthly = any(all(map(_MONTH.fullmatch, x)) for x in labels[: 1 if layout == "calendar" else 2])
    read = tally.lifetimes(
        lots, columns.time_unit or names.unit_in(chart.periods[0]) or ("months" if monthly else None)
    )
    assert read.source is not None
    return read if lots is table else replace(read, source=None, rows=lots.rows.among(read.source))


def _explain(columns: Columns) -> str:
    if columns.count is None or not columns.event_count:
        return "It gives the units shipped in each lot, and their returns in each period."
    first, last = (quoted(columns.event_count[i]) for i in (0, -1))
    shipped = quoted(columns.count)
    return f"Each row is a lot, with the units shipped in {shipped} and the returns in {first} to {last}."


WARRANTY = TableKind(
    name="warranty",
    title="a warranty (Nevada) chart",
    keywords=("count", "event_count", "returns_by"),
    could_be=_could_be,
    complete=_complete,
    looks_like=_looks_like,
    explain=_explain,
    read=_read,
)
