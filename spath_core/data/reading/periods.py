"""Tables with several rows a unit: their ids, their repeated statuses, and how to recognise them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from spath_core.arrays import Bools, Floats, Ints
from spath_core.data import names
from spath_core.data.reading.cells import BLANKS, is_one_of, is_text
from spath_core.data.reading.columns import Columns
from spath_core.data.reading.durations import DAY
from spath_core.data.reading.spans import read_dates, read_spans
from spath_core.data.reading.table import Table
from spath_core.data.reading.values import Lifetimes
from spath_core.data.units import as_ids, successive_rows
from spath_core.data.wording import NoteList, counted, quoted
from spath_core.errors import DataError, Question
from spath_core.notes import warning

_MAX_EXACT_FLOAT = 2**53


def read_ids(table: Table, name: str) -> pd.Categorical:
    """A column of ids, as text: "01" is not "1"."""
    cells = table.frame[name]
    if cells.dtype.kind == "f" and (long := (cells.abs() >= _MAX_EXACT_FLOAT).to_numpy()).any():
        raise DataError(
            f"The ids in {quoted(name)} are numbers too long to be held exactly ({table.rows.name(long)}), "
            "so different units could be merged. Store them as text."
        )
    return table.cached(
        ("ids", name), lambda: as_ids(_as_whole(_without_blanks(cells)), table.rows, table.n_rows)
    )


def _as_whole(cells: pd.Series) -> pd.Series:
    """Ids without the ".0" that a program which held them as floats wrote after each."""
    floats = is_text(cells) and cells.str.endswith(".0").all()
    return cells.str.removesuffix(".0") if floats else cells


def _without_blanks(cells: pd.Series) -> pd.Series:
    return cells.mask(is_one_of(cells, BLANKS)) if is_text(cells) else cells


def read_dated_periods(
    table: Table, columns: Columns, ids: pd.Categorical, event: Bools | None, notes: NoteList
) -> tuple[Floats, Bools, Floats | None]:
    """Time, event and entry of rows with dates. A unit's clock runs from the earliest of its start dates."""
    start = read_dates(table, columns, NoteList())[0]
    order = np.lexsort((start, ids.codes))
    first = order[np.searchsorted(ids.codes[order], ids.codes)]
    if columns.entry is not None or np.array_equal(start[first], start, equal_nan=True):
        return read_spans(table, columns, event, notes)
    origin = f"the unit's first {columns.start}"
    frame = table.frame.assign(**{origin: table.frame[columns.start].iloc[first].reset_index(drop=True)})
    return read_spans(
        replace(table, frame=frame), replace(columns, start=origin, entry=columns.start), event, notes
    )


def without_repeats(
    table: Table, columns: Columns, ids: pd.Categorical, read: Lifetimes, notes: NoteList
) -> Lifetimes:
    """Apply `repeated`. Raises `Question` if a unit's status may only have been copied to its other rows."""
    earlier, later = successive_rows(ids.codes, read.time, read.event)
    goes_on = read.event[earlier]
    if not goes_on.any() or columns.repeated == "all":
        return read
    early = np.zeros(table.n_rows, dtype=bool)
    early[earlier[goes_on]] = True
    if columns.repeated is None:
        same = read.event[later] & (read.time[earlier] < read.time[later])
        if read.cause is not None:
            same &= read.cause.codes[earlier] == read.cause.codes[later]
        if not same[goes_on].all():
            return read
        raise Question(
            f"Once a unit's row shows an event, all of its later rows do too ({table.rows.name(early)}). If "
            'that is its final status, copied to each row, give repeated="last". If the status stays on '
            'after the event, give repeated="first". If each row is an event of its own, give '
            'repeated="all".',
            "repeated",
            "A unit shows an event in several rows. Which is meant?",
            {
                "Its final status: the event ends its last row": "last",
                "The status stays on: the event ends the first such row": "first",
                "Each is an event of its own": "all",
            },
        )
    if columns.repeated == "last":
        notes.add(
            "final-status",
            f"Took a unit's status from its last row only, so {counted(int(early.sum()), 'earlier row')} "
            "showing an event counted as censored.",
        )
        return replace(read, event=read.event & ~early)
    first_event = np.full(len(ids.categories), np.inf)
    np.minimum.at(first_event, ids.codes[read.event], read.time[read.event])
    after = read.time > first_event[ids.codes]
    notes.add(
        "dropped-after-first-event",
        f"Dropped {counted(int(after.sum()), 'row')} after a unit's first event ({table.rows.name(after)}).",
    )
    return read.take(np.flatnonzero(~after))


