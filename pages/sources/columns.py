"""The form in which the user checks and corrects what a table's rows and columns mean."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import streamlit as st

from pages.shell.text import plain
from pages.shell.widgets import KEPT, show_grid, showing
from pages.shell.workspace import Dataset, Source, workspace
from pages.sources.controls import Controls
from pages.sources.covariates import COVARIATES_HELP, STRATA_HELP, choose_references
from pages.sources.designs import DESIGNS
from pages.sources.questions import Questions
from spath_core.data import reading
from spath_core.data.reading import Columns, Table, propose_columns, read_columns
from spath_core.data.reading.handbook import TABLES, UNITS
from spath_core.errors import Question
from spath_core.export.recipe import Origin

_SETTLED_BY_THE_DESIGN = ("table", "id", "cause")
"""The questions about what a row is. Once the user has answered that, they are not asked again."""
_ASKED_IN_THE_FORM = ("units", "time_marks", "returns_by")


def read_chosen_columns(
    table: Table, key: str, name: str, *, file: str | None = None, options: Mapping[str, Any] | None = None
) -> Dataset | None:
    """Draw the form, and return the lifetimes in `table`, or None while a question is unanswered.

    The user's choices are kept under `key`, so a new key starts from a new proposal. `options` are the
    keywords that the table was read with, for the reproducing code.
    """
    with st.expander(f"First rows of {table.n_rows:,}"):
        show_grid(table.preview(), height=240)
    proposed = table.cached("proposal", lambda: propose_columns(table)).design
    design = st.selectbox(
        "What is a row?",
        list(DESIGNS),
        format_func=lambda name: DESIGNS[name].title,
        help="spath proposes an answer from the table. The choices below depend on it.",
        key=showing(f"{key}-design", proposed),
        **KEPT,
    )
    summary, alert = st.container(border=True), st.container()
    questions = Questions(f"{key}-{design}")
    answers = questions.answers()
    form, chosen = _choose(table, key, design)
    columns = Columns(**_with_design(chosen, answers, form.proposal, design, overruled=design != proposed))
    required, request = DESIGNS[design].needs
    if ("time" in chosen and design not in TABLES and columns.time is None) or (
        "start" in chosen and not (columns.start and columns.end)
    ):
        summary.markdown("Choose the column of times, or both columns of dates.")
        return None
    if not all(chosen[role] for role in required):
        summary.markdown(request)
        return None
    sentences = reading.explain_columns(table, columns)
    with summary:
        _explain(form, columns, sentences, design == proposed)

    def read() -> Dataset:
        keywords = columns.keywords() | {k: v for k, v in (options or {}).items() if v is not None}
        origin = Origin(file=file, keywords=keywords)
        return Dataset(read_columns(table, columns), name, origin, sentences, Source(table, columns))

    try:
        with st.spinner("Reading the columns"):
            dataset = workspace().remember("source", (table, columns), read)
    except Question as question:
        if question.keyword in _SETTLED_BY_THE_DESIGN:
            alert.button("Keep this reading", on_click=questions.confirmed.update, args=[{"overruled": True}])
            raise
        if question.keyword in _ASKED_IN_THE_FORM:
            alert.warning(f"{question.prompt} Please answer below.", icon=":material/help:")
            return None
        questions.offer(question)
        if len(question.choices) < 2:
            raise
        alert.warning("This can be read in more than one way. Please choose.", icon=":material/help:")
        return None
    return choose_references(dataset, key)


def _choose(table: Table, key: str, design: str) -> tuple[Controls, dict[str, Any]]:
    """Draw the controls that `design` needs, and return their values as keywords."""
    proposal = table.cached(("proposal", design), lambda: propose_columns(table, design=design))
    main, covariates = st.container(), st.container()
    in_use = design in ("units", "causes") and bool(proposal.entry or proposal.count)
    title = "More options" if design in TABLES else "Dates, late entry, counts and strata"
    form = Controls(table, f"{key}-{design}", proposal, st.expander(title, expanded=in_use))
    with main:
        chosen = DESIGNS[design].controls(form)
    # Covariates and strata mean the same in every design, so they outlast a change of it.
    shared = Controls(table, key, proposal, form.more)
    chosen["covariates"] = shared.columns("Covariates", "covariates", COVARIATES_HELP, covariates)
    chosen["strata"] = shared.column("Strata", "strata", STRATA_HELP, form.more)
    chosen["categorical"] = [
        name
        for name in chosen["covariates"]
        if table.kind(name) == "number"
        and form.more.checkbox(
            f"The numbers in {plain(name)} are codes of groups", **shared.state(f"codes-{name}", False)
        )
    ]
    return form, chosen


def _with_design(
    chosen: dict[str, Any], answers: dict[str, Any], proposal: Columns, design: str, *, overruled: bool
) -> dict[str, Any]:
    """The keywords of the controls and the answers, with those that say what a row is.

    `overruled` means that the user chose this design against the proposal, so the reader must not ask again.
    """
    overruled = answers.pop("overruled", False) or overruled
    is_table = design in TABLES and design != "intervals"
    keywords = chosen | {name: x for name, x in answers.items() if chosen.get(name) is None}
    keywords["table"] = design if is_table else UNITS if overruled and design in ("units", "causes") else None
    if "event" in chosen:
        declined = proposal.event or answers.get("all_events") or (overruled and design == "units")
        keywords["all_events"] = chosen["event"] is None and bool(declined)
    return keywords


def _explain(form: Controls, columns: Columns, sentences: Iterable[str], same_design: bool) -> None:
    """Show the choice of columns in words, with a button that swaps events and censored units."""
    neutral: dict[str, Any] = {
        "time_unit": None,
        "covariates": (),
        "categorical": (),
        "strata": None,
        "censored_value": None,
        "study_end": None,
    }
    proposed = same_design and replace(columns, **neutral) == replace(form.proposal, **neutral)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            f"**{'Proposed reading: please check it' if proposed else 'Your reading'}**", width="stretch"
        )
        if form.event_key is not None:
            st.button(
                "Flip",
                icon=":material/swap_horiz:",
                help="Swap events and censored units.",
                on_click=form.flip,
            )
    st.markdown(plain(" ".join(sentences)))
