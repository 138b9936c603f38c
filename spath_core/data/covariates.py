"""Covariates as they are stored: float columns, or categorical ones with the reference level first."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from spath_core.data import limits
from spath_core.data.bad_rows import BadRows
from spath_core.data.wording import Rows, listed, number_label, quoted
from spath_core.errors import DataError


def as_covariates(table: Any, rows: Rows, length: int) -> pd.DataFrame | None:
    """Convert `table` to float or categorical columns with text names. Missing values stay missing."""
    if table is None:
        return None
    if not isinstance(table, pd.DataFrame | pd.Series | Mapping):
        raise DataError("The covariates must be a DataFrame, with a named column for each covariate.")
    try:
        frame = pd.DataFrame(table)
    except (TypeError, ValueError):
        raise DataError("The covariates must be columns of equal length, one value for each row.") from None
    names = pd.Index([str(name) for name in frame.columns])
    if names.empty:
        return None
    if len(frame) != length:
        raise DataError(
            f"The covariates have {len(frame):,} rows but the time has {length:,}. Give one for each row."
        )
    if names.has_duplicates:
        raise DataError(f"The covariate {quoted(names[names.duplicated()][0])} is given twice. Keep one.")
    frame = frame.reset_index(drop=True)
    return pd.DataFrame({name: _column(frame.iloc[:, i], name, rows) for i, name in enumerate(names)})


def _column(column: pd.Series, name: str, rows: Rows) -> pd.Series:
    if column.dtype == object:
        if pd.api.types.infer_dtype(column) in ("integer", "floating", "mixed-integer-float", "decimal"):
            column = pd.to_numeric(column)
        else:
            column = column.map(level_label, na_action="ignore")
    if column.dtype.kind in "mMc":
        raise DataError(
            f"The covariate {quoted(name)} holds {column.dtype} values. Turn it into a number, "
            "such as a year or an age, or into text."
        )
    if column.dtype.kind not in "iuf":
        return as_levels(column)
    numbers = column.to_numpy(dtype=np.float64, na_value=np.nan) + 0.0
    if (huge := np.abs(numbers) > limits.MAX_MAGNITUDE).any():
        raise BadRows(
            f"The covariate {quoted(name)} is infinite or beyond {limits.MAX_MAGNITUDE:g} in "
            f"{rows.name(huge)}. Correct it, or leave it blank to drop those rows.",
            rows,
            huge,
        )
    return pd.Series(numbers)


def level_label(value: object) -> str:
    """The label of a value when it is used as a level: "170" for 170.0."""
    return number_label(float(value)) if isinstance(value, float | np.floating) else str(value)


def as_levels(column: pd.Series) -> pd.Series:
    """Convert a column to categories with text labels, sorted unless it is already categorical."""
    levels = pd.Categorical(column)
    codes, labels = pd.factorize(pd.Index([level_label(level) for level in levels.categories], dtype=str))
    return pd.Series(pd.Categorical.from_codes(np.append(codes, -1)[levels.codes], labels))


def is_categorical(column: pd.Series) -> bool:
    """Whether a stored covariate holds levels and not numbers."""
    return isinstance(column.dtype, pd.CategoricalDtype)


def find_level(value: object, levels: list[str], name: str) -> str:
    """The level that `value` names, whatever its letter case."""
    label = level_label(value)
    if label in levels:
        return label
    matches = [level for level in levels if level.casefold() == label.strip().casefold()]
    if len(matches) != 1:
        raise DataError(f"{quoted(name)} has no level {quoted(label)}. Choose {listed(levels, last='or')}.")
    return matches[0]


def take_rows(frame: pd.DataFrame, which: Any) -> pd.DataFrame:
    """Some rows of the covariates, without the levels that no longer occur."""
    part = frame.iloc[which].reset_index(drop=True)
    for name in part.columns:
        if is_categorical(part[name]):
            part[name] = part[name].cat.remove_unused_categories()
    return part
