"""Read a column of numbers, with any of the usual decimal marks and thousands separators."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa

from spath_core.arrays import Bools, Floats
from spath_core.data.names import UNITS
from spath_core.data.reading.cells import NO_NUMBER, NUMBER, as_text, is_one_of, is_text
from spath_core.data.reading.durations import TIME_UNITS, is_duration, read_durations, seconds_in
from spath_core.data.reading.table import Table
from spath_core.data.wording import NoteList, number_label, quoted
from spath_core.errors import DataError, Question

_OTHER_MARK = {".": ",", ",": "."}
_MARK_NAME = {".": "point", ",": "comma"}
_LOOK_ALIKES = {"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"} | {
    chr(0xFEE0 + ord(sign)): sign for sign in "0123456789.,+-"
}
_UNIT_OF = {word: unit for unit, words in UNITS.items() for word in words} | {"h": "hours", "d": "days"}


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column read as numbers.

    Attributes:
        values: NaN where a cell is missing or is not a number.
        invalid: the cells that hold something other than a number.
        plus: the cells written as "12+" or ">12".
        unit: the unit that the cells themselves gave, or that suits their durations.
        is_duration: whether the cells were durations such as 1:30:00. Then `values` are in seconds.
        in_words: whether the durations were like "1 year" and "6 months", which may also name levels.
        notes: what had to be guessed.
    """

    values: Floats
    invalid: Bools
    plus: Bools
    unit: str | None = None
    is_duration: bool = False
    in_words: bool = False
    notes: NoteList = field(default_factory=NoteList)

    def in_unit(self, unit: str | None) -> Floats:
        """The values in `unit`, if the cells gave a unit of time. Otherwise they are taken to be in it."""
        if self.is_duration:
            return self.values / seconds_in(str(unit))
        if self.unit in TIME_UNITS and unit in TIME_UNITS and unit != self.unit:
            return self.values * TIME_UNITS[self.unit] / TIME_UNITS[unit]
        return self.values


def numbers_in(table: Table, name: str, decimal: str | None) -> Numbers:
    """Read the column `name` as numbers. Raises `Question` if the decimal mark of "1,234" is ambiguous."""
    return table.cached(("numbers", name, decimal), lambda: _read(table, name, decimal))


def _read(table: Table, name: str, decimal: str | None) -> Numbers:
    cells, none = table.frame[name], np.zeros(table.n_rows, dtype=bool)
    if cells.dtype.kind == "m":
        seconds = cells.dt.total_seconds().to_numpy(np.float64, na_value=np.nan)
        return Numbers(seconds, none, none, "hours", True)
    if cells.dtype.kind == "f":
        return Numbers(cells.to_numpy(), none, none)
    if isinstance(cells.dtype, pd.CategoricalDtype) and cells.cat.categories.dtype.kind == "f":
        return Numbers(np.asarray(cells, dtype=np.float64), none, none)
    cells = as_text(cells)
    missing, notes = is_one_of(cells, NO_NUMBER), NoteList()
    cells = cells.mask(missing) if missing.any() else cells

    if table.number_texts is None:
        stored, texts = None, cells
    else:
        stored = _stored_numbers(cells, table.number_texts)
        texts = cells.mask(~np.isnan(stored))

    plain = None if decimal == "," else _floats(cells)
    if plain is not None and (decimal or table.separator == "," or not _may_be_thousands(texts.dropna())):
        return Numbers(plain, none, none)

    bare, plus, unit = _strip_symbols(cells)
    fits = {mark: bare.str.fullmatch(NUMBER[mark]).to_numpy(dtype=bool) for mark in ".,"}
    others = bare[~(fits["."] | fits[","] | missing)].head(100).tolist()
    if any(map(is_duration, others)):
        seconds, unit = read_durations(bare)
        in_words = not any(":" in cell for cell in others)
        return Numbers(seconds, np.isnan(seconds) & ~missing, plus, unit, True, in_words)

    known = none if stored is None else ~np.isnan(stored)
    fits = {mark: fit & ~known for mark, fit in fits.items()}
    mark = decimal or _decimal_mark(table, name, bare, fits, notes)
    digits = bare.where(fits[mark]).str.replace(f"[ '{_OTHER_MARK[mark]}]", "", regex=True)
    values = _floats(digits.str.replace(",", "."))
    assert values is not None  # every cell left matches NUMBER
    values = values if stored is None else np.where(known, stored, values)
    return Numbers(values, ~(fits[mark] | missing | known), plus & fits[mark], unit, notes=notes)


def _stored_numbers(cells: pd.Series, number_texts: frozenset[str]) -> Floats:
    """The cells that a workbook stored as numbers, with NaN for the others."""
    stored = cells.str.fullmatch(r"-?[0-9]+(?:\.[0-9]+)?(?:e[+-][0-9]+)?") & ~cells.isin(number_texts)
    return np.asarray(_floats(cells.where(stored)))


