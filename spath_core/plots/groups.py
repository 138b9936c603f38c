"""Groups' curves with their numbers at risk, and how they differ from a reference group over time."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from spath_core.plots.curves import CURVES, overlay_plot
from spath_core.plots.lifetimes import _thinned_steps
from spath_core.plots.theme import (
    INK,
    MUTED,
    add_band,
    add_line,
    as_text,
    faint,
    legend_group,
    new_figure,
    series_style,
    time_title,
)

_ROW_HEIGHT = 23  # pixels, of a row of numbers at risk
_MARGINS = 110  # pixels, that the legend and the time axis take
_MAX_LABEL_LENGTH = 20


def by_label(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Split a table by its first column, which holds the labels of groups or causes."""
    return {str(label): own for label, own in table.groupby(table.columns[0], sort=False)}


def labelled_curves(
    tables: Mapping[str, pd.DataFrame], curve: str, *, unit: str | None = None, height: int = 380
) -> go.Figure:
    """A curve with its band for each label, on a time axis that just holds them. `curve` is in `CURVES`."""
    times = np.concatenate([table["time"] for table in tables.values()])
    figure = overlay_plot(tables, CURVES[curve], unit=unit, height=height)
    if curve == "survival":
        figure.update_yaxes(tickformat="~%", hoverformat=".1%")
    return figure.update_xaxes(range=[times.min(), times.max()])


def add_estimates(
    figure: go.Figure, steps: Mapping[str, pd.DataFrame], name: str, *, colour: str | None = None
) -> None:
    """Add a thin classical estimate (time, value) for each label, in its colour, under one legend entry."""
    thin: dict[str, Any] = {"width": 1, "shape": "hv", "hoverinfo": "skip"}
    add_line(figure, [], [], name, colour=colour or MUTED, **thin, **legend_group(name, name, show=True))
    figure.data[-1].update(x=[None], y=[None])
    for index, (label, table) in enumerate(steps.items()):
        own, group = _thinned_steps(table), legend_group(name, f"{name}, {label}", show=False)
        tone = faint(colour or series_style(index)["colour"], 0.75)
        add_line(figure, own["time"], own["value"], name, colour=tone, **thin, **group)


def add_risk_table(figure: go.Figure, table: pd.DataFrame) -> go.Figure:
    """Write each group's numbers at risk in a row beneath its curves. `table` has group, time and at_risk."""
    rows, (start, end) = by_label(table), figure.layout.xaxis.range
    for index, (label, own) in enumerate(rows.items()):
        along = (own["time"].to_numpy() - start) / (end - start)
        sides = np.where(along < 0.02, "right", np.where(along > 0.98, "left", "center"))
        figure.add_scatter(
            x=own["time"].to_numpy(),
            y=np.full(len(own), index + 1),
            customdata=own["at_risk"].to_numpy(),
            text=[f"{count:,}" for count in own["at_risk"]],
            mode="text",
            name=as_text(f"At risk, {label}"),
            textfont={"size": 13, "color": series_style(index)["colour"]},
            textposition=[f"middle {side}" for side in sides],
            yaxis="y2",
            cliponaxis=False,
            showlegend=False,
            hoverinfo="skip",
        )
    needed = _ROW_HEIGHT * (len(rows) + 1)
    height = figure.layout.height + max(needed - _ROW_HEIGHT, 0)
    share = needed / (height - _MARGINS)
    short = [x if len(x) <= _MAX_LABEL_LENGTH else f"{x[: _MAX_LABEL_LENGTH - 1]}…" for x in rows]
    axis = {
        "domain": [0, share],
        "range": [len(rows) + 0.6, -0.4],
        "tickvals": list(range(len(rows) + 1)),
        "ticktext": ["<b>At risk</b>", *map(as_text, short)],
        "ticklabelstandoff": 8,
        "fixedrange": True,
        "showgrid": False,
    }
    figure.layout.yaxis.update(domain=[share + 0.04, 1], zeroline=True, zerolinecolor=faint(MUTED, 0.6))
    return figure.update_layout(
        height=height, yaxis2=axis, xaxis_anchor="y2", xaxis_tickvals=own["time"].tolist()
    )


def contrast_plot(
    table: pd.DataFrame, labels: Sequence[str], *, unit: str | None = None, height: int = 320
) -> go.Figure:
    """Each group's hazard ratio (the column `median`) or survival difference (`mean`), with its band.

    `table` also has group, time, lower and upper. A group's position in `labels` sets its colour.
    """
    ratio = "median" in table
    title = "Hazard ratio" if ratio else "Difference in survival"
    figure = new_figure(time_title(unit), title, height=height)
    for label, own in table.groupby("group", sort=False):
        name, style = str(label), series_style(labels.index(str(label)))
        add_band(figure, own, name, colour=style["colour"], opacity=0.16, showlegend=False)
        centre = own["median" if ratio else "mean"]
        add_line(figure, own["time"], centre, name, legendgroup=as_text(name), **style)
    span = [table["time"].min(), table["time"].max()]
    null = [int(ratio)] * 2
    add_line(figure, span, null, "No difference", colour=INK, dash="dot", width=1, hoverinfo="skip")
    if ratio:  # where a hazard may be almost 0, the band spans decades and would flatten the curves
        low, high = np.clip(table["median"].quantile([0.03, 0.97]), 1e-4, 1e4)
        span = np.log10([min(low, 1) / 5, max(high, 1) * 5]).tolist()
        figure.update_yaxes(type="log", range=span, dtick="D2" if span[1] - span[0] < 3 else 1)
    return figure.update_layout(showlegend=True)
