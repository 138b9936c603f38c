"""The choices that the Data and Results pages share: "Compare by", and strata that a failed check led to."""

from typing import Any

import streamlit as st

import spath_core as sp
from pages.shell.rereading import grouping_columns, with_strata
from pages.shell.text import plain
from pages.shell.workspace import Dataset, workspace
from spath_core.data.wording import quoted

COMPARE_HELP = "Fit each group on its own, and say whether and when they differ."


def groupings(dataset: Dataset) -> list[str]:
    """The columns that "Compare by" offers. A reopened file's own column is among them."""
    space, source = workspace(), dataset.source
    inputs = dataset.data.fingerprint, source and (source.table.names, source.columns)
    columns = space.remember("groupings", inputs, lambda: grouping_columns(dataset), keep=2)
    saved = None if space.fit is None else space.fit.reopened
    if isinstance(saved, sp.Groups) and saved.data is dataset.data and saved.by not in columns:
        return [*columns, saved.by]
    return columns


def choose_groups(dataset: Dataset, key: str, **options: Any) -> str | None:
    """Show "Compare by" if any column makes groups, and return the chosen one."""
    state, view = st.session_state, workspace().view(dataset)
    if not (columns := groupings(dataset)):
        return None
    state[key] = view.compare_by if view.compare_by in columns else ""

    def keep() -> None:
        view.compare_by = state[key] or None

    options |= {"format_func": lambda name: name or "No groups", "help": COMPARE_HELP}
    return st.selectbox("Compare by", ["", *columns], key=key, on_change=keep, **options) or None


def fit_with_strata(dataset: Dataset, column: str) -> None:
    """Make the covariate `column` the strata, here and on the Data page, and fit again."""
    space = workspace()
    space.strata = (dataset.data.fingerprint, column)
    space.dataset = with_strata(dataset, column)
    space.start_fit()


def keep_strata(dataset: Dataset) -> Dataset:
    """The Data page's `dataset`, with the strata that were chosen for it on the Results page, if any."""
    space = workspace()
    if space.strata is None or space.strata[0] != dataset.data.fingerprint:
        return dataset
    column = space.strata[1]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            plain(f"{quoted(column)} is used as the strata, as you chose under Results."), width="stretch"
        )
        st.button("Undo", icon=":material/undo:", on_click=setattr, args=(space, "strata", None))
    return space.remember("strata", (dataset, column), lambda: with_strata(dataset, column))


def why_no_strata(data: sp.LifetimeData, column: str) -> str | None:
    """The reason why the covariate `column` cannot be the strata, or None if it can."""
    try:
        data.with_strata(column)
    except sp.DataError as error:
        return str(error)
    return None
