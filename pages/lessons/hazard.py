"""Lesson 1: a hazard, and the lifetimes that it makes."""

import streamlit as st

import spath_core as sp
from pages.shell.chart import chart
from pages.shell.scene import Scene
from spath_core.teaching.plots.curves import hazard_plot

_FIRST = (0.6, 0.1, 0.1, 0.3, 1.0)
_UNITS = 40


def show(scene: Scene) -> None:
    rates = []
    for start, column in enumerate(st.columns(len(_FIRST))):
        with column:
            label = f"Hazard, {start} to {start + 1}"
            rates.append(scene.slider(label, f"rate{start + 1}", 0.05, 2.0, _FIRST[start], step=0.05))
    truth, picture = sp.StepHazard(range(1, len(rates)), rates), st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        data = sp.simulate(truth, _UNITS, end=len(rates), seed=scene.seed("New units"))
        scene.button("Make it constant", {f"rate{k + 1}": 0.5 for k in range(len(rates))})
        st.caption(f"{data.describe()}. A ring is a unit that outlived the study.")
    with picture:
        chart(hazard_plot(truth, data, len(rates)), "lesson-hazard")
