"""Checks of the model: its fit to the data, and the proportionality of its effects."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from spath_core.plots.theme import DATA, INK, POSTERIOR, add_line, add_samples, new_figure, time_title


def fit_check_plot(table: pd.DataFrame, *, unit: str | None = None, height: int = 350) -> go.Figure:
    """The observed Kaplan-Meier curve over the simulated ones of `Posterior.fit_check()`."""
    figure = new_figure(time_title(unit), "Survival (Kaplan-Meier)", height=height)
    simulated = table.drop(columns=["time", "observed"]).to_numpy().T
    add_samples(figure, table["time"], simulated, "Simulated from the posterior", colour=POSTERIOR)
    figure.update_traces(opacity=0.4, line_shape="hv")
    add_line(figure, table["time"], table["observed"], "Observed", colour=DATA, shape="hv", width=3)
    return figure.update_yaxes(rangemode="tozero" if simulated.min() < 0.5 else "normal")


def proportionality_plot(
    periods: pd.DataFrame, coefficient: float, *, unit: str | None = None, height: int = 350
) -> go.Figure:
    """One term's rows of `Posterior.proportionality()`, beside its single `coefficient`."""
    figure = new_figure(time_title(unit), "Log hazard ratio", height=height)
    figure.add_scatter(
        x=periods["time"].to_numpy(),
        y=periods["estimate"].to_numpy(),
        name="In each period",
        mode="markers",
        marker={"color": DATA, "size": 9},
        error_y={"array": (periods["upper"] - periods["estimate"]).to_numpy(), "color": DATA, "width": 0},
    )
    span = np.array([periods["start"].min(), 1.1 * periods["time"].max() - 0.1 * periods["start"].min()])
    add_line(figure, span, [coefficient] * 2, "The model's, for all times", colour=POSTERIOR)
    add_line(figure, span, [0, 0], "No effect", colour=INK, dash="dot", width=1)
    return figure.update_layout(hovermode="closest")
