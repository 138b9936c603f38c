"""The Data page: where the lifetimes come from, and what was read."""

import streamlit as st

import spath_core as sp
from pages.shell.chart import chart
from pages.shell.navigation import go_to, link_to, open_page
from pages.shell.text import plain, show_error, show_notes
from pages.shell.widgets import KEPT
from pages.shell.workspace import workspace
from pages.sources import SOURCES
from spath_core.likelihood.design import design_of
from spath_core.plots.lifetimes import kaplan_meier_plot, time_on_test_plot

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
        # The form for a table already shows how the events were coded.
        show_notes(note for note in data.notes if not (dataset.reading and note.code == "event-coding"))

    survival, time_on_test = space.remember(
        "data plots",
        (data.fingerprint, truth),
        lambda: (kaplan_meier_plot(data, truth=truth), time_on_test_plot(data)),
    )
    left, right = st.columns(2)
    with left:
        chart(survival, "kaplan-meier", title="Kaplan–Meier survival", view=data.fingerprint)
        st.caption("The share of units still without an event, from the data alone.")
    with right:
        chart(time_on_test, "time-on-test", title="Total time on test", view=data.fingerprint)
        st.caption(
            "A first hint at the shape. A curve that crosses the diagonal suggests a bathtub or a hump."
        )
