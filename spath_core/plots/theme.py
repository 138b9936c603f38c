"""One colour for each idea, and the few marks that every figure is made of.

The colours follow Okabe and Ito's palette for colour-blind readers, in tones that show on white and on
near black. Ideas that meet in one figure differ in their dashes too.
"""

import html
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from spath_core.arrays import Floats

POSTERIOR = "#2878d6"
PRIOR = "#c26aa3"
DATA = "#dd8500"
"""Classical estimates, which use the data alone."""
INK = "#1c2733"
"""The truth, exact values and reference lines. The app redraws it in the colour of its text."""
MUTED = "#8793a1"
SERIES = (POSTERIOR, "#d55e00", "#009e73", PRIOR, "#56b4e9", "#b8a100", MUTED, "#8c6bd9")
"""For things of one kind side by side: chains, samplers, groups, priors."""
DASHES = ("solid", "dash", "dot", "dashdot")

MAX_POINTS = 500
"""The most points that a line is drawn with."""

_AXIS = {
    "automargin": True,
    "exponentformat": "power",
    "gridcolor": "rgba(135,147,161,0.2)",
    "linecolor": "rgba(135,147,161,0.6)",
    "minexponent": 5,
    "minorloglabels": "complete",
    "title": {"standoff": 8, "font": {"size": 15}},
    "zeroline": False,
}
_TEMPLATE = go.layout.Template(
    layout={
        "colorway": SERIES,
        "font": {"family": "Source Sans, Helvetica, Arial, sans-serif", "size": 14, "color": INK},
        "hovermode": "x unified",
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "margin": {"l": 10, "r": 20, "t": 12, "b": 10},
        "xaxis": _AXIS | {"showline": True, "hoverformat": ".4~g"},
        "yaxis": _AXIS | {"ticklabelstandoff": 4, "hoverformat": ".4~g"},
    }
)


def as_text(words: object) -> str:
    """`words` escaped for Plotly, which reads HTML and TeX in names and titles."""
    return html.escape(str(words), quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def faint(colour: str, opacity: float) -> str:
    """A colour written as #rrggbb, made translucent."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def series_style(index: int) -> dict[str, Any]:
    """The colour and dash of the `index`-th of several lines."""
    return {
        "colour": SERIES[index % len(SERIES)],
        "dash": DASHES[(index + index // len(SERIES)) % len(DASHES)],
    }


def time_title(unit: str | None, word: str = "Time") -> str:
    """An axis title such as "Time (days)"."""
    return f"{word} ({unit})" if unit else word


def thinned(length: int, max_points: int = MAX_POINTS) -> np.ndarray:
    """At most `max_points` evenly spaced positions out of `length`, with the first and the last."""
    return np.linspace(0, length - 1, min(length, max_points)).round().astype(np.int64)


def new_figure(x_title: str, y_title: str, *, height: int = 380) -> go.Figure:
    """An empty figure in the project's style."""
    axes = {"xaxis_title_text": as_text(x_title), "yaxis_title_text": as_text(y_title)}
    return go.Figure(layout={"template": _TEMPLATE, "height": height, **axes})


def new_panels(x_title: str, y_titles: list[str], *, height: int) -> go.Figure:
    """Panels above each other on one x axis. From the top, their axes are "y1", "y2" and so on."""
    figure, share = new_figure(x_title, "", height=height), 1 / len(y_titles)
    for row, title in enumerate(y_titles):
        domain = [max(1 - (row + 1) * share, 0), 1 - (row + 0.12) * share]
        figure.layout[f"yaxis{row + 1 if row else ''}"] = {"domain": domain, "title_text": as_text(title)}
    return figure.update_xaxes(anchor=f"y{len(y_titles)}")


def add_line(
    figure: go.Figure,
    x: ArrayLike,
    y: ArrayLike,
    name: str,
    *,
    colour: str,
    dash: str = "solid",
    width: float = 2.5,
    shape: str = "linear",
    **trace: Any,
) -> None:
    """Add a line. `shape` is "hv" for steps that hold each value until the next x, "vh" since the last."""
    line = {"color": colour, "dash": dash, "width": width, "shape": shape}
    figure.add_scatter(x=np.asarray(x), y=np.asarray(y), name=as_text(name), mode="lines", line=line, **trace)


def add_markers(
    figure: go.Figure, x: ArrayLike, y: ArrayLike, name: str, marker: dict[str, Any], **trace: Any
) -> None:
    """Add points that no line joins. `marker` holds Plotly's options for them."""
    figure.add_scatter(x=np.asarray(x), y=np.asarray(y), name=name, mode="markers", marker=marker, **trace)


def add_bars(
    figure: go.Figure, labels: list[str], values: ArrayLike, name: str, colours: list[str], texts: list[str]
) -> None:
    """Add horizontal bars from the top down, each with its text at its end."""
    figure.add_bar(x=np.asarray(values), y=labels, orientation="h", name=name, marker_color=colours)
    figure.data[-1].update(text=texts, textposition="outside", cliponaxis=False, hoverinfo="skip")
    figure.update_yaxes(autorange="reversed")


def legend_group(group: str, series: str, *, show: bool) -> dict[str, Any]:
    """Options for one of several lines that share a legend entry. `series` names the line in a CSV file."""
    return {"legendgroup": as_text(group), "meta": series, "showlegend": show}


def add_band(
    figure: go.Figure, table: pd.DataFrame, name: str, *, colour: str, opacity: float = 0.2, **trace: Any
) -> None:
    """Shade between the columns `lower` and `upper` of `table`, along its column `time`."""
    fills = {"lower": {}, "upper": {"fill": "tonexty", "fillcolor": faint(colour, opacity)}}
    for edge, fill in fills.items():
        options = legend_group(name, f"{name}, {edge}", show=bool(fill)) | fill | trace
        options["hovertemplate"] = f"{edge}: %{{y}}<extra></extra>"
        add_line(figure, table["time"], table[edge], name, colour=colour, width=0, **options)


def add_samples(figure: go.Figure, times: ArrayLike, curves: Floats, name: str, *, colour: str) -> None:
    """Add each row of `curves` as a thin line, under one entry of the legend."""
    for number, curve in enumerate(curves, start=1):
        group = legend_group(name, f"{name}, {number}", show=number == 1)
        add_line(figure, times, curve, name, colour=faint(colour, 0.55), width=1, hoverinfo="skip", **group)
