"""Where a bathtub is lowest, or a hump is highest."""

import pandas as pd
import streamlit as st

from pages.shell.chart import chart
from pages.shell.text import plain
from pages.tabs.result import Result
from spath_core.data.wording import rounded
from spath_core.models.shapes import SHAPES
from spath_core.plots.curves import percent
from spath_core.plots.shapes import probability_text, turning_point_plot


def show(result: Result) -> None:
    posterior, table, shapes = result.posterior, grid(result), result.posterior.shapes
    probabilities = {} if shapes is None else dict(zip(shapes.shapes, shapes.probability, strict=True))
    view, words = st.columns([8, 3], gap="large")
    with view:
        figure = turning_point_plot(table, unit=result.unit)
        chart(figure, "turning-point", title="Where the hazard turns", numbers=table, view=id(posterior))
    with words:
        summary = posterior.turning_point(level=result.level)
        for row in summary.to_dict("records"):
            shape = row["shape"]
            turn = "Risk peaks" if shape == "hump" else "Risk is lowest"
            span = f"{rounded(row['lower'])} and {rounded(row['upper'])}"
            given = f"if the hazard is a {SHAPES[shape].label.lower()}"
            given += (
                f", which has a probability of {probability_text(probabilities[shape])}"
                if shape in probabilities
                else ""
            )
            if probabilities.get(shape, 1.0) >= 0.5:
                st.metric(f"{turn} between", plain(f"{span} {result.unit or ''}"))
                sentence = f"This is a {percent(result.level)} interval"
            else:
                sentence = f"{turn} between {span} {result.unit or ''}".rstrip() + ","
            st.caption(plain(f"{sentence} with its median at {rounded(row['median'])}, {given}."))


def grid(result: Result) -> pd.DataFrame:
    """The posterior probabilities of the turning point. The table is empty if there is none to estimate."""
    return result.remember("turning points", None, result.posterior.turning_points)
