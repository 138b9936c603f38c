"""The controls that every study design's form is made of."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

import spath_core as sp
from pages.shell.widgets import KEPT, showing
from spath_core.data import names, reading
from spath_core.data.reading import Columns, Table, event_values
from spath_core.data.reading.causes import censored_labels
from spath_core.data.reading.status import coding_of
from spath_core.data.wording import quoted


class Controls:
    """Widgets for one table and one design. Each starts at the proposal, and keeps its value under `key`.

    Attributes:
        more: where controls go that most tables do not need.
        event_key: the key of the values that mean an event, if they can be swapped with the rest.
    """

    def __init__(self, table: Table, key: str, proposal: Columns, more: Any) -> None:
        self.table, self.key, self.proposal, self.more = table, key, proposal, more
        self.event_key: str | None = None
        self.event_labels: tuple[str, ...] = ()

    def state(self, name: str, initial: object) -> dict[str, Any]:
        """The keywords of a widget that starts at `initial` and keeps its value between pages."""
        return {"key": showing(f"{self.key}-{name}", initial), **KEPT}

    def column(self, label: str, role: str, help: str, place: Any = st) -> Any:
        """Choose one column, or none."""
        state = self.state(role, getattr(self.proposal, role))
        return place.selectbox(label, self.table.names, index=None, placeholder="None", help=help, **state)

    def columns(self, label: str, role: str, help: str, place: Any = st) -> tuple[str, ...]:
        """Choose any number of columns."""
        state = self.state(role, list(getattr(self.proposal, role)))
        return tuple(place.multiselect(label, self.table.names, placeholder="None", help=help, **state))

    def option(
        self, label: str, role: str, choices: Mapping[str, str], help: str, *, unset: str
    ) -> str | None:
        """Choose one of a keyword's values, each under its title, or leave it `unset`."""
        state = self.state(role, getattr(self.proposal, role))
        titles = choices.__getitem__
        return st.selectbox(label, list(choices), None, titles, placeholder=unset, help=help, **state)

    def unit(self, column: str | None, place: Any = st) -> str | None:
        """Choose the unit of time, starting from the one that the name of `column` gives."""
        unit = column and names.unit_in(column)
        return place.selectbox(
            "Unit",
            list(dict.fromkeys(filter(None, [*reading.TIME_UNITS, unit]))),
            index=None,
            placeholder="Such as days",
            accept_new_options=True,
            help="For the axes. Type another, such as cycles or km.",
            **self.state(f"unit-{column}", unit),
        )

    def times(self, label: str, help: str) -> dict[str, Any]:
        """Choose a column of times and its unit, or two columns of dates."""
        if self.more.toggle(
            "The times are start and end dates", **self.state("dated", self.proposal.uses_dates)
        ):
            return self._dates()
        left, right = st.columns([3, 2])
        time = self.column(label, "time", help, left)
        return {"time": time, "time_unit": self.unit(time, right)}

    def _dates(self) -> dict[str, Any]:
        left, right = st.columns(2)
        with left:
            start = self.column("Start date", "start", "When each unit's clock started.")
            unit = st.selectbox("Count time in", list(reading.TIME_UNITS), **self.state("date-unit", "days"))
        with right:
            end = self.column("End date", "end", "When it had its event. A blank is a censored unit.")
            last = st.date_input(
                "Study end",
                None,
                datetime.date(1800, 1, 1),
                datetime.date(2200, 1, 1),
                format="YYYY-MM-DD",
                help="The day on which observation stopped. Units with no end date are censored then.",
                **self.state("study-end", None),
            )
        seen = None
        if last is None and sum(self.table.kind(name) == "date" for name in self.table.names) > 2:
            seen = self.column("Or last seen", "study_end", "A column with each unit's own study end.")
        return {"start": start, "end": end, "time_unit": unit, "study_end": seen or last}

    def event(self, help: str, place: Any = st) -> dict[str, Any]:
        """Choose the event column, and its values that mean an event if the reader cannot be sure of them."""
        column = self.column("Event", "event", help, place)
        if column is None:
            return {"event": None}
        coding = coding_of(self.table, Columns(event=column))
        is_proposed = column == self.proposal.event and self.proposal.event_value is None
        if (coding.certain and (coding.left or coding.interval)) or (
            is_proposed and self.proposal.lower and not coding.certain and "3" in coding.values.keys
        ):
            return {"event": column}  # codes for each kind of censoring, which the reader knows
        labels, guess = coding.values.labels, coding.values.guess
        # The key includes the codes, because a corrected file may have different ones.
        state = self.state(f"events-{column}-{labels}", list(guess))
        self.event_key, self.event_labels = state["key"], labels
        if not coding.certain:
            place.multiselect(
                "Which values mean an event?",
                labels,
                placeholder="None of them",
                help="These codes are used in more than one way, so check the guess. The rest are censored.",
                **state,
            )
        chosen = tuple(st.session_state[state["key"]])
        left = None
        if len(labels) > 2:
            left = (
                self._values(
                    "Which values mean left censored?",
                    "left",
                    column,
                    coding.left,
                    "The event came before the row's time.",
                    self.more,
                )
                or None
            )
        if coding.certain and chosen == guess:
            return {"event": column}
        if not chosen and len(labels) > 1:
            raise sp.DataError(f"Choose the values of {quoted(column)} that mean an event.")
        return {"event": column, "event_value": chosen[0] if len(chosen) == 1 else chosen, "left_value": left}

    def flip(self) -> None:
        """Swap the values that mean an event with the rest."""
        assert self.event_key is not None
        chosen = st.session_state[self.event_key]
        st.session_state[self.event_key] = [label for label in self.event_labels if label not in chosen]

    def cause(self, place: Any = st) -> dict[str, Any]:
        """Choose the column of causes, and its values that mean no event."""
        column = self.column("Cause", "cause", "The column that says how each unit ended.", place)
        if column is None:
            return {"cause": None}
        guess = censored_labels(self.table, Columns(cause=column))
        help = "Those units are censored. Every other value is a cause."
        chosen = self._values("Which values mean no event?", "censored", column, guess, help, place)
        is_open = (
            not chosen
            and not guess
            and all(x.isdecimal() or len(x) == 1 for x in event_values(self.table, column).labels)
        )
        return {
            "cause": column,
            "censored_value": None if is_open else chosen[0] if len(chosen) == 1 else chosen,
        }

    def _values(
        self, label: str, role: str, column: str, initial: Sequence[str], help: str, place: Any
    ) -> tuple[str, ...]:
        labels = event_values(self.table, column).labels
        state = self.state(f"{role}-{column}-{labels}", list(initial))
        return tuple(place.multiselect(label, labels, placeholder="None of them", help=help, **state))
