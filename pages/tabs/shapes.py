"""The probabilities of the hazard's shapes, and the weights of the models that were averaged."""

import streamlit as st

import spath_core as sp
from pages.shell.chart import chart
from pages.shell.text import plain
from pages.tabs.findings import summary_of
from pages.tabs.result import Result
from spath_core.data.wording import percent
from spath_core.export.answers import verdicts
from spath_core.plots.shapes import shape_plot

_BAR_HEIGHT = 22


def show_shapes(result: Result) -> None:
    """The verdict on each fit's shape and, for a single fit, a bar for each shape."""
    analysis = result.analysis
    said = {label: verdicts(fit) for label, fit in result.fits.items()}
    if not isinstance(analysis, sp.Posterior):
        st.markdown(f"**The shape of each {analysis._noun}'s hazard**")
        st.caption("  \n".join(f"**{plain(label)}:** {plain(' '.join(own))}" for label, own in said.items()))
        return
    shapes, data = analysis.shapes, analysis.data
    title = "The hazard's likely shape" + ("" if data.covariates is None else " for any one unit")
    told = any(finding.code == "shape" for finding in summary_of(result).findings)
    if (
        shapes is not None and shapes._fits
    ):  # after a failed check of fit, the probabilities cannot be trusted
        figure = shape_plot(shapes.table, height=_BAR_HEIGHT * len(shapes.table))
        chart(figure, "shapes", title=title, numbers=shapes.table)
        if told and data.covariates is None:
            return
    else:
        st.markdown(f"**{title}**")
    st.caption("  \n".join(map(plain, said[""])))


def model_weights(posterior: sp.Posterior) -> str:
    """The models with their weights, the heaviest first: "smooth 70%, free steps 30%"."""
    table = posterior.models.sort_values("probability", ascending=False)
    if len(table) == 1:
        return f"{table['model'].iloc[0]} alone"
    return ", ".join(f"{model} {percent(weight)}" for model, weight in table.itertuples(index=False))


def show_weights(result: Result) -> None:
    """One line with the models' weights in each fit."""
    weights = [
        f"{label}: {model_weights(fit)}" if label else model_weights(fit)
        for label, fit in result.fits.items()
    ]
    st.caption(
        f"**Weight of each model:** {plain('; '.join(weights))}.",
        help="The default averages the paper's S-path model, a smooth model and free steps, each by how well "
        "it predicted the data. Notes says why a model is missing.",
        width="stretch",
    )
