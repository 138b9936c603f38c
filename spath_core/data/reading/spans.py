"""Lifetimes from a start date, an end date and the end of the study."""

from functools import partial

import numpy as np
import pandas as pd

from spath_core.arrays import Bools, Floats
from spath_core.data.reading.columns import Columns
from spath_core.data.reading.dates import DAY, date_label, parse_dates, resolve_dates, seconds_in
from spath_core.data.reading.table import Table
from spath_core.data.wording import NoteList, counted, quoted
from spath_core.errors import DataError, Question

_FAR_FUTURE = 1_000 * 365.0 * DAY
"""Databases write "not yet" as a date far off, such as 9999-12-31."""
_PLACEHOLDERS = np.array(["2099-01-01", "2099-12-31", "2100-01-01", "2199-12-31"], "datetime64[D]")


def read_spans(
    table: Table, columns: Columns, event: Bools | None, notes: NoteList
) -> tuple[Floats, Bools, Floats | None]:
    """Time, event and entry, counted from each row's start. Without `event`, an end date is an event."""
    unit, rows = seconds_in(columns.time_unit or "days"), table.rows
    start, end, entry, last_seen, cutoff = _read_dates(table, columns, notes)
    for name, dates in ((columns.start, start), (columns.entry, entry)):
        if dates is not None and (blank := np.isnan(dates)).any():
            raise DataError(
                f"{quoted(name)} has no date in {rows.name(blank)}. Fill it in or remove those rows."
            )
    placeholder = np.isin(end // DAY, _PLACEHOLDERS.astype(int))
    usual = end[~placeholder & (end < _FAR_FUTURE)].max(initial=start.max())
    if (never := (end > _FAR_FUTURE) | (placeholder & (end > usual + 3650 * DAY))).any():
        notes.add(
            "placeholder-dates",
            f"An end date of {date_label(end[never][0])} was read as blank ({rows.name(never)}).",
        )
    running = np.isnan(end) | never
    if event is None:
        event = ~running
    elif (undated := event & running).any():
        raise DataError(
            f"{quoted(columns.event)} shows an event in {rows.name(undated)}, but {quoted(columns.end)} "
            "has no date there. Fill it in, or check which value means an event."
        )

    if running.any():
        end = np.where(running, last_seen, end)
        if (unknown := np.isnan(end)).any():
            raise Question(
                f"{quoted(columns.end)} has no date in {rows.name(unknown)}, so those units are censored. "
                "Give the study end (study_end): the date on which they were last known to be running.",
                "study_end",
                "When did the study end?",
            )
        when = f"their date in {quoted(columns.study_end)}" if cutoff is None else date_label(cutoff)
        notes.add(
            "censored-no-end-date",
            f"{counted(int(running.sum()), 'row')} with no end date: censored at {when}.",
        )
    if cutoff is not None:
        if (late := start > cutoff).any():
            raise DataError(
                f"{quoted(columns.start)} is after the study end, {date_label(cutoff)}, in "
                f"{rows.name(late)}. Give a later study end, or remove those rows."
            )
        if (after := end > cutoff).any():
            notes.add(
                "censored-at-study-end",
                f"{counted(int(after.sum()), 'row')} ending after the study end: censored there.",
            )
            end, event = np.minimum(end, cutoff), event & ~after
    if (backwards := end < start).any():
        raise DataError(
            f"The end is before the start in {rows.name(backwards)}: from {date_label(start[backwards][0])} "
            f"to {date_label(end[backwards][0])}. Correct those rows, or check the choice of columns."
        )
    return (end - start) / unit, event, None if entry is None else np.maximum(entry - start, 0) / unit


def _read_dates(
    table: Table, columns: Columns, notes: NoteList
) -> tuple[Floats, Floats, Floats | None, Floats | float, float | None]:
    """Read the start, end, entry and last-seen dates, and the study's end date if one was given."""
    study_end = columns.study_end
    seen_column = None if study_end is None else table.lookup(study_end)
    names = [name for name in (columns.start, columns.end, columns.entry, seen_column) if name is not None]
    parsed = {x: table.cached(("dates", x), partial(parse_dates, table.frame[x], x)) for x in names}
    cutoff = None
    if study_end is not None and seen_column is None:
        given = parse_dates(pd.Series([study_end.strip()], dtype=str), "study_end")
        if np.isnan([given.seconds[True], given.seconds[False]]).all():
            raise DataError(
                f"The study end {quoted(study_end)} is neither a date, such as 2024-12-31, nor a column."
            )
        cutoff = float(resolve_dates({"study_end": given}, table.rows, columns.day_first, notes)[0][0])
    dates = dict(zip(parsed, resolve_dates(parsed, table.rows, columns.day_first, notes), strict=True))
    start, end = (dates[name] for name in names[:2])
    has_times_of_day = (np.append(start, end[end < _FAR_FUTURE]) % DAY > 0).any()
    if cutoff is not None and cutoff % DAY == 0 and has_times_of_day:
        cutoff += DAY - 1  # the study's last day counts in full
    last_seen = dates[seen_column] if seen_column else np.nan if cutoff is None else cutoff
    return start, end, dates[columns.entry] if columns.entry else None, last_seen, cutoff
