"""Plots of the data alone: classical estimates, and the numbers at risk."""

import math

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from spath_core.arrays import Floats
from spath_core.data.classical import (
    aalen_johansen,
    grenander,
    kaplan_meier,
    nelson_aalen,
    total_time_on_test,
)
from spath_core.data.hazards import Hazard
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.turnbull import estimated_at_risk, turnbull_curve
from spath_core.plots.curves import Curve
from spath_core.plots.theme import (
    DATA,
    INK,
    MAX_POINTS,
    MUTED,
    add_band,
    add_line,
    faint,
    new_figure,
    series_style,
    thinned,
    time_title,
)


def kaplan_meier_plot(data: LifetimeData, *, truth: Hazard | None = None, height: int = 380) -> go.Figure:
    """The Kaplan-Meier curve with its 95% confidence limits, or Turnbull's if events lie in intervals."""
    name, table = _survival_estimate(data)
    table = _thinned_steps(table)
    figure = new_figure(time_title(data.time_unit), "Survival", height=height)
    add_band(figure, table, "95% confidence limits", colour=DATA, shape="hv")
    add_line(figure, table["time"], table["survival"], name, colour=DATA, shape="hv", legendrank=1)
    if truth is not None:
        times = np.linspace(data.entry.min(), data.time.max(), 200)
        add_truth(figure, times, truth.survival(times))
    return figure.update_yaxes(range=[0, 1.02])


def aalen_johansen_plot(data: LifetimeData, *, height: int = 380) -> go.Figure:
    """The Aalen-Johansen curve of each cause: the share of units that have had an event of that cause."""
    figure = new_figure(time_title(data.time_unit), "Cumulative incidence", height=height)
    for index, (cause, table) in enumerate(aalen_johansen(data).groupby("cause", sort=False)):
        steps = _thinned_steps(table)
        add_line(figure, steps["time"], steps["incidence"], str(cause), shape="hv", **series_style(index))
    return figure.update_yaxes(rangemode="tozero").update_layout(showlegend=True)


def strata_plot(data: LifetimeData, *, height: int = 380) -> go.Figure:
    """The Kaplan-Meier curve of each stratum, or Turnbull's if events lie in intervals."""
    assert data.strata is not None
    figure = new_figure(time_title(data.time_unit), "Survival", height=height)
    for index, label in enumerate(data.strata.cat.categories):
        steps = _thinned_steps(_survival_estimate(data.for_stratum(label))[1])
        add_line(figure, steps["time"], steps["survival"], label, shape="hv", **series_style(index))
    return figure.update_yaxes(range=[0, 1.02]).update_layout(showlegend=True)


def time_on_test_plot(data: LifetimeData, *, height: int = 380) -> go.Figure:
    """The scaled total time on test, beside the diagonal that a constant hazard would follow."""
    table = total_time_on_test(data)
    table = table.iloc[thinned(len(table))]
    figure = new_figure("Share of the events", "Share of the time at risk", height=height)
    add_line(figure, table["event_share"], table["exposure_share"], "The data", colour=DATA)
    add_line(figure, [0, 1], [0, 1], "A constant hazard", colour=INK, dash="dot", width=1.2, hoverinfo="skip")
    for words, x, y, side in [("Rising hazard", 0.02, 0.95, "left"), ("Falling hazard", 0.98, 0.05, "right")]:
        figure.add_annotation(text=words, x=x, y=y, xanchor=side, showarrow=False, opacity=0.7)
    return figure.update_xaxes(range=[0, 1]).update_yaxes(range=[0, 1.02])


def classical_estimate(data: LifetimeData, curve: Curve, shape: str) -> tuple[str, pd.DataFrame]:
    """The name and the steps (time, value) of the usual estimate of `curve` for a hazard of this shape."""
    if curve.name == "survival":
        name, table = _survival_estimate(data)
    elif data.lower is not None and curve.name == "cumulative_hazard":
        name, table = _survival_estimate(data)
        table = table[table["survival"] > 0].assign(cumulative_hazard=lambda x: -np.log(x["survival"]))
    elif data.lower is not None:
        name, table = "Rates from Turnbull's estimate", _turnbull_rates(data)
    elif curve.name == "cumulative_hazard":
        name, table = "Nelson-Aalen", nelson_aalen(data)
    elif shape in ("decreasing", "increasing"):
        name, table = f"Grenander, {shape}", grenander(data, shape=shape)
    else:
        name, table = "Events per time at risk", _binned_rates(data)
    if data.covariates is not None or data.strata is not None:
        name += " (all units)"
    return name, _thinned_steps(table)[["time", curve.name]].rename(columns={curve.name: "value"})


def add_classical(figure: go.Figure, name: str, table: pd.DataFrame) -> None:
    """Add the step curve that `classical_estimate` returned."""
    add_line(figure, table["time"], table["value"], name, colour=DATA, width=1.8, shape="hv")


