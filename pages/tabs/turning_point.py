"""Where a bathtub is lowest, or a hump is highest."""

import pandas as pd
import streamlit as st

from pages.shell.chart import chart
from pages.shell.text import plain
from pages.tabs.result import Result
from spath_core.data.wording import rounded
from spath_core.models.shapes import SHAPES
from spath_core.plots.curves import percent
from spath_core.plots.shapes import chance, turning_point_plot

TITLE = "Turning point"


def applies(result: Result) -> bool:
    return not _cells(result).empty


def show(result: Result) -> None:
    cells, chances = _cells(result), _chances(result)
    view, words = st.columns([8, 3], gap="large")
    with view:
        figure = turning_point_plot(cells, unit=result.unit)
        chart(
            figure, "turning-point", title="Where the hazard turns", numbers=cells, view=id(result.posterior)
        )
    with words:
        summary = result.posterior.turning_point(level=result.level)
        for row in summary.to_dict("records"):
            shape = row["shape"]
            turn = "Risk peaks" if shape == "hump" else "Risk is lowest"
            span = f"{rounded(row['lower'])} and {rounded(row['upper'])}"
            given = f"if the hazard is a {SHAPES[shape].label.lower()}"
            given += f", which has a probability of {chance(chances[shape])}" if shape in chances else ""
            if chances.get(shape, 1.0) >= 0.5:
                st.metric(f"{turn} between", plain(f"{span} {result.unit or ''}"))
                sentence = f"This is a {percent(result.level)} interval"
            else:
                sentence = f"{turn} between {span} {result.unit or ''}".rstrip() + ","
            st.caption(plain(f"{sentence} with its median at {rounded(row['median'])}, {given}."))


def _chances(result: Result) -> dict[str, float]:
    shapes = result.posterior.shapes
    return {} if shapes is None else dict(zip(shapes.shapes, shapes.probability, strict=True))


def _cells(result: Result) -> pd.DataFrame:
    return result.remember("turning points", None, result.posterior.turning_points)
