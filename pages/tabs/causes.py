"""Competing risks: the chance of each kind of event, and each cause's hazard."""

from typing import Any

import pandas as pd

import spath_core as sp
from pages.shell.widgets import choose_one, show_table
from pages.tabs.numbers import round_times, show_numbers
from pages.tabs.pictures import picture
from pages.tabs.result import Result
from pages.tabs.shapes import show_weights
from spath_core.data.wording import quoted, rounded
from spath_core.plots.theme import time_title

_KINDS = {"incidence": "Cumulative incidence", "stacked": "Stacked", "hazard": "Hazards"}
_MEANINGS = {
    "incidence": "The chance of having had an event of each cause, when the other causes can come first.",
    "stacked": "The causes' chances on top of each other. The space above is the chance of no event yet.",
    "hazard": "Each cause's rate of events, among those who have had no event of any cause yet.",
}


def show_curves(result: Result, causes: sp.Causes) -> None:
    kind = choose_one("Curve", "causes-curve", list(_KINDS), "incidence", _KINDS.__getitem__)
    picture(result, kind).show(kind, more=_MEANINGS[kind], view=id(causes))
    profile = causes._first._default_profile[0]
    show_weights(result)
    name = "hazard" if kind == "hazard" else "incidence"
    estimate = getattr(causes, name)
    show_numbers(result, name, lambda: estimate(round_times(result), level=result.level, profile=profile))


def show_chances(result: Result, causes: sp.Causes, asked: dict[str, Any], start: float) -> None:
    """The chance of each cause and of none by round times, in percent, given survival to `start`."""
    times = round_times(result)
    if not len(times := times[times > start]):
        raise sp.ModelError(f"Give an age below {round_times(result)[-1]:g}, the last time in this table.")

    def compute() -> pd.DataFrame:
        tables = causes.incidence(times, start=start, **asked).groupby("cause", sort=False)
        columns = {quoted(cause): _in_percent(own) for cause, own in tables}
        columns["No event yet"] = _in_percent(causes.survival(times, start=start, **asked))
        return pd.DataFrame(columns)

    table = result.remember("chances", (repr(asked), start), compute)
    headers = {"time": time_title(result.time_unit, "By"), **{name: name for name in map(str, table)}}
    show_table(table.assign(time=[rounded(time, 8) for time in times]), headers)


def _in_percent(table: pd.DataFrame) -> list[str]:
    rows = table[["mean", "lower", "upper"]].to_numpy()
    return [f"{mean:.1%} ({lower:.1%} to {upper:.1%})" for mean, lower, upper in rows]
