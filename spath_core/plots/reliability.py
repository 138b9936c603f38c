"""The Weibull probability plot, and the forecast of events to come."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from spath_core.arrays import Floats
from spath_core.plots.theme import (
    DATA,
    INK,
    POSTERIOR,
    add_band,
    add_line,
    add_markers,
    new_figure,
    time_title,
)

_PERCENTS = np.array([1e-4, 0.001, 0.01, 0.1, 0.3, 1, 3, 10, 20, 50, 90, 99, 99.9])
EXTRAPOLATED = 0.05
"""The share of a forecast that may rest on extrapolation before its line is dashed."""


def _height(failed: ArrayLike) -> Floats:
    """The height of a failed fraction on Weibull paper, which is its cumulative hazard on a log axis."""
    return -np.log1p(-np.clip(failed, 1e-12, 1 - 1e-12))


def weibull_plot(
    survival: pd.DataFrame,
    points: pd.DataFrame,
    line: tuple[float, float] | None,
    *,
    band: str,
    unit: str | None = None,
    y_title: str = "Failed",
    height: int = 380,
) -> go.Figure:
    """The failed fraction on Weibull paper, where a Weibull distribution is a straight line.

    `survival` has time, mean, lower and upper, and `points` has time and failed. `line` is a Weibull's shape
    and scale. All are conditional on survival to the first time of `survival`.
    """
    figure = new_figure(time_title(unit), y_title, height=height)
    start, end = survival["time"].min(), survival["time"].max()
    first = max(points["time"].min() / 1.5, start) if len(points) else max(end / 100, start)
    shown = survival[survival["time"] > start]
    times, failed = shown["time"].to_numpy(), 1 - shown["mean"].to_numpy()
    edges = {"lower": _height(1 - shown["upper"]), "upper": _height(1 - shown["lower"])}
    add_band(figure, pd.DataFrame({"time": times, **edges}), band, colour=POSTERIOR)
    figure.update_traces(hoverinfo="skip", hovertemplate=None)

    def hover(fractions: ArrayLike) -> dict[str, Any]:
        return {"customdata": np.asarray(fractions), "hovertemplate": "%{customdata:.3~%}"}

    add_line(
        figure, times, _height(failed), "Posterior mean", colour=POSTERIOR, legendrank=1, **hover(failed)
    )
    if line is not None:
        integral = (times / line[1]) ** line[0] - (start / line[1]) ** line[0]
        name = f"Weibull, shape {line[0]:.3g}"
        add_line(
            figure, times, integral, name, colour=INK, dash="dash", width=2, **hover(-np.expm1(-integral))
        )
    marker = {"color": DATA, "size": 9 if len(points) < 60 else 5}
    add_markers(figure, points["time"], _height(points["failed"]), "Data", marker, **hover(points["failed"]))
    heights = _height(np.append(points["failed"], [failed[-1], max(np.interp(first, times, failed), 1e-4)]))
    ticks = {"tickvals": _height(_PERCENTS / 100), "ticktext": [f"{x:g}%" for x in _PERCENTS]}
    span = np.log10([heights.min() / 2, min(heights.max() * 3, 10)])
    figure.update_yaxes(type="log", range=span, **ticks)
    figure.update_xaxes(type="log", tickformat=",~g", range=np.log10([first, end * 1.03]))
    if 4 < end / first < 300:  # ticks at every digit, or at 1, 2 and 5
        figure.update_xaxes(dtick="D1" if end / first < 15 else "D2")
    return figure


def forecast_plot(
    table: pd.DataFrame, *, band: str, unit: str | None = None, y_title: str = "Events", height: int = 380
) -> go.Figure:
    """The events to come, from a table of `Posterior.forecast`. The line is dashed where it extrapolates."""
    figure, table = (
        new_figure(time_title(unit, "Time from now"), y_title, height=height),
        table.sort_values("within"),
    )
    add_band(figure, table.rename(columns={"within": "time"}), band, colour=POSTERIOR)
    covered = int(np.argmax(np.append(table["extrapolated"] > EXTRAPOLATED, True)))
    parts = {"Expected": table[:covered], "Expected, partly extrapolated": table[max(covered - 1, 0) :]}
    for (name, part), dash in zip(parts.items(), ("solid", "dash"), strict=True):
        if len(part) > 1:
            hover: dict[str, Any] = {
                "customdata": part["extrapolated"],
                "hovertemplate": "%{y} (%{customdata:.0%} extrapolated)",
            }
            add_line(
                figure, part["within"], part["mean"], name, colour=POSTERIOR, dash=dash, legendrank=1, **hover
            )
    return figure.update_yaxes(rangemode="tozero")
