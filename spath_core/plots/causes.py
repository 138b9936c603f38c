"""Cumulative incidence of competing risks, apart and stacked."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from spath_core.plots.groups import add_estimates, by_label, labelled_curves
from spath_core.plots.theme import INK, add_line, faint, new_figure, series_style, time_title

_TITLE = "Cumulative incidence"
_CLASSICAL = "Aalen-Johansen"


def incidence_plot(
    table: pd.DataFrame, classical: pd.DataFrame | None = None, *, unit: str | None = None, height: int = 380
) -> go.Figure:
    """Each cause's incidence with its band, from the tables of `incidence` and `aalen_johansen`."""
    figure = labelled_curves(by_label(table), "survival", unit=unit, height=height)
    if classical is not None:
        steps = {x: own.rename(columns={"incidence": "value"}) for x, own in by_label(classical).items()}
        add_estimates(figure, steps, _CLASSICAL)
    top = min(1.1 * table["upper"].max(), 1.02)
    return figure.update_yaxes(title_text=_TITLE, range=[0, top], tickformat="~%", hoverformat=".1%")


def stacked_incidence_plot(
    table: pd.DataFrame, classical: pd.DataFrame | None = None, *, unit: str | None = None, height: int = 380
) -> go.Figure:
    """The causes' mean incidences on top of each other. The space above them is overall survival."""
    figure = new_figure(time_title(unit), f"{_TITLE}, stacked", height=height)
    for index, (cause, own) in enumerate(by_label(table).items()):
        colour = series_style(index)["colour"]
        fill = {"stackgroup": "causes", "fillcolor": faint(colour, 0.45)}
        add_line(figure, own["time"], own["mean"], cause, colour=colour, width=1.5, **fill)
    if classical is not None:
        steps, total = {}, np.array(0.0)
        for cause, own in by_label(classical).items():
            total = total + own["incidence"].to_numpy()
            steps[f"up to {cause}"] = own.assign(value=total)
        add_estimates(figure, steps, _CLASSICAL, colour=INK)
    top = min(1.15 * table.groupby("time")["mean"].sum().max(), 1.02)
    figure.update_xaxes(range=[table["time"].min(), table["time"].max()])
    return figure.update_yaxes(range=[0, top], tickformat="~%", hoverformat=".1%").update_layout(
        showlegend=True
    )
