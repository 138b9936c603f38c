"""The user's own words for the units, the event and time, and round numbers for sentences."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spath_core.arrays import Floats
from spath_core.errors import ModelError

_CALENDAR = ("second", "minute", "hour", "day", "week", "month", "quarter", "year")
_COUNTABLE = (*_CALENDAR, "cycle", "mile")
_LEAST_PERCENT = 1e-4


@dataclass(frozen=True)
class Vocabulary:
    """The words of findings and charts. Sentences never inflect `unit` or `event`, so any nouns fit.

    Attributes:
        unit: a plural noun, such as "customers".
        event: a noun that can follow "the risk of", such as "churn".
        time_unit: such as "months", or None.
        level: the probability of the intervals.
        net: whether the fit is for one cause of several, so that 1 − survival is only a net risk.
    """

    unit: str = "units"
    event: str = "the event"
    time_unit: str | None = None
    level: float = 0.95
    net: bool = False

    @property
    def risk(self) -> str:
        """What the hazard is called."""
        return "rate" if self.net else "risk"

    def time(self, time: float) -> str:
        """A time that is already round, with its unit: "12 months", "1 month" or "time 12"."""
        if not self.time_unit:
            return f"time {number(time)}"
        one = time == 1 and self._singular in _COUNTABLE
        return f"{number(time)} {self._singular if one else self.time_unit}"

    def period(self, start: float, end: float) -> str:
        """A period with round ends: "in month 1", "in the first 6 months" or "between 6 and 12 months"."""
        if self._singular in _CALENDAR and end - start == 1 and end % 1 == 0:
            return f"in {self._singular} {number(end)}"
        if start == 0:
            return (
                f"in the first {self.time(end)}" if self.time_unit and end > 1 else f"up to {self.time(end)}"
            )
        if not self.time_unit:
            return f"between times {number(start)} and {number(end)}"
        return f"between {number(start)} and {number(end)} {self.time_unit}"

    def estimate(self, draws: Floats) -> tuple[float, float, float]:
        """The median of `draws` and their interval. All are rounded, and the interval's ends outwards."""
        tails = [0.5, (1 - self.level) / 2, (1 + self.level) / 2]
        middle, lower, upper = map(float, np.quantile(draws, tails, method="inverted_cdf"))
        return (
            _to_digits(middle, upper - lower, round),
            _to_digits(lower, upper - lower, math.floor),
            _to_digits(upper, upper - lower, math.ceil),
        )

    def interval(self, lower: float, upper: float, suffix: str = "", *, named: bool = True) -> str:
        """An interval in brackets. `named` spells out its level, as the first in a sentence should."""
        name = f"{100 * self.level:g}% interval " if named else ""
        if suffix == "%":
            lower, upper = lower * (lower >= _LEAST_PERCENT), max(upper, _LEAST_PERCENT)
        return f"({name}{number(lower)}{suffix} to {number(upper)}{suffix})"

    def ratio(self, draws: Floats, *, named: bool = True) -> tuple[str, str]:
        """A ratio as "3 times as high" or "40% lower", with its interval, and the word that then compares."""
        middle, lower, upper = self.estimate(draws)
        if middle >= 2 or lower <= 1 <= upper or upper < 0.01:
            return f"{multiple(middle)} as high {self.interval(lower, upper, named=named)}", "as"
        change, least, most = self.estimate(100 * np.abs(draws - 1) if lower > 1 else 100 * (1 - draws))
        way = "higher" if lower > 1 else "lower"
        return f"{number(change)}% {way} {self.interval(least, most, '%', named=named)}", "than"

    @property
    def _singular(self) -> str:
        return (self.time_unit or "").removesuffix("s")


def own_words(value: object, name: str) -> str | None:
    """A user's words on one line, or None if there are none."""
    if value is not None and not isinstance(value, str):
        raise ModelError(f"{name} must be text, such as a noun, but it is {value!r}.")
    return " ".join("".join(c if c.isprintable() else " " for c in value or "").split()) or None


def number(value: float) -> str:
    """A number that is already round, in full: "12,000" or "0.05"."""
    return f"{value + 0.0:,.12g}" if 1e-4 <= abs(value) < 1e12 else f"{value + 0.0:.4g}"


def percentage(value: float) -> str:
    """A percentage that is already round: "12%", or "under 0.0001%" for a tiny one."""
    return f"under {_LEAST_PERCENT}%" if value < _LEAST_PERCENT else f"{number(value)}%"


def multiple(ratio: float) -> str:
    """A round ratio in words: "3 times" or "1.0 times"."""
    return f"{'1.0' if ratio == 1 else number(ratio)} times"


def _to_digits(value: float, width: float, how: Callable[[float], int]) -> float:
    """`value` with two significant digits, or up to four where an interval of this `width` needs them."""
    if not 1e-300 < abs(value) < math.inf:
        return value
    first = math.floor(math.log10(abs(value)))
    needed = math.floor(math.log10(width / 2)) if 0 < width < math.inf else first
    return to_step(value, 10.0 ** max(min(first - 1, needed), first - 3), how)


def to_step(value: float, step: float, how: Callable[[float], int] = round) -> float:
    """`value` as a multiple of `step`, without floating-point noise."""
    return float(f"{how(round(value / step, 9)) * step:.12g}")


def round_step(size: float) -> float:
    """The largest of 1, 2, 5, 10, 20 and so on, or of 0.5, 0.2 and so on, that is at most `size`."""
    power = 10.0 ** math.floor(math.log10(size))
    return power * max(k for k in (1, 2, 5) if k == 1 or k * power <= size)
