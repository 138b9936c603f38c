"""CSV and its relatives, from UTF-8 bytes to a table of text cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from spath_core.arrays import Bools, Ints
from spath_core.data import limits
from spath_core.data.reading.cells import is_value
from spath_core.data.reading.layout import Layout, Row, find_layout
from spath_core.data.reading.separators import aligned_as_tabs, find_separator, number_list, records
from spath_core.data.reading.table import Table, frame_of
from spath_core.data.reading.totals import find_footer
from spath_core.data.wording import NoteList, Rows, counted, quoted
from spath_core.errors import DataError

_HEAD_LINES = 200
"""The lines that decide the separator and the header."""
_MAX_LINE_BYTES = 1 << 20
_BATCH_CELLS = 20_000


def read_delimited(text: bytes, notes: NoteList, separator: str | None = None) -> Table:
    """The table in `text`. Rows are numbered by their line."""
    text, declared = _strip_wrapping(text)
    separator = separator or declared
    body = text.lstrip(b"\n")
    skipped = len(text) - len(body)
    limits.check_shape(body.count(b"\n") - _HEAD_LINES)
    if separator is None and (found := number_list(body)) is not None:
        name, items = found
        limits.check_shape(len(items))
        notes.add("list-of-numbers", f"The text was read as a list of {counted(len(items), 'number')}.")
        return Table(frame_of([name], [pd.Series(items, dtype=str)]), notes=tuple(notes))

    lines = list(islice(_lines(body), _HEAD_LINES))
    try:
        separator = separator or find_separator(lines)
        if separator == " " and (tabbed := aligned_as_tabs(body, lines)) is not None:
            return read_delimited(b"\n" * skipped + tabbed, notes, "\t")
        head, ends = _head(lines, separator)
    except csv.Error:
        raise DataError("A cell near the top is very long. Check the file for a quote left open.") from None
    if not any(map(any, head)):
        raise DataError("There are no data: the file is empty, or starts with hundreds of empty rows.")
    layout = find_layout(head)
    names = _names(head, layout, separator, lines, notes)
    limits.check_shape(body.count(b"\n") - _HEAD_LINES, len(names))

    used = ends[layout.first - 1] if layout.first else 0
    body, first_line = body[sum(len(line.encode()) for line in lines[:used]) :], skipped + used + 1
    columns, numbers, widths = _read_regular(body, separator, len(names), first_line) or _read_ragged(
        body, separator, len(names), first_line
    )
    keep = _rows_of_data(columns, Rows(numbers), widths, separator, notes)
    kept = [(name, x[keep]) for name, x in zip(names, columns, strict=True) if name or (x[keep] != "").any()]
    frame = frame_of([name for name, _ in kept], [x for _, x in kept])
    limits.check_shape(*frame.shape)
    return Table(frame, Rows(numbers[keep]), tuple(notes), separator)


def _strip_wrapping(text: bytes) -> tuple[bytes, str | None]:
    """The text without a code fence or Excel's "sep=" line, and the separator that this line gives."""
    text = text.rstrip(b"\n ")
    if fence := re.match(rb"\s*```\w*", text):
        text = b"\n" * fence[0].count(b"\n") + text[fence.end() :].removesuffix(b"```").rstrip(b"\n ")
    if declared := re.match(rb'"?sep=([,;|\t:])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        return text[declared.end() :] + b"\n", declared[1].decode()
    if re.match(rb"\s*(?:<(?:!doctype|html|\?xml|table)\b|\{\s*\"|\[\s*\{|%PDF)", text, re.IGNORECASE):
        raise DataError("This is a web page, JSON or another document, not a table. Save the data as CSV.")
    return text + b"\n", None


def _lines(text: bytes) -> Iterator[str]:
    stream = io.BytesIO(text)
    while line := stream.readline(_MAX_LINE_BYTES):
        if len(line) == _MAX_LINE_BYTES:
            raise DataError(
                f"A line is over a million characters long. The limit is {limits.MAX_COLUMNS:,} columns, "
                "with one row for each unit."
            )
        yield line.decode()


def _records_with_lines(
    lines: Iterator[str], separator: str, *, strict: bool
) -> Iterator[tuple[Row, list[str]]]:
    """Each record with the lines that it came from."""
    source: list[str] = []

    def feed() -> Iterator[str]:
        for line in lines:
            source.append(line)
            yield _PADDED_QUOTE.sub('"', line) if '" ' in line and separator != " " else line

    for record in records(feed(), separator, strict=strict):
        yield record, source
        source.clear()


_PADDED_QUOTE = re.compile(r'(?<=[^,;|\t\s])" +(?=[,;|\t\n])')


def _head(lines: list[str], separator: str) -> tuple[list[Row], list[int]]:
    """The first records, trimmed, and the number of lines used up by the end of each."""
    rows, ends = [], [0]
    for record, source in _records_with_lines(iter(lines), separator, strict=False):
        limits.check_shape(1, len(record))
        rows.append([cell.strip() for cell in record])
        ends.append(ends[-1] + len(source))
    return rows, ends[1:]


def _names(head: list[Row], layout: Layout, separator: str, lines: list[str], notes: NoteList) -> Row:
    """The name of each field in a row of data, or an empty string where the header gives none."""
    data = [row for row in head[layout.first :] if any(row)]
    width = max(map(len, data), default=0)
    top = layout.first if layout.header is None else layout.header
    if titles := [row for row in head[:top] if any(row)]:
        first = next(cell for cell in titles[0] if cell)
        notes.add(
            "skipped-titles",
            f"Skipped {counted(len(titles), 'row')} above the table, from {quoted(first)} on.",
        )
    if layout.header is None:
        notes.add("no-header", "There is no header, so the columns are named by their position.")
        return [""] * width
    names = [re.sub(r"^# +(?=\S)(?!of )", "", head[layout.header][0]), *head[layout.header][1:]]
    upper = head[layout.header - 1] if layout.header else []
    if len(upper) == len(names) and sum(map(bool, upper)) > 1 and not any(map(is_value, upper)):
        names = [name or above for name, above in zip(names, upper, strict=True)]  # a header of two rows
    if below_header := [cell for row in head[layout.header + 1 : layout.first] for cell in row if cell]:
        notes.add(
            "skipped-units", f"Skipped the row below the header that starts with {quoted(below_header[0])}."
        )
    if data and all(len(row) == len(names) + 1 for row in data) and any(row[-1] for row in data):
        labels = [row[0] for row in data]
        counting = labels == [str(i + labels[0].startswith("1")) for i in range(len(labels))]
        marked = lines[-1].startswith('"') or (separator == " " and all(map(str.isdecimal, labels)))
        if len(set(labels)) == len(labels) and (counting or marked or not any(map(is_value, labels))):
            notes.add("row-names", "The header is one name short, so the first column was read as row names.")
            return ["row names", *names]
    return names + [""] * (width - len(names)) * (not any(any(row[len(names) :]) for row in data))


def _read_regular(
    body: bytes, separator: str, width: int, first: int
) -> tuple[list[pd.Series], Ints, Ints] | None:
    """Read the text quickly with Arrow if every line is one record of `width` fields. Otherwise None."""
    if separator == " " or not body or f'{separator} "'.encode() in body:
        return None
    names = [str(j) for j in range(width)]
    try:
        cells = arrow_csv.read_csv(
            pa.BufferReader(body),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=4 * _MAX_LINE_BYTES),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False, newlines_in_values=True),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    if cells.num_rows != body.count(b"\n"):
        return None
    columns = [pd.Series(column, dtype=str).str.strip() for column in cells.columns]
    return columns, first + np.arange(cells.num_rows), np.full(cells.num_rows, width)


