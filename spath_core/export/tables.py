"""Tables as CSV, in which a spreadsheet takes no text for a formula."""

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@")


def to_csv(table: pd.DataFrame) -> str:
    """`table` without its index. Text that a spreadsheet would run as a formula gets an apostrophe first."""
    safe = table.copy(deep=False)
    for position, (_, column) in enumerate(table.items()):
        if not pd.api.types.is_numeric_dtype(column):
            safe.isetitem(position, column.astype(object).map(_as_text).to_numpy())
    return safe.to_csv(index=False, header=[str(_as_text(name)) for name in table], lineterminator="\r\n")


def _as_text(value: object) -> object:
    risky = isinstance(value, str) and (
        value.lstrip().startswith(_FORMULA_STARTS) or value[:1] in ("\t", "\r")
    )
    return f"'{value}" if risky else value
