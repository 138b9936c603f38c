"""The effects of covariates."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from spath_core.plots.theme import INK, POSTERIOR, add_markers, as_text, new_figure

_MAX_LABEL_LENGTH = 32


def hazard_ratios(coefficients: pd.DataFrame) -> pd.DataFrame:
    """A table of coefficients turned into hazard ratios. Columns: term, hazard_ratio, lower, upper."""
    with np.errstate(over="ignore"):
        ends = {end: np.exp(coefficients[end]) for end in ("lower", "upper")}
    return coefficients[["term", "hazard_ratio"]].assign(**ends)


def per_round_step(coefficients: pd.DataFrame, covariates: pd.DataFrame) -> pd.DataFrame:
    """Rescale each numeric term's coefficient to an increase of a power of ten near its standard deviation.

    An effect per unit of a very large or small covariate would otherwise be unreadable in a plot.
    """
    sds = coefficients["term"].map(covariates.select_dtypes("number").std()).astype(float)
    steps = 10.0 ** np.trunc(np.log10(sds.where(sds > 0, 1.0).to_numpy()))
    table = coefficients.assign(**{x: coefficients[x] * steps for x in ("mean", "sd", "lower", "upper")})
    terms = [
        term if step == 1 else f"{term}, per {step:,.10g}"
        for term, step in zip(table["term"], steps, strict=True)
    ]
    with np.errstate(over="ignore"):
        return table.assign(term=terms, hazard_ratio=np.exp(table["mean"]))


def forest_plot(coefficients: pd.DataFrame) -> go.Figure:
    """Each term's hazard ratio with its credible interval, from a table of coefficients."""
    ratios = hazard_ratios(coefficients)
    rows = np.arange(len(ratios))
    figure = new_figure("Hazard ratio (1 is no effect)", "", height=110 + 36 * len(rows))
    ratio, lower, upper = ratios[["hazard_ratio", "lower", "upper"]].to_numpy().T
    bars = {"array": upper - ratio, "arrayminus": ratio - lower, "thickness": 2.5, "width": 0}
    add_markers(figure, ratio, rows, "Hazard ratio", {"color": POSTERIOR, "size": 10})
    figure.update_traces(
        error_x=bars | {"color": POSTERIOR},
        text=[as_text(term) for term in ratios["term"]],
        customdata=ratios[["lower", "upper"]].to_numpy(),
        hovertemplate="%{text}: %{x:.4~g} (%{customdata[0]:.4~g} to %{customdata[1]:.4~g})<extra></extra>",
    )
    figure.add_shape(type="line", x0=1, x1=1, y0=0, y1=1, yref="paper", line={"color": INK, "width": 1})
    labels = [as_text(_shortened(term)) for term in ratios["term"]]
    figure.update_yaxes(tickvals=rows, ticktext=labels, range=[len(rows) - 0.5, -0.5], fixedrange=True)
    figure.update_xaxes(type="log", tickformat="~g")
    return figure.update_layout(hovermode="closest", showlegend=False)


def _shortened(term: str) -> str:
    """A long label with its middle cut out, since the terms of one column differ at the end."""
    half = _MAX_LABEL_LENGTH // 2
    return term if len(term) <= _MAX_LABEL_LENGTH else f"{term[: half - 1]}…{term[-half:]}"
