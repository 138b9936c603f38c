"""A table of cells with named columns, whose roles have not been chosen yet."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd

from spath_core.arrays import Bools
from spath_core.data import limits
from spath_core.data.bad_rows import BadRows
from spath_core.data.reading.cells import (
    ERRORS,
    MONTH,
    NO_NUMBER,
    UNCOMPUTED,
    is_one_of,
    is_text,
    is_value,
    levels_of,
    match_key,
    tidy,
)
from spath_core.data.reading.durations import is_duration
from spath_core.data.wording import NoteList, Rows, joined, listed, quoted
from spath_core.errors import DataError, Question
from spath_core.notes import Note

T = TypeVar("T")
Kind = Literal["number", "date", "text"]

DATE = (
    r"(?i)(?:\d{4}[-/.]\d{1,2}[-/.]\d{1,2}|\d{1,2}[-/.] ?\d{1,2}[-/.] ?\d{2,4}"
    r"|\d{1,2}[ ./-]*[a-z]{3,9}[ ,./-]*\d{2,4}|[a-z]{3,9}\.? \d{1,2},? \d{4})(?:,?[ T].*)?"
)


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Cells in named columns. A column from a text file or a sheet holds trimmed text, "" where blank.

    Attributes:
        frame: the cells.
        rows: each row's number in the file, for messages.
        notes: what was skipped or guessed while the file was read.
        separator: the field separator of a text file, which hints at its decimal mark.
        sheets: a workbook's sheets, of which `sheet` was read.
        value_labels: for a statistics file, the label that replaced each code, by column.
        number_texts: for a workbook or a statistics file, the cells with a point or a comma that were
            stored as text. Its other numbers were stored as numbers, so their decimal mark is known.
        encoding_question: if the encoding was guessed, the question that offers the others.
    """

    frame: pd.DataFrame
    rows: Rows = field(default_factory=Rows)
    notes: tuple[Note, ...] = ()
    separator: str | None = None
    sheets: tuple[str, ...] = ()
    sheet: str | None = None
    value_labels: dict[str, dict[str, str]] = field(default_factory=dict)
    number_texts: frozenset[str] | None = None
    encoding_question: Question | None = None
    _cache: dict[Hashable, Any] = field(default_factory=dict, init=False)

    @property
    def names(self) -> tuple[str, ...]:
        """The columns' names, which are unique."""
        return tuple(self.frame.columns)

    @property
    def n_rows(self) -> int:
        """The number of rows below the header, without empty ones."""
        return len(self.frame)

    def preview(self, n: int = 100) -> pd.DataFrame:
        """The first `n` rows, under the row numbers that messages use."""
        head = self.frame.head(n)
        numbers = np.arange(1, len(head) + 1) if self.rows.numbers is None else self.rows.numbers[:n]
        return head.set_axis(pd.Index(numbers, name="row"))

    def take(self, which: Bools) -> "Table":
        """The rows that `which` marks, under their own numbers."""
        return replace(self, frame=self.frame[which].reset_index(drop=True), rows=self.rows.among(which))

    def find(self, name: object) -> str:
        """Find the column called `name` as `lookup` does, and raise DataError if there is none."""
        if (found := self.lookup(name)) is None:
            raise DataError(
                f"There is no column {quoted(name)}. The columns are {listed(self.names, limit=40)}."
            )
        return found

    def lookup(self, name: object) -> str | None:
        """The one column called `name`, ignoring letter case and stray spaces, or else None."""
        if str(name) in self.frame.columns:
            return str(name)
        for key in (match_key, _words_key):
            if len(matches := [other for other in self.names if key(other) == key(str(name))]) == 1:
                return matches[0]
        return None

    def sample(self, name: str) -> pd.Series:
        """Up to about 1,000 filled cells from all over a column."""

        def draw() -> pd.Series:
            column, step = self.frame[name], max(self.n_rows // 500, 1)
            cells = column.iloc[::step].dropna()
            if not is_text(cells):
                return cells
            cells = cells[~is_one_of(cells, NO_NUMBER)]
            return cells if len(cells) or step == 1 else column[~is_one_of(column, NO_NUMBER)].head(500)

        return self.cached(("sample", name), draw)

    def kind(self, name: str) -> Kind:
        """The type of most of a column's cells: "number", "date" or "text"."""
        return self.cached(("kind", name), lambda: _kind_of(self.sample(self.find(name))))

    def holds_months(self, name: str) -> bool:
        """Whether a column's cells are months, such as "Jan-20"."""
        cells = self.sample(name)
        return is_text(cells) and len(cells) > 0 and bool(cells.str.fullmatch(MONTH).all())

    def check_readable(self, name: str) -> None:
        """Refuse a column that has error values such as #REF!, or formulas with no stored result."""
        cells = self.frame[name]
        if cells.dtype.kind != "O" or not (bad := cells.isin(ERRORS).to_numpy()).any():
            return
        if (uncomputed := (cells == UNCOMPUTED).to_numpy()).any():
            raise BadRows(
                f"{quoted(name)} has formulas with no stored result in {self.rows.name(uncomputed)}. "
                "Open the workbook in a spreadsheet program, recalculate it and save it.",
                self.rows,
                uncomputed,
            )
        raise BadRows(
            f"{quoted(name)} has an error value in {self.rows.name(bad)}: {quoted(cells[bad].iloc[0])}. "
            "Correct those cells, or clear them if there is nothing to record.",
            self.rows,
            bad,
        )

    def levels(self, name: str, notes: NoteList | None = None) -> pd.Series:
        """A column as categories. Spellings that were merged are added to `notes`."""
        name = self.find(name)
        column, merged = self.cached(("levels", name), lambda: levels_of(self.frame[name]))
        if merged and notes is not None:
            notes.add(
                "spellings-merged",
                f"In {quoted(name)}, spellings were merged: {joined(merged, limit=4, last='and also')}.",
            )
        return column

    def cached(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Call `compute` once for this table and `key`, so that a new choice of columns is quick."""
        if key not in self._cache:
            self._cache[key] = compute()
        return self._cache[key]


def _words_key(name: str) -> str:
    """Normalise a name, so that "Survival Days", "survival_days" and "survival.days" are equal."""
    return re.sub(r"[ _.]+", " ", match_key(name))


def _kind_of(cells: pd.Series) -> Kind:
    if not is_text(cells):
        return "number" if cells.dtype.kind in "iufm" else "date" if cells.dtype.kind == "M" else "text"
    dates = cells[cells.str.fullmatch(DATE) | cells.str.fullmatch(MONTH)].tolist()
    if len(dates) - sum(map(is_duration, dates)) > len(cells) / 2:
        return "date"
    return "number" if sum(map(is_value, cells.tolist())) > len(cells) / 2 else "text"


def distinct_names(names: Iterable[object]) -> list[str]:
    """Make column names tidy and unique: name a blank one by its position, and number repeated ones."""
    result = [tidy(_encodable(str(name))) or f"column {i}" for i, name in enumerate(names, 1)]
    while repeated := {name for name, n in Counter(result).items() if n > 1}:
        seen: Counter[str] = Counter()
        for i, name in enumerate(result):
            if name in repeated:
                seen[name] += 1
                result[i] = f"{name} ({seen[name]})"
    return result


def frame_of(names: Sequence[object], columns: Sequence[pd.Series]) -> pd.DataFrame:
    """Build a DataFrame from the columns, with unique names. A table with no rows is refused."""
    if not columns or not len(columns[0]):
        raise DataError("The table has no rows of data. It needs a row for each unit, below the header.")
    return pd.DataFrame(
        {name: x.reset_index(drop=True) for name, x in zip(distinct_names(names), columns, strict=True)}
    )


def table_of(frame: pd.DataFrame) -> Table:
    """A DataFrame as a table. Numbers, dates and categories keep their type, and the rest becomes text."""
    limits.check_shape(*frame.shape)
    columns = [_typed(frame.iloc[:, i]) for i in range(frame.shape[1])]
    return Table(frame_of(list(frame.columns), columns))


def _typed(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.SparseDtype):
        column = pd.Series(column.to_numpy())
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.categories.inferred_type == "bytes":
        column = column.astype(object)
    if column.dtype.kind in "iuf":
        return pd.Series(column.to_numpy(dtype=np.float64, na_value=np.nan))
    if column.dtype.kind in "bmM" or isinstance(column.dtype, pd.CategoricalDtype):
        return column
    if not (is_text(column) and column.dtype == pd.StringDtype("pyarrow", np.nan)):
        column = column.astype(object)
        if pd.api.types.infer_dtype(column) in ("floating", "mixed-integer-float", "decimal"):
            numbers = column.map(float, na_action="ignore").to_numpy(dtype=np.float64, na_value=np.nan)
            # As text, 1.234 would raise the question of its decimal mark. Whole numbers may be long ids.
            if (numbers > np.floor(numbers)).any():
                return pd.Series(numbers)
        column = column.map(_cell_text, na_action="ignore")
    return column.astype(str).fillna("").str.strip()


def _cell_text(cell: object) -> str:
    """A cell as text. Some programs store text as bytes, of which invalid ones are kept as escapes."""
    return cell.decode(errors="backslashreplace") if isinstance(cell, bytes) else _encodable(str(cell))


def _encodable(text: str) -> str:
    return text if text.isascii() else text.encode(errors="replace").decode()
