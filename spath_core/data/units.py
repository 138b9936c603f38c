"""Several rows a unit: ids, the order of a unit's rows, overlaps and repeated events."""

from typing import Any

import numpy as np
import pandas as pd

from spath_core.arrays import Bools, Floats, Ints
from spath_core.data.bad_rows import BadRows
from spath_core.data.covariates import level_label
from spath_core.data.labels import as_column
from spath_core.data.wording import NoteList, Rows, counted, number_label, quoted
from spath_core.notes import Note, warning


def as_ids(values: Any, rows: Rows, length: int) -> pd.Categorical:
    """Convert `values` to categories of text, in order of appearance. "01" and "1" are different ids."""
    codes, distinct = pd.factorize(as_column(values, "id", length))
    texts = distinct if isinstance(distinct.dtype, pd.StringDtype) else [_id_text(x) for x in distinct]
    merged, labels = pd.factorize(pd.Index(texts, dtype=str))
    codes = np.append(np.where(labels[merged] == "", -1, merged), -1)[codes]
    if (missing := codes < 0).any():
        raise BadRows(
            f"The id is missing in {rows.name(missing)}. Give each row the id of its unit.", rows, missing
        )
    return pd.Categorical.from_codes(codes, labels)


def _id_text(value: object) -> str:
    """An id as text, with every digit of a whole number."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else level_label(value)


def successive_rows(units: Ints, *keys: Floats | Bools) -> tuple[Ints, Ints]:
    """Each pair of a unit's neighbouring rows, as the earlier rows and the later ones, in order of `keys`."""
    order = np.lexsort((*keys[::-1], units))
    same = units[order[1:]] == units[order[:-1]]
    return order[:-1][same], order[1:][same]


def last_rows(units: Ints, time: Floats) -> Bools:
    """Which rows are the last of their unit."""
    last = np.ones(len(time), dtype=bool)
    last[successive_rows(units, time)[0]] = False
    return last


def chained_entries(ids: pd.Categorical, time: Floats, event: Bools, rows: Rows) -> Floats:
    """The entries at which each of a unit's rows starts where the one before ended, and its first at 0."""
    earlier, later = successive_rows(ids.codes, time, event)
    if (twice := (time[earlier] == time[later]) & ~event[later]).any():
        first = earlier[twice][0]
        both = _pairs(earlier, later, twice, len(time))
        raise BadRows(
            f"A unit has two rows with the same time in {rows.name(both)}: "
            f"unit {quoted(ids[first])} at {number_label(time[first])}. Keep one row for each period.",
            rows,
            both,
        )
    entry = np.zeros(len(time))
    entry[later] = time[earlier]
    return entry


def settle_instant_events(
    ids: pd.Categorical,
    entry: Floats,
    time: Floats,
    event: Bools,
    cause: pd.Categorical | None,
    rows: Rows,
    notes: NoteList,
) -> Bools:
    """Hand the event of a row of no length to its unit's row that ends then. Gives the emptied rows.

    `event` and `cause` are changed in place. Two events of one unit at one time are refused.
    """
    events = np.flatnonzero(event)
    earlier, later = (events[x] for x in successive_rows(ids.codes[events], time[events]))
    if (twice := time[earlier] == time[later]).any():
        first, second = earlier[twice][0], later[twice][0]
        what, remedy = "two events", "Keep one, or give each its own time."
        if cause is not None and cause[first] != cause[second]:
            what, remedy = "two causes", "Keep the one that came first, or give the pair a label of its own."
        both = _pairs(earlier, later, twice, len(time))
        raise BadRows(
            f"A unit has {what} at once in {rows.name(both)}: "
            f"unit {quoted(ids[first])} at {number_label(time[first])}. {remedy}",
            rows,
            both,
        )
    emptied, instant = np.zeros(len(time), dtype=bool), entry == time
    if (instant & event).any():
        useful = np.flatnonzero(event | ~instant)
        earlier, later = (useful[x] for x in successive_rows(ids.codes[useful], time[useful], entry[useful]))
        moved = instant[later] & (time[earlier] == time[later])
        source, target = later[moved], earlier[moved]
        event[target], event[source], emptied[source] = True, False, True
        if cause is not None:
            cause[target] = cause[source]
    if emptied.any():
        notes.add(
            "events-moved-to-previous-row",
            f"Moved {counted(int(emptied.sum()), 'event')} from a row of no length ({rows.name(emptied)}) to "
            "the unit's row that ends at that time, whose covariates apply.",
        )
    return emptied


def check_units(ids: pd.Categorical, entry: Floats, time: Floats, count: Ints, rows: Rows) -> None:
    """Refuse a unit whose rows overlap in time, or differ in their count."""
    earlier, later = successive_rows(ids.codes, entry, time)
    if (overlap := entry[later] < time[earlier]).any():
        one, other = (
            f"{number_label(entry[i])} to {number_label(time[i])}"
            for i in (earlier[overlap][0], later[overlap][0])
        )
        both = _pairs(earlier, later, overlap, len(time))
        raise BadRows(
            f"A unit's rows overlap in {rows.name(both)}: unit "
            f"{quoted(ids[earlier[overlap][0]])} runs from {one}, and from {other}. "
            "Each row must start at or after the end of the one before, on one clock.",
            rows,
            both,
        )
    if (differs := count[earlier] != count[later]).any():
        both = _pairs(earlier, later, differs, len(time))
        raise BadRows(
            f"The count changes within a unit in {rows.name(both)}. "
            "With an id, the count is the number of units that share all of that id's rows.",
            rows,
            both,
        )


def repeated_events(ids: pd.Categorical, time: Floats, event: Bools) -> Note | None:
    """A warning if any unit is still at risk after an event."""
    early = event & ~last_rows(ids.codes, time)
    if not early.any():
        return None
    some = counted(len(np.unique(ids.codes[early])), "unit")
    return warning(
        f"Events repeat: follow-up goes on after an event for {some}. "
        "The hazard is then the rate of events, and the bands take a unit's events as independent. They are "
        "too narrow if some units are more prone than others. Survival is the chance of no event only if an "
        "event leaves the rate unchanged.",
        "repeated-events",
    )


def _pairs(earlier: Ints, later: Ints, which: Bools, length: int) -> Bools:
    """Mark both rows of some pairs."""
    mask = np.zeros(length, dtype=bool)
    mask[earlier[which]] = mask[later[which]] = True
    return mask
