"""Lesson 7: the exact recursion, as a heat map over the lattice of paths."""

import streamlit as st

from pages.shell.chart import chart
from pages.shell.scene import Scene
from spath_core.teaching.counting import count_paths
from spath_core.teaching.plots.paths import lattice_plot
from spath_core.teaching.recursion import (
    count_terms,
    log_weights_reaching,
    passing_probabilities,
    paths_reaching,
)
from spath_core.teaching.sample import first_events

_VIEWS = {"count": "Count the paths", "weight": "Weigh them", "probability": "Go back for probabilities"}


def show(scene: Scene) -> None:
    view = scene.choice("View", "view", _VIEWS, hidden=True)
    with st.container(horizontal=True, gap="large"):
        n = scene.slider("Events", "n", 3, 60, 7)
        done = scene.slider("Share of the pass that is done", "done", 0, 100, 100, step=5, format="%d%%")
    sample = first_events(n)
    if view == "count":
        values, title = paths_reaching(n), "The number of staircases that reach each point"
    elif view == "weight":
        values, title = log_weights_reaching(sample), "The log of their total weight"
    else:
        values, title = passing_probabilities(sample), "The probability that the path goes through each point"
    chart(lattice_plot(values, view, round(n * done / 100)), "lesson-exact", title=title)
    st.caption(f"{count_paths(n):,} paths, summed with {count_terms(n):,} products.")
