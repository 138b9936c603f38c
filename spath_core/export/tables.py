"""Tables as CSV, in which a spreadsheet takes no text for a formula."""

import re
from typing import Any

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@")
_NEGATIVE_NUMBER = re.compile(r"-[0-9][0-9.,]*([eE][-+]?[0-9]+)?")


def to_csv(table: pd.DataFrame) -> str:
    """`table` without its index. Text that a spreadsheet would run as a formula gets an apostrophe first."""
    return escape_table(table).to_csv(index=False, lineterminator="\r\n")


def escape_table(table: pd.DataFrame) -> pd.DataFrame:
    """`table` with `escape_formula` applied to its headers and cells."""
    safe = table.rename(columns=escape_formula)
    for position, (_, column) in enumerate(table.items()):
        if column.dtype.kind in "OSU" and any(map(_is_risky, column)):
            safe.isetitem(position, column.astype(object).map(escape_formula).to_numpy())
    return safe


def escape_formula(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run, in a way that can be undone."""
    return f"'{value}" if _is_risky(value) else value


def unescape_formula(value: Any) -> Any:
    """The value that `escape_formula` was given."""
    return value.removeprefix("'") if _is_risky(value) else value


def _is_risky(value: object) -> bool:
    if not isinstance(value, str) or _NEGATIVE_NUMBER.fullmatch(value):
        return False
    text = value.lstrip("'")
    return text.lstrip().startswith(_FORMULA_STARTS) or text[:1] in ("\t", "\r")
