"""An analysis that was saved earlier, with its settings and its draws."""

import streamlit as st

import spath_core as sp
from pages.shell.navigation import link_to
from pages.shell.text import plain
from pages.shell.workspace import Dataset, workspace
from spath_core.export.archive import SUFFIX


def reopen() -> Dataset | None:
    state = st.session_state
    st.file_uploader("A saved analysis", [SUFFIX], key="saved-file", on_change=_open)
    opened = state.get("reopened")
    if isinstance(opened, str):
        raise sp.DataError(opened)
    if opened is None:
        st.caption("Save one under Export on the Results page, or with `spath fit --save`.")
        return None
    st.success(f"Reopened {plain(opened.name)}.", icon=":material/check:")
    link_to("results", "See its results")
    return opened


def _open() -> None:
    state, file = st.session_state, st.session_state["saved-file"]
    state["reopened"] = None
    if file is not None:
        try:
            state["reopened"] = workspace().adopt(sp.load(file), file.name)
        except sp.DataError as error:
            state["reopened"] = str(error)
