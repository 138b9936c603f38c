"""Lesson 5: one posterior curve, built by the three steps of Theorem 2.1."""

import streamlit as st

import spath_core as sp
from pages.shell.chart import chart
from pages.shell.scene import Scene
from spath_core.teaching.construction import construct, share_of_rest
from spath_core.teaching.plots.curves import construction_plot
from spath_core.teaching.plots.paths import staircase_plot
from spath_core.teaching.sample import BASE, PRIOR, first_events

_PRIORS = {
    prior.family: prior
    for prior in (sp.InverseGaussian(scale=1, mass=2, base=BASE), PRIOR, sp.Stable(mass=1, base=BASE))
}
_STEPS = ("1 · Draw the path", "2 · Draw its atoms", "3 · Add the rest")


def show(scene: Scene) -> None:
    step = scene.count("step", len(_STEPS))
    with st.container(horizontal=True):
        for done, label in enumerate(_STEPS):
            scene.button(label, {"step": done + 1}, disabled=done != step, type="primary")
        seed = scene.seed("Start a new draw", {"step": 0})
    left, right = st.columns([2, 3], gap="medium")
    name = scene.choice("Prior", "prior", {name: prior.label for name, prior in _PRIORS.items()}, hidden=True)
    sample = first_events(8, _PRIORS[name])
    draw = construct(sample, seed)
    with left:
        figure = staircase_plot(draw.path, height=360, empty=step == 0)
        chart(figure, "lesson-theorem-path", title="The path")
    with right:
        chart(construction_plot(sample, draw, step), "lesson-theorem", title="The hazard")
    if step == len(_STEPS):
        st.caption(f"Under this prior, the rest makes up {share_of_rest(sample):.0%} of the mean at time 0.")
