"""The user's choice of what a table's columns mean."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from spath_core.data.wording import listed
from spath_core.errors import DataError

ONE_COLUMN = (
    *("time", "event", "entry", "count", "start", "end", "lower", "upper", "cause", "id", "strata"),
    *("at_risk", "censored_times"),
)
SEVERAL_COLUMNS = ("event_count", "censored_count", "event_times")
VALUES = ("event_value", "left_value", "censored_value")
"""The keywords that name one or more values of a column. An empty list says that there is none."""
_CHOICES = {
    "censored_at": ("lower", "upper"),
    "repeated": ("last", "first", "all"),
    "time_marks": ("start", "end"),
    "withdrawals": ("end", "actuarial"),
    "returns_by": ("calendar", "age"),
}


@dataclass(frozen=True, kw_only=True)
class Columns:
    """What a table's columns mean. The fields are the keywords of `read_data`, which describes them."""

    table: str | None = None
    time: str | None = None
    event: str | None = None
    event_value: Any = None
    all_events: bool = False
    entry: str | None = None
    count: str | None = None
    covariates: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    reference: tuple[tuple[str, Any], ...] = ()
    start: str | None = None
    end: str | None = None
    study_end: str | None = None
    time_unit: str | None = None
    day_first: bool | None = None
    year_first: bool | None = None
    date_origin: str | None = None
    decimal: str | None = None
    lower: str | None = None
    upper: str | None = None
    left_value: Any = None
    censored_at: str | None = None
    rounded_down: float | None = None
    cause: str | None = None
    censored_value: Any = None
    blank_cause: str | None = None
    id: str | None = None
    repeated: str | None = None
    strata: str | None = None
    at_risk: str | None = None
    event_count: tuple[str, ...] = ()
    censored_count: tuple[str, ...] = ()
    units: int | None = None
    time_marks: str | None = None
    withdrawals: str | None = None
    event_times: tuple[str, ...] = ()
    censored_times: str | None = None
    returns_by: str | None = None

    def __post_init__(self) -> None:
        try:
            reference = tuple(dict(self.reference or ()).items())
        except (TypeError, ValueError):
            raise DataError('reference maps covariates to levels, as in {"sex": "male"}.') from None
        if self.decimal not in (None, ".", ","):
            raise DataError(f'decimal must be "." or ",", not {self.decimal!r}.')
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise DataError(f"{name} must be {listed(choices, last='or')}, not {value!r}.")
        step = self.rounded_down
        if step is not None and (
            isinstance(step, bool) or not isinstance(step, int | float | np.number) or not 0 < step < np.inf
        ):
            raise DataError(
                f"rounded_down is the step that times were rounded down to, such as 1, not {step!r}."
            )
        self.__dict__.update(
            {name: as_tuple(getattr(self, name)) for name in ("covariates", "categorical", *SEVERAL_COLUMNS)},
            **{name: as_tuple(x) for name in VALUES if _is_many(x := getattr(self, name))},
            reference=reference,
            study_end=None if self.study_end is None else str(self.study_end),
            date_origin=None if self.date_origin is None else str(self.date_origin),
        )

    @property
    def uses_dates(self) -> bool:
        """Whether the times come from a start and an end date."""
        return self.start is not None or self.end is not None

    @property
    def design(self) -> str:
        """What a row is: "units", "intervals", "causes", "periods", or a kind of table."""
        if self.table not in (None, "units"):
            return str(self.table)
        return "intervals" if self.lower else "periods" if self.id else "causes" if self.cause else "units"

    def roles(self) -> list[tuple[str, str]]:
        """Each keyword that names a column, other than a covariate, with that column."""
        return [
            (role, name) for role in (*ONE_COLUMN, *SEVERAL_COLUMNS) for name in as_tuple(getattr(self, role))
        ]

    @property
    def used(self) -> set[str]:
        """The columns that have a role other than a covariate's."""
        return {name for _, name in self.roles()}

    def keywords(self) -> dict[str, Any]:
        """The keywords that give this choice to `read_data`, without those at their default."""
        chosen = {f.name: getattr(self, f.name) for f in fields(self) if getattr(self, f.name) != f.default}
        return {
            name: dict(value) if name == "reference" else list(value) if isinstance(value, tuple) else value
            for name, value in chosen.items()
        }


def _is_many(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def as_tuple(value: Any) -> tuple[Any, ...]:
    """Convert None, a single value or an iterable to a tuple."""
    return () if value is None else tuple(value) if _is_many(value) else (value,)
