"""Hazard, cumulative hazard and survival curves with their bands."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from spath_core.arrays import Floats
from spath_core.plots.theme import POSTERIOR, add_band, add_line, new_figure, series_style, time_title


@dataclass(frozen=True)
class Curve:
    """The hazard, the cumulative hazard or survival: its `name` in code and in tables, and its `label`."""

    name: str
    label: str

    def title(self, unit: str | None) -> str:
        """The title of its axis."""
        if self.name != "hazard":
            return self.label
        return f"Hazard (per {unit.removesuffix('s') if unit else 'unit of time'})"


CURVES = {
    curve.name: curve
    for curve in (
        Curve("hazard", "Hazard"),
        Curve("cumulative_hazard", "Cumulative hazard"),
        Curve("survival", "Survival"),
    )
}


def percent(level: float) -> str:
    """A credible level as text, such as "95%"."""
    return f"{100 * level:g}%"


def band_name(level: float, band: str = "pointwise") -> str:
    """What a legend calls a band: "95% pointwise band"."""
    return f"{percent(level)} {band} band"


def curve_plot(
    bands: Mapping[str, pd.DataFrame],
    curve: Curve,
    *,
    unit: str | None = None,
    name: str = "Posterior mean",
    centre: str = "mean",
    colour: str = POSTERIOR,
    height: int = 380,
) -> go.Figure:
    """One curve inside one or more named bands, the widest first. `centre` is the curve's column."""
    figure = new_figure(time_title(unit), curve.title(unit), height=height)
    for position, (label, table) in enumerate(bands.items(), start=1):
        add_band(figure, table, label, colour=colour, opacity=0.24 if position == len(bands) else 0.12)
    add_line(figure, table["time"], table[centre], name, colour=colour, legendrank=1)
    return figure.update_layout(
        xaxis_range=[table["time"].min(), table["time"].max()],
        yaxis_range=_y_range(list(bands.values()), centre, curve),
    )


def overlay_plot(
    tables: Mapping[str, pd.DataFrame], curve: Curve, *, unit: str | None = None, height: int = 380
) -> go.Figure:
    """Several named curves in one figure, each with its band. The tables have time, mean, lower and upper."""
    figure = new_figure(time_title(unit), curve.title(unit), height=height)
    for index, (name, table) in enumerate(tables.items()):
        add_band(figure, table, name, colour=series_style(index)["colour"], opacity=0.14, showlegend=False)
    figure.update_traces(hoverinfo="skip", hovertemplate=None)
    for index, (name, table) in enumerate(tables.items()):
        group = figure.data[2 * index].legendgroup
        add_line(figure, table["time"], table["mean"], name, legendgroup=group, **series_style(index))
    return figure.update_layout(showlegend=True, yaxis_range=_y_range(list(tables.values()), "mean", curve))


def use_log_axes(figure: go.Figure, *, time: bool = False, height: bool = False) -> go.Figure:
    """Make the `time` axis or the vertical axis (`height`) of a `curve_plot` or an `overlay_plot`
    logarithmic.
    """
    if time:
        times = _positive(np.concatenate([trace.x for trace in figure.data[:2]]))
        figure.update_xaxes(type="log", tickformat="~g", range=np.log10([times.min(), times.max()]))
    if height:
        edges = [trace.y for trace in figure.data if trace.line.width == 0]
        high = _positive(np.concatenate(edges[1::2]))
        # A band can reach almost to 0, and would then leave no room for the curve.
        low = max(_positive(np.concatenate(edges[::2])).min(), high.min() / 100)
        span = [math.log10(low) - 0.05, math.log10(high.max()) + 0.05]
        figure.layout.yaxis.update(type="log", tickformat="~g", range=span)
    return figure


def _positive(values: Floats) -> Floats:
    kept = values[np.isfinite(values) & (values > 0)]
    return kept if len(kept) else np.ones(1)


def _y_range(tables: list[pd.DataFrame], centre: str, curve: Curve) -> list[float]:
    """The vertical axis's range, from 0. It cuts off a very wide band, and a spike at either end of the
    curve.
    """
    if curve.name == "survival":
        return [0, 1.02]
    highest = {
        column: _positive(np.concatenate([table[column] for table in tables])).max()
        for column in (centre, "upper")
    }
    inner = [
        table[centre].to_numpy()[int(0.01 * len(table)) : math.ceil(0.96 * len(table))] for table in tables
    ]
    highest_inner = _positive(np.concatenate(inner)).max()
    typical_upper = max(float(np.median(_positive(table["upper"].to_numpy()))) for table in tables)
    room = 2 * max(highest_inner, typical_upper)
    return [0, 1.05 * min(max(highest.values()), room)]
