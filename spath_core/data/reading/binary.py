"""Read workbooks, statistics files and Parquet, checking each one's size before it is unpacked."""

import importlib.util
import io
import json
import subprocess
import sys
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from spath_core.data import limits
from spath_core.data.reading.delimited import read_delimited
from spath_core.data.reading.table import Table, table_of
from spath_core.data.wording import NoteList, listed, quoted
from spath_core.errors import DataError, Question

_TIMEOUT_SECONDS = 300
_BASE_MEMORY = 400_000_000


def read_workbook(raw: bytes, unpacked: int, sheet: str | int | None) -> Table:
    """A sheet of an Excel or OpenDocument workbook that unpacks to `unpacked` bytes."""
    wanted = None if sheet is None else int(sheet) if isinstance(sheet, Integral) else str(sheet)
    info, text = _convert(raw, "workbook", "workbook", _BASE_MEMORY + 20 * unpacked, sheet=wanted)
    sheets, notes = tuple(info["sheets"]), NoteList()
    if sheet is None and len(sheets) > 1:
        others = listed(name for name in sheets if name != info["sheet"])
        notes.add("sheet-chosen", f"Read the sheet {quoted(info['sheet'])}. The workbook also has {others}.")
    if info["filled"]:
        notes.add("merged-cells", "A merged cell was read as if each of its rows held its value.")
    if not info["inspected"]:
        notes.add(
            "unchecked-cells",
            "In this format, error values and merged cells look like blanks. If it has any, save it as xlsx.",
        )
    return replace(_table(text, info, notes), sheets=sheets, sheet=info["sheet"])


def read_statistics(raw: bytes, extension: str) -> Table:
    """Read an SPSS, Stata or SAS file. `extension` is pyreadstat's name for the format."""
    if importlib.util.find_spec("pyreadstat") is None:
        raise DataError(
            "SPSS, Stata and SAS files need the statfiles extra. Run pip install pyreadstat, or save as CSV."
        )
    info, text = _convert(raw, extension, "statistics file", _BASE_MEMORY + 200 * len(raw))
    notes = NoteList()
    if labels := info["value_labels"]:
        notes.add("value-labels", f"The codes in {listed(labels)} were replaced by their labels.")
    return replace(_table(text, info, notes), value_labels=labels)


def _table(text: bytes, info: dict[str, Any], notes: NoteList) -> Table:
    """The table in the converter's CSV, whose commas say nothing of the decimal mark in cells of text."""
    table = read_delimited(text, notes, ",")
    return replace(table, separator=None, number_texts=frozenset(info["number_texts"]))


def _convert(raw: bytes, kind: str, noun: str, memory: int, **options: Any) -> tuple[dict[str, Any], bytes]:
    """Run converter.py on `raw` with a cap on its memory. Returns details of the file, and its CSV."""
    request = {
        "format": kind,
        "memory": min(memory, limits.MAX_CONVERSION_BYTES),
        "rows": limits.MAX_ROWS,
        "columns": limits.MAX_COLUMNS,
        "cells": limits.MAX_SHEET_CELLS,
        **options,
    }
    command = [sys.executable, "-P", str(Path(__file__).with_name("converter.py")), json.dumps(request)]
    try:
        output = subprocess.run(
            command, input=raw, capture_output=True, timeout=_TIMEOUT_SECONDS, check=True
        ).stdout
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired):
        raise DataError(
            f"The {noun} is damaged, or unpacks to far more than the limit of {limits.MAX_SHEET_CELLS:,} "
            "cells, as with a stray cell far from the table. Save the table alone as CSV."
        ) from None
    line, _, text = output.partition(b"\n")
    info = json.loads(line)
    match info.get("problem"):
        case "password":
            raise DataError("The workbook has a password. Save a copy without one.")
        case "sheet":
            sheets = info["sheets"]
            message = f"There is no sheet {quoted(options['sheet'])}. The sheets are {listed(sheets)}."
            raise Question(message, "sheet", "Which sheet holds the data?", {name: name for name in sheets})
        case "shape":
            limits.check_shape(*info["shape"])
            raise DataError(
                f"The {noun} spans more than {limits.MAX_SHEET_CELLS:,} cells, which is the limit. "
                "Save the table as CSV, for which the limit is higher."
            )
    limits.check_size(len(text), f"The {noun} unpacks to")
    return info, text


def read_parquet(raw: bytes) -> Table:
    """A Parquet file's plain columns. Lists and other nested columns are left out."""
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(raw))
        metadata, schema = file.metadata, file.schema_arrow
        limits.check_shape(metadata.num_rows, len(schema))
        unpacked = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
        limits.check_size(unpacked, "The Parquet file unpacks to")
        plain = [field.name for field in schema if not pa.types.is_nested(field.type)]
        # A long text that every row repeats is stored once, so it is measured before it is decoded.
        texts = [field.name for field in schema if str(field.type).endswith(("string", "binary"))]
        # In nanoseconds, the default for the old INT96 timestamps, 9999-12-31 overflows.
        file = parquet.ParquetFile(io.BytesIO(raw), read_dictionary=texts, coerce_int96_timestamp_unit="us")
        cells = file.read(plain, use_threads=False)
        cells.validate(full=True)
        limits.check_size(sum(_decoded_size(cells[name]) for name in texts), "The Parquet file unpacks to")
        columns = [
            column.cast(schema.field(name).type) if name in texts else column
            for name, column in zip(cells.column_names, cells.columns, strict=True)
        ]
        frame = pd.DataFrame({j: column.to_pandas() for j, column in enumerate(columns)})
    except DataError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, OverflowError):
        raise DataError("The Parquet file is damaged or cut short. Export it again.") from None
    notes = NoteList()
    if nested := [name for name in schema.names if name not in plain]:
        notes.add("nested-columns", f"Left out {listed(nested)}, whose cells hold lists or records.")
    return replace(table_of(frame.set_axis(cells.column_names, axis=1)), notes=tuple(notes))


def _decoded_size(column: pa.ChunkedArray) -> int:
    from pyarrow import compute

    if not pa.types.is_dictionary(column.type):
        return column.nbytes
    lengths = (compute.binary_length(chunk.dictionary).take(chunk.indices) for chunk in column.chunks)
    return sum(compute.sum(length).as_py() or 0 for length in lengths)
