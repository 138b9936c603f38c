"""The bounds of events that are known only to lie in an interval."""

import numpy as np
import pandas as pd

from spath_core.arrays import Bools, Floats, Ints
from spath_core.data import names
from spath_core.data.bad_rows import BadRows
from spath_core.data.intervals import from_bounds
from spath_core.data.reading.cells import NO_NUMBER, as_text, is_one_of, is_text
from spath_core.data.reading.columns import Columns
from spath_core.data.reading.events import event_values, status_score
from spath_core.data.reading.numerals import numbers_in
from spath_core.data.reading.status import Coding, coding_of, r_coding, read_status
from spath_core.data.reading.table import Table
from spath_core.data.reading.values import Lifetimes, read_entry, read_numbers
from spath_core.data.wording import NoteList, listed, quoted
from spath_core.errors import DataError, Question

_INFINITY = r"(?:inf|infinity|infinite|∞)"
_NUMBER = rf"(?:\d[\d.,]*|\.\d+|\*|[+-]?{_INFINITY})"
_RANGES = (
    rf"[(\[] ?(?P<lower>{_NUMBER}?) ?(?:, |;|,|-|–) ?(?P<upper>{_NUMBER}?) ?[)\]\[]",
    rf"(?P<lower>{_NUMBER}) ?(?:-|–|to|\.\.) ?<?(?P<upper>{_NUMBER}?)",
    rf"(?:<=?|≤|under|before) ?(?P<lower>)(?P<upper>{_NUMBER})",
    rf"(?:>=?|≥|over|after) ?(?P<lower>{_NUMBER})(?P<upper>)",
    rf"(?P<lower>{_NUMBER}) ?(?:\+|and over|or more)(?P<upper>)",
    rf"(?P<lower>(?P<upper>{_NUMBER}))",
)
"""How one cell can hold both bounds. A bound that a pattern leaves empty is open."""


def read_intervals(table: Table, columns: Columns, notes: NoteList) -> Lifetimes:
    """Lifetimes from the columns `lower` and `upper`, and the event column if there is one."""
    lower, upper, unit = read_bounds(table, columns, notes)
    if columns.event is not None:
        lower, upper = _with_status(table, columns, lower, upper, notes)
    elif not columns.all_events:
        _check_no_status(table, columns, upper)
    entry = read_entry(table, columns, unit, notes)
    time, event, bound = from_bounds(table.rows, lower, upper, entry)
    return Lifetimes(time, event, entry, unit, lower=bound)


def read_bounds(table: Table, columns: Columns, notes: NoteList) -> tuple[Floats, Floats, str | None]:
    """Both bounds, and their unit. An open end is NaN or infinite. One column may hold both, as "3-6"."""
    low, high = table.find(columns.lower), table.find(columns.upper)
    unit = columns.time_unit or names.unit_in(high) or names.unit_in(low)
    if low == high:
        table = table.cached(("ranges", low), lambda: _split_ranges(table, low))
        low, high = table.names
    (lower, _, unit), (upper, beyond, unit) = (
        _read_bound(table, name, role, columns, unit, notes)
        for name, role in ((low, "lower bound"), (high, "upper bound"))
    )
    return np.where(beyond, np.fmax(lower, upper), lower), np.where(beyond, np.inf, upper), unit


def _read_bound(
    table: Table, name: str, role: str, columns: Columns, unit: str | None, notes: NoteList
) -> tuple[Floats, Bools, str | None]:
    """One column of bounds, which of them are written as "12+", and their unit."""
    if table.kind(name) == "date":
        raise DataError(
            f"The {role} {quoted(name)} holds dates, and bounds must be lengths of time. "
            "Subtract each unit's start date from both bounds."
        )
    numbers = numbers_in(table, name, columns.decimal)
    sign: Ints = np.zeros(table.n_rows, dtype=np.int64)
    unit, is_open = unit or numbers.unit, np.zeros(table.n_rows, dtype=bool)
    if numbers.invalid.any():
        cells = as_text(table.frame[name]).str.lower().str.replace("−", "-")
        infinite = cells.str.fullmatch(rf"[+-]?{_INFINITY}").to_numpy(dtype=bool)
        sign = np.where(infinite, np.where(cells.str.startswith("-"), -1, 1), 0)
        is_open = infinite | (cells == "*").to_numpy()
    read_numbers(table, name, role, columns, notes, allowed=is_open | numbers.plus)
    return np.select([sign > 0, sign < 0], [np.inf, -np.inf], numbers.in_unit(unit)), numbers.plus, unit


def _split_ranges(table: Table, name: str) -> Table:
    """A table of the two ends of each cell of a column of ranges."""
    cells = as_text(table.frame[name]).str.lower()
    ends = pd.DataFrame({"lower": "", "upper": ""}, index=cells.index, dtype=str)
    unread = ~is_one_of(cells, NO_NUMBER)
    for pattern in _RANGES:
        found = unread & cells.str.fullmatch(pattern).to_numpy(dtype=bool)
        if found.any():
            ends.loc[found] = cells[found].str.extract(f"^{pattern}$")[["lower", "upper"]].fillna("")
        unread &= ~found
    if unread.any():
        raise BadRows(
            f"{quoted(name)} holds no interval in {table.rows.name(unread)}: "
            f'{quoted(cells[unread].iloc[0])}. Write each as "3-6", "<3" or "6+".',
            table.rows,
            unread,
        )
    return Table(
        ends.set_axis([f"{name}, from", f"{name}, to"], axis=1), table.rows, separator=table.separator
    )


