"""Lifetimes from a start date, an end date and the end of the study."""

import re
from functools import partial

import numpy as np
import pandas as pd

from spath_core.arrays import Bools, Floats
from spath_core.data.bad_rows import BadRows
from spath_core.data.reading.columns import Columns
from spath_core.data.reading.dates import Dates, date_label, latest_possible, parse_dates, resolve_dates
from spath_core.data.reading.durations import DAY, TIME_UNITS, seconds_in
from spath_core.data.reading.table import Table
from spath_core.data.wording import NoteList, counted, joined, listed, quoted
from spath_core.errors import DataError, Question

_FAR_FUTURE = 1_000 * 365.0 * DAY
"""Databases write "not yet" as a date far off, such as 9999-12-31."""
_ORIGINS = {"1899-12-30": "spreadsheets", "1960-01-01": "SAS and Stata", "1970-01-01": "R"}
"""The dates from which programs count days, the usual one first."""


def read_spans(
    table: Table, columns: Columns, event: Bools | None, notes: NoteList
) -> tuple[Floats, Bools, Floats | None]:
    """Time, event and entry, counted from each row's start. Without `event`, an end date is an event."""
    unit, rows = seconds_in(columns.time_unit or "days"), table.rows
    start, end, entry, last_seen, cutoff = read_dates(table, columns, notes)
    for name, dates in ((columns.start, start), (columns.entry, entry)):
        if dates is not None and (blank := np.isnan(dates)).any():
            raise BadRows(f"{quoted(name)} has no date in {rows.name(blank)}. Fill it in.", rows, blank)
    # Where most units start in the future, the dates were shifted or made up, and today says nothing.
    today = latest_possible()
    horizon = max(today, cutoff or today) if np.median(start) <= today else _FAR_FUTURE
    if (never := end > min(horizon, _FAR_FUTURE)).any():
        notes.add(
            "placeholder-dates",
            f"An end date in the future, such as {date_label(end[never][0])}, was read as blank "
            f"({rows.name(never)}).",
        )
    lacks = "has no date" if not never.any() else "has no date, or one in the future,"
    running = np.isnan(end) | never
    if event is None:
        event = ~running
    elif (undated := event & running).any():
        raise BadRows(
            f"{quoted(columns.event)} shows an event in {rows.name(undated)}, but {quoted(columns.end)} "
            f"{lacks} there. Correct it, or check which value means an event.",
            rows,
            undated,
        )

    if running.any():
        end = np.where(running, last_seen, end)
        if (unknown := np.isnan(end)).any():
            raise Question(
                f"{quoted(columns.end)} {lacks} in {rows.name(unknown)}, so those units are censored. "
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
            raise BadRows(
                f"{quoted(columns.start)} is after the study end, {date_label(cutoff)}, in "
                f"{rows.name(late)}. Give a later study end, or remove those rows.",
                rows,
                late,
            )
        if (after := end > cutoff).any():
            notes.add(
                "censored-at-study-end",
                f"{counted(int(after.sum()), 'row')} ending after the study end: censored there.",
            )
            end, event = np.minimum(end, cutoff), event & ~after
    if (backwards := end < start).any():
        raise BadRows(
            f"The end is before the start in {rows.name(backwards)}: from {date_label(start[backwards][0])} "
            f"to {date_label(end[backwards][0])}. Correct those rows, or check the choice of columns.",
            rows,
            backwards,
        )
    monthly = table.holds_months(str(columns.start)) and (
        running.all() or table.holds_months(str(columns.end))
    )
    if monthly and unit >= TIME_UNITS["months"]:
        start, end, unit = _in_months(start), _in_months(end), round(unit / TIME_UNITS["months"])
        entry = None if entry is None else _in_months(entry)
    return (end - start) / unit, event, None if entry is None else np.maximum(entry - start, 0) / unit


def _in_months(seconds: Floats) -> Floats:
    """Dates as calendar months from 1970, so that January to March is exactly two months."""
    months = seconds.astype("datetime64[s]").astype("datetime64[M]")
    first, after = (x.astype("datetime64[s]").astype(np.int64) for x in (months, months + 1))
    return months.astype(np.int64) + (seconds - first) / (after - first)


def read_dates(
    table: Table, columns: Columns, notes: NoteList
) -> tuple[Floats, Floats, Floats | None, Floats | float, float | None]:
    """Read the start, end, entry and last-seen dates, and the study's end date if one was given."""
    study_end = columns.study_end
    seen_column = None if study_end is None else table.lookup(study_end)
    names = [name for name in (columns.start, columns.end, columns.entry, seen_column) if name is not None]
    parse = partial(parse_dates, any_number=columns.date_origin is not None)
    parsed = {}
    for name in names:
        table.check_readable(name)
        key = ("dates", name, columns.date_origin is None)
        parsed[name] = table.cached(key, partial(parse, table.frame[name], name))
    resolve = partial(
        resolve_dates,
        rows=table.rows,
        notes=notes,
        day_first=columns.day_first,
        year_first=columns.year_first,
    )
    dates = dict(zip(parsed, resolve(parsed, is_plausible=lambda x: not _misfits(x[0], x[1])), strict=True))
    given = None
    if study_end is not None and seen_column is None:
        given = "study_end" if "study_end" not in parsed else "the study end"
        parsed[given] = parse(pd.Series([study_end.strip()], dtype=str), given)
        if np.isnan(list(parsed[given].seconds.values())).all():
            raise DataError(
                f"The study end {quoted(study_end)} is neither a date, such as 2024-12-31, nor a column."
            )
        [dates[given]] = resolve(
            {given: parsed[given]}, is_plausible=lambda x: not _misfits(dates[names[0]], x[0])
        )
    dates = _from_origin(parsed, dates, columns.date_origin, notes)
    _note_mixed_zones(parsed, notes)
    start, end = (dates[name] for name in names[:2])
    cutoff = None if given is None else float(dates[given][0])
    has_times_of_day = (np.append(start, end[end < _FAR_FUTURE]) % DAY > 0).any()
    if cutoff is not None and cutoff % DAY == 0 and has_times_of_day:
        cutoff += DAY - 1  # the study's last day counts in full
    last_seen = dates[seen_column] if seen_column else np.nan if cutoff is None else cutoff
    return start, end, dates[columns.entry] if columns.entry else None, last_seen, cutoff


def _misfits(start: Floats, end: Floats) -> float:
    """The share of rows that end before they start, or that have a date in the future."""
    today = latest_possible()
    return float(np.mean((end < start) | (start > today) | ((end > today) & (end < _FAR_FUTURE))))


def _from_origin(
    parsed: dict[str, Dates], dates: dict[str, Floats], origin: str | None, notes: NoteList
) -> dict[str, Floats]:
    """Turn numbers of days into dates. Raises `Question` if their origin is unclear and changes the times."""
    numbered = [name for name in parsed if parsed[name].form == "days"]
    if not numbered:
        return dates

    def counted_from(origin: str) -> dict[str, Floats]:
        if not re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", origin):
            raise ValueError(origin)
        shift = np.datetime64(origin, "s").astype(np.int64)
        return dates | {name: dates[name] + shift for name in numbered}

    def example(origin: str, name: str) -> str:
        row = np.flatnonzero(~np.isnan(dates[name]))[0]
        return (
            f"{parsed[name].texts[parsed[name].codes[row]]} is {date_label(counted_from(origin)[name][row])}"
        )

    usual, *others = _ORIGINS
    beside_dates = any(name not in numbered and not x.blank.all() for name, x in parsed.items())
    plausible = [x for x in others if _misfits(*list(counted_from(x).values())[:2]) < 0.5]
    if origin is None and beside_dates and plausible:
        choices = {f"{example(x, numbered[0])} (as in {_ORIGINS[x]})": x for x in (usual, *plausible)}
        ways = joined((f'date_origin="{x}" if {label}' for label, x in choices.items()), last="or")
        raise Question(
            f"{quoted(numbered[0])} holds numbers of days, which programs count from different dates. "
            f"Give {ways}.",
            "date_origin",
            "Which dates do the numbers stand for?",
            choices,
        )
    try:
        shifted = counted_from(origin or usual)
    except ValueError:
        raise DataError(f'date_origin is a date such as "1960-01-01", not {quoted(origin)}.') from None
    for name in numbered:
        notes.add(
            "spreadsheet-dates",
            f"{quoted(name)} was read as numbers of days: {example(origin or usual, name)}.",
        )
    return shifted


def _note_mixed_zones(parsed: dict[str, Dates], notes: NoteList) -> None:
    """Add a note if some dates name a time zone and others do not."""
    naive = [name for name, dates in parsed.items() if (~dates.zoned & ~dates.blank).any()]
    if naive and any((dates.zoned & ~dates.blank).any() for dates in parsed.values()):
        notes.add(
            "mixed-time-zones",
            f"Some dates have a time zone. Those without one, in {listed(naive)}, were taken as UTC.",
        )
