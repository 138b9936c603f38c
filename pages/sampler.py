"""The Sampler page: how to draw from the posterior, and the draws as they come."""

import streamlit as st

from pages.controls.live import show_run
from pages.controls.sampling import choose_sampling, explain_method
from pages.controls.switching import (
    apply_sampling,
    explain_switch,
    offer_ap,
    offer_way_back,
    start_ap_when_ready,
)
from pages.shell.fitting import RUN_ON_LIMIT
from pages.shell.navigation import link_to, open_page
from pages.shell.summaries import describe_model, warn_if_stale
from pages.shell.widgets import KEPT, forget, require_dataset
from pages.shell.workspace import workspace

open_page("Sampler", "Draw hazard curves from the posterior, and watch them settle.")
space, dataset = workspace(), require_dataset()

with st.container(horizontal=True, vertical_alignment="bottom"):
    apply_sampling(choose_sampling(space.settings))
    with st.container(width="content", gap=None):
        space.run_on = st.toggle(
            "Run on until chains agree",
            True,
            key="runs-on",
            help=f"Double the draws until R-hat and the effective draws pass, for at most {RUN_ON_LIMIT}.",
            **KEPT,
        )
        slowly = st.toggle(
            "Slow motion",
            key="slowly",
            help="Pause between draws, so that there is time to stop. The result is the same.",
            **KEPT,
        )

fit = space.fit
running = fit is not None and fit.running
resumable = fit is not None and fit.can_continue and set(space.changes_since_fit()) <= {"draws"}
with st.container(horizontal=True, vertical_alignment="center"):
    start = st.button("Start", type="primary", icon=":material/play_arrow:", disabled=running)
    stop = st.button("Stop", icon=":material/pause:", disabled=not running, help="The draws so far are kept.")
    resume = st.button(
        "Continue",
        icon=":material/resume:",
        disabled=not resumable,
        help="Go on to the number of draws above or, once there, add as many again.",
    )
    offer_ap(dataset.data, disabled=running)
    offer_way_back()
    st.space("stretch")
    link_to("results", "See the results")

if start:
    space.start_fit(slowly=slowly)
if stop and fit is not None:
    fit.stop()
if resume:
    space.continue_fit(slowly=slowly)
    forget("sampler-draws")
if start or stop or resume:
    st.rerun()

with st.container():
    if start_ap_when_ready(dataset.data, slowly=slowly):
        st.stop()
    say = st.markdown if fit is None else st.caption
    say(f"{explain_method(space.settings)} {explain_switch()}")
    if fit is None:
        st.caption(describe_model(dataset, space.settings))
    else:
        warn_if_stale()
show_run(running=running)
