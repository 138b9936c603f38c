"""Find how a text separates its fields, or that it is a bare list of numbers."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from spath_core.data import limits
from spath_core.data.reading.cells import MISSING, is_number, is_value
from spath_core.data.reading.durations import is_duration
from spath_core.errors import DataError

NO_SEPARATOR = "\x1f"
"""Stands in as the separator of a text with one column."""
_MAX_ALIGNED_BYTES = 20_000_000


def records(lines: Iterable[str], separator: str, *, strict: bool = False) -> Iterator[list[str]]:
    """The fields of each record. A space as the separator stands for any run of blanks."""
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def find_separator(lines: list[str]) -> str:
    """Find the separator that splits the header and the rows alike. Ties go to the one rarer in prose."""
    lines = [line for line in lines if line.strip()]
    comments = next((i for i, line in enumerate(lines[:-1]) if not line.startswith("#")), 0)
    lines = lines[max(comments - 1, 0) :]  # the last comment may be the header
    # One column of "2h 30m" has spaces in its cells, but "12 d" may be a time and a status.
    if len(lines) > 1 and all(
        is_duration(x.strip()) and not re.search(r"\d [^\W\d]\b", x) for x in lines[1:]
    ):
        return NO_SEPARATOR
    for separator in ",;":  # one column, with a separator at the end of each line
        if lines and all(re.fullmatch(rf"[^\t;|{separator}]*{separator}\s*", x) for x in lines):
            return separator
    scores: dict[str, tuple[bool, bool, bool]] = {}
    for separator in "\t;|, ":
        rows = list(records(lines, separator))
        cut = [row for row in rows if sum(bool(cell.strip()) for cell in row) > 1]
        if not cut:
            continue
        body = rows[len(rows) // 2 :]
        width, n = Counter(map(len, reversed(body))).most_common(1)[0]
        headers = [row for row in rows[:30] if row in cut and _could_be_header(row)]
        if separator in ", " and _one_number_a_line(lines, rows, headers, separator):
            continue
        if width < 2 and (not headers or separator == " " or max(map(len, body)) < 2):
            continue
        # Spaces also occur inside cells, so they compete only where they give nothing but numbers.
        if separator != " " or not scores or all(is_number(cell) for row in body for cell in row):
            headed = any(len(row) >= width - 1 for row in headers)
            scores[separator] = (width > 1, headed, n >= 0.8 * len(body))
    if not scores:
        return "," if any(re.fullmatch(r'"[\d,.]+"\s*', line) for line in lines) else NO_SEPARATOR
    return max(scores, key=scores.__getitem__)


def _could_be_header(row: list[str]) -> bool:
    """Whether a row could be a header: no cell of it starts like a number."""
    return not any(re.match(r"\s*[+-]?[.,]?\d+(?![\w-])", cell) for cell in row)


def _one_number_a_line(lines: list[str], rows: list[list[str]], headers: list[list[str]], mark: str) -> bool:
    """Whether `mark` is inside the numbers of one column, as in "12,5" or "1 200"."""
    texts = [line.strip() for line in lines]
    first = next((i for i, text in enumerate(texts) if is_value(text)), len(texts))
    while 0 < first < len(rows) and len(rows[first - 1]) == 2 and any(map(is_number, rows[first - 1])):
        if not any(row in headers and len(row) == 2 for row in rows[: first - 1]):
            break
        first -= 1  # a row of two columns with a word in one, such as "120,unknown"
    body = [text for text in texts[first:] if text.lower() not in MISSING]
    if not body or sum(map(is_number, body)) < 0.9 * len(body):
        return False
    if sum(len(row) > 1 and any(map(is_number, row)) for row in rows[:first]) > len(body):
        return False  # the last rows of a table, with their first cell blank
    cut = [text.split(mark) for text in body]
    marked = [parts for parts in cut if len(parts) > 1]
    if 0 < first <= len(rows) and rows[first - 1] in headers:
        # "time to failure" and "time, hours" over whole numbers are still one name.
        return len(marked) < len(cut) / 2 or (mark == " " and len(marked) < len(cut))
    if len(marked) < len(cut):
        return True
    if {parts[-1] for parts in cut} <= {"0", "1"} or {parts[-1] for parts in cut} == {"1", "2"}:
        return False
    if first:
        return True
    raise DataError(
        f'A line such as "{body[0]}" could be one number or two columns. '
        'Add a first line that names the columns, such as "time" or "time,count".'
    )


def aligned_as_tabs(text: bytes, lines: list[str]) -> bytes | None:
    """A printed table with tabs between its columns, if spaces alone cut its first `lines` unevenly.

    A column ends where every line has a space. So a cell may hold spaces, or be blank.
    """
    widths = {len(line.split()) for line in lines if line.strip()}
    if len(widths) < 2 or len(text) > _MAX_ALIGNED_BYTES or b"  " not in text or re.search(rb'["\t]', text):
        return None
    rows = text.decode().split("\n")
    if len(rows) * max(map(len, rows)) > _MAX_ALIGNED_BYTES:
        return None
    occupied = np.array(rows).view(np.uint32).reshape(len(rows), -1).max(axis=0) > ord(" ")
    cuts = [*np.flatnonzero(occupied & ~np.append(False, occupied[:-1])).tolist(), None]
    if not max(min(widths) - 1, 2) <= len(cuts) - 1 <= limits.MAX_COLUMNS:
        return None
    cells = [[row[a:b].strip() for a, b in pairwise(cuts)] for row in rows]
    tabbed = "\n".join(map("\t".join, cells))
    return tabbed.encode() if all(cells[0][1:]) and not re.search(r"\d +-?\d", tabbed) else None


def number_list(text: bytes) -> tuple[str, list[str]] | None:
    """The label and the numbers of "weeks: 3, 5, 8+, 13", on one line or wrapped. None if it is a table."""
    label = re.match(rb"[^\d\n,;|\t:=<]{1,80}(?::|=|<-|\n)", text)
    name = label[0].decode().strip(":=<-\n ") if label else ""
    text = text[label.end() if label else 0 :].strip()
    wrapped = re.match(rb"c?\(|\[", text) is not None and text.endswith((b")", b"]"))
    if wrapped:
        text = text.removeprefix(b"c")[1:-1].strip()
    if not text or re.search(rb"[^\d\s.,;+eE-]", text):
        return None
    lines = [line.strip() for line in text[: 1 << 16].decode().split("\n") if line.strip()][:50]
    rows = [_items(line) for line in lines]
    if label and label[0].endswith(b"\n") and len(rows[0]) <= max(len(name.split()) + 1, 2):
        return None
    continued = all(line.endswith(",") for line in lines[:-1]) and not text.endswith(b",")
    if not (wrapped or len(lines) == 1 or continued or _is_wrapped_list(rows, text)):
        return None
    limits.check_shape(max(text.count(mark) for mark in (b",", b";", b" ", b"\t")))
    items = _items(text.decode())
    return (name, items) if items and all(map(is_number, items[:1000])) else None


def _is_wrapped_list(rows: list[list[str]], text: bytes) -> bool:
    """Whether long lines are one list wrapped over lines: they differ in length, or are sorted throughout."""
    if min(map(len, rows[:-1])) < 5:
        return False
    if len(set(map(len, rows))) > 1 and not re.search(rb"[\t;]|,,", text):
        return True
    try:
        values = [float(item.rstrip("+")) for row in rows for item in row]
    except ValueError:
        return False
    return values == sorted(values) and values[0] < values[-1]


def _items(text: str) -> list[str]:
    """A list's items. A comma with no space after it is inside a number if something else separates them."""
    items = [item.rstrip(",") for item in text.replace(";", " ").split()]
    if len(items) == text.count("\n") + 1 or not all(map(is_number, items[:1000])):
        return text.replace(";", " ").replace(",", " ").split()
    return items
