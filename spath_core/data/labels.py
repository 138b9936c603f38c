"""Columns of labels that belong to a study's design: the causes of events, and strata."""

from typing import Any

import numpy as np
import pandas as pd

from spath_core.arrays import Bools
from spath_core.data import limits
from spath_core.data.bad_rows import BadRows
from spath_core.data.covariates import as_levels, is_categorical, level_label
from spath_core.data.wording import Rows, listed, quoted
from spath_core.errors import DataError

NO_CAUSES_WITH_INTERVALS = (
    "Causes (cause) cannot be combined with events that are known only to lie in an interval. "
    "Leave out the causes to study an event of any cause."
)


def as_column(values: Any, role: str, length: int) -> pd.Series:
    """`values` as a Series with a value for each row. Messages call it `role`."""
    if not isinstance(values, pd.Series | pd.Categorical | pd.Index | np.ndarray | list | tuple | range):
        values = None
    if values is None or getattr(values, "ndim", 1) != 1:
        raise DataError(f"The {role} must be one list of labels, with a label for each row.")
    if len(values) != length:
        raise DataError(
            f"The {role} has {len(values):,} values but the time has {length:,}. Give one for each row."
        )
    return pd.Series(values).reset_index(drop=True)


def as_labels(values: Any, role: str, length: int) -> pd.Categorical:
    """Convert `values` to a few categories with text labels. An empty text is a missing value."""
    column = as_column(values, role, length)
    if column.dtype == object:
        column = column.map(level_label, na_action="ignore")
    if (n := column.nunique()) > limits.MAX_LEVELS:
        raise DataError(
            f"The {role} has {n:,} different values, and the limit is {limits.MAX_LEVELS}. "
            "Choose another column, or merge its values into a few classes."
        )
    labels = pd.Categorical(as_levels(column))
    return labels.remove_categories([x for x in labels.categories if not x.strip()])


def as_strata(values: Any, length: int) -> pd.Series:
    """Convert `values` to a categorical Series. It is named "stratum" unless it has a name."""
    name = values.name if isinstance(values, pd.Series) and values.name is not None else "stratum"
    return pd.Series(as_labels(values, f"strata column {quoted(name)}", length), name=str(name))


def causes_of_events(cause: pd.Categorical, event: Bools, rows: Rows) -> pd.Categorical:
    """The causes, missing for censored rows. Each event must have one, and no censored row may share it."""
    if (unknown := event & (cause.codes < 0)).any():
        raise BadRows(
            f"An event has no cause in {rows.name(unknown)}. Fill it in, with a label such as "
            '"unknown" if need be, or mark those rows as censored.',
            rows,
            unknown,
        )
    if (both := ~event & np.isin(cause.codes, np.unique(cause.codes[event]))).any():
        raise BadRows(
            f"A censored unit has the cause {quoted(cause[both][0])} in {rows.name(both)}. "
            "Leave the cause blank there, or mark those rows as events.",
            rows,
            both,
        )
    return pd.Categorical.from_codes(np.where(event, cause.codes, -1), dtype=cause.dtype)


def strata_without_events(strata: pd.Series, event: Bools, rows: Rows) -> str | None:
    """A sentence that names the strata with no events and their rows, if there are any."""
    codes, labels = strata.cat.codes.to_numpy(), strata.cat.categories
    empty = np.bincount(codes[event], minlength=len(labels)) == 0
    if not empty.any():
        return None
    which = "stratum" if empty.sum() == 1 else "strata"
    return (
        f"There are no events in the {which} {listed(labels[empty])} of {quoted(strata.name)} "
        f"({rows.name(empty[codes])})."
    )


def check_strata(strata: pd.Series, event: Bools, covariates: pd.DataFrame | None, rows: Rows) -> None:
    """Refuse a stratum whose baseline, or a covariate whose effect, the data cannot show."""
    if sentence := strata_without_events(strata, event, rows):
        raise DataError(
            f"{sentence} A stratum needs events to show its baseline. "
            "Merge it with another, or do without the strata."
        )
    codes = strata.cat.codes.to_numpy()
    for name, column in () if covariates is None else covariates.items():
        values = (column.cat.codes if is_categorical(column) else column).to_numpy()
        one_value = np.empty(len(strata.cat.categories), dtype=values.dtype)
        one_value[codes] = values
        varies = values != one_value[codes]
        if not varies.any():
            raise DataError(
                f"The covariate {quoted(name)} is constant within every stratum of {quoted(strata.name)}, so "
                "the strata's baselines absorb its effect. Leave it out, or do without the strata."
            )
        if is_categorical(column):
            compared = np.union1d(values[varies], one_value[codes[varies]])
            if alone := [x for i, x in enumerate(column.cat.categories) if i not in compared]:
                raise DataError(
                    f"The level {quoted(alone[0])} of the covariate {quoted(name)} shares no stratum of "
                    f"{quoted(strata.name)} with another level, so the strata's baselines absorb its effect. "
                    "Merge it with another level, or leave the covariate out."
                )
