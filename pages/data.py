"""The Data page: where the lifetimes come from, and what was read."""

import streamlit as st

import spath_core as sp
from pages.shell.chart import chart
from pages.shell.comparing import choose_groups, keep_strata
from pages.shell.navigation import go_to, link_to, open_page
from pages.shell.text import plain, show_error, show_notes, show_warnings
from pages.shell.widgets import KEPT, show_grid
from pages.shell.workspace import workspace
from pages.sources import SOURCES
from pages.sources.previews import previews_of
from spath_core.data.reading import rows_as_read
from spath_core.data.reading.handbook import UNITS
from spath_core.likelihood.design import design_of
from spath_core.notes import with_severity

open_page("Data", "How long did each unit last? spath estimates how the risk changes over time.")
space = workspace()
controls, view = st.columns([5, 8], gap="large")

with controls:
    source = st.segmented_control(
        "Source",
        list(SOURCES),
        default=next(iter(SOURCES)),
        required=True,
        key="data-source",
        label_visibility="collapsed",
        width="stretch",
        **KEPT,
    )
    try:
        dataset = SOURCES[source]()
        if dataset is not None:
            dataset = keep_strata(dataset)
            data = dataset.data
            space.remember("terms", data.fingerprint, lambda: design_of(data).terms)  # refuses bad covariates
    except (sp.DataError, sp.ModelError) as error:
        dataset = None
        with view:
            show_error(error)
    space.dataset = dataset

if dataset is None:
    st.stop()
truth = dataset.truth

with view:
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.subheader(plain(data.describe()), anchor=False, width="stretch")
            link_to("prior", "Choose a prior")
            if st.button("Fit now", type="primary", icon=":material/play_arrow:"):
                space.start_fit()
                go_to("results")
        choose_groups(dataset, "data-compare-by", width=250)
        show_warnings(with_severity(data.notes, "warning"))
        # The form for a table already shows how the events were coded.
        notes = with_severity(data.notes, "info")
        show_notes(note for note in notes if not (dataset.reading and note.code == "event-coding"))

    previews = space.remember("data plots", (data.fingerprint, truth), lambda: previews_of(data, truth))
    for place, preview in zip(st.columns(len(previews)), previews, strict=True):
        with place:
            chart(preview.figure, preview.name, title=preview.title, view=data.fingerprint)
            st.caption(preview.caption)
    is_table = dataset.origin.keywords.get("table") not in (None, UNITS)
    with st.expander("How the rows were read", expanded=is_table):
        rows = space.remember("rows as read", data.fingerprint, lambda: rows_as_read(data))
        show_grid(rows, hide_index=True)
        if len(rows) < len(data.time):
            st.caption(f"The first {len(rows)} of {len(data.time):,} rows.")
