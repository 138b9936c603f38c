"""The Prior page: the hazard's shape and the prior, with curves drawn from it."""

import streamlit as st

import spath_core as sp
from pages.controls.prior import choose_family, choose_prior, offer_presets
from pages.controls.prior_view import show_families, show_prior
from pages.controls.shape import choose_details, choose_shape, choose_turning_point
from pages.shell.navigation import link_to, open_page
from pages.shell.text import show_error
from pages.shell.widgets import require_dataset
from pages.shell.workspace import workspace

open_page(
    "Prior", "What could the hazard look like? The defaults adapt to your data, so this page is optional."
)
space, data = workspace(), require_dataset().data

shape = choose_shape(space.settings)
choice, view = st.columns([5, 8], gap="large")

with choice:
    family = choose_family(space.settings)
    with st.container(horizontal=True, vertical_alignment="center"):
        offer_presets()
        link_to("sampler", "Run the sampler")
    details = st.container()

with view:
    numbers, picture = st.container(horizontal=True), st.container()
    try:
        with numbers:
            turning_point = choose_turning_point(space.settings, shape)
        with details:
            changes = choose_prior(family, space.settings, data, numbers)
            changes |= choose_details(space.settings, data)
        space.change(shape=shape, turning_point=turning_point, **changes)
    except sp.ModelError as error:
        with picture:
            show_error(f"{error} Until then, the last valid settings stay in use.")
        st.stop()
    with picture:
        try:
            review = show_prior(data, space.settings)
        except sp.ModelError as error:
            show_error(error)
            st.stop()

show_families(data, space.settings, review.crude_rate)
