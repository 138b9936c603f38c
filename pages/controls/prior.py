"""Choosing a prior: its family, and whichever parameters are not left to the data."""

from dataclasses import fields, replace
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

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
    _AUTOMATIC: "If in doubt: it averages S-paths, a smooth curve and free steps.",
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


def choose_prior(
    family: type[Prior] | None, settings: sp.Settings, data: sp.LifetimeData, row: DeltaGenerator
) -> dict[str, Any]:
    """Ask for the parameters of `family`, and return the settings that must change to use that prior.

    The inputs for single numbers go into `row`.
    """
    if family is None or family not in FAMILIES:
        return {"prior": family and family(), "method": "auto"}
    current, free = measure_prior(settings.prior), {field.name for field in fields(family) if field.init}
    values: dict[str, Any] = {}
    with row:
        if "alpha" in free:
            start = current.alpha if current.family == family.family else 0.5
            low, high = min(-3.0 if "scale" in free else 0.05, start), max(0.95, start)
            key = showing(f"prior-alpha-{family.family}", start)
            values["alpha"] = st.slider("Index α", low, high, step=0.05, key=key, help=define("alpha"))
        mass_help = define("mass", "Left out, it is set from the data.")
        values["mass"] = optional_number("Mass", "prior-mass", current.mass, empty=_FROM_DATA, help=mass_help)
    span = (float(data.entry.min()), float(data.time.max()))
    with st.expander("Where the steps fall", expanded=current.base is not None):
        values["base"] = _choose_base(current.base, span)
        scale_steps = _choose_scale_steps(current.scale, span) if "scale" in free else None
    if "scale" in free:
        with row:
            values["scale"] = scale_steps or _choose_scale(current.scale)
    prior = family(**values)
    return {} if prior == prior_in_use(settings) else {"prior": prior}


def offer_presets() -> None:
    rest: dict[str, Any] = {"turning_point": None, "coefficient_sd": None, "resolution": "auto"}
    st.button(
        "Defaults",
        on_click=lambda: _use(shape="auto", prior=None, method="auto", **rest),
        help="Undo all changes on this page.",
    )
    st.button(
        "The paper's prior",
        on_click=lambda: _use(shape="decreasing", prior=PAPER_PRIOR, **rest),
        help="A decreasing hazard under a gamma prior with β = 1 and η uniform on (0, 6). "
        "It suits only times on that scale, such as the simulated ones.",
    )


def offer_values_from_data() -> None:
    """A button that keeps the prior's family and its α, and leaves its other parameters to the data."""
    prior = measure_prior(workspace().settings.prior)
    left_out: dict[str, Any] = dict.fromkeys(prior.given().keys() - {"alpha"})
    st.button("Set it from the data", on_click=lambda: _use(prior=replace(prior, **left_out)))


def _use(**settings: Any) -> None:
    workspace().change(**settings)
    forget("prior-")


def _choose_scale(current: object) -> float | None:
    return optional_number(
        "Scale β",
        "prior-scale",
        current if isinstance(current, float) and current < float("inf") else None,
        empty=_FROM_DATA,
        help=define("scale", "Left out, the prior expects as many events as were seen."),
    )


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
