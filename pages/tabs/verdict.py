"""The top of the Results page: the most probable shape, a chart of all shapes, and any warnings."""

import streamlit as st

import spath_core as sp
from pages.shell.chart import chart
from pages.shell.glossary import define
from pages.shell.summaries import describe_model
from pages.shell.text import plain, show_warnings
from pages.shell.widgets import choose_one
from pages.shell.workspace import Dataset
from spath_core.export.answers import all_warnings, describe_draws
from spath_core.models.shapes import SHAPES
from spath_core.plots.curves import percent
from spath_core.plots.shapes import shape_plot

_LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99)


def show_verdict(posterior: sp.Posterior, dataset: Dataset) -> float:
    """Show the top of the page, and return the credible level that the user chose there for all tabs."""
    shapes, asked = posterior.shapes, posterior.settings.shape
    words, picture = st.columns([8, 4], gap="large")
    with words:
        if shapes is not None:
            st.subheader(plain(shapes.verdict), anchor=False)
        elif asked in SHAPES:
            st.subheader(f"You chose the shape: {SHAPES[asked].label.lower()}.", anchor=False)
        st.caption(f"{describe_model(dataset, posterior.settings)} · {plain(describe_draws(posterior))}")
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown("Credible level", help=define("level"), width="content")
            level = choose_one("Credible level", "level", _LEVELS, 0.95, percent)
    if shapes is not None:
        with picture:
            chart(shape_plot(shapes.table), "shapes", title="Probability of each shape", numbers=shapes.table)
    with st.container():
        show_warnings(all_warnings(posterior))
    return level
