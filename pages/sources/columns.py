"""The form in which the user checks and corrects what a table's columns mean."""

import datetime
from collections.abc import Iterable, Mapping
from typing import Any

import streamlit as st

import spath_core as sp
from pages.shell.text import plain
from pages.shell.widgets import KEPT, show_grid, showing
from pages.shell.workspace import Dataset, workspace
from pages.sources.covariates import COVARIATES_HELP, choose_references
from pages.sources.questions import Questions
from spath_core.data import reading
from spath_core.data.reading import Columns, Table, event_values, propose_columns, read_columns
from spath_core.data.wording import quoted
from spath_core.errors import Question
from spath_core.export.recipe import Origin

_ROLES = ("time", "event", "event_value", "entry", "count", "start", "end")


def read_chosen_columns(
    table: Table, key: str, name: str, *, file: str | None = None, options: Mapping[str, Any] | None = None
) -> Dataset | None:
    """Draw the form, and return the lifetimes in `table`, or None while a question is unanswered.

    The user's choices are kept under `key`, so a new key starts from a new proposal. `options` are the
    keywords that the table was read with, for the reproducing code.
    """
    with st.expander(f"First rows of {table.n_rows:,}"):
        show_grid(table.preview(), height=240)
    summary, alert = st.container(border=True), st.container()
    questions, form = Questions(key), _Form(table, key)
    columns = form.choose(questions.answers())
    if columns.time is None and not (columns.start and columns.end):
        summary.markdown("Choose the column of times, or both columns of dates.")
        return None
    sentences = reading.explain_columns(table, columns)
    with summary:
        form.explain(columns, sentences)

    def read() -> Dataset:
        keywords = columns.keywords() | {k: v for k, v in (options or {}).items() if v is not None}
        return Dataset(read_columns(table, columns), name, Origin(file=file, keywords=keywords), sentences)

    try:
        with st.spinner("Reading the columns"):
            dataset = workspace().remember("source", (table, columns), read)
    except Question as question:
        questions.offer(question)
        if len(question.choices) < 2:
            raise
        alert.warning("This can be read in two ways. Please choose one.", icon=":material/help:")
        return None
    return choose_references(dataset, key)


class _Form:
    """The widgets for one table."""

    def __init__(self, table: Table, key: str) -> None:
        self.table, self.key = table, key
        self.proposal: Columns = table.cached("proposal", lambda: propose_columns(table))

    def choose(self, answers: dict[str, Any]) -> Columns:
        """Draw the controls, and return their values together with the `answers` to questions."""
        proposal, names = self.proposal, self.table.names
        main, events, covariates = st.container(), st.container(), st.container()
        with st.expander("Dates, late entry and counts", expanded=bool(proposal.entry or proposal.count)):
            state = self._state("dated", proposal.uses_dates)
            dated = st.toggle("The times are start and end dates", **state)
            entry = self._column("Entry", "entry", "When a unit came under observation, if not at the start.")
            count = self._column("Count", "count", "How many identical units a row stands for.")
            codes = st.container()
        with main:
            times = self._dates() if dated else self._durations()
        with events:
            event = self._column("Event", "event", "The column that tells an event from a censored unit.")
            event_value = None if event is None else self._event_value(event)
        chosen = covariates.multiselect(
            "Covariates", names, placeholder="None", help=COVARIATES_HELP, **self._state("covariates", [])
        )
        categorical = []
        for name in chosen:
            label = f"The numbers in {plain(name)} are codes of groups"
            state = self._state(f"codes-{name}", False)
            if self.table.kind(name) == "number" and codes.checkbox(label, **state):
                categorical.append(name)
        answers["all_events"] = event is None and bool(proposal.event or answers.get("all_events"))
        roles: dict[str, Any] = {"event": event, "event_value": event_value, "entry": entry, "count": count}
        return Columns(**roles | times | answers, covariates=tuple(chosen), categorical=tuple(categorical))

    def explain(self, columns: Columns, sentences: Iterable[str]) -> None:
        """Show the choice of columns in words, with a button that swaps events and censored units."""
        proposed = all(getattr(columns, role) == getattr(self.proposal, role) for role in _ROLES)
        with st.container(horizontal=True, vertical_alignment="center"):
            title = "Proposed reading: please check it" if proposed else "Your reading"
            st.markdown(f"**{title}**", width="stretch")
            if columns.event is not None:
                help = "Swap events and censored units."
                st.button("Flip", icon=":material/swap_horiz:", help=help, on_click=self._flip)
        st.markdown(plain(" ".join(sentences)))

    def _durations(self) -> dict[str, Any]:
        left, right = st.columns([3, 2])
        with left:
            time = self._column("Time", "time", "How long each unit lasted, or was watched.")
        unit = self.table.cached(("unit", time), lambda: propose_columns(self.table, time=time).time_unit)
        unit = unit if time else None
        unit = right.selectbox(
            "Unit",
            list(dict.fromkeys(filter(None, [*reading.TIME_UNITS, unit]))),
            index=None,
            placeholder="Not given",
            accept_new_options=True,
            help="For the axes. Type another, such as cycles or km.",
            **self._state(f"unit-{time}", unit),
        )
        return {"time": time, "time_unit": unit}

    def _dates(self) -> dict[str, Any]:
        left, right = st.columns(2)
        with left:
            start = self._column("Start date", "start", "When each unit's clock started.")
            unit = st.selectbox("Count time in", list(reading.TIME_UNITS), **self._state("date-unit", "days"))
        with right:
            end = self._column("End date", "end", "When it had its event. A blank is a censored unit.")
            last = st.date_input(
                "Study end",
                None,
                datetime.date(1800, 1, 1),
                datetime.date(2200, 1, 1),
                format="YYYY-MM-DD",
                help="The day on which observation stopped. Units with no end date are censored then.",
                **self._state("study-end", None),
            )
        seen = None
        if last is None and sum(self.table.kind(name) == "date" for name in self.table.names) > 2:
            seen = self._column("Or last seen", "study_end", "A column with each unit's own study end.")
        return {"start": start, "end": end, "time_unit": unit, "study_end": seen or last}

    def _event_value(self, column: str) -> Any:
        """The `event_value` for the reader, or None if its own guess is certain and was not flipped."""
        values = event_values(self.table, column)
        # The key includes the codes, because a corrected file may have different ones.
        state = self._state(f"events-{column}-{values.labels}", list(values.guess))
        self.event_key, self.event_labels = state["key"], values.labels
        if not values.certain:
            st.multiselect(
                "Which values mean an event?",
                values.labels,
                placeholder="None of them",
                help="These codes are used in more than one way, so check the guess. The rest are censored.",
                **state,
            )
        chosen = tuple(st.session_state[self.event_key])
        if values.certain and chosen == values.guess:
            return None
        if not chosen and len(values.labels) > 1:
            raise sp.DataError(f"Choose the values of {quoted(column)} that mean an event.")
        return chosen[0] if len(chosen) == 1 else chosen

    def _flip(self) -> None:
        chosen = st.session_state[self.event_key]
        st.session_state[self.event_key] = [label for label in self.event_labels if label not in chosen]

    def _column(self, label: str, role: str, help: str) -> str | None:
        state = self._state(role, getattr(self.proposal, role))
        return st.selectbox(label, self.table.names, index=None, placeholder="None", help=help, **state)

    def _state(self, name: str, initial: object) -> dict[str, Any]:
        """The keywords of a widget that starts at `initial` and keeps its value between pages."""
        return {"key": showing(f"{self.key}-{name}", initial), **KEPT}
