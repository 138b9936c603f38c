"""Columns of dates, as seconds from 1970 with NaN for a blank."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spath_core.arrays import Bools, Floats, Ints
from spath_core.data.bad_rows import BadRows
from spath_core.data.reading.cells import BLANKS, MONTH, as_text, is_one_of
from spath_core.data.reading.durations import DAY
from spath_core.data.wording import NoteList, Rows, quoted
from spath_core.errors import DataError, Question

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_MONTH_OF = {name[:n]: i for i, name in enumerate(_MONTHS, 1) for n in (3, 4, 9)}
_CLOCK = r"(?:,?[ T:]+(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:z|utc|([+-]\d\d):?(\d\d)?)?)?"
_PARTS = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(\d{1,4}|[a-z]{3,9})(?:[ ./-]+|(?=[a-z]))(\d{1,2}|[a-z]{3,9})(?:[ ,./-]+|(?<=[a-z]))(\d{1,4})" + _CLOCK,
    re.IGNORECASE | re.ASCII,
)
_ZONED = r"(?i):\d\d(?:\.\d+)? ?(?:[ap]m ?)?(?:z|utc|[+-]\d\d:?(?:\d\d)?)$"
_ORDERS = {"dmy": "the day first", "mdy": "the month first", "ymd": "the year first"}


@dataclass(frozen=True, eq=False)
class Dates:
    """A column's distinct cells, parsed in each order of day, month and year.

    Attributes:
        texts: the distinct cells.
        codes: each row's position in `texts`.
        seconds: their dates in the orders "dmy", "mdy" and "ymd". NaN is a blank, or invalid in that order.
        blank: which of them are blank.
        zoned: which of them name a time zone.
        form: "days" for numbers of days, here counted from 1970, "months", "short" if some dates are like
            21-03-15, and otherwise "dates".
    """

    texts: pd.Series
    codes: Ints
    seconds: dict[str, Floats]
    blank: Bools
    zoned: Bools
    form: str = "dates"

    def invalid(self, order: str) -> Bools:
        """Which distinct cells are neither blank nor a valid date in this order."""
        return np.isnan(self.seconds[order]) & ~self.blank


def latest_possible() -> float:
    """The latest date that can have passed, in any time zone."""
    return time.time() + DAY


def parse_dates(cells: pd.Series, name: str, *, any_number: bool = False) -> Dates:
    """Read typed dates, ISO and other written dates, months, and numbers such as 20240131.

    Numbers of five digits are numbers of days, and so are all others if `any_number` is true.
    """
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    texts = pd.Series(distinct)
    if texts.dtype.kind == "M":
        seconds = _seconds(texts)
        zoned = np.full(len(texts), texts.dt.tz is not None)
        return Dates(texts, codes, dict.fromkeys(_ORDERS, seconds), np.isnan(seconds), zoned)
    texts = as_text(texts)
    blank = is_one_of(texts, BLANKS | {"none", "0000-00-00"})
    zoned = texts.str.contains(_ZONED).to_numpy(dtype=bool)

    def all_match(pattern: str) -> bool:
        return not blank.all() and bool(texts[~blank].str.fullmatch(pattern).all())

    if all_match(("-?[0-9]{1,7}" if any_number else "[1-6][0-9]{4}") + "(?:[.,][0-9]+)?"):
        days = texts.mask(blank).str.replace(",", ".").astype(np.float64).to_numpy()
        return Dates(texts, codes, dict.fromkeys(_ORDERS, np.round(days * DAY)), blank, zoned, "days")
    if all_match(MONTH):
        seconds = _from_parts(np.array([_parts(_first_day(text)) for text in texts.tolist()]), "dmy")
        return Dates(texts, codes, dict.fromkeys(_ORDERS, seconds), blank, zoned, "months")

    iso = texts.str.fullmatch(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::[\d.]+)?(?:Z|[+-]\d\d:?\d\d)?)?|[12]\d{7}")
    seconds = _seconds(pd.to_datetime(texts.where(iso), format="ISO8601", errors="coerce", utc=True))
    readings, form = {order: seconds.copy() for order in _ORDERS}, "dates"
    if (written := np.isnan(seconds) & ~blank).any():
        parts = np.array([_parts(text) for text in texts[written].tolist()])
        for order in _ORDERS:
            readings[order][written] = _from_parts(parts, order)
        form = "short" if (parts[:, 2] < 100).any() else form
        _check_not_half_converted(texts[iso], texts[written][parts[:, 3] == 1], name)
    return Dates(texts, codes, readings, blank, zoned, form)


def _first_day(month: str) -> str:
    """A month that matches MONTH, as the date of its first day."""
    fields = re.findall(r"[A-Za-z]{3,}|[0-9]+", month)
    return " ".join(["1", *(fields[::-1] if re.match("[0-9]{4}", month) else fields)])


def _seconds(moments: pd.Series) -> Floats:
    naive = pd.to_datetime(moments, utc=True).dt.tz_localize(None).to_numpy().astype("datetime64[us]")
    return (naive - np.datetime64(0, "us")) / np.timedelta64(1, "s")


def _parts(text: str) -> tuple[float, float, float, float, float]:
    """Day, month, year, whether day and month may be the other way round, and seconds after midnight."""
    no_date = (np.nan, np.nan, np.nan, 0, np.nan)
    if len(text) > 60 or not (match := _PARTS.fullmatch(text.lower())):
        return no_date
    day, month, year, hour, minute, second, am_pm, zone_hours, zone_minutes = match.groups()
    swappable = day.isdigit() and month.isdigit() and len(day) < 3
    if day.isalpha():
        day, month = month, day
    elif len(day) == 4:
        day, year = year, day
    if not day.isdigit() or len(year) not in (2, 4) or int(hour or 0) > 24 or int(minute or 0) > 59:
        return no_date
    hours = int(hour) % 12 + 12 * (am_pm == "pm") if am_pm else int(hour or 0)
    zone = int(zone_hours or 0) * 60 + (int(zone_hours[0] + zone_minutes) if zone_minutes else 0)
    clock = (hours * 60 + int(minute or 0) - zone) * 60 + float(second or 0)
    month_number = int(month) if month.isdigit() else _MONTH_OF.get(month, np.nan)
    return int(day), month_number, int(year), swappable, clock


def _from_parts(parts: Floats, order: str) -> Floats:
    day, month, year, swappable, clock = np.nan_to_num(parts).T
    if order == "mdy":
        day, month = np.where(swappable, month, day), np.where(swappable, day, month)
    elif order == "ymd":  # a date such as 15/03/2021 cannot be read so
        day, year = np.where(year < 100, year, np.where(swappable, 0, day)), np.where(year < 100, day, year)
    year = np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)
    months = ((year - 1970) * 12 + month - 1).astype(np.int64).astype("datetime64[M]")
    first, after = (x.astype("datetime64[D]").astype(np.int64) for x in (months, months + 1))
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (day <= after - first)
    return np.where(valid, (first + day - 1) * DAY + clock, np.nan)


def _check_not_half_converted(iso: pd.Series, written: pd.Series, name: str) -> None:
    """Refuse a column in which a spreadsheet may have swapped day and month in some of the dates.

    A spreadsheet that expects the other order converts only the dates whose day is at most 12, wrongly,
    and leaves the rest as text.
    """
    iso = iso[iso.str.contains("-")]
    if len(iso) and len(written) and (iso.str[8:10] <= "12").all():
        raise DataError(
            f"{quoted(name)} mixes dates like {quoted(iso.iloc[0])} and {quoted(written.iloc[0])}, so a "
            "spreadsheet may have swapped day and month in some. Write them all as year-month-day."
        )


def resolve_dates(
    columns: dict[str, Dates],
    rows: Rows,
    notes: NoteList,
    day_first: bool | None,
    year_first: bool | None,
    is_plausible: Callable[[list[Floats]], bool],
) -> list[Floats]:
    """Each column's dates, in one order of day, month and year. Raises `Question` if two orders fit.

    Nearly every date such as 15/03/21 is also valid with the year first. So that order is considered only
    if `is_plausible` accepts the dates that it gives.
    """

    def read(order: str) -> list[Floats]:
        return [dates.seconds[order][dates.codes] for dates in columns.values()]

    def misfits(order: str) -> int:
        return sum(int(dates.invalid(order).sum()) for dates in columns.values())

    short = [name for name, dates in columns.items() if dates.form == "short"]
    orders = ["dmy", "mdy"] if day_first is None else ["dmy" if day_first else "mdy"]
    order, given = min(orders, key=misfits), day_first is not None
    if short and year_first:
        order, given = "ymd", True
    elif short and year_first is None and not given:
        in_digits = any(columns[name].texts.str.match(r"\d+[ ./-]+\d").any() for name in short)
        if in_digits and not misfits("ymd") and is_plausible(read("ymd")):
            if not misfits(order):
                _ask_order(columns, "year_first", {"ymd": "year first", order: "year last"})
            order = "ymd"

    for name, dates in columns.items():
        if (bad := dates.invalid(order)[dates.codes]).any():
            code = dates.codes[bad][0]
            how = "" if all(dates.invalid(x)[code] for x in _ORDERS) else f" with {_ORDERS[order]}"
            raise BadRows(
                f"{quoted(name)} is not a date{how} in {rows.name(bad)}: {quoted(dates.texts[code])}. "
                "Write dates as year-month-day. "
                "If the column holds ages or durations, give it as time or entry.",
                rows,
                bad,
            )
        if dates.form == "months":
            text, day = dates.texts[~dates.blank].iloc[0], date_label(dates.seconds[order][~dates.blank][0])
            notes.add("months-as-dates", f"{quoted(name)} was read as months: {text} is {day}.")
        if dates.form == "short":
            side = "start" if order == "ymd" else "end"
            notes.add(
                "two-digit-years",
                f"In {quoted(name)}, a two-digit year was read at the {side} of each date, as 1969 to 2068.",
            )
    if not given and (order == "ymd" or misfits("dmy") or misfits("mdy")):
        notes.add("date-order", f"Dates were read with {_ORDERS[order]}, the only order that fits them all.")
    elif not given:
        _ask_order(columns, "day_first", {"dmy": "day first", "mdy": "month first"})
    return read(order)


def _ask_order(columns: dict[str, Dates], keyword: str, orders: dict[str, str]) -> None:
    """Raise `Question` if two orders give different dates. The first is meant by `keyword=True`."""
    for name, dates in columns.items():
        one, other = (dates.seconds[order] for order in orders)
        if len(differ := np.flatnonzero((one != other) & ~dates.blank)):
            text, days = dates.texts[differ[0]], [date_label(x[differ[0]]) for x in (one, other)]
            labels = [f"{text} is {day} ({how})" for day, how in zip(days, orders.values(), strict=True)]
            part = keyword.removesuffix("_first")
            raise Question(
                f"In {quoted(name)}, {quoted(text)} could be {days[0]} or {days[1]}. "
                f"Say whether the {part} comes first: {keyword}=True or {keyword}=False.",
                keyword,
                "Which comes first in a date?" if part == "day" else "Where is the year in a date?",
                dict(zip(labels, (True, False), strict=True)),
            )


def date_label(seconds: float) -> str:
    """Format a date with its month in words: "31 January 2024"."""
    year, month, day = str(np.datetime64(int(seconds // DAY), "D")).rsplit("-", 2)
    return f"{int(day)} {_MONTHS[int(month) - 1].title()} {year}"
