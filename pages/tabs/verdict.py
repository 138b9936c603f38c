"""The top of the Results page: the shape in a sentence and a small chart, and any reason for doubt."""

import streamlit as st

import spath_core as sp
from pages.shell.chart import chart
from pages.shell.glossary import define
from pages.shell.summaries import describe_model
from pages.shell.text import plain, show_warnings
from pages.shell.widgets import KEPT
from pages.shell.workspace import Dataset
from spath_core.export.answers import all_warnings, describe_draws
from spath_core.models.shapes import SHAPES
from spath_core.plots.curves import percent
from spath_core.plots.shapes import shape_plot

_LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99)


def show_verdict(posterior: sp.Posterior, dataset: Dataset) -> float:
    """Returns the credible level, whose control stands here because it holds for every tab."""
    shapes, asked = posterior.shapes, posterior.settings.shape
    words, picture = st.columns([8, 4], gap="large")
    with words:
        if shapes is not None:
            st.subheader(plain(shapes.verdict), anchor=False)
        elif asked in SHAPES:
            st.subheader(f"You chose the shape: {SHAPES[asked].label.lower()}.", anchor=False)
        st.caption(f"{describe_model(dataset, posterior.settings)} · {plain(describe_draws(posterior))}")
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(
                "Credible level",
                help=define("level"),
                width="content",
            )
            level = st.segmented_control(
                "Credible level",
                _LEVELS,
                default=0.95,
                required=True,
                format_func=percent,
                key="level",
                label_visibility="collapsed",
                **KEPT,
            )
    if shapes is not None:
        with picture:
            chart(shape_plot(shapes.table), "shapes", title="Probability of each shape", numbers=shapes.table)
    with st.container():
        show_warnings(all_warnings(posterior))
    return level
