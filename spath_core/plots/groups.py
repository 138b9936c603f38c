"""How groups differ from a reference group over time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from spath_core.plots.theme import INK, add_band, add_line, as_text, new_figure, series_style, time_title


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
