"""Helpers for writing messages and notes about data."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from spath_core.arrays import Bools, Ints
from spath_core.notes import Note


def counted(n: int, noun: str) -> str:
    """`n` with its noun: "1 row", "1,200 rows"."""
    return f"{n:,} {noun}" if n == 1 else f"{n:,} {noun}s"


def quoted(value: object) -> str:
    """A user's name or value in quotes, on one line and without control characters."""
    text = str(value)
    text = text if len(text) <= 60 else text[:59] + "…"
    return '"' + "".join(c if c.isprintable() else " " for c in text) + '"'


def joined(words: Iterable[str], *, limit: int = 12, last: str = "and") -> str:
    """A list in prose, cut short after `limit` items."""
    items = list(words)
    if len(items) > limit:
        items = [*items[:limit], f"{len(items) - limit:,} more"]
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def listed(values: Iterable[object], *, limit: int = 12, last: str = "and") -> str:
    """A user's names or values in prose, each in quotes."""
    return joined(map(quoted, values), limit=limit, last=last)


def number_label(value: float) -> str:
    """A number as a person would type it: "170", not "170.0"."""
    return f"{value + 0.0:.15g}"


def rounded(value: float, digits: int = 3) -> str:
    """Format a number with `digits` significant digits, but keep every digit before the decimal point."""
    large = 10 ** (digits - 1) <= abs(value) < 1e12
    return f"{value:,.0f}" if large else f"{value:.{digits}g}"


def percent(probability: float) -> str:
    """A probability in whole percent, which is never rounded to certainty: "37%", "above 99%"."""
    return "above 99%" if probability > 0.99 else "below 1%" if probability < 0.01 else f"{probability:.0%}"


def time_in_words(time: float, unit: str | None) -> str:
    """A time with three digits, and its unit if there is one: "12.5 days", "time 12.5"."""
    if not unit:
        return f"time {rounded(time)}"
    return f"{rounded(time)} {unit.removesuffix('s') if rounded(time) == '1' and len(unit) > 3 else unit}"


@dataclass(frozen=True, eq=False)
class Rows:
    """The row numbers that messages use: the lines of a file if given, and otherwise positions from 1."""

    numbers: Ints | None = None

    def numbers_of(self, mask: Bools) -> Ints:
        """The numbers of the rows where `mask` is true."""
        return np.flatnonzero(mask) + 1 if self.numbers is None else self.numbers[mask]

    def name(self, mask: Bools) -> str:
        """Name the rows where `mask` is true: "row 7", or "rows 2, 3, 5, 8, 9 and 120 more"."""
        where = np.sort(self.numbers_of(mask))
        where = where[np.diff(where, prepend=-1) > 0]  # several groups of units may come from one row
        words = [str(number) for number in where[:5]]
        if len(where) > 5:
            words.append(f"{len(where) - 5:,} more")
        return f"{'row' if len(where) == 1 else 'rows'} {joined(words)}"

    def among(self, which: Bools | Ints) -> "Rows":
        """The numbers of some rows, given by a mask or by position, for messages about those alone."""
        positions = np.flatnonzero(which) if which.dtype == bool else which.astype(np.int64)
        return Rows(positions + 1 if self.numbers is None else self.numbers[positions])


class NoteList(list[Note]):
    """The notes that are collected while data are read and checked."""

    def add(self, code: str, text: str) -> None:
        """Append a note. Saved files hold its code, so a code that has been released must not change."""
        self.append(Note(text, code))
