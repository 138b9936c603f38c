"""What a kind of table provides, and the tally of units from which each builds its lifetimes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spath_core.arrays import Floats, Ints
from spath_core.data.checks import as_counts
from spath_core.data.intervals import from_bounds
from spath_core.data.reading.columns import Columns
from spath_core.data.reading.table import Table
from spath_core.data.reading.values import Lifetimes, read_numbers
from spath_core.data.wording import NoteList, quoted
from spath_core.errors import DataError


def _always(table: Table, found: Columns, chosen: Columns) -> bool:
    return True


@dataclass(frozen=True, kw_only=True)
class TableKind:
    """One way to lay out lifetimes.

    Attributes:
        name: the value of `table` that asks for it.
        title: what it is called in a sentence, with its article.
        keywords: the keywords of `read_data` that apply to it, besides those for any data.
        could_be: a quick test on names and a few cells, which spares most tables the full one.
        complete: fills in the columns that were not named, as far as their names allow.
        looks_like: whether the completed columns hold what such a table would.
        contradicts: whether a user's choice, the last argument, misreads a table that looks like this.
        explain: says in a sentence or two what the completed columns mean.
        read: builds the lifetimes from the completed columns.
    """

    name: str
    title: str
    keywords: tuple[str, ...]
    could_be: Callable[[Table], bool]
    complete: Callable[[Table, Columns], Columns]
    looks_like: Callable[[Table, Columns], bool]
    explain: Callable[[Columns], str]
    read: Callable[[Table, Columns, NoteList], Lifetimes]
    contradicts: Callable[[Table, Columns, Columns], bool] = _always


class Tally:
    """Groups of identical units, each with the row of the table that it comes from."""

    def __init__(self) -> None:
        self._parts: list[Floats] = []

    def add(
        self,
        row: ArrayLike,
        count: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike = np.inf,
        entry: ArrayLike = 0,
    ) -> None:
        """Add `count` units whose events lie in (lower, upper]. Without `upper`, they are censored."""
        self._parts.append(np.stack(np.broadcast_arrays(row, count, lower, upper, entry)).reshape(5, -1))

    def lifetimes(self, table: Table, unit: str | None) -> Lifetimes:
        """The groups that hold any units, in the order of the table's rows."""
        parts = np.concatenate(self._parts, axis=1)
        parts = parts[:, parts[1] > 0]
        if not parts.size:
            raise DataError("The table counts no units. Check the choice of columns.")
        row, count, lower, upper, entry = parts[:, np.argsort(parts[0], kind="stable")]
        source = row.astype(np.int64)
        time, event, bound = from_bounds(table.rows.among(source), lower, upper, entry)
        return Lifetimes(time, event, entry, unit, lower=bound, count=count, source=source)


def read_counts(table: Table, names: tuple[str, ...], columns: Columns, notes: NoteList) -> Ints:
    """The sum of some columns of numbers of units. A blank or a dash is 0."""
    total = np.zeros(table.n_rows, dtype=np.int64)
    for name in names:
        values = read_numbers(table, name, "count", columns, notes).values
        try:
            total += as_counts(np.where(np.isnan(values), 0, values), table.rows, table.n_rows)
        except DataError as error:
            raise DataError(f"In {quoted(name)}: {error}") from None
    return total


def needs(table: Table, what: str, keyword: str) -> DataError:
    """The error for a column that the table needs, and that was neither named nor found."""
    return DataError(
        f"No column is named like {what}. Choose it ({keyword}) among the {len(table.names)} columns."
    )
