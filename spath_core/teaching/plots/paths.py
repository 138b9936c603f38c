"""The pictures of the lessons on S-paths."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from spath_core.arrays import Floats
from spath_core.experiments.target import SAMPLERS, short_name
from spath_core.plots.theme import INK, MUTED, POSTERIOR, SERIES, add_line, add_markers, faint, new_figure
from spath_core.teaching.averaging import Averages
from spath_core.teaching.counting import Path, cells_of
from spath_core.teaching.moves import Move

_MAX_BARS = 12
_MAX_LABELLED = 10  # events, up to which a lattice has room for its numbers


def _lattice(n: int, height: int) -> go.Figure:
    figure = new_figure("Event j", "Height Sⱼ", height=height)
    axis = {"range": [-0.5, n + 0.6], "dtick": 1 if n <= _MAX_LABELLED else None, "fixedrange": True}
    return figure.update_layout(xaxis=axis, yaxis=axis, showlegend=False, hovermode="closest")


def _add_path(figure: go.Figure, path: Path, name: str, **style: Any) -> None:
    add_line(figure, np.arange(len(path)), path, name, shape="hv", hoverinfo="skip", **style)


def staircase_plot(path: Path, *, height: int, empty: bool = False) -> go.Figure:
    """A path under the diagonal that bounds it, with each cell's size beside its climb."""
    n = len(path) - 1
    figure = _lattice(n, height)
    add_line(figure, [0, n], [0, n], "Diagonal", colour=MUTED, dash="dot", width=1, hoverinfo="skip")
    if not empty:
        _add_path(figure, path, "Path", colour=POSTERIOR, width=4)
        for j, size in cells_of(path):
            label = {"text": f"m = {size}", "xanchor": "right", "xshift": -4, "showarrow": False}
            figure.add_annotation(x=j, y=path[j] - size / 2, **label)
    return figure


def move_plot(move: Move, method: str) -> go.Figure:
    """The current path, and each candidate with its probability."""
    figure, colour = _lattice(len(move.path) - 1, 235), SERIES[SAMPLERS.index(method)]
    figure.add_vrect(move.r, move.q, fillcolor=faint(MUTED, 0.15), line_width=0, layer="below")
    for path, probability in zip(move.candidates, move.probabilities, strict=True):
        _add_path(figure, path, f"Candidate at height {path[move.r]}", colour=colour, dash="dot", width=1.5)
        label = {"text": f"{probability:.0%}", "yanchor": "bottom", "yshift": -1, "showarrow": False}
        figure.add_annotation(x=move.r + 0.5, y=path[move.r], **label)
    _add_path(figure, move.path, "Path", colour=colour, width=3.5)
    return figure


def frequency_plot(frequencies: pd.DataFrame) -> go.Figure:
    """Bars of the most probable rows of `path_frequencies`, with the exact probabilities marked."""
    shown = frequencies.head(_MAX_BARS)
    figure = new_figure("The likeliest paths, by their heights", "Share of cycles", height=240)
    names = ["".join(map(str, path)) for path in shown["path"]]
    for method in shown.columns[2:]:
        colour = SERIES[SAMPLERS.index(method)]
        figure.add_bar(x=names, y=shown[method].to_numpy(), name=short_name(method), marker_color=colour)
    marker = {"symbol": "line-ew", "size": 24, "color": INK, "line": {"width": 2.5, "color": INK}}
    add_markers(figure, names, shown["exact"], "Exact", marker)
    figure.update_xaxes(type="category", tickfont_size=11)
    return figure.update_yaxes(rangemode="tozero", tickformat=".0%")


def growth_plot(table: pd.DataFrame) -> go.Figure:
    """`growth_table`, on axes that leave room for the paper's twenty events."""
    figure = new_figure("Events", "How many", height=340)
    for name, colour, dash in (("partitions", SERIES[1], "dash"), ("paths", POSTERIOR, "solid")):
        add_line(figure, table["n"], table[name], name.title(), colour=colour, dash=dash)
    figure.update_traces(mode="lines+markers")
    return figure.update_xaxes(range=[0, 20.5]).update_yaxes(type="log", range=[-0.4, 14.2], dtick=2)


def averages_plot(averages: Mapping[str, Averages]) -> go.Figure:
    """A row of dots for each way of averaging, with a dot for each estimate."""
    figure, labels = new_figure("Estimate", "", height=290), []
    for row, (name, own) in enumerate(averages.items()):
        jitter, marker = (
            np.linspace(-0.25, 0.25, len(own.values)),
            {"color": faint(POSTERIOR, 0.45), "size": 5},
        )
        add_markers(figure, own.values, row + jitter, name, marker, showlegend=False)
        labels.append(f"Over {name}<br>sd {own.measured_sd:.3f}")
    span = [-0.5, len(labels) - 0.5]
    add_line(figure, [own.mean] * 2, span, "Exact mean", colour=INK, width=1.5, showlegend=True)
    figure.update_yaxes(
        tickvals=np.arange(len(labels)), ticktext=labels, autorange="reversed", showgrid=False
    )
    return figure.update_layout(hovermode=False)


def lattice_plot(values: Floats, kind: str, columns: int) -> go.Figure:
    """A heat map of `values` by height and event, with the first `columns` of the recursion filled in.

    `kind` is "count" or "weight", which fill from the left, or "probability", which fills from the right.
    """
    n = len(values) - 1
    done = np.arange(n + 1) >= n - columns if kind == "probability" else np.arange(n + 1) <= columns
    # Counts and weights span many decades, so they are shaded on a log scale.
    shades = np.log(values) if kind == "count" else values
    digits = {"count": "{:,.0f}", "weight": "{:.1f}", "probability": "{:.2f}"}[kind]
    figure = _lattice(n, 380)
    figure.add_heatmap(
        z=np.where(done, shades, np.nan),
        zmin=np.nanmin(shades),
        zmax=np.nanmax(shades),
        text=np.where(done & np.isfinite(values), np.vectorize(digits.format)(values), ""),
        texttemplate="%{text}" if n <= _MAX_LABELLED else "",
        textfont_color=INK,
        name="Log of the count" if kind == "count" else kind.title(),
        hovertemplate="event %{x}, height %{y}: %{text}<extra></extra>",
        hoverongaps=False,
        colorscale=[[0, faint(POSTERIOR, 0.06)], [1, faint(POSTERIOR, 0.75)]],
        showscale=False,
        xgap=1,
        ygap=1,
    )
    return figure.update_xaxes(showgrid=False).update_yaxes(showgrid=False)
