"""Choosing a prior: its family, and whichever parameters are not left to the data."""

from dataclasses import fields
from typing import Any

import streamlit as st

import spath_core as sp
from pages.shell.glossary import define
from pages.shell.text import plain
from pages.shell.widgets import forget, number_list, optional_number, showing
from pages.shell.workspace import workspace
from spath_core.models.protocol import Prior
from spath_core.models.spaths.priors import FAMILIES, measure_prior

_FROM_DATA = "From the data"
_PAPER = sp.Gamma(scale=1, mass=1, base=sp.Uniform(0, 6))


def choose_prior(chosen: Prior | None, data: sp.LifetimeData) -> Prior | None:
    """The prior that the widgets describe, or None for the default."""
    current, families = measure_prior(chosen), {family.family: family for family in FAMILIES}
    name = st.selectbox(
        "Family",
        list(families),
        format_func=lambda name: families[name].label,
        key=showing("prior-family", current.family),
    )
    family = families[name]
    st.caption(plain(family.summary))
    free = {field.name for field in fields(family) if field.init}
    values: dict[str, Any] = {}
    if "alpha" in free:
        lowest = -3.0 if "scale" in free else 0.05
        start = current.alpha if current.family == name else 0.5
        key = showing(f"prior-alpha-{name}", start)
        values["alpha"] = st.slider("Roughness α", min(lowest, start), max(0.95, start), step=0.05, key=key)
        st.caption(define("alpha"))

    left, right = st.columns(2)
    with left:
        values["mass"] = optional_number(
            "Mass",
            "prior-mass",
            current.mass,
            empty=_FROM_DATA,
            help="The total of η in equation (17). Left out, a few values are averaged by their evidence.",
        )
        st.caption(define("mass"))
    span = (float(data.entry.min()), float(data.time.max()))
    with st.expander("Where the steps fall", expanded=current.base is not None):
        values["base"] = _choose_base(current.base, span)
        scale_steps = _choose_scale_steps(current.scale, span) if "scale" in free else None
    if scale_steps is not None:
        values["scale"] = scale_steps
    elif "scale" in free:
        with right:
            values["scale"] = _choose_scale(current.scale)

    prior = family(**values)
    return None if prior == sp.Gamma() else prior


def offer_presets() -> None:
    def use(**settings: Any) -> None:
        workspace().change(turning_point=None, coefficient_sd=None, resolution="auto", **settings)
        forget("prior-")

    st.button(
        "Defaults", on_click=lambda: use(shape="auto", prior=None), help="Undo all changes on this page."
    )
    st.button(
        "The paper's prior",
        on_click=lambda: use(shape="decreasing", prior=_PAPER),
        help="A decreasing hazard under a gamma prior with β = 1 and η uniform on (0, 6). "
        "It suits only times on that scale, such as the simulated ones.",
    )


def _choose_scale(current: object) -> float | None:
    scale = optional_number(
        "Scale β",
        "prior-scale",
        current if isinstance(current, float) and current < float("inf") else None,
        empty=_FROM_DATA,
        help="In the hazard's units. Left out, the prior expects as many events as were seen.",
    )
    st.caption(define("scale"))
    return scale


def _choose_base(current: sp.Steps | None, span: tuple[float, float]) -> sp.Steps | None:
    by_hand = st.toggle("Set the base measure", key=showing("prior-has-base", current is not None))
    st.caption(define("base", "Left alone, it follows the event times."))
    if not by_hand:
        return None
    steps = _choose_steps("Base", current or sp.Uniform(span[0], 2 * span[1] - span[0]), "densities")
    return sp.Uniform(*steps.edges) if len(steps.values) == 1 else steps


def _choose_scale_steps(current: object, span: tuple[float, float]) -> sp.Steps | None:
    if not st.toggle("Let β change with time", key=showing("prior-has-steps", isinstance(current, sp.Steps))):
        return None
    start = current if isinstance(current, sp.Steps) else sp.Steps(span, [float(f"{1 / span[1]:.2g}")])
    return _choose_steps("β", start, "values")


def _choose_steps(name: str, start: sp.Steps, heights: str) -> sp.Steps:
    key = f"prior-{name}"
    with st.container(horizontal=True):
        edges = number_list(f"{name}: edges", f"{key}-edges", start.edges, help="Times, in rising order.")
        explanation = "One for each interval between two edges."
        values = number_list(f"{name}: {heights}", f"{key}-values", start.values, help=explanation)
    return sp.Steps(edges, values)
