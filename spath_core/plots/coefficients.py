"""The effects of covariates."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from spath_core.plots.theme import INK, POSTERIOR, as_text, new_figure

_LONGEST_LABEL = 32


def hazard_ratios(coefficients: pd.DataFrame) -> pd.DataFrame:
    """`Posterior.coefficients()` on the scale of ratios: term, hazard_ratio, lower, upper."""
    with np.errstate(over="ignore"):
        ends = {end: np.exp(coefficients[end]) for end in ("lower", "upper")}
    return coefficients[["term", "hazard_ratio"]].assign(**ends)


def per_round_step(coefficients: pd.DataFrame, covariates: pd.DataFrame) -> pd.DataFrame:
    """The coefficients of very large or small numbers per a power of ten, so that their effects show."""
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
    """Each term's hazard ratio with its credible interval, from `Posterior.coefficients()`."""
    ratios = hazard_ratios(coefficients)
    rows = np.arange(len(ratios))
    figure = new_figure("Hazard ratio (1 is no effect)", "", height=110 + 36 * len(rows))
    figure.add_scatter(
        x=ratios["hazard_ratio"].to_numpy(),
        y=rows,
        name="Hazard ratio",
        mode="markers",
        marker={"color": POSTERIOR, "size": 10},
        error_x={
            "array": (ratios["upper"] - ratios["hazard_ratio"]).to_numpy(),
            "arrayminus": (ratios["hazard_ratio"] - ratios["lower"]).to_numpy(),
            "color": POSTERIOR,
            "thickness": 2.5,
            "width": 0,
        },
        text=[as_text(term) for term in ratios["term"]],
        customdata=ratios[["lower", "upper"]].to_numpy(),
        hovertemplate="%{text}: %{x:.4~g} (%{customdata[0]:.4~g} to %{customdata[1]:.4~g})<extra></extra>",
    )
    figure.add_shape(type="line", x0=1, x1=1, y0=0, y1=1, yref="paper", line={"color": INK, "width": 1})
    labels = [as_text(_shortened(term)) for term in ratios["term"]]
    figure.update_yaxes(tickvals=rows, ticktext=labels, range=[len(rows) - 0.5, -0.5], fixedrange=True)
    return figure.update_xaxes(type="log", tickformat="~g").update_layout(
        hovermode="closest", showlegend=False
    )


def _shortened(term: str) -> str:
    """Cut from the middle, since the terms of one column differ at their end."""
    half = _LONGEST_LABEL // 2
    return term if len(term) <= _LONGEST_LABEL else f"{term[: half - 1]}…{term[-half:]}"
