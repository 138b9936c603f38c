"""Curves drawn from a prior."""

import pandas as pd
import plotly.graph_objects as go

from spath_core.arrays import Floats
from spath_core.plots.curves import Curve, band_name, curve_plot, use_log_axes
from spath_core.plots.theme import PRIOR, add_samples

PRIOR_LEVEL = 0.9
_SAMPLES = 12


def prior_plot(
    band: pd.DataFrame, hazards: Floats, curve: Curve, *, unit: str | None = None, log: bool = False
) -> go.Figure:
    """A prior's median and its band at `PRIOR_LEVEL`. The hazard comes with a few of the drawn `hazards`."""
    bands = {band_name(PRIOR_LEVEL): band}
    figure = curve_plot(
        bands, curve, unit=unit, name="Prior median", centre="median", colour=PRIOR, height=360
    )
    if curve.name == "hazard":
        add_samples(figure, band["time"].to_numpy(), hazards[:_SAMPLES], "Draws", colour=PRIOR)
    return use_log_axes(figure, height=log)
