"""Saying what a table's columns mean: spath proposes, the user corrects, and the reading is put in words."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

import spath_core as sp
from pages.shell.text import plain
from pages.shell.widgets import KEPT, showing
from pages.shell.workspace import Dataset, workspace
from pages.sources.covariates import COVARIATES_HELP, choose_references
from spath_core.data.reading import (
    TIME_UNITS,
    Ambiguous,
    Columns,
    Table,
    event_values,
    explain_columns,
    propose_columns,
    read_columns,
)
from spath_core.data.wording import quoted
from spath_core.export.recipe import Origin

_ROLES = ("time", "event", "event_value", "entry", "count", "start", "end")
_QUESTIONS = {"day_first": "Which comes first in a date?", "decimal": "Which is the decimal mark?"}


def read_chosen_columns(
    table: Table, key: str, name: str, *, file: str | None = None, options: Mapping[str, Any] | None = None
) -> Dataset | None:
    """The lifetimes in `table`, or None while a question is open.

    The user's choices are kept under `key`: a new key starts from a new proposal. `options` are the keywords
    that it was read with.
    """
    with st.expander(f"First rows of {table.n_rows:,}"):
        st.dataframe(table.preview(), height=240)
    reading = st.container(border=True)
    form = _Form(table, key)
    columns = form.choose()
    columns = replace(columns, **form.answers())
    if columns.time is None and not (columns.start and columns.end):
        reading.markdown("Choose the column of times, or both columns of dates.")
        return None
    sentences = explain_columns(table, columns)
    with reading:
        form.explain(columns, sentences)

    def read() -> Dataset:
        keywords = columns.keywords() | {k: v for k, v in (options or {}).items() if v is not None}
        return Dataset(read_columns(table, columns), name, Origin(file=file, keywords=keywords), sentences)

    try:
        with st.spinner("Reading the columns"):
            dataset = workspace().remember("source", (table, columns), read)
    except sp.DataError as error:
        if isinstance(error, Ambiguous) and form.ask(error):
            return None
        if "all_events" in str(error):
            reading.button("No column marks censored units", on_click=form.insist_on_all_events)
        raise
    return choose_references(dataset, key)


class _Form:
    """The widgets for one table."""

    def __init__(self, table: Table, key: str) -> None:
        self.table, self.key = table, key
        self.proposal: Columns = table.remember("proposal", lambda: propose_columns(table))
        self.questions: dict[str, dict[str, Any]] = st.session_state.setdefault(f"{key}-asked", {})
        self.asking = st.container()

    def choose(self) -> Columns:
        proposal, names = self.proposal, self.table.names
        main, events, covariates = st.container(), st.container(), st.container()
        with st.expander("Dates, late entry and counts", expanded=bool(proposal.entry or proposal.count)):
            dated = st.toggle("The times are start and end dates", **self._kept("dated", proposal.uses_dates))
            entry = self._column("Entry", "entry", "When a unit came under observation, if not at the start.")
            count = self._column("Count", "count", "How many identical units a row stands for.")
            codes = st.container()
        with main:
            times = self._dates() if dated else self._durations()
        with events:
            event = self._column("Event", "event", "The column that tells an event from a censored unit.")
            event_value = None if event is None else self._event_value(event)
        chosen = covariates.multiselect(
            "Covariates", names, placeholder="None", help=COVARIATES_HELP, **self._kept("covariates", [])
        )
        numeric = [name for name in chosen if self.table.kind(name) == "number"]
        categorical = [
            name
            for name in numeric
            if codes.checkbox(
                f"The numbers in {plain(name)} are codes of groups", **self._kept(f"codes-{name}", False)
            )
        ]
        return Columns(
            **times,
            event=event,
            event_value=event_value,
            all_events=event is None and bool(proposal.event or f"{self.key}-all-events" in st.session_state),
            entry=entry,
            count=count,
            covariates=tuple(chosen),
            categorical=tuple(categorical),
        )

    def answers(self) -> dict[str, Any]:
        """The answers to the reader's earlier questions, each shown so that it can be changed."""
        answered = [o for o in self.questions if st.session_state.get(f"{self.key}-{o}") in self.questions[o]]
        return {option: self.questions[option][self._question(option)] for option in answered}

    def ask(self, doubt: Ambiguous) -> bool:
        """Ask what the reader could not tell. Returns whether there is a control for it."""
        if doubt.option not in _QUESTIONS:
            return False
        self.questions[doubt.option] = doubt.choices
        self.asking.warning("This can be read in two ways. Please choose one.", icon=":material/help:")
        self._question(doubt.option)
        return True

    def insist_on_all_events(self) -> None:
        st.session_state[f"{self.key}-all-events"] = True

    def _question(self, option: str) -> Any:
        labels = list(self.questions[option])
        return self.asking.radio(_QUESTIONS[option], labels, None, plain, **self._kept(option, None))

    def explain(self, columns: Columns, sentences: Iterable[str]) -> None:
        """The reading in words, with the one control that flips it."""
        proposed = all(getattr(columns, role) == getattr(self.proposal, role) for role in _ROLES)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(
                "**Proposed reading: please check it**" if proposed else "**Your reading**", width="stretch"
            )
            if (event := columns.event) is not None:
                st.button(
                    "Flip",
                    icon=":material/swap_horiz:",
                    help="Swap events and censored units.",
                    on_click=lambda: self._flip(event),
                )
        st.markdown(plain(" ".join(sentences)))

    def _durations(self) -> dict[str, Any]:
        left, right = st.columns([3, 2])
        with left:
            time = self._column("Time", "time", "How long each unit lasted, or was watched.")
        unit = self.table.remember(("unit", time), lambda: propose_columns(self.table, time=time).time_unit)
        unit = right.selectbox(
            "Unit",
            _with(TIME_UNITS, unit if time else None),
            index=None,
            placeholder="Not given",
            accept_new_options=True,
            help="For the axes. Type another, such as cycles or km.",
            **self._kept(f"unit-{time}", unit if time else None),
        )
        return {"time": time, "time_unit": unit}

    def _dates(self) -> dict[str, Any]:
        left, right = st.columns(2)
        with left:
            start = self._column("Start date", "start", "When each unit's clock started.")
            unit = st.selectbox("Count time in", list(TIME_UNITS), **self._kept("date-unit", "days"))
        with right:
            end = self._column("End date", "end", "When it had its event. A blank is a censored unit.")
            last = st.date_input(
                "Study end",
                None,
                datetime.date(1800, 1, 1),
                datetime.date(2200, 1, 1),
                format="YYYY-MM-DD",
                help="The day on which observation stopped. Units with no end date are censored then.",
                **self._kept("study-end", None),
            )
        seen = None
        if last is None and sum(self.table.kind(name) == "date" for name in self.table.names) > 2:
            seen = self._column("Or last seen", "study_end", "A column with each unit's own study end.")
        return {"start": start, "end": end, "time_unit": unit, "study_end": seen or last}

    def _event_value(self, column: str) -> Any:
        values = event_values(self.table, column)
        kept = self._kept(self._events_name(column), list(values.guess))
        if not values.sure:
            st.multiselect(
                "Which values mean an event?",
                values.labels,
                placeholder="None of them",
                help="These codes are used in more than one way, so check the guess. The rest are censored.",
                **kept,
            )
        chosen = tuple(st.session_state[kept["key"]])
        if values.sure and chosen == values.guess:
            return None
        if not chosen and len(values.labels) > 1:
            raise sp.DataError(f"Choose the values of {quoted(column)} that mean an event.")
        return chosen[0] if len(chosen) == 1 else chosen

    def _flip(self, column: str) -> None:
        labels = event_values(self.table, column).labels
        key = f"{self.key}-{self._events_name(column)}"
        st.session_state[key] = [label for label in labels if label not in st.session_state[key]]

    def _events_name(self, column: str) -> str:
        """It holds the codes, since a corrected file may have others."""
        return f"events-{column}-{event_values(self.table, column).labels}"

    def _column(self, label: str, role: str, help: str) -> str | None:
        kept = self._kept(role, getattr(self.proposal, role))
        return st.selectbox(label, self.table.names, index=None, placeholder="None", help=help, **kept)

    def _kept(self, name: str, first: object) -> dict[str, Any]:
        return {"key": showing(f"{self.key}-{name}", first), **KEPT}


def _with(options: Iterable[str], extra: str | None) -> list[str]:
    return list(dict.fromkeys([*options, *filter(None, [extra])]))
