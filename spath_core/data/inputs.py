"""Lifetimes given as arrays: how their values are paired into rows."""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations, compress
from typing import Any

import numpy as np
import pandas as pd

from spath_core.arrays import Bools
from spath_core.data.bad_rows import reporting_all
from spath_core.data.checks import validate
from spath_core.data.intervals import from_bounds
from spath_core.data.wording import Rows, quoted
from spath_core.errors import DataError

Fields = dict[str, Any]


def fields_from_times(time: Any, event: Any, *, time_unit: Any, notes: Any, **columns: Any) -> Fields:
    """A LifetimeData's fields. `time` may be scikit-survival's structured array of events and times."""
    if is_structured(time):
        if (names := survival_fields(time)) is None or event is not None:
            raise DataError(
                "A structured array must have one field of booleans for the event and one of times, as in "
                "scikit-survival, and comes without event. Otherwise, give each field as its own argument."
            )
        time, event = (time[name] for name in names)

    def build(rows: Rows, **given: Any) -> Fields:
        return validate(rows, time_unit=time_unit, notes=notes, **given)

    return _by_position(build, {"time": time, "event": event, **columns})


def fields_from_bounds(lower: Any, upper: Any, *, time_unit: Any, notes: Any, **columns: Any) -> Fields:
    """A LifetimeData's fields, for events in (lower, upper]."""

    def build(rows: Rows, lower: Any, upper: Any, **given: Any) -> Fields:
        time, event, bound = from_bounds(rows, lower, upper, given["entry"])
        return validate(rows, time, event, lower=bound, time_unit=time_unit, notes=notes, **given)

    return _by_position(build, {"lower": lower, "upper": upper, **columns})


def is_structured(values: Any) -> bool:
    """Whether `values` is a NumPy array of records with named fields."""
    return isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.names is not None


def survival_fields(records: np.ndarray) -> tuple[str, str] | None:
    """The names of the time and the event, if the fields are one number and one boolean."""
    names = sorted(records.dtype.names or (), key=lambda name: records.dtype[name].kind == "b")
    kinds = "".join(records.dtype[name].kind for name in names)
    return (names[0], names[1]) if kinds in ("fb", "ib", "ub") else None


def _by_position(build: Callable[..., Fields], columns: dict[str, Any]) -> Fields:
    """Call `build` with the columns, whose first gives the number of rows."""
    _check_same_order(columns)

    def attempt(which: Bools | None) -> Fields:
        if which is None:
            return build(Rows(), **columns)
        return build(Rows().among(which), **{name: _take(x, which) for name, x in columns.items()})

    return reporting_all(attempt, Rows(), lambda: len(next(iter(columns.values()))))


def _check_same_order(columns: dict[str, Any]) -> None:
    """Refuse pandas objects with the same labels in different orders.

    Neither pairing is safe to assume: after a sort, one of them may have been given fresh labels.
    """
    if isinstance(covariates := columns.get("covariates"), Mapping):
        columns = columns | {f"the covariate {quoted(name)}": x for name, x in covariates.items()}
    indexes = {name: x.index for name, x in columns.items() if isinstance(x, pd.Series | pd.DataFrame)}
    for (first, one), (second, other) in combinations(indexes.items(), 2):
        comparable = len(one) == len(other) and one.nlevels == other.nlevels
        if comparable and not one.equals(other) and one.isin(other).all() and other.isin(one).all():
            raise DataError(
                f"The indexes of {first} and {second} have the same labels in different orders. To pair the "
                "rows by label, put them in one order, as with b.loc[a.index]. To pair them by position, "
                "call reset_index(drop=True) on each."
            )


def _take(values: Any, which: Bools) -> Any:
    """Some rows of an argument."""
    if values is None:
        return None
    if isinstance(values, Mapping):
        return {name: _take(x, which) for name, x in values.items()}
    if np.isscalar(values) or not hasattr(values, "__len__") or getattr(values, "ndim", 1) == 0:
        return values
    if len(values) != len(which):
        raise DataError("The lengths differ. Give a value for each row.")
    if isinstance(values, Sequence):
        return list(compress(values, which))
    native = isinstance(values, pd.Series | pd.DataFrame | pd.Categorical | np.ndarray)
    return values[which] if native else np.asarray(values)[which]
