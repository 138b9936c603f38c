"""Which shape the hazard has, and where it turns."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from spath_core.models.shapes import SHAPES
from spath_core.plots.theme import POSTERIOR, add_bars, faint, new_figure, series_style, time_title


def probability_text(probability: float) -> str:
    """A probability in whole percent, or "below 1%" or "above 99%" so that it never reads as certain."""
    if probability < 0.01:
        return "below 1%"
    return "above 99%" if probability > 0.99 else f"{probability:.0%}"


def shape_plot(table: pd.DataFrame, *, height: int = 125) -> go.Figure:
    """A bar for each row of `compare_shapes`, with the most probable shape in full colour."""
    probability = table["probability"].to_numpy(dtype=np.float64)
    figure = new_figure("", "", height=height)
    labels = [SHAPES[shape].label for shape in table["shape"]]
    colours = [POSTERIOR if p == probability.max() else faint(POSTERIOR, 0.45) for p in probability]
    add_bars(figure, labels, probability, "Probability", colours, [probability_text(p) for p in probability])
    figure.update_traces(constraintext="none")
    figure.update_xaxes(range=[0, 1.25], visible=False, fixedrange=True)
    figure.update_yaxes(fixedrange=True, dtick=1, ticklabelstandoff=6)
    return figure.update_layout(margin={"t": 0, "b": 0})


def turning_point_plot(table: pd.DataFrame, *, unit: str | None = None, height: int = 340) -> go.Figure:
    """The turning point's density under each shape. `table` has shape, start, end and probability."""
    figure = new_figure(
        time_title(unit, "Turning point"), "Posterior density, given the shape", height=height
    )
    for index, (shape, cells) in enumerate(table.groupby("shape", sort=False)):
        widths = (cells["end"] - cells["start"]).to_numpy()
        share = (cells["probability"] / cells["probability"].sum()).to_numpy()
        figure.add_bar(
            x=cells["start"].to_numpy() + widths / 2,
            y=share / widths,
            width=widths,
            name=SHAPES[str(shape)].label,
            marker={"color": faint(series_style(index)["colour"], 0.6), "line": {"width": 0}},
            customdata=np.column_stack([cells["start"], cells["end"], share]),
            hovertemplate="%{customdata[0]:.4~g} to %{customdata[1]:.4~g}: %{customdata[2]:.1%}",
        )
    return figure.update_layout(barmode="overlay", hovermode="closest", showlegend=True)
