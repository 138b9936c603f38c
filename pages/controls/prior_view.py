"""What a prior expects: its curves, the values that it takes from the data, and its rivals beside it."""

from dataclasses import replace
from functools import partial

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

import spath_core as sp
from pages.controls.prior import offer_values_from_data, prior_in_use
from pages.shell.chart import chart
from pages.shell.text import plain, show_warnings
from pages.shell.widgets import KEPT, choose_curve
from pages.shell.workspace import workspace
from spath_core.analysis.prior_curves import PriorCurves
from spath_core.analysis.prior_values import PriorReview, review_prior
from spath_core.models.protocol import Prior
from spath_core.models.shapes import SHAPES
from spath_core.models.table import is_automatic
from spath_core.plots.curves import CURVES
from spath_core.plots.prior import PRIOR_LEVEL, prior_plot, share_heights

_RIVALS = {
    "Gamma: α = 0": sp.Gamma(),
    "Inverse Gaussian: α = ½": sp.InverseGaussian(),
    "Stable: α = ½, no scale": sp.Stable(),
}


def show_prior(data: sp.LifetimeData, settings: sp.Settings) -> PriorReview:
    """Show the curves that the prior of `settings` expects, after any warning about its scale."""
    model = replace(settings, prior=prior_in_use(settings), method="auto", draws=1, burn_in=None, seed=0)
    curves, review = workspace().remember(
        "prior curves", (data.fingerprint, model), lambda: _draw_and_review(data, model), keep=8
    )
    with st.container():
        if review.warnings:
            words, remedy = st.columns([6, 1], vertical_alignment="center")
            with words:
                show_warnings(review.warnings)
            with remedy:
                offer_values_from_data()
    picture = st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        curve = choose_curve("prior_curve", ("hazard", "survival"))
        log = st.toggle("Log scale", key="prior_log", **KEPT)
    band, rate = getattr(curves, curve.name)(level=PRIOR_LEVEL), review.crude_rate
    figure = prior_plot(
        band, curves.hazard_draws, curve, crude_rate=rate, unit=data.time_unit, log=log, height=270
    )
    with picture:
        chart(figure, "prior", title="What the prior expects", view=data.fingerprint)
        if review.values:
            values = " ".join(f"**{name}:** {plain(value)}." for name, value in review.values.items())
            st.caption(f"Taken from the data. {values}")
        if model.prior is None and not is_automatic(model):
            st.caption("With this shape, Automatic is the paper's model alone, under a gamma prior.")
    return review


def _draw_and_review(data: sp.LifetimeData, settings: sp.Settings) -> tuple[PriorCurves, PriorReview]:
    curves = _draw(data, settings.shape, settings.prior, settings.turning_point)
    return curves, review_prior(data, settings, curves)


def _draw(data: sp.LifetimeData, shape: str, prior: Prior | None, point: float | None) -> PriorCurves:
    return sp.draw_prior(data, shape=shape, prior=prior, turning_point=point)


def show_families(data: sp.LifetimeData, settings: sp.Settings, crude_rate: float) -> None:
    """The paper's three priors with their values from the data, on one scale."""
    given = settings.shape not in ("auto", "constant", "wavy")
    shape, point = (settings.shape, settings.turning_point) if given else ("decreasing", None)

    def draw() -> list[tuple[go.Figure, pd.DataFrame]]:
        drawn = [_draw(data, shape, prior, point) for prior in _RIVALS.values()]
        bands = [curves.hazard(level=PRIOR_LEVEL) for curves in drawn]
        plot = partial(prior_plot, crude_rate=crude_rate, unit=data.time_unit, log=True, height=260)
        figures = [
            plot(band, own.hazard_draws, CURVES["hazard"]) for band, own in zip(bands, drawn, strict=True)
        ]
        share_heights(figures)
        return list(zip(figures, bands, strict=True))

    charts = workspace().remember(
        "prior families", (data.fingerprint, shape, point, crude_rate), draw, keep=4
    )
    st.subheader("The paper's three families, side by side", anchor=False)
    st.caption(
        f"The shape is {SHAPES[shape].label.lower()}, each prior is set from your data, and all share one "
        "log scale. Gamma makes a few large steps. Inverse Gaussian makes many small ones. Stable adds a "
        "huge one now and then, so its band reaches highest."
    )
    for place, (title, prior), (figure, band) in zip(st.columns(3), _RIVALS.items(), charts, strict=True):
        with place:
            chart(figure, f"prior-{prior.family}", title=title, numbers=band, view=data.fingerprint)
