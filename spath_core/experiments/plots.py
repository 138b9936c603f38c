"""Figures that compare samplers. Each sampler has the same colour and dash in all of them."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from spath_core.arrays import Floats, Ints
from spath_core.data.hazards import PAPER_HAZARD
from spath_core.experiments.race import SamplerTrace, Snapshot
from spath_core.experiments.replay import Replay
from spath_core.experiments.standings import autocorrelation, errors
from spath_core.experiments.target import SAMPLERS, short_name
from spath_core.plots.curves import CURVES
from spath_core.plots.theme import (
    INK,
    MUTED,
    add_bars,
    add_line,
    add_markers,
    faint,
    legend_group,
    new_figure,
    new_panels,
    series_style,
    thinned,
    time_title,
)

_HEIGHT = 330


def _style(method: str) -> dict[str, Any]:
    return series_style(SAMPLERS.index(method))


def sampler_colour(method: str) -> str:
    """The colour that a sampler has in every picture."""
    return _style(method)["colour"]


def _add_sampler(figure: go.Figure, x: Any, y: Any, trace: SamplerTrace, **options: Any) -> None:
    style: dict[str, Any] = {"width": 2, **_style(trace.method), **options}
    add_line(figure, x, y, short_name(trace.method), **style)


def _add_exact(figure: go.Figure, race: Snapshot, column: int, axis: str | None = None) -> None:
    if race.exact is not None:
        add_line(
            figure, [0, race.cycles], [race.exact[column]] * 2, "Exact", colour=INK, width=1.2, yaxis=axis
        )


class ReplayAxes:
    """The axes that all the lanes of a replay share.

    Attributes:
        log: whether the hazard's axis is logarithmic, as it is when the mean spans over a factor of 8.
        hazard_ticks: a height and a label for each tick.
        time_labels: a label for each of the replay's times.
    """

    TOP = 500
    """The height of the axis's upper end. Its lower end is at 0."""

    def __init__(self, replay: Replay) -> None:
        pooled = np.concatenate([own.hazards for own in replay.samplers])
        curves = np.quantile(pooled, [0.5, 0.01, 0.99], axis=0) if replay.exact is None else replay.exact
        mean, lower, upper = curves[:, np.isfinite(curves).all(axis=0)]
        self.log = bool(0 < 8 * mean.min() < mean.max())
        if self.log:
            self._low, self._high = max(lower.min(), mean.min() / 3), 1.1 * upper.max()
            decades = 10.0 ** np.arange(np.floor(np.log10(self._low)), np.log10(self._high))
            ticks = np.outer(decades, [1, 3] if len(decades) < 4 else [1]).ravel()[:: len(decades) // 6 + 1]
        else:
            self._low, self._high = 0.0, 1.05 * min(upper.max(), 2 * mean.max())
            steps = 10 ** np.floor(np.log10(self._high / 4)) * np.array([1, 2, 5, 10])
            ticks = np.arange(4) * steps[steps > self._high / 4][0]
        ticks = ticks[(self._low <= ticks) & (ticks <= self._high)]
        self.hazard_ticks = list(zip(self.heights(ticks).tolist(), (f"{t:.3g}" for t in ticks), strict=True))
        self.time_labels = [f"{float(f'{time:.3g}'):,g}" for time in replay.times]

    def heights(self, hazards: Floats) -> Ints:
        """Where `hazards` lie on the axis, in whole numbers. Those far outside are kept just outside."""
        if self.log:
            shares = np.log(np.maximum(hazards / self._low, 1e-9)) / np.log(self._high / self._low)
        else:
            shares = hazards / self._high
        return np.round(self.TOP * np.clip(shares, -0.2, 1.2)).astype(np.int64)


def race_trace_plot(race: Snapshot, column: int) -> go.Figure:
    """A panel for each sampler's trace of the hazard at `race.times[column]`, all on one scale."""
    figure = new_panels("Cycle", [short_name(trace.method) for trace in race.traces], height=_HEIGHT)
    shown = thinned(race.done)
    low, high = np.quantile([trace.terms[shown, column] for trace in race.traces], [0, 1])
    for row, trace in enumerate(race.traces, start=1):
        _add_sampler(
            figure, shown + 1, trace.terms[shown, column], trace, yaxis=f"y{row}", width=1, dash="solid"
        )
        _add_exact(figure, race, column, f"y{row}")
    figure.update_yaxes(range=[low - (high - low) / 20, high + (high - low) / 20], nticks=3)
    return figure.update_layout(showlegend=False, xaxis_range=[0, race.cycles], hovermode="closest")


def running_mean_plot(race: Snapshot, column: int) -> go.Figure:
    """Each sampler's running mean of the hazard at `race.times[column]`, beside the exact value."""
    figure, shown = new_figure("Cycle", "Running mean", height=_HEIGHT), thinned(race.done)
    for trace in race.traces:
        _add_sampler(figure, shown + 1, trace.running_means[shown, column], trace)
    _add_exact(figure, race, column)
    return figure.update_layout(xaxis_range=[0, race.cycles], showlegend=True)


def race_hazard_plot(race: Snapshot, unit: str | None) -> go.Figure:
    """Each sampler's estimate of the hazard curve so far, over the exact curve."""
    figure = new_figure(time_title(unit), CURVES["hazard"].title(unit), height=_HEIGHT)
    if race.exact_curve is not None:
        add_line(figure, race.grid, race.exact_curve, "Exact", colour=INK, width=7, opacity=0.25)
    for trace in race.traces:
        _add_sampler(figure, race.grid, trace.curve, trace)
    return figure.update_yaxes(rangemode="tozero").update_layout(showlegend=True)


def autocorrelation_plot(race: Snapshot, column: int) -> go.Figure:
    """The autocorrelation of each sampler's trace at `race.times[column]`."""
    figure = new_figure("Lag, in cycles", "Autocorrelation", height=_HEIGHT)
    for trace in race.traces:
        values = autocorrelation(trace.terms[:, column], 100)
        _add_sampler(figure, np.arange(len(values)), values, trace)
    return figure.update_yaxes(range=[-0.2, 1.02]).update_layout(showlegend=True)


def error_plot(race: Snapshot, along: str) -> go.Figure:
    """The relative error of the running means, plotted `along` "cycle" or "seconds"."""
    figure = new_figure("Cycles" if along == "cycle" else "Seconds", "Relative error", height=_HEIGHT)
    for trace in race.traces:
        table = errors(race, trace)
        _add_sampler(figure, table[along], table["error"], trace)
    figure.update_xaxes(type="log", dtick=1).update_yaxes(type="log", dtick=1)
    return figure.update_layout(hovermode="closest", showlegend=True)


def speed_plot(table: pd.DataFrame) -> go.Figure:
    """Effective draws a second with 95% intervals, from `standings`. A chain that did not mix is pale."""
    figure = new_figure("Effective draws a second", "", height=70 + 36 * len(table))
    rows, mixed = table.to_dict("records"), table[table["mixed"]]
    labels, speeds = [short_name(row["method"]) for row in rows], table["ess_per_second"]
    colours = [faint(sampler_colour(row["method"]), 1 if row["mixed"] else 0.25) for row in rows]
    texts = ["" if row["mixed"] else "did not mix" for row in rows]
    add_bars(figure, labels, speeds, "Effective draws a second", colours, texts)
    for method, lower, upper in mixed[["method", "lower", "upper"]].itertuples(index=False):
        add_line(figure, [lower, upper], [short_name(method)] * 2, "95% interval", colour=INK, width=2)
    figure.update_xaxes(range=[0, max([1.25 * speeds.max(), *1.02 * mixed["upper"]])])
    return figure.update_layout(showlegend=False, hovermode="closest")


def figure_1_plot(table: pd.DataFrame, end: float) -> go.Figure:
    """The paper's Figure 1, from `paper.figure_1`, with the exact curves under the sampled ones."""
    figure = new_figure("Time", "Hazard", height=400)
    figure.add_vrect(end, table["time"].max(), fillcolor=faint(MUTED, 0.12), line_width=0, layer="below")
    figure.add_annotation(
        text="No data: the prior decides", x=1.5 * end, y=0.9, yref="paper", showarrow=False
    )
    for index, (units, own) in enumerate(table.groupby("units")):
        exact = legend_group("exact", f"Exact, N = {units}", show=not index)
        exact["legendrank"] = 1001  # after the other entries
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
        ring = {"color": style["colour"], "symbol": "circle-open", "size": 11, "line": {"width": 2}}
        add_markers(figure, times, own["paper_standard_error"], f"{name} in the paper", ring)
    return figure.update_yaxes(type="log", dtick="D2", exponentformat="none")
