"""Life tables and inspection tables, which count the events in each of a run of intervals."""

from dataclasses import replace
from functools import partial

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.data import names
from spath_core.data.reading.columns import Columns
from spath_core.data.reading.handbook import count_columns
from spath_core.data.reading.handbook.count_columns import (
    KEYWORDS,
    Counts,
    explain_counts,
    likely_kind,
    read_groups,
    total_units,
)
from spath_core.data.reading.handbook.kind import TableKind, Tally, needs
from spath_core.data.reading.table import Table
from spath_core.data.reading.values import Lifetimes
from spath_core.data.wording import NoteList, number_label, quoted
from spath_core.errors import DataError, Question

_JUST_AFTER = 1e-6
"""A unit that leaves at the very start stays for this share of the interval, so that it is counted."""
ACTUARIAL = "half of those withdrawn in an interval were taken to leave at its start, and half at its end"


def _read_cohort(table: Table, columns: Columns, notes: NoteList) -> Lifetimes:
    """One set of units that is followed through all the intervals."""
    tally, withdrawn = Tally(), 0
    for counts in read_groups(table, columns, notes):
        start, end = _intervals(table, counts, columns)
        censored = _withdrawals(table, counts, columns)
        left = total_units(counts, columns) - counts.events.sum() - censored.sum()
        add_intervals(
            tally,
            replace(counts, censored=censored),
            start,
            end,
            left,
            actuarial=columns.withdrawals == "actuarial",
        )
        withdrawn += censored[:-1].sum() + (0 if counts.censored is None else censored[-1])
    first, last = (f"{number_label(start[i])} to {number_label(end[i])}" for i in (0, -1))
    ending = "is open, so all of its units are censored at its start" if np.isinf(end[-1]) else f"from {last}"
    notes.add(
        "table-intervals",
        f"Each event lies in its row's interval. The first is from {first}, and the last {ending}.",
    )
    if withdrawn and columns.withdrawals == "actuarial":
        notes.add("table-withdrawals", f"By the actuarial rule, {ACTUARIAL}.")
    elif withdrawn:
        notes.add(
            "table-withdrawals",
            "Withdrawn units were taken to leave at the end of their interval. If they left all through it, "
            'choose the actuarial rule (withdrawals="actuarial").',
        )
    return tally.lifetimes(table, counts.unit)


