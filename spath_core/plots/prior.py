"""Curves drawn from a prior."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from spath_core.arrays import Floats
from spath_core.plots.curves import Curve, band_name, curve_plot, use_log_axes
from spath_core.plots.theme import DATA, PRIOR, add_line, add_samples

PRIOR_LEVEL = 0.9
_SAMPLES = 12


def prior_plot(
    band: pd.DataFrame,
    hazards: Floats,
    curve: Curve,
    *,
    crude_rate: float = 0.0,
    unit: str | None = None,
    log: bool = False,
    height: int = 360,
) -> go.Figure:
    """A prior's median and its band at `PRIOR_LEVEL`.

    The hazard comes with a few of the drawn `hazards`, and with the data's `crude_rate` for scale. If it is
    0 at most times, the chart shows only the others.
    """
    alive = band["time"][band["upper"] > 0]
    if curve.name == "hazard" and len(alive) > 1 and np.ptp(alive) < np.ptp(band["time"]) / 4:
        shown = band["time"].between(alive.min() - np.ptp(alive) / 4, alive.max() + np.ptp(alive) / 4)
        band, hazards = band[shown], hazards[:, shown]
    bands, times = {band_name(PRIOR_LEVEL): band}, band["time"].to_numpy()
    figure = curve_plot(
        bands, curve, unit=unit, name="Prior median", centre="median", colour=PRIOR, height=height
    )
    if curve.name == "hazard":
        add_samples(figure, times, hazards[:_SAMPLES], "Draws", colour=PRIOR)
    use_log_axes(figure, height=log)
    if curve.name == "hazard" and crude_rate > 0:
        add_line(figure, times[[0, -1]], [crude_rate] * 2, "Crude rate", colour=DATA, dash="dash", width=2)
        low, high = figure.layout.yaxis.range
        level = np.log10(crude_rate) if log else crude_rate
        margin = 0.05 if log else 0.05 * crude_rate
        figure.update_yaxes(range=[min(low, level - margin), max(high, level + margin)])
    return figure


def share_heights(figures: Sequence[go.Figure]) -> None:
    """Give `figures` one vertical range that covers them all, and no legends."""
    lows, highs = zip(*(figure.layout.yaxis.range for figure in figures), strict=True)
    for figure in figures:
        figure.update_layout(yaxis_range=[min(lows), max(highs)], showlegend=False)
