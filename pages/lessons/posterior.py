"""Lesson 3: from the prior to the posterior, a unit at a time."""

from functools import partial

import streamlit as st

import spath_core as sp
from pages.shell.chart import chart
from pages.shell.scene import Scene
from pages.shell.workspace import workspace
from spath_core.data.wording import counted
from spath_core.teaching.plots.curves import updating_plot
from spath_core.teaching.sample import END
from spath_core.teaching.updating import band_width, hazard_band, simulate_units

_TRUTHS = {
    "step": ("The paper's step", sp.PAPER_HAZARD),
    "smooth": ("A smooth fall", sp.Gompertz(1.5, -0.8)),
    "constant": ("Constant", sp.Weibull(1, 2)),
}
_MAX_UNITS = 500


def show(scene: Scene) -> None:
    n = scene.count("units", _MAX_UNITS)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        truth = _TRUTHS[scene.choice("The truth", "truth", {k: v[0] for k, v in _TRUTHS.items()})][1]
        for more in (1, 10, 100):
            scene.button(f"Add {more}", {"units": n + more}, disabled=n >= _MAX_UNITS)
        seed = scene.seed("Start over", {"units": 0, "censored": 0.0})
    picture = st.container()
    censored = scene.slider(
        "Add one more unit, which is still alive at time", "censored", 0.0, END, 0.0, step=0.25
    )
    seen = simulate_units(truth, n, seed)
    units = (*seen, (censored, False)) if censored else seen
    remember = workspace().remember
    prior, before, now = (
        remember("band", own, partial(hazard_band, own), keep=8) for own in ((), seen, units)
    )
    with picture:
        title = f"After {counted(len(units), 'unit')}, the band is {band_width(now):.2f} wide on average"
        figure = updating_plot(truth, units, prior, now, before if censored else None)
        chart(figure, "lesson-posterior", title=title if units else "The prior, before any data")
