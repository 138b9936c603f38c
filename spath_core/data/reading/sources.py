"""Read a path, an upload, pasted text or a DataFrame as a table. The format is detected from the content."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from dataclasses import replace
from typing import IO, Any, TypeAlias

import pandas as pd

from spath_core.data import limits
from spath_core.data.reading import binary
from spath_core.data.reading.decoding import encoding_question, to_utf8
from spath_core.data.reading.delimited import read_delimited
from spath_core.data.reading.table import Table, table_of
from spath_core.data.wording import NoteList, quoted
from spath_core.errors import DataError
from spath_core.paths import expanded

Source: TypeAlias = str | os.PathLike[str] | bytes | IO[bytes] | IO[str] | pd.DataFrame

FILE_TYPES = (
    *("csv", "tsv", "txt", "dat", "tab", "gz", "bz2", "xz", "zip"),
    *("xlsx", "xlsm", "xlsb", "xls", "ods", "parquet", "sav", "zsav", "dta", "sas7bdat", "xpt"),
)
"""The extensions to offer in a file chooser."""

_STATISTICS = {
    rb"\$FL[23]": "sav",
    rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\x00": "dta",
    rb"\x00{12}\xc2\xea\x81\x60": "sas7bdat",
    rb"HEADER RECORD\*{7}LIB": "xport",
}
_COMPRESSED: dict[bytes, Any] = {rb"\x1f\x8b": gzip.open, rb"BZh[1-9]1AY": bz2.open, rb"\xfd7zXZ": lzma.open}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml", "encrypted-package"}


def read_table(source: Source, *, sheet: str | int | None = None, encoding: str | None = None) -> Table:
    """Read the cells of a file, a file object, bytes or a DataFrame. Give pasted text as an `io.StringIO`.

    Args:
        source: where the table is.
        sheet: a workbook's sheet, by name or by position from 0. By default, the first that holds data.
        encoding: a text file's encoding. By default it is detected.
    """
    if isinstance(source, pd.DataFrame):
        table = table_of(source)
    else:
        content = _content(source)
        if isinstance(content, str):
            content, encoding = content.encode(errors="replace"), "utf-8"
        limits.check_size(len(content))
        table = _parse(content, sheet, encoding)
    if sheet is not None and not table.sheets:
        raise DataError(
            f"The sheet {quoted(sheet)} was asked for, but this is not a workbook. Leave sheet out."
        )
    return table


def _content(source: Any) -> bytes | str:
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    if isinstance(source, io.BytesIO | io.StringIO):
        return source.getvalue()
    if isinstance(source, str) and "\n" in source:
        return source
    try:
        if hasattr(source, "read"):
            return _read_up_to_limit(source)
        if not isinstance(source, str | os.PathLike):
            raise DataError(
                f"Data are read from a path, a file object or a DataFrame, not a {type(source).__name__}. "
                "For lists or arrays of times, use LifetimeData."
            )
        path = expanded(source)
        limits.check_size(path.stat().st_size)
        with path.open("rb") as file:
            return _read_up_to_limit(file)
    except DataError:
        raise
    except UnicodeDecodeError:
        raise DataError(
            'The file was opened in the wrong encoding. Give its path, or open it with "rb".'
        ) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "it is not open for reading"
        raise DataError(f"Cannot read {quoted(source)}: {cause}. Give a file on this computer.") from None


def _read_up_to_limit(file: IO[Any], what: str = "The file is", packed: int | None = None) -> Any:
    pieces, size = [file.read(1 << 22)], 0
    while pieces[-1]:
        size += len(pieces[-1])
        _check_unpacked(size, packed or size, what)
        pieces.append(file.read(1 << 22))
    return pieces[0][:0].join(pieces)


def _check_unpacked(size: int, packed: int, what: str) -> None:
    limits.check_size(size, what)
    if size > limits.RATIO_EXEMPT_BYTES and size > limits.MAX_UNPACKING_RATIO * packed:
        raise DataError(
            f"{what} more than {limits.MAX_UNPACKING_RATIO} times its size, which is the limit. "
            "If it is a real table, save it as plain CSV."
        )


def _decompress(raw: bytes) -> bytes:
    """The file inside a compressed file, or `raw` itself."""
    for signature, opener in _COMPRESSED.items():
        if re.match(signature, raw):
            with opener(io.BytesIO(raw)) as file:
                return _read_up_to_limit(file, "The file unpacks to", len(raw))
    if not raw.startswith(b"PK\x03\x04") or _workbook_size(raw):
        return raw
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        files = [x for x in archive.infolist() if not x.is_dir() and "__MACOSX" not in x.filename]
        if len(files) != 1:
            raise DataError("This zip file is neither a workbook nor one table. Unpack it and choose a file.")
        with archive.open(files[0]) as file:
            return _read_up_to_limit(file, "The file unpacks to", len(raw))


def _workbook_size(raw: bytes) -> int:
    """The bytes that a workbook unpacks to, or 0 for any other file."""
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        return 4 * len(raw)  # the old Excel format is not compressed, but stores cells compactly
    if not raw.startswith(b"PK\x03\x04"):
        return 0
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        parts = {part.filename: part.file_size for part in archive.infolist()}
    if _WORKBOOK_PARTS.isdisjoint(parts):
        return 0
    _check_unpacked(sum(parts.values()), len(raw), "The workbook unpacks to")
    return sum(parts.values())


def _parse(raw: bytes, sheet: str | int | None, encoding: str | None) -> Table:
    """Decompress `raw`, and pass it to the reader of its format."""
    try:
        raw = _decompress(raw)
        size = _workbook_size(raw)
    except DataError:
        raise
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, RuntimeError, ValueError):
        raise DataError("The file is damaged, cut short or locked. Save or download it again.") from None
    if size:
        return binary.read_workbook(raw, size, sheet)
    if re.match(rb"PAR1[^ -~]", raw):
        return binary.read_parquet(raw)
    for signature, extension in _STATISTICS.items():
        if re.match(signature, raw):
            return binary.read_statistics(raw, extension)
    notes = NoteList()
    table = read_delimited(to_utf8(raw, encoding, notes), notes)
    guessed = any(note.code == "encoding-guessed" for note in notes)
    return replace(table, encoding_question=encoding_question(raw)) if guessed else table
