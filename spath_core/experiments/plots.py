"""Samplers side by side. Each keeps its colour and dash in every figure, and the exact answer is ink."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from spath_core.data.hazards import PAPER_HAZARD
from spath_core.experiments.race import SamplerTrace, Snapshot
from spath_core.experiments.standings import autocorrelation, errors
from spath_core.experiments.target import SAMPLERS, short_name
from spath_core.plots.curves import CURVES
from spath_core.plots.theme import (
    INK,
    MUTED,
    add_line,
    faint,
    new_figure,
    new_panels,
    series_style,
    thinned,
    time_title,
)

_HEIGHT = 330


def _style(method: str) -> dict[str, Any]:
    return series_style(SAMPLERS.index(method))


def _add_lane(figure: go.Figure, x: Any, y: Any, lane: SamplerTrace, **trace: Any) -> None:
    style: dict[str, Any] = {"width": 2, **_style(lane.method), **trace}
    add_line(figure, x, y, short_name(lane.method), **style)


def _add_exact(figure: go.Figure, race: Snapshot, column: int, **trace: Any) -> None:
    if race.exact is not None:
        add_line(figure, [0, race.cycles], [race.exact[column]] * 2, "Exact", colour=INK, width=1.2, **trace)


def lane_traces(race: Snapshot, column: int) -> go.Figure:
    """A panel for each sampler's trace at one of the race's times, all on one scale."""
    figure = new_panels("Cycle", [short_name(lane.method) for lane in race.lanes], height=_HEIGHT)
    shown = thinned(race.done)
    low, high = np.quantile([lane.terms[shown, column] for lane in race.lanes], [0, 1])
    for row, lane in enumerate(race.lanes, start=1):
        _add_lane(figure, shown + 1, lane.terms[shown, column], lane, yaxis=f"y{row}", width=1, dash="solid")
        _add_exact(figure, race, column, yaxis=f"y{row}")
    figure.update_yaxes(range=[low - (high - low) / 20, high + (high - low) / 20], nticks=3)
    return figure.update_layout(showlegend=False, xaxis_range=[0, race.cycles], hovermode="closest")


def running_means(race: Snapshot, column: int) -> go.Figure:
    figure, shown = new_figure("Cycle", "Running mean", height=_HEIGHT), thinned(race.done)
    for lane in race.lanes:
        _add_lane(figure, shown + 1, lane.running_means[shown, column], lane)
    _add_exact(figure, race, column)
    return figure.update_layout(xaxis_range=[0, race.cycles], showlegend=True)


def lane_hazards(race: Snapshot, unit: str | None) -> go.Figure:
    figure = new_figure(time_title(unit), CURVES["hazard"].title(unit), height=_HEIGHT)
    if race.exact_curve is not None:
        add_line(figure, race.grid, race.exact_curve, "Exact", colour=INK, width=7, opacity=0.25)
    for lane in race.lanes:
        _add_lane(figure, race.grid, lane.curve, lane)
    return figure.update_yaxes(rangemode="tozero").update_layout(showlegend=True)


def autocorrelations(race: Snapshot, column: int) -> go.Figure:
    figure = new_figure("Lag, in cycles", "Autocorrelation", height=_HEIGHT)
    for lane in race.lanes:
        values = autocorrelation(lane.terms[:, column], 100)
        _add_lane(figure, np.arange(len(values)), values, lane)
    return figure.update_yaxes(range=[-0.2, 1.02]).update_layout(showlegend=True)


def error_plot(race: Snapshot, along: str) -> go.Figure:
    """The running means' error against the exact answer, `along` "cycle" or "seconds"."""
    figure = new_figure("Cycles" if along == "cycle" else "Seconds", "Relative error", height=_HEIGHT)
    for lane in race.lanes:
        table = errors(race, lane)
        _add_lane(figure, table[along], table["error"], lane)
    axis = {"type": "log", "dtick": 1}
    return (
        figure.update_xaxes(**axis).update_yaxes(**axis).update_layout(hovermode="closest", showlegend=True)
    )


def speed_plot(table: pd.DataFrame) -> go.Figure:
    """Effective draws a second, from `standings`. A chain that did not mix is pale."""
    figure = new_figure("Effective draws a second", "", height=70 + 36 * len(table))
    rows = table.to_dict("records")
    figure.add_bar(
        x=table["ess_per_second"].to_numpy(),
        y=[short_name(row["method"]) for row in rows],
        orientation="h",
        name="Effective draws a second",
        marker_color=[faint(_style(row["method"])["colour"], 1 if row["mixed"] else 0.25) for row in rows],
        text=[f"{row['ess_per_second']:,.0f}" if row["mixed"] else "did not mix" for row in rows],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    figure.update_xaxes(range=[0, 1.25 * table["ess_per_second"].max()])
    return figure.update_yaxes(autorange="reversed")


def path_picture(race: Snapshot, lane: SamplerTrace, *, whole: bool) -> go.Figure:
    """A dot for each cell in each cycle, the larger the more events it holds."""
    cells = race.pictured(lane, whole=whole)
    figure = new_figure("Cycle", "The cell's last event", height=300)
    figure.add_scatter(
        x=cells["cycle"].to_numpy(),
        y=cells["event"].to_numpy(),
        name=short_name(lane.method),
        mode="markers",
        marker={
            "color": _style(lane.method)["colour"],
            "size": 1.5 + 9 * np.sqrt(cells["size"].to_numpy() / race.n_events),
            "line": {"width": 0},
        },
        hoverinfo="skip",
    )
    return figure.update_yaxes(range=[0, 1.04 * race.n_events])


def figure_1_plot(table: pd.DataFrame, end: float) -> go.Figure:
    """The paper's Figure 1, from `paper.figure_1`, with the exact curves under the sampled ones."""
    figure = new_figure("Time", "Hazard", height=400)
    figure.add_vrect(end, table["time"].max(), fillcolor=faint(MUTED, 0.12), line_width=0, layer="below")
    figure.add_annotation(
        text="No data: only the prior speaks", x=1.5 * end, y=0.9, yref="paper", showarrow=False
    )
    for index, (units, own) in enumerate(table.groupby("units")):
        exact: dict[str, Any] = {
            "legendgroup": "exact",
            "showlegend": not index,
            "meta": f"Exact, N = {units}",
            "legendrank": 1001,
        }
        add_line(figure, own["time"], own["exact"], "Exact", colour=INK, width=7, opacity=0.18, **exact)
        add_line(figure, own["time"], own["estimate"], f"AP, N = {units}", width=2, **series_style(index))
    add_line(
        figure, own["time"], PAPER_HAZARD.hazard(own["time"]), "Truth", colour=INK, dash="dash", width=1.5
    )
    return figure.update_yaxes(rangemode="tozero")


def table_1_plot(table: pd.DataFrame) -> go.Figure:
    """The standard errors of `paper.table_1`, as lines, and the published ones, as rings."""
    figure = new_figure("Time", "Standard error", height=360)
    for method, own in table.groupby("method"):
        name, style, times = short_name(str(method)), _style(str(method)), [f"t = {t:g}" for t in own["time"]]
        add_line(figure, times, own["standard_error"], name, **style)
        figure.add_scatter(
            x=times,
            y=own["paper_standard_error"].to_numpy(),
            name=f"{name} in the paper",
            mode="markers",
            marker={"color": style["colour"], "symbol": "circle-open", "size": 11, "line": {"width": 2}},
        )
    return figure.update_yaxes(type="log", dtick="D2", exponentformat="none")
