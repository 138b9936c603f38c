"""Checks of the model: its fit to the data, and the proportionality of its effects."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from spath_core.plots.theme import DATA, INK, POSTERIOR, add_line, add_samples, new_figure, time_title


def fit_check_plot(table: pd.DataFrame, *, unit: str | None = None, height: int = 350) -> go.Figure:
    """The `observed` Kaplan-Meier curve of `table`, over the simulated curves in its other columns."""
    figure = new_figure(time_title(unit), "Survival (Kaplan-Meier)", height=height)
    simulated = table.drop(columns=["time", "observed"]).to_numpy().T
    add_samples(figure, table["time"], simulated, "Simulated from the posterior", colour=POSTERIOR)
    figure.update_traces(opacity=0.4, line_shape="hv")
    add_line(figure, table["time"], table["observed"], "Observed", colour=DATA, shape="hv", width=3)
    return figure.update_yaxes(rangemode="tozero" if simulated.min() < 0.5 else "normal")


def proportionality_plot(
    periods: pd.DataFrame, coefficient: float, *, unit: str | None = None, height: int = 350
) -> go.Figure:
    """One term's log hazard ratio in each period, beside the model's single `coefficient`.

    `periods` has the columns start, time, estimate and upper.
    """
    figure = new_figure(time_title(unit), "Log hazard ratio", height=height)
    bars = {"array": (periods["upper"] - periods["estimate"]).to_numpy(), "color": DATA, "width": 0}
    x, y, marker = periods["time"].to_numpy(), periods["estimate"].to_numpy(), {"color": DATA, "size": 9}
    figure.add_scatter(x=x, y=y, name="In each period", mode="markers", marker=marker, error_y=bars)
    span = np.array([periods["start"].min(), 1.1 * periods["time"].max() - 0.1 * periods["start"].min()])
    add_line(figure, span, [coefficient] * 2, "The model's, for all times", colour=POSTERIOR)
    add_line(figure, span, [0, 0], "No effect", colour=INK, dash="dot", width=1)
    return figure.update_layout(hovermode="closest")