def check_one_row_a_unit(table: Table, columns: Columns, read: Lifetimes, notes: NoteList) -> None:
    """Refuse rows that look like periods of the same units, and warn of ids that merely repeat."""
    if name := id_of_periods(table, columns, read):
        raise Question(
            f"Rows with the same {quoted(name)} look like successive periods of one unit, which would count "
            f'many times. Give id={quoted(name)}. If each row is a unit of its own, give table="units".',
            "id",
            "Do several rows belong to one unit?",
            {f"Rows with the same {quoted(name)} are one unit": name},
        )
    used = {*columns.used, *map(table.find, columns.covariates)}
    for name in table.names:
        if (
            name not in used
            and names.is_unit_id_name(name)
            and (units := _repeating_ids(table, name)) is not None
        ):
            repeats = np.bincount(units)[units] > 1
            notes.append(
                warning(
                    f"Ids repeat in {quoted(name)} ({table.rows.name(repeats)}), and each row was taken as "
                    "an independent unit. Remove any duplicates. If the rows are periods of one unit, give "
                    'the column as id. If they are units of their own, give table="units".',
                    "repeated-ids",
                )
            )
            return


def id_of_periods(table: Table, columns: Columns, read: Lifetimes) -> str | None:
    """The column, if any, whose rows with one value look like the successive periods of one unit."""
    for name, units in possible_ids(table, columns):
        time, entry, slack = read.time, read.entry, 0.0
        if columns.uses_dates and entry is None:
            start, end, *_ = read_dates(table, columns, NoteList())
            if (
                len(np.unique(start)) > 1
                and (np.subtract(*start[list(successive_rows(units, start))]) != 0).any()
            ):
                time, entry, slack = np.nan_to_num(end, nan=np.inf), start, 4 * DAY
        if _are_periods(units, time, read.event, entry, slack, named=names.is_unit_id_name(name)):
            return name
    return None


def possible_ids(table: Table, columns: Columns) -> Iterator[tuple[str, Ints]]:
    """The unused columns that could be ids and whose values repeat, with a number for each row's value."""
    unused = [x for x in table.names if x not in columns.used]
    for name in sorted(unused, key=names.is_unit_id_name, reverse=True):
        possible = names.is_unit_id_name(name) or (columns.count is None and _may_be_id(table, name))
        if possible and (units := _repeating_ids(table, name)) is not None:
            yield name, units


def _may_be_id(table: Table, name: str) -> bool:
    """Whether a column of text has too many values to be a covariate's levels."""
    many = table.n_rows > 20 and table.sample(name).nunique() >= np.clip(table.n_rows / 200, 10, 100)
    return bool(many) and table.kind(name) == "text"


def _repeating_ids(table: Table, name: str) -> Ints | None:
    """A number for each row's value, or None if no value repeats. Each blank is a value of its own."""

    def numbered() -> Ints | None:
        if _plainly_distinct(table.frame[name]):
            return None
        codes, distinct = pd.factorize(_without_blanks(table.frame[name]))
        if len(distinct) == (codes >= 0).sum():
            return None
        return np.where(codes < 0, len(distinct) + np.arange(len(codes)), codes)

    return table.cached(("repeating ids", name), numbered)


def _plainly_distinct(cells: pd.Series) -> bool:
    """Whether text ids are distinct whole numbers, or in rising order. It is far quicker than hashing."""
    if not is_text(cells):
        return False
    try:
        pa.array(cells.head(100)).cast(pa.int64())  # a cast is slow to fail
        return bool(np.diff(np.sort(pa.array(cells).cast(pa.int64()).to_numpy())).all())
    except pa.ArrowInvalid:
        longer = np.diff(cells.str.len().to_numpy())
        return bool(((longer > 0) | ((longer == 0) & (cells.array[1:] > cells.array[:-1]))).all())


def _are_periods(
    units: Ints, time: Floats, event: Bools, entry: Floats | None, slack: float, *, named: bool
) -> bool:
    """Whether the rows of each of `units` follow each other in a way that separate lifetimes would not.

    `slack` is the gap that dates may leave between periods. A column that is not `named` like an id needs
    more evidence.
    """
    earlier, later = successive_rows(units, time)
    enough = 3 if named else 20

    def mostly(holds: Bools) -> bool:
        return bool(holds.mean() >= 0.9)

    if entry is not None:
        gap = entry[later] - time[earlier]
        joined = (gap >= -1e-9 * np.abs(entry[later])) & (gap <= slack + 1e-9 * np.abs(entry[later]))
        if slack:  # with dates, a spell that follows an event is a lifetime of its own
            return len(gap) >= enough and mostly(joined) and not event[earlier].any()
        apart = named and len(gap) >= enough and mostly(joined | (gap > 0))
        return apart or (mostly(joined) and (named or len(gap) >= enough))
    steps = time[later] - time[earlier]
    if len(steps) < max(enough, 0.1 * len(time)) or not mostly(steps > 0):
        return False
    last = np.setdiff1d(later, earlier)
    ends_in_event = not event[earlier].any() and event[last].sum() >= (1 if named else 5)
    in_step = mostly(np.isclose(steps, np.median(steps), rtol=0.11, atol=0))
    # A status that is the same on all of a unit's rows, which stand in order of time, is its final status.
    copied = len(steps) >= 20 and (event[earlier] == event[later]).all() and 0 < event[later].mean() < 1
    return ends_in_event or (named and (in_step or (copied and mostly(later > earlier))))
