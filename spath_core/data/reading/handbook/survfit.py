"""A Kaplan-Meier table as R's survfit prints it: time, n.risk, n.event and perhaps n.censor.

It comes in three forms. The full table has a line for every time. The summary has a line for each event time,
and leaves out when the others were censored. A summary at chosen times totals the events since the line
before.
"""

from functools import partial

import numpy as np

from spath_core.arrays import Floats
from spath_core.data import names
from spath_core.data.reading.columns import Columns
from spath_core.data.reading.handbook.count_columns import (
    KEYWORDS,
    Counts,
    explain_counts,
    read_groups,
    total_units,
)
from spath_core.data.reading.handbook.counts import ACTUARIAL, add_intervals, counts_kind, not_adding_up
from spath_core.data.reading.handbook.kind import Tally
from spath_core.data.reading.numerals import numbers_in
from spath_core.data.reading.table import Table
from spath_core.data.reading.values import Lifetimes
from spath_core.data.wording import NoteList
from spath_core.errors import DataError

_PRINTED_ERROR = 0.006
"""How far survival can be off when it is printed with two decimals."""


def _read(table: Table, columns: Columns, notes: NoteList) -> Lifetimes:
    tally, own = Tally(), NoteList()
    used = columns.used
    printed = next((x for x in table.names if names.is_survival_name(x) and x not in used), None)
    for counts in read_groups(table, columns, notes):
        survival = (
            None if printed is None else numbers_in(table, printed, columns.decimal).values[counts.rows]
        )
        _add_group(tally, table, counts, columns, survival, own)
    notes += dict.fromkeys(own)
    return tally.lifetimes(table, counts.unit)


def _add_group(
    tally: Tally, table: Table, counts: Counts, columns: Columns, survival: Floats | None, notes: NoteList
) -> None:
    rows, time, events, at_risk = counts.rows, counts.time, counts.events, counts.at_risk
    censored = np.zeros_like(events) if counts.censored is None else counts.censored
    if at_risk is None:
        tally.add(rows, events, time, time)
        tally.add(rows, censored, time)
        tally.add(rows[-1], total_units(counts, columns) - events.sum() - censored.sum(), time[-1])
        return
    leaving = at_risk - events - np.append(at_risk[1:], 0)
    adds_up = np.append(leaving[:-1] == censored[:-1], leaving[-1] >= censored[-1])
    product = np.cumprod(1 - events / np.maximum(at_risk, 1))
    if survival is not None and np.nanmax(survival, initial=0) > 1:
        survival = survival / 100
    agrees = survival is None or not (np.abs(survival - product) > _PRINTED_ERROR).any()
    starting = total_units(counts, columns)
    is_summary = agrees and (leaving >= 0).all()
    if is_summary and counts.censored is not None and not adds_up.all():
        # The censored units are totals since the line before, so some may have left before the first line.
        fitting = (n for n in range(at_risk[0] + censored[0], at_risk[0] - 1, -1) if _totals_fit(counts, n))
        found = next(fitting, None) if survival is not None and events.all() else None
        is_summary, starting = found is not None, found or starting
    if counts.censored is not None and adds_up.all() and agrees:
        between = time
    elif is_summary:
        between = np.append((time[:-1] + time[1:]) / 2, time[-1])
        if leaving.any():
            notes.add(
                "table-censoring-times",
                "The table leaves out when units were censored. They were placed halfway to the next line, "
                "and the last ones at the last line. That keeps the Kaplan-Meier curve, but loses any later "
                "follow-up.",
            )
    elif adds_up.mean() <= 0.5 or (not agrees and (counts.censored is None or adds_up.all())):
        _add_chosen_times(tally, table, counts, columns, adds_up, notes)
        return
    else:
        raise not_adding_up(table, counts, columns, leaving < 0 if counts.censored is None else ~adds_up)
    tally.add(rows, events, time, time)
    tally.add(rows, leaving, between)
    tally.add(rows[0], starting - at_risk[0], time[0] / 2)


def _totals_fit(counts: Counts, units: int) -> bool:
    """Whether the numbers at risk fit events and censored units that are totals since the line before."""
    assert counts.censored is not None and counts.at_risk is not None
    remain = units - np.cumsum(counts.events + counts.censored)
    return bool(
        ((remain >= 0) & (remain <= counts.at_risk) & (counts.at_risk <= np.append(units, remain[:-1]))).all()
    )


def _add_chosen_times(
    tally: Tally, table: Table, counts: Counts, columns: Columns, adds_up: np.ndarray, notes: NoteList
) -> None:
    if counts.censored is None or (counts.time[0] > 0 and columns.units is None):
        raise DataError(
            "This looks like a summary at chosen times, whose events are totals since the line before. To be "
            "read, it needs the numbers censored (censored_count), and a line for time 0 or the number of "
            "units (units). It is better to export every time, with summary(fit, censored = TRUE) in R."
        )
    units = total_units(counts, columns)
    if not _totals_fit(counts, units):
        raise not_adding_up(table, counts, columns, ~adds_up if not adds_up.all() else adds_up)
    left = units - counts.events.sum() - counts.censored.sum()
    add_intervals(tally, counts, np.append(0, counts.time[:-1]), counts.time, left, actuarial=True)
    notes.add(
        "table-summary",
        "The table is a summary at chosen times, so each event was placed between its line and the one "
        f"before. By the actuarial rule, {ACTUARIAL}.",
    )


SURVFIT = counts_kind(
    "survfit",
    "a Kaplan-Meier table, as from R's survfit",
    keywords=KEYWORDS,
    explain=partial(
        explain_counts, at_risk="the units at risk", events="the events", censored="the censored units"
    ),
    read=_read,
)
