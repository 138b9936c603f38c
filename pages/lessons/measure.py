"""Lesson 2: a random measure, under the three named priors."""

import math

import streamlit as st

from pages.shell.chart import chart
from pages.shell.glossary import define
from pages.shell.scene import Scene
from spath_core.teaching.atoms import Intensity, draw_atoms
from spath_core.teaching.plots.curves import measure_plot


def show(scene: Scene) -> None:
    with st.container(horizontal=True, gap="medium"):
        mass = scene.slider("Mass", "mass", 0.5, 20.0, 2.0, step=0.5, help=define("mass"))
        scale = scene.slider("Scale β", "scale", 0.1, 3.0, 1.0, step=0.1, help=define("scale"))
        alpha = scene.slider("The stable prior's α", "alpha", 0.2, 0.95, 0.7, step=0.05, help=define("alpha"))
    priors = {
        "gamma": ("Gamma", Intensity(0.0, scale, mass)),
        "stable": ("Stable", Intensity(alpha, math.inf, mass)),
        "inverse-gaussian": ("Inverse Gaussian", Intensity(0.5, scale, mass)),
    }
    columns, seed = st.columns(len(priors)), scene.seed("Draw again")
    for column, (name, (label, intensity)) in zip(columns, priors.items(), strict=True):
        atoms = draw_atoms(intensity, seed)
        with column:
            st.markdown(f"**{label}**")
            chart(measure_plot(intensity, atoms), f"lesson-{name}")
            st.caption(f"The three highest atoms hold {atoms.share_of_highest(3):.0%} of the weight.")
