"""Columns of dates, as seconds from 1970 with NaN for a blank."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spath_core.arrays import Bools, Floats, Ints
from spath_core.data.reading.cells import BLANKS, as_text, is_one_of
from spath_core.data.wording import NoteList, Rows, quoted
from spath_core.errors import DataError, Question

DAY = 86_400.0
TIME_UNITS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3_600.0,
    "days": DAY,
    "weeks": 7 * DAY,
    "months": 365.25 / 12 * DAY,
    "years": 365.25 * DAY,
}
"""The units that dates and durations can be turned into, each in seconds."""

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
_SERIAL_1970 = 25_569
"""The serial number of 1 January 1970 in a spreadsheet."""


@dataclass(frozen=True, eq=False)
class Dates:
    """A column's distinct cells, parsed with the day first and with the month first.

    Attributes:
        texts: the distinct cells.
        codes: each row's position in `texts`.
        seconds: their dates under day_first True and False. NaN is a blank, or invalid in that order.
        blank: which of them are blank.
        notes: what had to be guessed.
    """

    texts: pd.Series
    codes: Ints
    seconds: dict[bool, Floats]
    blank: Bools
    notes: NoteList

    def invalid(self, day_first: bool) -> Bools:
        """Which distinct cells are neither blank nor a valid date in this order of day and month."""
        return np.isnan(self.seconds[day_first]) & ~self.blank


def parse_dates(cells: pd.Series, name: str) -> Dates:
    """Read typed dates, ISO and other written dates, numbers such as 20240131, and spreadsheet serials."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    texts, notes = pd.Series(distinct), NoteList()
    if texts.dtype.kind == "M":
        seconds = _seconds(texts)
        return Dates(texts, codes, {True: seconds, False: seconds}, np.isnan(seconds), notes)
    texts = as_text(texts)
    blank = is_one_of(texts, BLANKS | {"none", "0000-00-00"})

    if ((months := texts.str.fullmatch(r"\d{4}-\d\d").to_numpy(dtype=bool)) | blank).all() and months.any():
        texts = texts.where(blank, texts + "-01")
        notes.add("months-as-dates", f"The months in {quoted(name)} were taken at their first day.")

    iso = texts.str.fullmatch(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::[\d.]+)?(?:Z|[+-]\d\d:?\d\d)?)?|[12]\d{7}")
    seconds = _seconds(pd.to_datetime(texts.where(iso), format="ISO8601", errors="coerce", utc=True))
    serial = texts.str.fullmatch(r"[1-6][0-9]{4}(?:[.,][0-9]+)?").to_numpy(dtype=bool)
    if serial.any() and (serial | blank).all():
        days = texts[serial].str.replace(",", ".").astype(np.float64).to_numpy()
        seconds[serial] = np.round((days - _SERIAL_1970) * DAY)
        first = date_label(seconds[serial][0])
        notes.add(
            "spreadsheet-dates",
            f"{quoted(name)} was read as spreadsheet dates: {texts[serial].iloc[0]} is {first}.",
        )

    both = {True: seconds, False: seconds.copy()}
    if (written := np.isnan(seconds) & ~blank).any():
        parts = np.array([_parts(text) for text in texts[written].tolist()])
        for day_first in (True, False):
            both[day_first][written] = _from_parts(parts, day_first)
        if (parts[:, 2] < 100).any():
            notes.add(
                "two-digit-years",
                f"In {quoted(name)}, a two-digit year was read from the end of each date, as 1969 to 2068.",
            )
        _check_not_half_converted(texts[iso], texts[written][parts[:, 3] == 1], name)
    return Dates(texts, codes, both, blank, notes)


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


def _from_parts(parts: Floats, day_first: bool) -> Floats:
    day, month, year, swappable, clock = np.nan_to_num(parts).T
    if not day_first:
        day, month = np.where(swappable, month, day), np.where(swappable, day, month)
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
    columns: dict[str, Dates], rows: Rows, day_first: bool | None, notes: NoteList
) -> list[Floats]:
    """Each column's dates, with one order of day and month for all. Raises `Question` if both orders fit."""
    orders = [True, False] if day_first is None else [bool(day_first)]
    order = min(orders, key=lambda x: sum(int(dates.invalid(x).sum()) for dates in columns.values()))
    words = "the day first" if order else "the month first"
    for name, dates in columns.items():
        if (bad := dates.invalid(order)[dates.codes]).any():
            code = dates.codes[bad][0]
            how = "" if dates.invalid(not order)[code] else f" with {words}"
            raise DataError(
                f"{quoted(name)} is not a date{how} in {rows.name(bad)}: {quoted(dates.texts[code])}. "
                "Write dates as year-month-day. "
                "If the column holds ages or durations, give it as time or entry."
            )
        notes += dates.notes

    proven = any(dates.invalid(not order).any() for dates in columns.values())
    if day_first is None and proven:
        notes.add("date-order", f"Dates were read with {words}, the only order that fits them all.")
    elif day_first is None:
        for name, dates in columns.items():
            if len(differ := np.flatnonzero((dates.seconds[True] != dates.seconds[False]) & ~dates.blank)):
                one, other = (date_label(dates.seconds[x][differ[0]]) for x in (True, False))
                text = dates.texts[differ[0]]
                raise Question(
                    f"In {quoted(name)}, {quoted(text)} could be {one} or {other}. "
                    "Say whether the day comes first: day_first=True or day_first=False.",
                    "day_first",
                    "Which comes first in a date?",
                    {f"{text} is {one} (day first)": True, f"{text} is {other} (month first)": False},
                )
    return [dates.seconds[order][dates.codes] for dates in columns.values()]


def date_label(seconds: float) -> str:
    """Format a date with its month in words: "31 January 2024"."""
    year, month, day = str(np.datetime64(int(seconds // DAY), "D")).rsplit("-", 2)
    return f"{int(day)} {_MONTHS[int(month) - 1].title()} {year}"


def seconds_in(unit: str) -> float:
    """The length of one of TIME_UNITS, named in the singular or the plural."""
    if (length := TIME_UNITS.get(str(unit).strip().lower().removesuffix("s") + "s")) is None:
        raise DataError(
            f"With dates or durations, time_unit is one of {', '.join(TIME_UNITS)}, not {quoted(unit)}."
        )
    return length
