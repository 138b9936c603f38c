"""The user's choice of what a table's columns mean."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

from spath_core.errors import DataError


@dataclass(frozen=True, kw_only=True)
class Columns:
    """What a table's columns mean. The fields are the keywords of `read_data`, which describes them."""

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

    def __post_init__(self) -> None:
        try:
            reference = tuple(dict(self.reference or ()).items())
        except (TypeError, ValueError):
            raise DataError('reference maps covariates to levels, as in {"sex": "male"}.') from None
        if self.decimal not in (None, ".", ","):
            raise DataError(f'decimal must be "." or ",", not {self.decimal!r}.')
        self.__dict__.update(
            covariates=as_tuple(self.covariates),
            categorical=as_tuple(self.categorical),
            reference=reference,
            event_value=as_tuple(self.event_value) if _is_many(self.event_value) else self.event_value,
            study_end=None if self.study_end is None else str(self.study_end),
            date_origin=None if self.date_origin is None else str(self.date_origin),
        )

    @property
    def uses_dates(self) -> bool:
        """Whether the times come from a start and an end date."""
        return self.start is not None or self.end is not None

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