def _read_ragged(body: bytes, separator: str, width: int, first: int) -> tuple[list[pd.Series], Ints, Ints]:
    """The columns, with each record's first line and its number of fields. Short records are padded."""
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    batch: list[Row] = []
    numbers, widths, line = [], [], first

    def flush() -> None:
        for chunk, cells in zip(chunks, zip(*batch, strict=True), strict=False):
            chunk.append(pa.array(cells, pa.large_string()))
        batch.clear()

    try:
        for record, source in _records_with_lines(_lines(body), separator, strict=True):
            if len(source) > 1 and width > 1 and all(x.count(separator) == width - 1 for x in source):
                raise csv.Error
            extra = len(record) > width and any(cell.strip() for cell in record[width:])
            widths.append(len(record) if extra else min(len(record), width))
            batch.append(record if len(record) == width else (record + [""] * width)[:width])
            numbers.append(line)
            line += len(source)
            if len(batch) * width >= _BATCH_CELLS:
                flush()
    except csv.Error:
        raise DataError(
            f"A quote in row {line} is not closed where its cell ends, so the rows after it cannot be "
            "told apart. Close it or remove it."
        ) from None
    flush()
    columns = [pd.Series(pa.chunked_array(x, pa.large_string()), dtype=str).str.strip() for x in chunks]
    return columns, np.array(numbers, dtype=np.int64), np.array(widths, dtype=np.int64)


def _rows_of_data(
    columns: list[pd.Series], rows: Rows, widths: Ints, separator: str, notes: NoteList
) -> Bools:
    """Which records are neither empty nor a footer. Records whose cells may be misaligned are refused."""
    width = len(columns)
    blank = widths <= width
    for column in columns:
        blank &= (column == "").to_numpy()
    footer = find_footer(columns, blank)
    keep = ~blank & ~footer
    short = keep & (widths < width)
    if (misaligned := (keep & (widths > width)) | (short & (separator == " "))).any():
        raise DataError(
            f"The header has {counted(width, 'name')}, but there are {widths[misaligned][0]} cells in "
            f"{rows.name(misaligned)}. Give every column a name and every row a cell for each, and put "
            "quotes around a cell that holds the separator, such as a number with a comma."
        )
    if short.any():
        notes.add("short-rows", f"The last cells of {rows.name(short)} are absent and were read as blank.")
    if (gaps := blank & np.logical_or.accumulate(keep[::-1])[::-1]).any():
        notes.add(
            "skipped-empty-rows", f"Skipped {counted(int(gaps.sum()), 'empty row')} ({rows.name(gaps)})."
        )
    if footer.any():
        notes.add("skipped-footer", f"Skipped the totals or footnotes below the table ({rows.name(footer)}).")
    return keep
