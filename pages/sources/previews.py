"""The classical estimates that the Data page draws for each study design."""

from typing import NamedTuple

import plotly.graph_objects as go

import spath_core as sp
from spath_core.data.hazards import Hazard
from spath_core.plots.lifetimes import aalen_johansen_plot, kaplan_meier_plot, strata_plot, time_on_test_plot


class Preview(NamedTuple):
    """A chart, with the name of its files and the words around it."""

    figure: go.Figure
    name: str
    title: str
    caption: str


def previews_of(data: sp.LifetimeData, truth: Hazard | None) -> list[Preview]:
    """One or two charts of the data alone."""
    name, title = "kaplan-meier", "Kaplan–Meier survival"
    caption = "The share of units still without an event, from the data alone."
    if data.lower is not None:
        name, title = "turnbull", "Turnbull survival"
        caption += " Where the curve slopes, the data show how far it falls but not when."
    elif data.cause is not None:
        caption = "The share of units still without an event of any cause, from the data alone."
    elif (data.event & ~data._last_rows).any():
        caption = (
            "Events repeat, so this is the share of units with none only if one leaves the rate unchanged."
        )
    survival = Preview(kaplan_meier_plot(data, truth=truth), name, title, caption)
    if data.cause is not None:
        caption = "The share of units that have had an event of each cause, from the data alone."
        return [
            Preview(aalen_johansen_plot(data), "aalen-johansen", "Aalen–Johansen incidence", caption),
            survival,
        ]
    if data.strata is not None:
        return [
            survival,
            Preview(
                strata_plot(data), "strata", "Survival by stratum", "Each stratum gets a baseline of its own."
            ),
        ]
    if data.lower is not None:
        return [survival]
    caption = "A first hint at the shape. A curve that crosses the diagonal suggests a bathtub or a hump."
    return [survival, Preview(time_on_test_plot(data), "time-on-test", "Total time on test", caption)]
