"""Where a bathtub is lowest, or a hump is highest."""

import pandas as pd
import streamlit as st

from pages.shell.chart import chart
from pages.shell.text import plain
from pages.tabs.result import OneFit, Result, choose_fit
from spath_core.data.wording import rounded
from spath_core.models.shapes import SHAPES
from spath_core.plots.curves import percent
from spath_core.plots.shapes import probability_text, turning_point_plot


def turning_fits(result: Result) -> list[str]:
    """The labels of the fits that have a turning point to estimate."""
    return [label for label in result.fits if not _grid(result.narrowed(label)).empty]


def show(whole: Result) -> None:
    view, words = st.columns([8, 3], gap="large")
    with words:
        result = choose_fit(whole, "turning-point", turning_fits(whole))
    posterior, table, shapes = result.posterior, _grid(result), result.posterior.shapes
    probabilities = {} if shapes is None else dict(zip(shapes.shapes, shapes.probability, strict=True))
    with view:
        figure = turning_point_plot(table, unit=result.time_unit)
        chart(
            figure,
            "turning-point",
            title=result.titled("Where the hazard turns"),
            numbers=table,
            view=id(posterior),
        )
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
                st.metric(f"{turn} between", plain(f"{span} {result.time_unit or ''}"))
                sentence = f"This is a {percent(result.level)} interval"
            else:
                sentence = f"{turn} between {span} {result.time_unit or ''}".rstrip() + ","
            st.caption(plain(f"{sentence} with its median at {rounded(row['median'])}, {given}."))
        if posterior.data.covariates is not None:
            st.caption("This is for any one unit. The population's hazard can turn elsewhere.")


def _grid(result: OneFit) -> pd.DataFrame:
    """The posterior probabilities of the turning point. The table is empty if there is none to estimate."""
    return result.remember("turning points", None, result.posterior.turning_points)