def add_truth(figure: go.Figure, times: Floats, values: Floats) -> None:
    """Add the true curve of simulated data, which has `values` at `times`. Infinite values are left out."""
    finite = np.isfinite(values)
    add_line(figure, times[finite], values[finite], "Truth", colour=INK, dash="dash", width=1.8)


def numbers_at_risk(data: LifetimeData, start: float, end: float, *, log: bool = False) -> pd.DataFrame:
    """The units at risk at a few round times from `start` to `end`. Columns: time, at_risk."""
    decades = range(math.ceil(math.log10(start)), math.floor(math.log10(end)) + 1) if log else range(0)
    if len(decades) >= 2:
        times = 10.0 ** np.asarray(decades)[:: math.ceil(len(decades) / 6)]
    else:
        rough = (end - start) / 8
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * multiple for multiple in (1, 2, 5, 10) if power * multiple >= rough)
        times = step * np.arange(math.ceil(start / step), math.floor(end / step) + 1)
    return pd.DataFrame({"time": times, "at_risk": estimated_at_risk(data, times)})


def add_at_risk(figure: go.Figure, table: pd.DataFrame) -> None:
    """Write what `numbers_at_risk` returned in a row along the time axis."""
    counts = table["at_risk"].to_numpy()
    figure.add_scatter(
        x=table["time"].to_numpy(),
        y=np.zeros(len(table)),
        customdata=counts,
        text=[f"{count:,}" for count in counts],
        mode="text",
        name="At risk",
        textfont={"size": 13},
        textposition=["middle right" if time == 0 else "middle center" for time in table["time"]],
        yaxis="y2",
        cliponaxis=False,
        showlegend=False,
        hoverinfo="skip",
    )
    row = {"domain": [0, 0.07], "range": [-1, 1], "tickvals": [0], "ticktext": ["At risk  "]}
    figure.layout.yaxis.update(zeroline=True, zerolinecolor=faint(MUTED, 0.6), zerolinewidth=1)
    figure.update_layout(
        xaxis_anchor="y2", yaxis_domain=[0.1, 1], yaxis2=row | {"fixedrange": True, "showgrid": False}
    )


def _survival_estimate(data: LifetimeData) -> tuple[str, pd.DataFrame]:
    """The name and the table of the usual estimate of survival. Turnbull's slopes become small steps."""
    if data.lower is None:
        return "Kaplan-Meier", kaplan_meier(data)
    curve = turnbull_curve(data)
    corners = curve.corners
    even = np.linspace(corners[0], corners[-1], max(MAX_POINTS - len(corners), 0))
    return "Turnbull", curve.table(np.union1d(corners, even))


def _turnbull_rates(data: LifetimeData) -> pd.DataFrame:
    """The mean hazard under Turnbull's estimate, in up to 12 bins that end where its falls end."""
    curve = turnbull_curve(data)
    shares = np.linspace(0, 1, int(np.clip(math.sqrt(data.n_events), 1, 12)) + 1)[1:]
    alive = curve.survival[1:] > 0
    ends, failed = curve.end[alive], np.cumsum(curve.events[alive])
    if not len(ends):
        return pd.DataFrame({"time": ends, "hazard": ends})
    edges = np.unique([data.entry.min(), *ends[np.searchsorted(failed, shares * failed[-1])]])
    rates = -np.diff(np.log(curve.table(edges)["survival"].to_numpy())) / np.diff(edges)
    return pd.DataFrame({"time": edges, "hazard": np.append(rates, rates[-1])})


def _binned_rates(data: LifetimeData) -> pd.DataFrame:
    """Events divided by time at risk, in up to 20 bins that hold about equally many events."""
    table = total_time_on_test(data)
    shares = np.linspace(0, 1, int(np.clip(math.sqrt(data.n_events), 1, 20)) + 1)[1:-1]
    inner = table["time"].to_numpy()[np.searchsorted(table["event_share"], shares)]
    edges = np.unique([data.entry.min(), *inner, data.time.max()])
    events = np.bincount(np.searchsorted(edges[1:-1], data.time), data.count * data.event, len(edges) - 1)
    reached = [(np.clip(edge, data.entry, data.time) - data.entry) @ data.count for edge in edges]
    rates = events / np.diff(reached)
    return pd.DataFrame({"time": edges, "hazard": np.append(rates, rates[-1])})


def _thinned_steps(table: pd.DataFrame) -> pd.DataFrame:
    """Rows spread evenly both by number and over time, so that a sparse tail keeps its steps."""
    times = table["time"].to_numpy()
    if len(times) <= MAX_POINTS:
        return table
    by_time = np.searchsorted(times, np.linspace(times[0], times[-1], MAX_POINTS // 2), side="right") - 1
    return table.iloc[np.union1d(by_time, thinned(len(times), MAX_POINTS // 2))]
