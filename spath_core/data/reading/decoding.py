"""Convert a text file's bytes to UTF-8 with Unix line ends."""

import codecs
import re

from spath_core.data.wording import NoteList, quoted
from spath_core.errors import DataError, Question

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{n}" for n in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
_WESTERN = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
_CONTROLS = bytes([*range(9), *range(14, 27), *range(28, 32)])
_SAMPLE_BYTES = 1 << 16
_USUAL_ENCODINGS = {
    "Unicode (UTF-8)": "utf-8",
    "Western European": "cp1252",
    "Central European": "cp1250",
    "Cyrillic": "cp1251",
    "Greek": "cp1253",
    "Turkish": "cp1254",
    "Japanese": "cp932",
    "Chinese": "gb18030",
    "Korean": "cp949",
}


def encoding_question(message: str = "") -> Question:
    """The question of a file's encoding. The app also offers it when the encoding was guessed."""
    return Question(message, "encoding", "Which encoding does the file use?", _USUAL_ENCODINGS)


def to_utf8(raw: bytes, encoding: str | None, notes: NoteList) -> bytes:
    """Convert `raw` to UTF-8. If the encoding had to be guessed, a note is added to `notes`."""
    encoding = encoding or _marked_encoding(raw)
    if encoding is not None:
        try:
            raw = raw.decode(encoding).encode()
        except LookupError:
            raise encoding_question(f'There is no text encoding {quoted(encoding)}. Try "cp1252".') from None
        except ValueError:
            advice = "Save it again as CSV in UTF-8, or set encoding."
            raise encoding_question(f"The file is not valid {encoding} text. {advice}") from None
    # Old exporters end a file with Ctrl-Z, and pad fixed-width fields with NUL.
    raw = raw.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")
    if b"\r" in raw:
        raw = raw.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in raw:
        raw = re.sub(rb'(?<!\0)\0++(?=[,;|\t\n"]|\Z)', b"", raw)
    sample = raw[:_SAMPLE_BYTES]
    if b"\0" in raw or len(sample.translate(None, _CONTROLS)) < 0.99 * len(sample):
        raise DataError("This file is damaged, or is not a table. Save the data as CSV, Excel or Parquet.")
    if not raw.isascii():
        try:
            raw.decode()
        except UnicodeDecodeError as error:
            first = raw.rfind(b"\n", 0, error.start) + 1
            sample = raw[max(first - 1000, 0) : error.start + _SAMPLE_BYTES]
            return _from_code_page(raw, sample, notes).encode()
    return raw


def _marked_encoding(raw: bytes) -> str | None:
    """The encoding that a byte-order mark gives, or the zeros in every other byte of UTF-16."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = raw[:2000:2].count(0), raw[1:2000:2].count(0)
    if max(even, odd) > max(min(len(raw), 2000) / 4, 10 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _from_code_page(raw: bytes, sample: bytes, notes: NoteList) -> str:
    """Decode text that is not valid UTF-8, guessing its encoding from `sample`."""
    escaped = sample.decode(errors="surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", escaped))
    if len(re.findall("[^\0-\x7f]", escaped)) >= 2 * strays:
        notes.add("stray-bytes", "The file is UTF-8 with some stray bytes, which were read as Windows-1252.")
        return raw.decode(errors="surrogateescape").translate({0xDC00 + b: c for b, c in _WESTERN.items()})
    encoding = _code_page(sample)
    notes.add(
        "encoding-guessed",
        f"The file is not UTF-8 and was read as {encoding}. If its text looks wrong, set encoding.",
    )
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        return raw.decode("latin-1").translate(_WESTERN)


def _code_page(sample: bytes) -> str:
    """Guess the code page: Western if accented letters mostly stand alone, and otherwise by a detector."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(len(run) for run in runs if len(run) > 2) <= sum(map(len, runs)) / 4:
        return "cp1252"
    from charset_normalizer import from_bytes

    cells = dict.fromkeys(cell for cell in re.split(rb'[,;\t\n"]', sample)[:-1] if not cell.isascii())
    match = from_bytes(b" ".join(cells), cp_isolation=_CODE_PAGES).best()
    return "cp1252" if match is None else match.encoding
