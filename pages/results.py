"""The Results page: the findings beside the chart, and a tab for each further kind of answer."""

import streamlit as st

from pages.shell.navigation import link_to, open_page
from pages.shell.summaries import describe_model, warn_if_stale
from pages.shell.text import show_error
from pages.shell.waiting import wait_for
from pages.shell.widgets import require_dataset
from pages.shell.workspace import workspace
from pages.tabs import TABS
from pages.tabs.findings import fold_warnings
from pages.tabs.heading import choose_view, result_for

heading = open_page("Results")
space = workspace()
fit, dataset = space.fit, space.fitted

if fit is not None and fit.job is not None and not wait_for(fit.job):
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Stop", icon=":material/pause:", on_click=fit.stop, help="The draws so far are kept.")
        link_to("sampler", "Watch the sampler")
    st.stop()

if fit is None or dataset is None or (fit.posterior is None and fit.reopened is None):
    dataset = require_dataset()
    if fit is not None and fit.error and not space.changes_since_fit():
        show_error(fit.error)
    else:
        st.info("Nothing has been fitted yet.", icon=":material/monitoring:")
    st.caption(describe_model(dataset, space.settings))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Fit now", type="primary", icon=":material/play_arrow:", on_click=space.start_fit)
        link_to("prior", "Choose a prior")
        link_to("sampler", "Choose a sampler")
    st.stop()

with heading:
    by, asked = choose_view(fit, dataset)

with st.container(key="results-status"):
    if fit.error:
        show_error(fit.error)
    if space.changes_since_fit():
        with st.container(horizontal=True, vertical_alignment="center"):
            warn_if_stale()
            st.button("Fit again", type="primary", on_click=space.start_fit, disabled=space.dataset is None)
    result, ready = result_for(fit, dataset, by, asked)

# The tabs stay while groups or causes are being fitted, so that the open one is not forgotten.
shown = [tab for tab in TABS if tab.applies(result)]
places = st.tabs([tab.title for tab in shown], key="tab", bind="query-params")
for tab, place in zip(shown, places, strict=True):
    if place.open and ready:
        with place:
            if not tab.has_warnings:
                fold_warnings(result)
            tab.show(result)
