"""Find the table among the rows of a file: below titles and units, and above totals and footnotes."""

import re
from dataclasses import dataclass

from spath_core.data.names import STATUS, TIME, UNITS, has_word
from spath_core.data.reading.cells import MONTH, NO_NUMBER, is_number, is_value

Row = list[str]

_UNIT_WORDS = frozenset().union(*UNITS.values()) | {"h", "d", "s", "min", "%", "kg", "mm", "cm", "°c", "unit"}
_INFORMAL_VALUE = re.compile(
    r"[+-]?inf(inity)?|unknown|(about|approx|ca|over|under)\.? ?[\d.,]+", re.IGNORECASE
)
_PERIOD = re.compile(rf"(?:19|20)\d\d|{MONTH}")


@dataclass(frozen=True)
class Layout:
    """The positions among the first rows of the header, if there is one, and of the first row of data."""

    header: int | None
    first: int


def find_layout(rows: list[Row]) -> Layout:
    """Find the header and the first row of data.

    The data start at the first row with numbers or dates in the columns where later rows have them. The
    header is the row above it with the most names. Lines at the top that start with # are comments, if
    the rest has a header of its own.
    """
    top = next((i for i, row in enumerate(rows) if any(row) and not row[0].startswith("#")), 0)
    if any(map(any, rows[:top])) and any(any(map(is_value, row)) for row in rows[top + 1 :]):
        layout = _find_layout([[]] * top + rows[top:])
        if layout.header is not None:
            header, width = rows[layout.header], sum(map(bool, rows[layout.first % len(rows)]))
            named = sum(map(bool, header)) >= width and not any(map(_INFORMAL_VALUE.fullmatch, header))
            if named and not all(cell[0] in "([" for cell in header if cell):
                return layout
    return _find_layout(rows)


def _find_layout(rows: list[Row]) -> Layout:
    filled = [i for i, row in enumerate(rows) if any(row)]
    later = [rows[i] for i in filled[len(filled) // 2 :]]
    used = [j for j in range(max(map(len, later))) if any(_cell(row, j) for row in later)]
    numeric = [j for j in used if _mostly_values([_cell(row, j) for row in later])]
    if not numeric:
        best = max(filled[:20], key=lambda i: sum(bool(_cell(rows[i], j)) for j in used))
        return Layout(best, best + 1)

    def is_data(row: Row) -> bool:
        cells = [_cell(row, j) for j in numeric]
        return _mostly_values(cells) and not _has_numbered_names(cells)

    def is_header(row: Row) -> bool:
        cells = [_cell(row, j) for j in numeric if j or len(numeric) == 1]
        return all(cell.lower() not in NO_NUMBER and not is_value(cell) for cell in cells)

    def is_metadata(i: int) -> bool:
        """A line such as "Rows, 137" above the header, which only looks like data."""
        cells = [cell for cell in rows[i] if cell]
        below = next((k for k in filled if i < k < i + 20 and is_header(rows[k]) and len(rows[k]) > 1), None)
        if below is None or len(cells) > 2 or (len(cells) == 2 and is_value(cells[0])):
            return False
        apart = not all(map(any, rows[i:below]))
        return len(cells) < len(used) or apart or cells[0].endswith(":") or used[0] in numeric

    first = next((i for i in filled if is_data(rows[i]) and not is_metadata(i)), filled[-1])
    above = [i for i in filled if i < first and not _is_ruled_line(rows[i])]
    if len(above) > 1 and _is_units(rows[above[-1]], rows[above[-2]], used):
        return Layout(above[-2], above[-1] + 1)
    above = [i for i in above if not _all_missing(rows[i], numeric)]
    header = max(reversed(above), key=lambda i: _header_score(rows[i], used), default=None)
    if header is None:
        return Layout(None, filled[0])
    if len(used) > 2 and not _count_names(rows[header], used):
        return Layout(None, above[-1] + 1)
    return Layout(header, header + 1 + (header + 1 < len(rows) and _is_ruled_line(rows[header + 1])))


def _cell(row: Row, j: int) -> str:
    return row[j] if j < len(row) else ""


def _mostly_values(cells: list[str]) -> bool:
    present = [cell for cell in cells if cell.lower() not in NO_NUMBER]
    return bool(present) and sum(map(is_value, present)) >= len(present) / 2


def _has_numbered_names(cells: list[str]) -> bool:
    """Whether cells above numbers are names although most are values, as in "hours, 2019, 2020".

    At least one must be a word, and the rest years, months or numbers that count up.
    """
    values = [cell for cell in cells if is_value(cell)]
    words = [cell for cell in cells if cell not in values and cell.lower() not in NO_NUMBER]
    if not words or any(_INFORMAL_VALUE.fullmatch(word[:40]) for word in words):
        return False
    counting = len(values) > 2 and any(values == [str(k + i) for i in range(len(values))] for k in (0, 1))
    named = any(has_word(word[:80], TIME | _UNIT_WORDS) and not re.search(r"^\W*\d", word) for word in words)
    return named or counting or (len(set(values)) > 1 and all(map(_PERIOD.fullmatch, values)))


def _count_names(row: Row, used: list[int]) -> int:
    """Count a row's distinct names, without the first column, which a title fills and a header may not."""
    return len({_cell(row, j) for j in used[len(used) > 1 :]} - {""})


def _is_ruled_line(row: Row) -> bool:
    return any(row) and all(re.fullmatch(r"[-=:+]{3,}", cell) for cell in row if cell)


def _all_missing(row: Row, numeric: list[int]) -> bool:
    """Whether the row has a missing value in every numeric column."""
    return all(_cell(row, j).lower() in NO_NUMBER for j in numeric)


def _header_score(row: Row, used: list[int]) -> tuple[int, bool, bool]:
    """Score a row as a header. A value, even an informal one such as "about 12", suggests a row of data."""
    informal = any(is_number(cell) or _INFORMAL_VALUE.fullmatch(cell[:40]) for cell in row)
    has_known_name = len(used) > 1 and any(has_word(cell[:80], TIME | STATUS | _UNIT_WORDS) for cell in row)
    return _count_names(row, used), not informal, has_known_name


def _is_units(row: Row, header: Row, used: list[int]) -> bool:
    """Whether `row` gives the units of `header`. Over a single column, a bare "hours" is its name."""
    cells = [cell.lower() for j, cell in enumerate(row) if cell and cell != _cell(header, j)]
    if set(cells) <= {"-"}:
        return bool(cells)
    if _count_names(header, used) < max(len(used) - 2, 1) or (len(used) == 1 and cells[0][0] not in "(["):
        return False
    units = [cell in _UNIT_WORDS or (cell[0] in "([" and cell[-1] in ")]") for cell in cells]
    short = [unit or len(cell) <= 3 or "/" in cell for unit, cell in zip(units, cells, strict=True)]
    return any(units) and sum(short) > len(cells) / 2
