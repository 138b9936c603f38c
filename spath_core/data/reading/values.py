"""Read one column as times, counts or a covariate, and hold lifetimes that are not yet checked."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from spath_core.arrays import Bools, Floats, Ints
from spath_core.data.bad_rows import BadRows
from spath_core.data.checks import LAST_SEEN
from spath_core.data.covariates import as_levels, is_categorical
from spath_core.data.reading.columns import Columns
from spath_core.data.reading.numerals import Numbers, numbers_in
from spath_core.data.reading.table import Table
from spath_core.data.wording import NoteList, Rows, listed, quoted
from spath_core.errors import DataError

_INTERVAL_CELL = re.compile(r"[(\[].+[,;].+[)\]]|[\d.,]+ ?(-|–|to|\.\.) ?[\d.,]+|(<=?|≤) ?[\d.,]+|[\d.,]+-")


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """Lifetimes as they were read, with the fields of a LifetimeData.

    Attributes:
        source: the position in the table of the row that each comes from, unless they are its rows in order.
        rows: their numbers for messages, if the table had to be rearranged.
    """

    time: Floats
    event: Bools
    entry: Floats | None
    unit: str | None
    lower: Floats | None = None
    count: Floats | None = None
    cause: pd.Categorical | None = None
    source: Ints | None = None
    rows: Rows | None = None

    def take(self, which: Ints) -> "Lifetimes":
        """The lifetimes at these positions."""
        arrays = {name: getattr(self, name) for name in ("time", "event", "entry", "lower", "count", "cause")}
        taken: dict[str, Any] = {name: x[which] for name, x in arrays.items() if x is not None}
        return replace(self, **taken, source=which if self.source is None else self.source[which])


def read_entry(table: Table, columns: Columns, unit: str | None, notes: NoteList) -> Floats | None:
    """The entries in `unit`, if a column holds them."""
    return (
        None
        if columns.entry is None
        else read_numbers(table, columns.entry, "entry", columns, notes).in_unit(unit)
    )


def read_numbers(
    table: Table, name: str, role: str, columns: Columns, notes: NoteList, *, allowed: Bools | None = None
) -> Numbers:
    """Read a column that must hold numbers. Missing values are left for LifetimeData to refuse or drop.

    `allowed` marks the cells that may hold something else, which the caller reads.
    """
    if table.kind(name) == "date":
        is_time = role in ("time", "entry")
        advice = "Give start and end in place of time." if is_time else "Turn them into numbers."
        raise DataError(f"The {role} {quoted(name)} holds dates. {advice}")
    numbers = numbers_in(table, name, columns.decimal)
    bad = numbers.invalid | (numbers.plus & (role != "time"))
    if (bad := bad if allowed is None else bad & ~allowed).any():
        cell = str(table.frame[name][bad].iloc[0])
        advice = f"Correct those rows. {LAST_SEEN}" if role == "time" else "Correct those rows."
        if role == "time" and _INTERVAL_CELL.fullmatch(cell[:60]):
            advice = 'If the cells are intervals, give table="intervals".'
        elif role == "covariate":
            advice = "Correct them, leave them blank to drop those rows, or make the column categorical."
        raise BadRows(
            f"The {role} {quoted(name)} is not a number in {table.rows.name(bad)}: {quoted(cell)}. {advice}",
            table.rows,
            bad,
        )
    notes += numbers.notes
    return numbers


def read_covariate(table: Table, wanted: str, columns: Columns, notes: NoteList) -> pd.Series:
    """Read a covariate as numbers if most of its cells are numbers, and otherwise as levels."""
    name = table.find(wanted)
    cells, as_codes = table.frame[name], name in columns.categorical
    kind = table.kind(name)
    mostly_words = kind == "text" and table.sample(name).astype(str).str.contains("[0-9]").mean() < 0.4
    if is_categorical(cells) or mostly_words or (as_codes and kind == "date") or table.holds_months(name):
        return table.levels(name, notes)
    if kind != "date":
        numbers = numbers_in(table, name, columns.decimal)
        words = (numbers.invalid | numbers.plus).sum()
        if (
            words > np.isfinite(numbers.values).sum() - numbers.plus.sum()
            or (as_codes and words)
            or numbers.in_words
        ):
            return table.levels(name, notes)
    numbers = read_numbers(table, name, "covariate", columns, notes)
    if numbers.is_duration:
        notes.add("durations-converted", f"The durations in {quoted(name)} were turned into seconds.")
    if not as_codes:
        return pd.Series(numbers.values)
    values_by_text = pd.Series(numbers.values, index=cells)[~cells.duplicated().to_numpy()].dropna()
    if len(merged := values_by_text[values_by_text.duplicated(keep=False)].sort_values()):
        notes.add(
            "codes-merged",
            f"In {quoted(name)}, codes that are the same number were merged: "
            f"{listed(merged.index, limit=6)}. To keep them apart, put a letter before each.",
        )
    return as_levels(pd.Series(numbers.values))
