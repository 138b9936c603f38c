"""Classify the text of cells as missing values, numbers or levels."""

import re
import unicodedata

import numpy as np
import pandas as pd

from spath_core.arrays import Bools, Ints
from spath_core.data.covariates import as_levels, level_label
from spath_core.data.names import word_set
from spath_core.data.reading.durations import is_duration
from spath_core.data.wording import listed

BLANKS = frozenset(["", "na", "n/a", "n.a.", "<na>", "nan", "nat", "null", ".", "-", "–", "—", "\\n"])
UNCOMPUTED = "#FORMULA!"
"""What converter.py writes for a formula whose result the workbook does not hold."""
ERRORS = word_set(
    f"#N/A #DIV/0! #VALUE! #REF! #NAME? #NUM! #NULL! #SPILL! #CALC! #ERROR! #NV #WERT! #BEZUG! {UNCOMPUTED}"
)
"""A spreadsheet's error values. They are missing, but never mean "no end yet", as a blank can."""
MISSING = BLANKS | {"?"} | {error.lower() for error in ERRORS}
NO_NUMBER = MISSING | {"none", "missing"}
""""None" is a fine name for a level, but among numbers it is a missing value."""


def _number_pattern(mark: str, grouped: str) -> str:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{grouped}|(?:[ ']\d{{3}})+))"
    return rf"[+-]?(?:{whole}(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?".replace(r"\d", "[0-9]")


NUMBER = {".": _number_pattern(r"\.", r"(?:,\d{2,3})*,\d{3}"), ",": _number_pattern(",", r"(?:\.\d{3})+")}
"""A number under each decimal mark, with or without thousands separators."""

_MONTH_NAME = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
MONTH = (
    rf"(?i:(?:1[89]|2[01])\d\d[-/m](?:0?[1-9]|1[0-2])|(?:0?[1-9]|1[0-2])[-/](?:19|20)\d\d"
    rf"|{_MONTH_NAME}[ ./'-]{{0,2}}(?:\d\d){{1,2}})"
)
"""A month of some year: "2020-01", "2020m1", "01/2020", "Jan-20" or "January 2020"."""

_ANY_NUMBER = re.compile(rf"(?:{NUMBER['.']}|{NUMBER[',']})\+?")
_VALUE = re.compile(
    r"[-+−(\[<>≤≥~$€£., ]*\d[\W\d_]*(?:[^\W\d]{1,2}[\W\d]*){0,2}"  # numbers, intervals, ISO dates
    r"|[\d.,]+ ?(?:sec|min|hour|day|week|month|year|cycle|mile)s?"
    r"|(?:\d{1,2}[ ./-]*)?(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ ./-]*\d[\W\dapm]*",
    re.IGNORECASE,
)


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark, with or without a censoring plus."""
    return len(cell) <= 40 and _ANY_NUMBER.fullmatch(cell.replace("\xa0", " ")) is not None


def is_value(cell: str) -> bool:
    """Whether the cell looks like a measurement or a date, and so not like a column's name."""
    # "P1D" may be a duration, but is more often a name.
    return (len(cell) <= 40 and _VALUE.fullmatch(cell) is not None) or (len(cell) > 3 and is_duration(cell))


def is_text(column: pd.Series) -> bool:
    """Whether a table's column holds text that is still to be interpreted."""
    return isinstance(column.dtype, pd.StringDtype)


def as_text(column: pd.Series) -> pd.Series:
    """A column of any type as text, with "" for a missing value."""
    if is_text(column):
        return column
    return column.astype(object).map(level_label, na_action="ignore").astype(str).fillna("")


def is_one_of(cells: pd.Series, words: frozenset[str]) -> Bools:
    """Which cells of a text column are one of the lower-case `words`."""
    return cells.str.lower().isin(words).to_numpy()


def tidy(text: str) -> str:
    """Text with composed accents, single spaces and none of the invisible marks that programs leave."""
    return " ".join(re.sub("[\u200b\ufeff]|\x1b\\[[0-9;]*m", "", unicodedata.normalize("NFC", text)).split())


def match_key(text: str) -> str:
    """Normalise a name or a code, so that spellings which differ in case or spacing compare equal."""
    return unicodedata.normalize("NFKC", tidy(text)).casefold()


def levels_of(column: pd.Series) -> tuple[pd.Series, list[str]]:
    """Convert a column to categories, merging the spellings of a level. Also lists each merged group."""
    if not is_text(column) and not isinstance(column.dtype, pd.CategoricalDtype):
        return as_levels(column), []
    raw = pd.Categorical(column)
    spellings = [tidy(level_label(value)) for value in raw.categories]
    uses = np.bincount(raw.codes[raw.codes >= 0], minlength=len(spellings))
    groups: dict[str, list[int]] = {}
    genotypes = _genotypes(spellings)
    missing = _missing_among(spellings)
    for i, spelling in enumerate(spellings):
        # Programs write NA, NaN and nan. With one capital these are words, such as the symbol of sodium.
        if uses[i] and (spelling.lower() not in missing or spelling in ("Na", "Nan", "Nat")):
            groups.setdefault(spelling if spelling in genotypes else _level_key(spelling), []).append(i)

    members = {spellings[max(group, key=uses.__getitem__)]: group for group in groups.values()}
    labels = sorted(members) if is_text(column) else list(members)
    codes: Ints = np.full(len(spellings) + 1, -1)
    merged = []
    for code, label in enumerate(labels):
        codes[members[label]] = code
        if len(forms := sorted({spellings[i] for i in members[label]})) > 1:
            merged.append(listed(forms))
    return pd.Series(pd.Categorical.from_codes(codes[raw.codes], pd.Index(labels, dtype=str))), merged


def _missing_among(spellings: list[str]) -> frozenset[str]:
    """The markers of a missing value here. "-" is a level beside "+", and so is "NA" beside regions."""
    present = {spelling.lower() for spelling in spellings}
    signs = {"-", "–"} if "+" in present else set()
    return MISSING - signs - ({"na"} if present & {"eu", "emea", "apac", "latam"} else set())


def _level_key(spelling: str) -> str:
    return re.sub(r"(?<=[^\W\d]{2})\.$", "", match_key(spelling))


def _genotypes(spellings: list[str]) -> set[str]:
    """Find levels such as AA, Aa and aa, whose case matters. II and ii are left out, as a Roman numeral."""
    pairs = {x for x in spellings if len(x) == 2 and x[0].lower() == x[1].lower() != "i"}
    mixed = {x.lower() for x in pairs if x[0] != x[1]}
    return {x for x in pairs if x.lower() in mixed}
