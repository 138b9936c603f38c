"""Curves drawn from a prior."""

import plotly.graph_objects as go

from spath_core.analysis.prior_curves import PriorCurves
from spath_core.plots.curves import Curve, band_name, curve_plot, use_log_axes
from spath_core.plots.theme import PRIOR, add_samples

_LEVEL = 0.9
_SAMPLES = 12


def prior_plot(
    curves: PriorCurves, curve: Curve, *, unit: str | None = None, log: bool = False, height: int = 360
) -> go.Figure:
    """The prior's median and band, from `draw_prior`. The hazard comes with a few whole draws."""
    bands = {band_name(_LEVEL): curve.of(curves, level=_LEVEL)}
    figure = curve_plot(
        bands, curve, unit=unit, name="Prior median", centre="median", colour=PRIOR, height=height
    )
    if curve.name == "hazard":
        add_samples(figure, curves.times, curves.hazard_draws[:_SAMPLES], "Draws", colour=PRIOR)
    return use_log_axes(figure, height=log)
