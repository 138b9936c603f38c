"""Convert a text file's bytes to UTF-8 with Unix line ends."""

import codecs
import re
from collections import Counter

from spath_core.data.wording import NoteList, quoted
from spath_core.errors import DataError, Question

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = [f"cp{n}" for n in (1251, 1253, 1255, 1256, 874, 932, 949, 950)] + ["gb18030"]
_ALPHABETS = {
    "cp1252": "äöüß àâçéèêëîïôùûœ áéíóúñü áàâãçéêíóôõú àèéìòù æøåé åäöé áðéíóúýþæö àçèéíïòóúü",
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű čćđšž ăâîşţ",
    "cp1254": "âçğıİöşü",
    "cp1257": "āčēģīķļņšūž ąčęėįšųūž",
}
"""The code pages of the Latin script, each with the accented letters of each of its languages."""
_IN_A_WORD = re.compile(
    r"[À-ÖØ-öø-ž\ufffd]|(?![°µºª²®™´«»\u2013-\u2026\xa0])"
    r"(?:[^\0-\x7f](?=[^\W\d]{2})|(?<=[^\W\d]{2})[^\0-\x7f])"
)
"""An accented letter, or a sign that touches a word and is not one that usually does, such as a quote."""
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


def encoding_question(raw: bytes, message: str = "") -> Question:
    """The question of a file's encoding. Each choice shows a cell of the file as that encoding reads it."""
    cell = next(iter(_foreign_cells(raw)), b"")[:60]
    choices = {
        f"{name}: {cell.decode(encoding, 'replace')}".removesuffix(": "): encoding
        for name, encoding in _USUAL_ENCODINGS.items()
    }
    return Question(message, "encoding", "Which encoding does the file use?", choices)


def _foreign_cells(raw: bytes) -> list[bytes]:
    """The first distinct cells that are not ASCII."""
    found = re.search(rb"[\x80-\xff]", raw)
    sample = raw[max(found.start() - 100, 0) : found.start() + _SAMPLE_BYTES] if found else b""
    return list(dict.fromkeys(cell for cell in re.split(rb'[\0-\x1f,;|"]', sample) if not cell.isascii()))


def to_utf8(raw: bytes, encoding: str | None, notes: NoteList) -> bytes:
    """Convert `raw` to UTF-8. If the encoding had to be guessed, a note is added to `notes`."""
    encoding = encoding or _marked_encoding(raw)
    if encoding is not None:
        try:
            raw = raw.decode(encoding).encode()
        except LookupError:
            message = f'There is no text encoding {quoted(encoding)}. Try "cp1252".'
            raise encoding_question(raw, message) from None
        except ValueError:
            advice = "Save it again as CSV in UTF-8, or set encoding."
            raise encoding_question(raw, f"The file is not valid {encoding} text. {advice}") from None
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
    cells = _foreign_cells(sample)
    encoding = _code_page(b" ".join(word for cell in cells for word in cell.split() if not word.isascii()))
    notes.add(
        "encoding-guessed",
        f"The file is not UTF-8 and was read as {encoding}, which gives "
        f"{quoted(cells[0].decode(encoding, 'replace'))}. If its text looks wrong, set encoding.",
    )
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        return raw.decode("latin-1").translate(_WESTERN)


def _code_page(text: bytes) -> str:
    """Guess a code page. Detectors need more text than a few levels give, so the alphabets come first."""
    runs = re.findall(rb"[\x80-\xff]+", text)
    foreign = re.findall(rb"[\x80-\xff]{3,}|(?<![^ ])[\xc0-\xff][\x80-\xff](?![^ ])", text)
    latin = min(_ALPHABETS, key=lambda page: _misfits(text, page))
    if sum(map(len, foreign)) <= sum(map(len, runs)) / 4:
        return latin
    from charset_normalizer import from_bytes

    match = from_bytes(text, cp_isolation=_OTHER_SCRIPTS).best()
    if (match is None or not match.coherence) and _looks_cyrillic(text.decode("cp1251", "replace")):
        return "cp1251"
    mostly_ascii = len(re.findall(rb"[A-Za-z]", text)) > sum(map(len, runs))
    return latin if match is None or (mostly_ascii and _misfits(text, latin) < 1) else match.encoding


def _misfits(text: bytes, page: str) -> float:
    """Count the characters in words that the best-fitting language of a Latin code page lacks.

    A Western file may hold names in several languages, so there a letter of any of them counts for little.
    The other code pages are rarer, and lose a tie.
    """
    decoded, alphabets, western = text.decode(page, "replace"), _ALPHABETS[page], page == "cp1252"
    counts = Counter(_IN_A_WORD.findall(decoded))
    weights = {x: 0.01 if western and x.lower() in alphabets else 1 for x in counts}
    foreign = min(
        sum(n * weights[x] for x, n in counts.items() if x not in letters and x.lower() not in letters)
        for letters in alphabets.split()
    )
    # These are rare in Western words, and share their bytes with the common Czech ě and Turkish ı.
    return foreign + (len(re.findall("ì[a-z]|[ýÝ]", decoded)) if western else 0.5)


def _looks_cyrillic(text: str) -> bool:
    """Whether nearly all the words that are not ASCII are Cyrillic, with a vowel and in a usual case."""
    words = re.findall(r"[^\0-\x7f]{2,}", text)
    spelled = re.compile(r"(?=.*[аеёиоуыэюяіїє])[а-яёіїєґ]+")
    usual = [x for x in words if spelled.fullmatch(x[:40].lower()) and (x[1:].islower() or x.isupper())]
    return len(usual) >= 0.8 * len(words)
