"""Traces of a sampler's chains."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from spath_core.arrays import Floats
from spath_core.plots.theme import (
    MAX_POINTS,
    MUTED,
    SERIES,
    add_line,
    as_text,
    faint,
    legend_group,
    new_figure,
    thinned,
)


def trace_plot(
    traces: Mapping[str, Floats],
    *,
    draws: int | None = None,
    burn_in: int = 0,
    discarded: Mapping[str, Floats] | None = None,
    height: int = 380,
) -> go.Figure:
    """A panel for each quantity in `traces`, with a line for each chain. The arrays are by chain and draw.

    Args:
        draws: extends the x axis to the length that an unfinished run will reach.
        burn_in: the number of cycles before the first draw. They are shaded, and numbered up to 0.
        discarded: the traces of the first of those cycles.
    """
    figure = new_figure("Draw", "", height=height)
    share = 1 / max(len(traces), 1)
    label_share = 26 / (height - 80)
    for row, (quantity, values) in enumerate(traces.items()):
        suffix = str(row + 1) if row else ""
        top = 1 - row * share - label_share
        figure.layout[f"yaxis{suffix}"] = {"domain": [max(1 - (row + 1) * share, 0), top], "nticks": 4}
        figure.add_annotation(
            text=as_text(quantity), xref="paper", yref="paper", x=0, y=top, yanchor="bottom", showarrow=False
        )
        early = (discarded or {}).get(quantity, values[:, :0])
        first, kept = thinned(early.shape[1], MAX_POINTS // 2), thinned(values.shape[1])
        x, y = np.r_[first - burn_in, kept] + 1, np.hstack([early[:, first], values[:, kept]])
        for chain, path in enumerate(y):
            name = f"Chain {chain + 1}"
            group = legend_group(name, f"{quantity}, chain {chain + 1}", show=row == 0)
            colour, axis = SERIES[chain % len(SERIES)], f"y{suffix}"
            add_line(figure, x, path, name, colour=colour, width=1, opacity=0.8, yaxis=axis, **group)
        figure.update_xaxes(anchor=f"y{suffix}", range=[-burn_in, max(draws or 0, values.shape[1])])
    if burn_in:
        shade = {"fillcolor": faint(MUTED, 0.22), "line_width": 0, "layer": "below"}
        label = {"name": "Burn-in, discarded", "showlegend": True}
        figure.add_shape(type="rect", x0=-burn_in, x1=0, y0=0, y1=1, yref="paper", **shade, **label)
    return figure.update_layout(hovermode="closest", legend={"tracegroupgap": 0, "itemsizing": "constant"})


def awaited_trace_plot(height: int) -> go.Figure:
    """A blank panel that says what will take its place."""
    figure = new_figure("", "", height=height).update_xaxes(visible=False).update_yaxes(visible=False)
    words = "Start a run, and its traces<br>and its hazard curve appear here."
    return figure.add_annotation(text=words, showarrow=False, font={"color": MUTED, "size": 16})


def add_latest_draws(figure: go.Figure, times: Floats, hazards: Floats) -> go.Figure:
    """Add each chain's latest hazard curve, a row of `hazards`, in the colour of its trace."""
    for chain, curve in enumerate(hazards):
        group = legend_group("Latest draws", f"Latest draw, chain {chain + 1}", show=chain == 0)
        add_line(figure, times, curve, "Latest draws", colour=SERIES[chain % len(SERIES)], width=1, **group)
    return figure
