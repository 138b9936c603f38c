"""Durations as people and programs write them: "1:30:00", "2h 30m", "3 years, 2 months", "P1DT2H"."""

import re

import numpy as np
import pandas as pd

from spath_core.arrays import Floats
from spath_core.data.names import UNITS
from spath_core.data.wording import quoted
from spath_core.errors import DataError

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

# A bare "m" is left as it is, because only the other units tell minutes from months.
_UNIT_OF = {word: unit for unit in TIME_UNITS for word in (*UNITS[unit], unit[:-1], unit[0])} | {
    "m": "m",
    "min": "minutes",
    "wk": "weeks",
    "yr": "years",
    **dict.fromkeys(["mo", "mos", "mon", "mons", "mth", "mths"], "months"),
}
# Three decimals are left out, since "1.200 h" may be 1,200 hours.
_TERM = rf"([0-9]+(?:[.,](?![0-9]{{3}}(?![0-9]))[0-9]+)?) ?({'|'.join(_UNIT_OF)})(?![a-z])"
_CLOCK = r"([0-9]+):([0-5][0-9]):([0-5][0-9](?:\.[0-9]+)?)"
_DURATION = re.compile(rf"(?P<terms>(?:{_TERM}[,.]? ?(?:and )?)*)(?P<clock>{_CLOCK})?")
_ISO = re.compile(r"p((?:[0-9.]+[ymwd])*)(?:t((?:[0-9.]+[hms])+))?")


def seconds_in(unit: str) -> float:
    """The length of one of TIME_UNITS, named in the singular or the plural."""
    if (length := TIME_UNITS.get(str(unit).strip().lower().removesuffix("s") + "s")) is None:
        raise DataError(
            f"With dates or durations, time_unit is one of {', '.join(TIME_UNITS)}, not {quoted(unit)}."
        )
    return length


def is_duration(cell: str) -> bool:
    """Whether the cell is a duration with its units, or hours, minutes and seconds between colons."""
    return bool(_amounts(cell))


def _amounts(cell: str) -> dict[str, float]:
    """The amount of each unit in a duration. It is empty for any other cell."""
    text = cell.lower() if len(cell) <= 60 else ""
    if iso := _ISO.fullmatch(text):
        text = iso[1].replace("m", "mo") + (iso[2] or "").replace("m", "min")
    if not (match := _DURATION.fullmatch(text)):
        return {}
    terms = [(_UNIT_OF[word], amount) for amount, word in re.findall(_TERM, match["terms"])]
    if match["clock"]:
        terms += zip(("hours", "minutes", "seconds"), match["clock"].split(":"), strict=True)
    amounts = {unit: float(amount.replace(",", ".")) for unit, amount in terms}
    return amounts if len(amounts) == len(terms) else {}


def read_durations(cells: pd.Series) -> tuple[Floats, str]:
    """Each cell in seconds, or NaN if it is no duration, and the unit that suits the column.

    That is the smallest unit in use, except that minutes and seconds beside larger units become hours.
    """
    codes, distinct = pd.factorize(cells)
    amounts = [_amounts(cell) for cell in distinct.tolist()]
    units = {unit for cell in amounts for unit in cell}
    short, long = bool(units & {"hours", "seconds"}), bool(units & {"years", "months"})
    m = None if short == long else "minutes" if short else "months"
    lengths = TIME_UNITS | {"m": TIME_UNITS[m] if m else np.nan}
    seconds = np.array(
        [*(sum(n * lengths[x] for x, n in cell.items()) if cell else np.nan for cell in amounts), np.nan]
    )
    seconds[:-1][distinct == "0"] = 0
    used = [unit for unit in TIME_UNITS if unit in units or (unit == m and "m" in units)] or ["hours"]
    floor = min(TIME_UNITS[used[-1]], TIME_UNITS["hours"])
    unit = next(x for x, length in TIME_UNITS.items() if length >= max(floor, TIME_UNITS[used[0]]))
    return seconds[codes], unit
