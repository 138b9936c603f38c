"""Choosing a prior: its family, and whichever parameters are not left to the data."""

from dataclasses import fields
from typing import Any

import streamlit as st

import spath_core as sp
from pages.shell.glossary import define
from pages.shell.widgets import forget, number_list, optional_number, showing
from pages.shell.workspace import workspace
from spath_core.experiments.paper import PRIOR as PAPER_PRIOR
from spath_core.models.protocol import Prior
from spath_core.models.spaths.priors import FAMILIES, measure_prior
from spath_core.models.table import prior_families

_FROM_DATA = "From the data"
_AUTOMATIC = "automatic"
_WHEN_TO_PICK = {
    _AUTOMATIC: "If in doubt. It averages the paper's model, a smooth one and free steps.",
    "gamma": "For a few clear steps. It is the paper's model, as published.",
    "stable": "For small steps, and now and then a huge one.",
    "inverse-gaussian": "For a gradual change, in many small steps.",
    "generalized-gamma": "To set α yourself, from a few large steps to many tiny ones.",
    "smooth": "For a risk that cannot change suddenly.",
}


def prior_in_use(settings: sp.Settings) -> Prior | None:
    """The prior that the settings stand for. A method with no prior means `Gamma()`, and None the average."""
    return settings.prior if settings.method == "auto" else settings.prior or sp.Gamma()


def choose_family(settings: sp.Settings) -> type[Prior] | None:
    """The type of prior that the user picks, or None for the average."""
    families, current = prior_families(), prior_in_use(settings)
    name = st.radio(
        "Prior",
        list(_WHEN_TO_PICK),
        format_func=lambda name: families[name].label if name in families else "Automatic",
        captions=list(_WHEN_TO_PICK.values()),
        key=showing("prior-family", _AUTOMATIC if current is None else current.family),
        label_visibility="collapsed",
    )
    return families.get(name)


def choose_prior(family: type[Prior] | None, settings: sp.Settings, data: sp.LifetimeData) -> dict[str, Any]:
    """Ask for the parameters of `family`, and return the settings that must change to use that prior."""
    if family is None or family not in FAMILIES:
        return {"prior": family and family(), "method": "auto"}
    prior = _choose_parameters(family, measure_prior(settings.prior), data)
    return {} if prior == prior_in_use(settings) else {"prior": prior}


def _choose_parameters(family: type[Prior], current: sp.GeneralizedGamma, data: sp.LifetimeData) -> Prior:
    name = family.family
    free = {field.name for field in fields(family) if field.init}
    values: dict[str, Any] = {}
    if "alpha" in free:
        lowest = -3.0 if "scale" in free else 0.05
        start = current.alpha if current.family == name else 0.5
        key = showing(f"prior-alpha-{name}", start)
        values["alpha"] = st.slider("Index α", min(lowest, start), max(0.95, start), step=0.05, key=key)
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

    return family(**values)


def offer_presets() -> None:
    def use(**settings: Any) -> None:
        workspace().change(turning_point=None, coefficient_sd=None, resolution="auto", **settings)
        forget("prior-")

    st.button(
        "Defaults",
        on_click=lambda: use(shape="auto", prior=None, method="auto"),
        help="Undo all changes on this page.",
    )
    st.button(
        "The paper's prior",
        on_click=lambda: use(shape="decreasing", prior=PAPER_PRIOR),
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
