"""The Prior page: the hazard's shape and the prior, with curves drawn from it."""

import streamlit as st

import spath_core as sp
from pages.controls.prior import choose_family, choose_prior, offer_presets, prior_in_use
from pages.controls.shape import choose_details, choose_shape, choose_turning_point
from pages.shell.chart import chart
from pages.shell.navigation import link_to, open_page
from pages.shell.text import show_error, show_notes
from pages.shell.widgets import KEPT, choose_curve, require_dataset
from pages.shell.workspace import workspace
from spath_core.plots.prior import PRIOR_LEVEL, prior_plot

open_page(
    "Prior", "What could the hazard look like? The defaults adapt to your data, so this page is optional."
)
space, data = workspace(), require_dataset().data

shape = choose_shape(space.settings)
controls, view = st.columns([5, 8], gap="large")

valid = True
with controls:
    try:
        family = choose_family(space.settings)
        turning_point = choose_turning_point(space.settings, shape)
        changes = choose_prior(family, space.settings, data) | choose_details(space.settings, data)
        space.change(shape=shape, turning_point=turning_point, **changes)
    except sp.ModelError as error:
        with view:
            show_error(f"{error} Until then, the last valid settings stay in use.")
        valid = False
    with st.container(horizontal=True, vertical_alignment="center"):
        offer_presets()
        st.space("stretch")
        link_to("sampler", "Run the sampler")

if not valid:
    st.stop()
prior = prior_in_use(space.settings)

with view:
    with st.container(horizontal=True, vertical_alignment="center"):
        curve = choose_curve("prior_curve", ("hazard", "survival"))
        log = st.toggle("Log scale", key="prior_log", **KEPT)
    curves = space.remember(
        "prior curves",
        (data.fingerprint, shape, prior, turning_point),
        lambda: sp.draw_prior(data, shape=shape, prior=prior, turning_point=turning_point),
        keep=8,
    )
    band = getattr(curves, curve.name)(level=PRIOR_LEVEL)
    figure = prior_plot(band, curves.hazard_draws, curve, unit=data.time_unit, log=log)
    chart(figure, "prior", title="What the prior expects", view=data.fingerprint)
    show_notes(curves.notes)