def add_intervals(
    tally: Tally, counts: Counts, start: Floats, end: Floats, left: int, *, actuarial: bool
) -> None:
    """Add a group's events and withdrawals, and the units that are `left` after its last interval."""
    assert counts.censored is not None
    rows, entry, last_seen = counts.rows, start[0], np.where(np.isinf(end), start, end)
    # Halving the running total, and not each row, keeps odd numbers from all rounding the same way.
    early = np.diff(np.cumsum(counts.censored) // 2, prepend=0) * actuarial
    tally.add(rows, counts.events, start, end, entry)
    tally.add(
        rows, early, np.where(start > entry, start, start + _JUST_AFTER * (last_seen - start)), entry=entry
    )
    late = counts.censored - early
    late[-1] += left
    tally.add(rows, late, last_seen, entry=entry)


def _intervals(table: Table, counts: Counts, columns: Columns) -> tuple[Floats, Floats]:
    """The start and the end of each row's interval."""
    time = counts.time
    if counts.upper is not None:
        end = counts.upper
        if len(time) > 1 and (time[1:] - end[:-1] == 1).all():  # whole units, as in 0-4, 5-9
            end = end + 1
        if (bad := (end <= time) | np.append(end[:-1] > time[1:], False)).any():
            raise DataError(
                f"The interval is empty, or overlaps the next, in {counts.name(table, bad)}. Correct it."
            )
        return time, end
    if _time_marks(counts, columns) == "end":
        return np.append(0, time[:-1]), time
    if len(time) < 2:
        raise DataError("One start does not show how long its interval is. Give both ends (lower and upper).")
    is_open = str(table.frame[columns.time].iloc[counts.rows[-1]]).endswith("+")
    return time, np.append(time[1:], np.inf if is_open else 2 * time[-1] - time[-2])


def _time_marks(counts: Counts, columns: Columns) -> str:
    """Whether a row's time is the "start" or the "end" of its interval."""
    time, name = counts.time, str(columns.time)
    if columns.table == "inspection" or columns.time_marks is not None:
        return columns.time_marks or "end"
    if names.has_word(name, names.EXIT):
        return "end"
    if time[0] == 0 or names.has_word(name, names.ENTRY | {"begin", "beginning", "from"}):
        return "start"
    if len(time) == 1 or np.isclose(time[1], 2 * time[0]):
        return "end"
    first, second = map(number_label, time[:2])
    raise Question(
        f"The first row of {quoted(name)} could be the interval from {first} to {second}, or from 0 to "
        f'{first}. Say which end of its interval a time marks: time_marks="start" or "end".',
        "time_marks",
        "Which end of its interval does a time mark?",
        {
            f"The start: the first is {first} to {second}": "start",
            f"The end: the first is 0 to {first}": "end",
        },
    )


def _withdrawals(table: Table, counts: Counts, columns: Columns) -> Ints:
    """The units withdrawn in each row. Refuses numbers that do not add up."""
    at_risk, censored = counts.at_risk, counts.censored
    if at_risk is None:
        return np.zeros_like(counts.events) if censored is None else censored
    remain = at_risk - counts.events - (0 if censored is None else censored)
    lost = remain - np.append(at_risk[1:], max(remain[-1], 0))
    if (bad := lost < 0 if censored is None else lost != 0).any():
        raise not_adding_up(table, counts, columns, bad)
    if columns.units not in (None, at_risk[0]):
        raise DataError(
            f"{quoted(columns.at_risk)} starts at {at_risk[0]:,}, and units is {columns.units}. Leave units "
            "out."
        )
    return lost if censored is None else censored


def not_adding_up(table: Table, counts: Counts, columns: Columns, bad: np.ndarray) -> DataError:
    """The error for rows after which the next number at risk does not follow."""
    assert counts.at_risk is not None
    i = int(np.flatnonzero(bad)[0])
    gone = counts.events[i] + (0 if counts.censored is None else counts.censored[i])
    sums = f"of {counts.at_risk[i]:,} at risk, {gone:,} fail or leave"
    if i + 1 < len(bad):
        following = np.arange(len(bad)) == i + 1
        sums += f", but {counts.name(table, following)} has {counts.at_risk[i + 1]:,} at risk"
    advice = "Units that enter late need a row each, with their entry."
    if columns.table == "inspection":
        advice = 'If each unit was inspected only once, give table="current-status".'
    return DataError(
        f"The numbers do not add up in {counts.name(table, bad)}: {sums}. Correct them. {advice}"
    )


def _read_current_status(table: Table, columns: Columns, notes: NoteList) -> Lifetimes:
    """Different units at each inspection, of which some had failed by then."""
    tally = Tally()
    for counts in read_groups(table, columns, notes, distinct=False):
        if counts.at_risk is None and counts.censored is None:
            raise needs(table, "the number of units inspected", "at_risk")
        sound = counts.censored if counts.at_risk is None else counts.at_risk - counts.events
        assert sound is not None
        if (bad := (sound < 0) | (sound != (sound if counts.censored is None else counts.censored))).any():
            raise DataError(
                f"The numbers do not add up in {counts.name(table, bad)}: the failed units must be among "
                "those inspected. Correct them."
            )
        tally.add(counts.rows, counts.events, 0, counts.time)
        tally.add(counts.rows, sound, counts.time)
    return tally.lifetimes(table, counts.unit)


def counts_kind(name: str, title: str, **parts: object) -> TableKind:
    """A kind of table whose columns `count_columns` finds."""
    return TableKind(
        name=name,
        title=title,
        could_be=count_columns.could_be,
        complete=count_columns.complete,
        looks_like=lambda table, columns: likely_kind(table, columns) == name,
        contradicts=count_columns.contradicts,
        **parts,  # type: ignore[arg-type]
    )


LIFE = counts_kind(
    "life",
    "a life table",
    keywords=(*KEYWORDS, "lower", "upper", "time_marks", "withdrawals"),
    explain=partial(
        explain_counts, at_risk="the units at risk", events="the events", censored="the withdrawals"
    ),
    read=_read_cohort,
)
INSPECTION = counts_kind(
    "inspection",
    "an inspection table, of the same units each time",
    keywords=(*KEYWORDS, "lower", "upper"),
    explain=partial(
        explain_counts,
        at_risk="the units inspected",
        events="the new failures",
        censored="the units then removed",
    ),
    read=_read_cohort,
)
CURRENT_STATUS = counts_kind(
    "current-status",
    "an inspection table, of different units each time",
    keywords=("time", "at_risk", "event_count", "censored_count"),
    explain=partial(
        explain_counts,
        at_risk="the units inspected",
        events="those that had failed by then",
        censored="those that had not",
    ),
    read=_read_current_status,
)
