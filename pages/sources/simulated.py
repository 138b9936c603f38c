"""Lifetimes simulated from a hazard that the user sets."""

from collections.abc import Callable

import streamlit as st

import spath_core as sp
from pages.shell.widgets import KEPT, LARGEST_SEED, number_list, showing
from pages.shell.workspace import Dataset, workspace
from spath_core.data.hazards import Hazard
from spath_core.export.recipe import Origin

_MAX_UNITS = 5_000_000


def _number(label: str, key: str, value: float, help: str) -> float:
    return st.number_input(label, value=value, step=0.1, format="%g", help=help, key=f"truth-{key}", **KEPT)


def _paper() -> Hazard:
    st.caption("Equation (20) of the paper: the hazard is 1 until time 1, and 0.5 after it.")
    return sp.PAPER_HAZARD


def _weibull() -> Hazard:
    return sp.Weibull(
        _number(
            "Shape", "weibull-shape", 2.0, "The hazard falls below 1, is constant at 1 and rises above 1."
        ),
        _number("Scale", "weibull-scale", 1.0, "The time by which 63% of the units have had their event."),
    )


def _gompertz() -> Hazard:
    return sp.Gompertz(
        _number("Rate", "gompertz-rate", 0.1, "The hazard at time 0."),
        _number("Growth", "gompertz-growth", 1.0, "The hazard is rate × exp(growth × time)."),
    )


def _log_normal() -> Hazard:
    return sp.LogNormal(
        _number("μ", "log-normal-mu", -1.0, "The mean of the lifetime's logarithm."),
        _number("σ", "log-normal-sigma", 0.8, "The standard deviation of the lifetime's logarithm."),
    )


def _steps() -> Hazard:
    breaks = number_list("Breaks", "truth-breaks", (0.3, 2), help="The times at which it changes.", **KEPT)
    rates = number_list("Rates", "truth-rates", (1.2, 0.2, 1.5), help="One more than the breaks.", **KEPT)
    return sp.StepHazard(breaks, rates)


_HAZARDS: dict[str, Callable[[], Hazard]] = {
    "The paper's step": _paper,
    "Weibull": _weibull,
    "Gompertz": _gompertz,
    "Log-normal": _log_normal,
    "Your own steps": _steps,
}


def _optional(label: str, key: str, value: float | None, help: str) -> float | None:
    key = showing(f"simulate-{key}", value)
    return st.number_input(
        label, value=None, step=1.0, format="%g", placeholder="None", help=help, key=key, **KEPT
    )


def choose() -> Dataset:
    name = st.selectbox("True hazard", list(_HAZARDS), key="truth", **KEPT)
    parameters = st.container(horizontal=True)
    with st.container(horizontal=True):
        n = st.number_input("Units", 1, _MAX_UNITS, 100, step=100, key="simulate-n", **KEPT)
        seed = st.number_input("Seed", 0, LARGEST_SEED, 0, key="simulate-seed", **KEPT)
    end = _optional("End of the study", "end", 3.0, "Units that last this long are censored here.")
    with st.expander("Drop-outs and rounding"):
        censor_by = _optional(
            "Drop out by", "censor", None, "Each unit is censored at a random time between 0 and this."
        )
        step = _optional("Round times up to", "round", None, "As when units are only checked now and then.")
    with parameters:
        truth = _HAZARDS[name]()
    keywords: dict = {"n": n, "end": end, "censor_uniform": censor_by, "round_to": step, "seed": seed}
    return workspace().remember(
        "source",
        (truth, *keywords.values()),
        lambda: Dataset(
            sp.simulate(truth, **keywords), "Simulated data", Origin(truth=truth, keywords=keywords)
        ),
    )