def holds_ranges(table: Table, name: str) -> bool:
    """Whether a column writes intervals such as "3-6" or "<3" in its cells, and nothing else but times."""
    cells = table.sample(name)
    if (
        not is_text(cells)
        or not cells.str.contains(r"(?i)[-–<≤(\[]|\.\.|to|under|before").any()
        or table.kind(name) == "date"
    ):
        return False
    matches = [cells.str.lower().str.fullmatch(pattern).to_numpy(dtype=bool) for pattern in _RANGES]
    return bool(np.any(matches[:3]) and np.any(matches, axis=0).all())


def _with_status(
    table: Table, columns: Columns, lower: Floats, upper: Floats, notes: NoteList
) -> tuple[Floats, Floats]:
    """The bounds as the event column shows them to be meant."""
    codes_of_r = r_coding_that_fits(table, columns, lower, upper)
    coding = read_status(table, columns, notes, codes_of_r)
    has_lower, has_upper = np.isfinite(lower) & (lower != 0), np.isfinite(upper)
    censored, left, events = (coding.rows(x) for x in (coding.censored, coding.left, coding.events))
    only = np.where(has_lower | ~has_upper, lower, upper)  # the one time of a row that needs only one
    if codes_of_r is not None:
        only = np.where(np.isfinite(lower) & ~left, lower, only)
        return np.select([left, censored | events], [np.nan, only], lower), np.select(
            [censored, left | events], [np.inf, only], upper
        )
    if coding.left or coding.interval:  # beside such words, a plain event is an exact time
        exact = events & ~(has_lower & has_upper)
        lower, upper = np.where(exact, only, lower), np.where(exact, only, upper)
    if (unbounded := (events | coding.rows(coding.interval)) & ~np.isfinite(upper)).any():
        raise BadRows(
            f"{quoted(columns.event)} shows an event in {table.rows.name(unbounded)}, but "
            f"{quoted(columns.upper)} has no bound there. Give the time by which it had happened. For an "
            "exact time, give both bounds the same value.",
            table.rows,
            unbounded,
        )
    if (two_times := censored & has_lower & has_upper & (upper > lower)).any():
        only = np.where(two_times & _censored_at_upper(table, columns, two_times), upper, only)
    return np.select([left, censored], [np.nan, only], lower), np.select(
        [censored, left & ~has_upper], [np.inf, only], upper
    )


def r_coding_that_fits(table: Table, columns: Columns, lower: Floats, upper: Floats) -> Coding | None:
    """R's codes, if the rows coded 3 are intervals and the others have one time each."""
    if (coding := r_coding(table, columns)) is None:
        return None
    interval = coding.rows(coding.interval)
    ignored = ~interval & np.isfinite(upper) & (upper != lower) & (lower > 0)
    fits = (lower[interval] <= upper[interval]).all() and len(np.unique(upper[ignored])) <= 1
    return coding if fits else None


def describe_status(table: Table, columns: Columns) -> str:
    """Say in words what the event column beside the bounds means."""
    lower, upper, _ = read_bounds(table, columns, NoteList())
    return (r_coding_that_fits(table, columns, lower, upper) or coding_of(table, columns)).describe()


def _censored_at_upper(table: Table, columns: Columns, rows: Bools) -> bool:
    if columns.censored_at is None:
        raise Question(
            f"{quoted(columns.event)} marks {table.rows.name(rows)} as censored, but the two bounds differ "
            'there. Say at which of them those units were last seen running: censored_at="lower" or "upper".',
            "censored_at",
            "When were the censored units last seen running?",
            {"At the lower bound": "lower", "At the upper bound": "upper"},
        )
    return columns.censored_at == "upper"


def _check_no_status(table: Table, columns: Columns, upper: Floats) -> None:
    """Ask about an unused column that looks like a status, unless it agrees with the bounds."""
    used, covariates = columns.used, {table.find(name) for name in columns.covariates}
    for name in table.names:
        if name in used or status_score(table, name) <= (name in covariates or not np.isfinite(upper).all()):
            continue
        coding = coding_of(table, Columns(event=name))
        agrees = (coding.rows(coding.censored) == ~np.isfinite(upper)).all()
        if not agrees or (coding.rows(coding.left).any() and not coding.certain):
            raise Question(
                f"{quoted(name)} looks like a status: it holds {listed(event_values(table, name).labels)}, "
                "and may change what the bounds mean. Choose it as the event column (event), or say that the "
                "bounds alone tell who is censored (all_events=True).",
                "all_events",
                "Do the bounds alone tell who is censored?",
                {"The bounds alone tell who is censored": True},
            )
