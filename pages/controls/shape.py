"""Choosing the hazard's shape, and the model's other settings beside the prior."""

import base64
import functools
from typing import Any

import streamlit as st

import spath_core as sp
from pages.shell.glossary import define
from pages.shell.text import plain
from pages.shell.widgets import optional_number, showing
from spath_core.models.shapes import SHAPES
from spath_core.paths import ASSETS

_ANY_SHAPE = "The data decide: the result averages over shapes, and says how probable each one is."
_ROUNDING = {
    "auto": "Find out from the data",
    "exact": "They are exact",
    "given": "They are rounded up to a step",
    "inspections": "Units were checked only at the listed times",
}


def choose_shape(settings: sp.Settings) -> str:
    shape = st.pills(
        "Shape",
        ["auto", *SHAPES],
        required=True,
        format_func=_picture_and_name,
        key=showing("prior-shape", settings.shape),
        label_visibility="collapsed",
        width="stretch",
        wrap=True,
    )
    shape = shape or settings.shape
    st.caption(_ANY_SHAPE if shape == "auto" else plain(SHAPES[shape].summary))
    return shape


@functools.cache
def _picture_and_name(shape: str) -> str:
    name = "Any shape" if shape == "auto" else SHAPES[shape].label
    picture = ASSETS / "shapes" / f"{shape}.svg"
    if not picture.exists():
        return name
    return f"![](data:image/svg+xml;base64,{base64.b64encode(picture.read_bytes()).decode()}) {name}"


def choose_turning_point(settings: sp.Settings, shape: str) -> float | None:
    if shape == "auto" or not SHAPES[shape].turns:
        return None
    return optional_number(
        "Turning point",
        "prior-turning-point",
        settings.turning_point,
        empty="Unknown: estimate it",
        help=define("turning-point"),
    )


def choose_details(settings: sp.Settings, data: sp.LifetimeData) -> dict[str, Any]:
    """The settings `resolution` and, if there are covariates, `coefficient_sd`."""
    with st.expander("Rounded times" if data.covariates is None else "Rounded times and coefficients"):
        details: dict[str, Any] = {"resolution": _choose_resolution(settings.resolution)}
        if data.covariates is not None:
            details["coefficient_sd"] = optional_number(
                "Prior sd of a coefficient",
                "prior-coefficient-sd",
                settings.coefficient_sd,
                empty="2.5",
                help="For a change of one standard deviation in its covariate. Less pulls ratios towards 1.",
            )
    return details


def _choose_resolution(current: str | float) -> str | float:
    kind = current if isinstance(current, str) else "given" if current else "exact"
    chosen = st.selectbox(
        "How were the times recorded?",
        list(_ROUNDING),
        format_func=_ROUNDING.__getitem__,
        key=showing("prior-rounding", kind),
        help="Rounded times can fake a hump, so tied events are spread over the interval they stand for.",
    )
    if chosen == "given":
        step = float(current) if kind == "given" else 1.0
        return st.number_input("Step", 0.0, step=1.0, format="%g", key=showing("prior-step", step))
    return 0.0 if chosen == "exact" else chosen
