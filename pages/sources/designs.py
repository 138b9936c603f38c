"""What a row can be, and the controls that each answer needs. Each returns keywords of `read_data`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from pages.sources.controls import Controls

Keywords = dict[str, Any]

_EVENT = "The column that tells an event from a censored unit."
_TIME = "How long each unit lasted, or was watched."


def _entry_and_count(form: Controls) -> Keywords:
    return {
        "entry": form.column(
            "Entry", "entry", "When a unit came under observation, if not at the start.", form.more
        ),
        "count": form.column("Count", "count", "How many identical units a row stands for.", form.more),
    }


def _rounded_down(form: Controls) -> Keywords:
    step = form.more.number_input(
        "Times were rounded down, in steps of",
        min_value=0.0,
        value=None,
        format="%g",
        placeholder="They were not",
        help="As when 0 months means less than one. One step is then added to each time.",
        **form.state("rounded-down", None),
    )
    return {"rounded_down": step or None}


def _units(form: Controls) -> Keywords:
    return form.times("Time", _TIME) | _entry_and_count(form) | form.event(_EVENT) | _rounded_down(form)


def _causes(form: Controls) -> Keywords:
    chosen = form.times("Time", _TIME) | form.cause() | _entry_and_count(form)
    return (
        chosen
        | form.event("Only if the causes do not show who is censored.", form.more)
        | _rounded_down(form)
    )


def _periods(form: Controls) -> Keywords:
    unit = {"id": form.column("Id", "id", "The column that says which unit a row belongs to.")}
    times = form.times("End of the period", "On the unit's own clock, which starts at 0.")
    help = "Without it, each of a unit's rows starts where the one before ended."
    place = st if "time" in times else form.more
    entry = {
        "entry": form.column("Start of the period" if "time" in times else "Entry", "entry", help, place)
    }
    event = form.event("The column that says whether the period ended in the event.")
    count = {"count": form.column("Count", "count", "How many identical units an id stands for.", form.more)}
    return unit | times | entry | event | count | form.cause(form.more) | _rounded_down(form)


def _intervals(form: Controls) -> Keywords:
    left, right = st.columns(2)
    lower = form.column(
        "Lower bound", "lower", "When the unit was last known to be running. A blank is the start.", left
    )
    upper = form.column(
        "Upper bound", "upper", "When its event was found. A blank or * is a survivor.", right
    )
    count = form.column("Count", "count", "How many identical units a row stands for.", left)
    entry = form.column(
        "Entry", "entry", "When a unit came under observation, if not at the start.", form.more
    )
    chosen = {
        "lower": lower,
        "upper": upper,
        "count": count,
        "entry": entry,
        "time_unit": form.unit(upper, right),
    }
    return chosen | form.event(
        "Only if the bounds do not show who is censored.", st if form.proposal.event else form.more
    )


def _counts(form: Controls, at_risk: str, events: str, censored: str) -> Keywords:
    """The controls of a table that counts units for each time. The arguments label its columns of counts."""
    left, right = st.columns(2)
    if form.proposal.lower is None:
        chosen = {"time": form.column("Time", "time", "Each row's time.", left)}
        chosen["time_unit"] = form.unit(chosen["time"], right)
    else:
        chosen = {"lower": form.column("From", "lower", "Where a row's interval starts.", left)}
        chosen["upper"] = form.column("To", "upper", "Where it ends.", right)
        chosen["time_unit"] = form.unit(chosen["upper"], form.more)
    chosen["event_count"] = form.columns(events, "event_count", "Several columns are added up.", left)
    chosen["at_risk"] = form.column(at_risk, "at_risk", "The number of units that a row starts with.", right)
    help = "The units that leave without the event. Several columns are added up."
    return chosen | {
        "censored_count": form.columns(
            censored, "censored_count", help, st if form.proposal.censored_count else form.more
        )
    }


def _cohort(form: Controls, at_risk: str, events: str, censored: str) -> Keywords:
    """The controls of a table of counts that follows one set of units."""
    chosen = _counts(form, at_risk, events, censored)
    help = "With those that never failed, which the table may leave out."
    place = form.more if chosen["at_risk"] else st
    state = form.state("units", None)
    return chosen | {
        "units": place.number_input(
            "Units at the start", 1, value=None, placeholder="Not given", help=help, **state
        )
    }


def _life(form: Controls) -> Keywords:
    chosen = _cohort(form, "At risk", "Events", "Withdrawn")
    left, right = st.columns(2)
    with left:
        rules = {"end": "At the interval's end", "actuarial": "All through it (actuarial)"}
        help = "The actuarial rule counts each as at risk for half of the interval."
        chosen["withdrawals"] = form.option(
            "Withdrawn units leave", "withdrawals", rules, help, unset=rules["end"]
        )
    if "time" in chosen:
        with right:
            ends = {"start": "The interval's start", "end": "The interval's end"}
            help = "Whether a row at 5 counts the events after 5, or up to 5."
            chosen["time_marks"] = form.option("A time marks", "time_marks", ends, help, unset="Find out")
    return chosen


def _time_columns(form: Controls) -> Keywords:
    events = form.columns("Times of events", "event_times", "With several columns, each is a cause.")
    left, right = st.columns([3, 2])
    censored = form.column(
        "Times of censored units", "censored_times", "When units with no event were last seen.", left
    )
    return {
        "event_times": events,
        "censored_times": censored,
        "time_unit": form.unit(next(iter(events), None), right),
    }


def _time_per_outcome(form: Controls) -> Keywords:
    return (
        _time_columns(form)
        | _entry_and_count(form)
        | form.event("If given, the times are checked against it.")
    )


def _warranty(form: Controls) -> Keywords:
    chosen: Keywords = {}
    if form.proposal.count is not None:  # otherwise the lots are the columns, and there is none to choose
        chosen["count"] = form.column("Units shipped", "count", "The size of each lot.")
        chosen["event_count"] = form.columns("Returns", "event_count", "A column for each period, in order.")
    left, right = st.columns([3, 2])
    with left:
        layouts = {"calendar": "The period of the calendar", "age": "The age of the lot"}
        help = "By the calendar, later lots start later. By age, they end earlier."
        chosen["returns_by"] = form.option(
            "Returns are listed by", "returns_by", layouts, help, unset="Find out"
        )
    return chosen | {"time_unit": form.unit(None, right)}


@dataclass(frozen=True)
class Design:
    """One answer to "What is a row?".

    Attributes:
        needs: the keywords that must be chosen first, and a sentence that asks for them.
    """

    title: str
    controls: Callable[[Controls], Keywords]
    needs: tuple[tuple[str, ...], str] = ((), "")


_COUNTED = (("event_count",), "Choose the column that counts the events.")
_TIMED = (("event_times",), "Choose the column with the times of events.")

DESIGNS = {
    "units": Design("A unit, with its time", _units),
    "intervals": Design(
        "A unit whose event lies between two times", _intervals, (("lower", "upper"), "Choose both bounds.")
    ),
    "causes": Design(
        "A unit that can end in several ways", _causes, (("cause",), "Choose the column of causes.")
    ),
    "periods": Design(
        "One period of a unit with several rows", _periods, (("id",), "Choose the column of ids.")
    ),
    "life": Design("An interval of a life table", _life, _COUNTED),
    "survfit": Design(
        "A time in a Kaplan-Meier table (R's survfit)",
        lambda form: _cohort(form, "At risk", "Events", "Censored"),
        _COUNTED,
    ),
    "inspection": Design(
        "An inspection of the same units",
        lambda form: _cohort(form, "Inspected", "New failures", "Removed"),
        _COUNTED,
    ),
    "current-status": Design(
        "An inspection of different units",
        lambda form: _counts(form, "Inspected", "Failed", "Not failed"),
        _COUNTED,
    ),
    "two-columns": Design("A failure beside a suspension (two lists)", _time_columns, _TIMED),
    "time-per-outcome": Design("A unit, with a time column for each outcome", _time_per_outcome, _TIMED),
    "warranty": Design("A lot in a warranty (Nevada) chart", _warranty),
}
"""By the names that `propose_columns` takes as its `design`."""