def _floats(cells: pd.Series) -> Floats | None:
    try:
        return np.asarray(pa.array(cells).cast(pa.float64()).to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:
        return None


def _may_be_thousands(cells: pd.Series) -> bool:
    """Whether every point in a column of plain numbers could be a thousands separator."""
    with_point = cells[cells.str.contains(".", regex=False)]
    return len(with_point) > 0 and all(
        x.str.fullmatch(NUMBER[","]).all() for x in (with_point.head(100), with_point)
    )


def _strip_symbols(cells: pd.Series) -> tuple[pd.Series, Bools, str | None]:
    """Strip units, currency signs and censoring marks. Returns the cells, which had a mark, and the unit."""
    if not cells.str.contains("[^0-9.,' eE+-]|[0-9] ?[+]$").any():
        return cells, np.zeros(len(cells), dtype=bool), None
    if cells.str.contains("[^ -~]").any():
        for look_alike, sign in _LOOK_ALIKES.items():
            cells = cells.str.replace(look_alike, sign)
    plus = (cells.str.endswith("+") | cells.str.startswith(">")).to_numpy(dtype=bool)
    cells = cells.str.removeprefix(">").str.removesuffix("+").str.strip()
    if (negative := cells.str.fullmatch(r"\([0-9]+(?:\.[0-9]+)?\)")).any():  # accounts write -5 as (5)
        cells = cells.mask(negative, "-" + cells.str.strip("()"))
    present = cells.dropna()
    first = str(present.iloc[0]).lower() if len(present) else ""
    for suffix in (first.lstrip("0123456789.,' +-"), first[:1]):
        # A few doses such as "10 mg" are levels, but many sizes such as "18 mm" are a measurement.
        is_unit = re.fullmatch(r"[^\d\s]{1,6}", suffix) and first.endswith(f" {suffix}")
        measured = is_unit and not is_duration(first) and present.head(1000).nunique() > 10
        if measured or suffix in _UNIT_OF or suffix in ("%", "$", "€", "£"):
            bare = cells.str.lower().str.removesuffix(suffix).str.removeprefix(suffix).str.strip()
            if (bare.dropna().str.len() < present.str.len()).all():
                return bare, plus, _UNIT_OF.get(suffix)
    return cells, plus, None


def _decimal_mark(table: Table, name: str, cells: pd.Series, fits: dict[str, Bools], notes: NoteList) -> str:
    """Infer the decimal mark from the column's cells, or else other columns, or else the field separator."""
    only = {mark: fits[mark] & ~fits[_OTHER_MARK[mark]] for mark in ".,"}
    if only["."].any() and only[","].any():
        first, second = (f"{quoted(cells[only[m]].iloc[0])} ({table.rows.name(only[m])})" for m in ".,")
        raise DataError(f"{quoted(name)} mixes decimal marks: {first} and {second}. Use one throughout.")
    if only[","].any():
        notes.add("decimal-comma", f"{quoted(name)} was read with a decimal comma.")
        return ","
    marked = cells[fits["."] & cells.str.contains("[.,]").to_numpy(dtype=bool)]
    if only["."].any() or marked.empty:
        return "."

    example = str(marked.iloc[0])
    seen = "," if "," in example else "."
    mark = _mark_elsewhere(table, name)
    if mark is None and table.separator == ",":
        mark = "."
    # Three decimals throughout are usual, but "987" beside "1.234" suggests thousands.
    usual = "," if table.separator == ";" else "."
    if (
        mark is None
        and seen == usual
        and table.number_texts is None
        and not cells.str.fullmatch(r"\d{3}").any()
    ):
        mark = usual
    readings = {
        m: number_label(float(re.sub(f"[ '{_OTHER_MARK[m]}]", "", example).replace(",", "."))) for m in ".,"
    }
    if mark is None:
        raise Question(
            f"In {quoted(name)}, {quoted(example)} could be {readings['.']} or {readings[',']}. "
            'Say which is the decimal mark: decimal="." or decimal=",".',
            "decimal",
            "Which is the decimal mark?",
            {f"{example} is {readings[m]} (decimal {_MARK_NAME[m]})": m for m in ".,"},
        )
    role = "the decimal mark" if mark == seen else "a thousands separator"
    notes.add(
        "decimal-mark-guessed",
        f"In {quoted(name)}, the {_MARK_NAME[seen]} of {quoted(example)} was read as {role}.",
    )
    return mark


def _mark_elsewhere(table: Table, name: str) -> str | None:
    """The decimal mark of the other columns, if they show one and agree on it."""
    proven = set()
    for other in table.names:
        if other != name and is_text(cells := table.sample(other)):
            cells = cells if table.number_texts is None else cells[cells.isin(table.number_texts)]
            fitting = [mark for mark in ".," if cells.str.fullmatch(NUMBER[mark]).all()]
            proven |= set(fitting) if len(fitting) == 1 else set()
    return proven.pop() if len(proven) == 1 else None
