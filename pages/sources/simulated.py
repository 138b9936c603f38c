"""Lifetimes simulated from a hazard that the user sets."""

from dataclasses import fields

import streamlit as st

import spath_core as sp
from pages.shell.widgets import KEPT, MAX_SEED, number_list, showing
from pages.shell.workspace import Dataset, workspace
from spath_core.data.hazards import Hazard
from spath_core.export.recipe import Origin

_MAX_UNITS = 5_000_000
_PAPER, _STEPS = "The paper's step", "Your own steps"
_FAMILIES: dict[str, type] = {"Weibull": sp.Weibull, "Gompertz": sp.Gompertz, "Log-normal": sp.LogNormal}
_PARAMETERS = {
    "shape": ("Shape", 2.0, "Below 1 the hazard falls, at 1 it is constant, and above 1 it rises."),
    "scale": ("Scale", 1.0, "The time by which 63% of the units have had their event."),
    "rate": ("Rate", 0.1, "The hazard at time 0."),
    "growth": ("Growth", 1.0, "The hazard is rate × exp(growth × time)."),
    "mu": ("μ", -1.0, "The mean of the lifetime's logarithm."),
    "sigma": ("σ", 0.8, "The standard deviation of the lifetime's logarithm."),
}
"""The label, first value and help of each parameter of the families."""


def _parameter(name: str) -> float:
    label, value, help = _PARAMETERS[name]
    return st.number_input(label, value=value, step=0.1, format="%g", help=help, key=f"truth-{name}", **KEPT)


def _true_hazard(name: str) -> Hazard:
    """Draw the controls of the hazard called `name`, and return the hazard that they describe."""
    if name in _FAMILIES:
        return _FAMILIES[name](*(_parameter(field.name) for field in fields(_FAMILIES[name])))
    if name == _PAPER:
        st.caption("Equation (20) of the paper: the hazard is 1 until time 1, and 0.5 after it.")
        return sp.PAPER_HAZARD
    breaks = number_list("Breaks", "truth-breaks", (0.3, 2), help="The times at which it changes.", **KEPT)
    rates = number_list("Rates", "truth-rates", (1.2, 0.2, 1.5), help="One more than the breaks.", **KEPT)
    return sp.StepHazard(breaks, rates)


def _optional(label: str, key: str, value: float | None, help: str) -> float | None:
    key = showing(f"simulate-{key}", value)
    return st.number_input(
        label, value=None, step=1.0, format="%g", placeholder="None", help=help, key=key, **KEPT
    )


def choose() -> Dataset:
    name = st.selectbox("True hazard", [_PAPER, *_FAMILIES, _STEPS], key="truth", **KEPT)
    parameters = st.container(horizontal=True)
    with st.container(horizontal=True):
        n = st.number_input("Units", 1, _MAX_UNITS, 100, step=100, key="simulate-n", **KEPT)
        seed = st.number_input("Seed", 0, MAX_SEED, 0, key="simulate-seed", **KEPT)
    end = _optional("End of the study", "end", 3.0, "Units that last this long are censored here.")
    with st.expander("Drop-outs and rounding"):
        censor_by = _optional(
            "Drop out by", "censor", None, "Each unit is censored at a random time between 0 and this."
        )
        step = _optional("Round times up to", "round", None, "As when units are only checked now and then.")
    with parameters:
        truth = _true_hazard(name)
    keywords: dict = {"n": n, "end": end, "censor_uniform": censor_by, "round_to": step, "seed": seed}
    return workspace().remember(
        "source",
        (truth, *keywords.values()),
        lambda: Dataset(
            sp.simulate(truth, **keywords), "Simulated data", Origin(truth=truth, keywords=keywords)
        ),
    )
