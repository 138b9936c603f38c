"""The lessons' figures that have a time axis."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from spath_core.arrays import Floats
from spath_core.data.classical import kaplan_meier
from spath_core.data.hazards import Hazard
from spath_core.data.lifetimes import LifetimeData
from spath_core.plots.theme import (
    DATA,
    INK,
    POSTERIOR,
    PRIOR,
    add_band,
    add_line,
    add_markers,
    faint,
    new_figure,
    new_panels,
)
from spath_core.teaching.atoms import Atoms, Intensity
from spath_core.teaching.construction import Construction
from spath_core.teaching.sample import BASE_END, END, Sample
from spath_core.teaching.updating import Unit
from spath_core.teaching.weights import mean_hazard

_TIMES = np.linspace(0, BASE_END, 481)
_STEMS = 150


def _gapped(starts: Any, ends: Any) -> Floats:
    """Coordinates that draw a separate segment from each start to its end, all in one trace."""
    starts, ends = np.broadcast_arrays(starts, ends)
    return np.column_stack([starts, ends, np.full(len(ends), np.nan)]).ravel()


def _add_stems(figure: go.Figure, x: Floats, heights: Floats, name: str, colour: str, **trace: Any) -> None:
    add_line(figure, _gapped(x, x), _gapped(0, heights), name, colour=colour, hoverinfo="skip", **trace)


def _add_ends(figure: go.Figure, times: Floats, heights: Any, event: np.ndarray, **trace: Any) -> None:
    """A dot for each event, and a ring for each censored unit."""
    for name, symbol, own in (("Event", "circle", event), ("Censored", "circle-open", ~event)):
        if own.any():
            y, marker = np.broadcast_to(heights, times.shape), {"color": DATA, "symbol": symbol, "size": 7}
            add_markers(figure, times[own], y[own], name, marker, cliponaxis=False, hoverinfo="skip", **trace)


def hazard_plot(truth: Hazard, data: LifetimeData, end: float) -> go.Figure:
    """A hazard, its survival curve, and the lifetimes simulated from it, in three panels."""
    figure, times = new_panels("Time", ["Hazard", "Survival", "Units"], height=420), np.linspace(0, end, 251)
    add_line(figure, times, truth.hazard(times), "Hazard", colour=INK, shape="hv")
    add_line(figure, times, truth.survival(times), "Survival", colour=INK, yaxis="y2")
    seen = kaplan_meier(data)
    add_line(
        figure, seen["time"], seen["survival"], "These units", colour=DATA, shape="hv", width=1.5, yaxis="y2"
    )
    rows = np.arange(len(data.time))
    lines: dict[str, Any] = {"colour": faint(DATA, 0.5), "width": 1, "hoverinfo": "skip"}
    add_line(figure, _gapped(0, data.time), _gapped(rows, rows), "Lifetime", yaxis="y3", **lines)
    _add_ends(figure, data.time, rows, data.event, yaxis="y3")
    return figure.update_layout(
        showlegend=False,
        xaxis_range=[0, end],
        yaxis_range=[0, 2.1],
        yaxis2_range=[0, 1.05],
        yaxis3={"showticklabels": False, "showgrid": False},
    )


def measure_plot(intensity: Intensity, atoms: Atoms) -> go.Figure:
    """The atoms of a random measure, above the hazard that they define."""
    figure = new_panels("Time", ["Atoms", "Hazard"], height=340)
    _add_stems(figure, atoms.locations[:_STEMS], atoms.heights[:_STEMS], "Atoms", PRIOR, width=2)
    add_line(figure, _TIMES, atoms.hazard(_TIMES), "Hazard", colour=PRIOR, shape="hv", yaxis="y2")
    if intensity.scale < math.inf:
        mean = intensity.mean_hazard(_TIMES)
        add_line(figure, _TIMES, mean, "Mean", colour=INK, dash="dash", width=1, yaxis="y2")
    return figure.update_yaxes(rangemode="tozero").update_layout(showlegend=False, xaxis_range=[0, BASE_END])


def updating_plot(
    truth: Hazard, units: Sequence[Unit], prior: pd.DataFrame, now: pd.DataFrame, before: pd.DataFrame | None
) -> go.Figure:
    """The hazard's `prior` band, its posterior band `now`, and its mean `before` the last of the `units`."""
    figure, times = new_figure("Time", "Hazard", height=350), prior["time"]
    add_band(figure, prior, "Prior, 95%", colour=PRIOR, opacity=0.1 if units else 0.22)
    if units:
        add_band(figure, now, "Posterior, 95%", colour=POSTERIOR, opacity=0.25)
        _add_ends(figure, np.array([t for t, _ in units]), 0.0, np.array([event for _, event in units]))
    add_line(figure, times, now["mean"], "Mean", colour=POSTERIOR if units else PRIOR)
    if before is not None:
        add_line(figure, times, before["mean"], "Without that unit", colour=POSTERIOR, dash="dot", width=1.5)
    add_line(figure, times, truth.hazard(times), "Truth", colour=INK, dash="dash", width=1.8)
    return figure.update_layout(xaxis_range=[0, END], yaxis_range=[0, 2.5 if units else 3.8])


def construction_plot(sample: Sample, draw: Construction, step: int) -> go.Figure:
    """The hazard after `step` of the three steps."""
    figure, mean = new_figure("Time", "Hazard", height=360), mean_hazard(sample, _TIMES)
    add_line(figure, _TIMES, mean, "Posterior mean", colour=INK, dash="dot", width=1.2)
    if step >= 2:
        fill: dict[str, Any] = {"fill": "tozeroy", "fillcolor": faint(POSTERIOR, 0.2), "shape": "vh"}
        _add_stems(figure, draw.locations, draw.heights, "Atoms", POSTERIOR, width=4, showlegend=False)
        add_line(
            figure, _TIMES, draw.from_atoms(_TIMES), "The cells' atoms", colour=POSTERIOR, width=1.5, **fill
        )
    if step >= 3:
        fill |= {"fill": "tonexty", "fillcolor": faint(PRIOR, 0.3)}
        add_line(figure, _TIMES, draw.hazard(_TIMES), "With the rest", colour=PRIOR, **fill)
    _add_ends(figure, sample.data.time, 0.0, sample.data.event, showlegend=False)
    top = 1.08 * max(1.5 * mean[0], draw.hazard(_TIMES)[0])
    return figure.update_layout(xaxis_range=[0, BASE_END], yaxis_range=[0, top], showlegend=True)
