"""The user's own table: an uploaded file, or pasted text."""

import io
from collections.abc import Hashable

import streamlit as st

from pages.shell.text import plain
from pages.shell.widgets import KEPT
from pages.shell.workspace import Dataset, workspace
from pages.sources.columns import read_chosen_columns
from pages.sources.questions import Questions
from spath_core.data.reading import FILE_TYPES, read_table
from spath_core.errors import Question

_PASTE_HINT = "Cells from a spreadsheet, with their header, or just a list of lifetimes:\n12, 35, 7, 140, 62"


def upload() -> Dataset | None:
    """Read an uploaded file, with controls for its sheet, its encoding and its columns."""
    state = st.session_state
    st.file_uploader(
        "A table of lifetimes",
        FILE_TYPES,
        key="uploader",
        on_change=_keep_upload,
        help="A row may be a unit, one period of a unit, or a line of a life table or a warranty chart.",
    )
    if "upload" not in state:
        st.caption("The file is read by the computer that runs spath, and is sent nowhere else.")
        return None
    serial, name, content = state["upload"]
    if state["uploader"] is None:  # the uploader forgets its file when the page is left
        st.caption(f"Using {plain(name)}.")

    # Reading one sheet gives the names of all. They are stored, so that the menu stays if a sheet fails.
    sheets = state.get(f"sheets-{serial}", ())
    sheet = st.selectbox("Sheet", sheets, key=f"sheet-{serial}", **KEPT) if sheets else None
    questions = Questions(f"upload-{serial}")
    options = {"sheet": sheet} | questions.answers()
    try:
        with st.spinner("Reading the file"):
            key = (serial, *options.items())
            table = workspace().remember("table", key, lambda: read_table(content, **options))
    except Question as question:
        questions.offer(question)
        raise
    if table.encoding_question is not None:
        questions.offer(table.encoding_question)
    if len(table.sheets) > 1 and not sheets:
        state[f"sheets-{serial}"], state[f"sheet-{serial}"] = table.sheets, table.sheet
        st.rerun()
    form_key = _choices_key(f"file-{key}", (name, sheet, table.names))
    return read_chosen_columns(table, form_key, name, file=name, options=options)


def _choices_key(file_key: str, layout: Hashable) -> str:
    """The key for a file's choice of columns. A corrected version of a refused file keeps the old key."""
    last_file, last_layout, key = st.session_state.get("choices-of", (None, None, file_key))
    if file_key != last_file and (layout != last_layout or workspace().dataset is not None):
        key = file_key
    st.session_state["choices-of"] = (file_key, layout, key)
    return key


def _keep_upload() -> None:
    state, file = st.session_state, st.session_state["uploader"]
    if file is None:
        state.pop("upload", None)
    else:
        state["upload"] = (file.file_id, file.name, file.getvalue())


def paste() -> Dataset | None:
    """Read pasted text, with controls for its columns."""
    text = st.text_area("Paste here", height=130, placeholder=_PASTE_HINT, key="pasted", **KEPT)
    if not text.strip():
        st.caption("Then click outside the box, or press Ctrl+Enter.")
        return None
    table = workspace().remember("table", text, lambda: read_table(io.StringIO(text)))
    return read_chosen_columns(table, f"pasted-{hash(text)}", "Pasted data")
