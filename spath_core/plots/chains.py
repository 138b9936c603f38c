"""Traces of a sampler's chains."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from spath_core.arrays import Floats
from spath_core.plots.theme import SERIES, add_line, as_text, legend_group, new_figure, thinned


def trace_plot(traces: Mapping[str, Floats], *, draws: int | None = None, height: int = 380) -> go.Figure:
    """A panel for each quantity in `traces`, with a line for each chain. The arrays are by chain and draw.

    `draws` extends the x axis to the length that an unfinished run will reach.
    """
    figure = new_figure("Draw", "", height=height)
    share = 1 / max(len(traces), 1)
    label_share = 26 / (height - 80)
    for row, (quantity, values) in enumerate(traces.items()):
        suffix = str(row + 1) if row else ""
        top = 1 - row * share - label_share
        figure.layout[f"yaxis{suffix}"] = {"domain": [max(1 - (row + 1) * share, 0), top], "nticks": 4}
        figure.add_annotation(
            text=as_text(quantity), xref="paper", yref="paper", x=0, y=top, yanchor="bottom", showarrow=False
        )
        shown = thinned(values.shape[1])
        for chain, path in enumerate(np.asarray(values)[:, shown]):
            name = f"Chain {chain + 1}"
            group = legend_group(name, f"{quantity}, chain {chain + 1}", show=row == 0)
            colour, axis = SERIES[chain % len(SERIES)], f"y{suffix}"
            add_line(figure, shown + 1, path, name, colour=colour, width=1, opacity=0.8, yaxis=axis, **group)
        figure.update_xaxes(anchor=f"y{suffix}", range=[0, max(draws or 0, values.shape[1])])
    return figure.update_layout(hovermode="closest", legend={"tracegroupgap": 0, "itemsizing": "constant"})
