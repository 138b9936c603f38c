"""Choosing the method and the length of a run."""

from typing import Any

import streamlit as st

import spath_core as sp
from pages.shell.glossary import define
from pages.shell.text import plain
from pages.shell.widgets import MAX_SEED, showing
from spath_core.models.spaths.methods import METHODS
from spath_core.models.table import is_automatic

_TO_WATCH = "To watch chains at work, run the paper's AP sampler."
_MAX_DRAWS = 100_000
_MAX_BURN_IN = 1_000_000
_MAX_CHAINS = 8


def choose_sampling(settings: sp.Settings) -> dict[str, Any]:
    """The settings `method`, `draws`, `chains`, `burn_in` and `seed`."""

    def whole_number(label: str, name: str, low: int, high: int, **options: Any) -> int | None:
        current = getattr(settings, name)
        key = showing(f"sampler-{name}", current)
        return st.number_input(
            label, min(low, current or low), max(high, current or 0), key=key, width=130, **options
        )

    with st.container(horizontal=True, width="content"):
        method = st.selectbox(
            "Method",
            ["auto", *METHODS],
            format_func=lambda name: "Automatic" if name == "auto" else METHODS[name].label,
            key=showing("sampler-method", settings.method),
            width=240,
        )
        independent = needs_no_chain(settings) if method == "auto" else METHODS[method].independent
        draws_help = define("draw", "Each chain keeps this many.")
        placeholder = "None" if independent else "Auto"
        extra = {"value": None, "step": 500, "placeholder": placeholder, "disabled": independent}
        return {
            "method": method,
            "draws": whole_number("Draws", "draws", 10, _MAX_DRAWS, step=500, help=draws_help),
            "chains": whole_number("Chains", "chains", 1, _MAX_CHAINS, help=define("chain")),
            "burn_in": whole_number("Burn-in", "burn_in", 0, _MAX_BURN_IN, help=define("burn-in"), **extra),
            "seed": whole_number("Seed", "seed", 0, MAX_SEED, help=define("seed")),
        }


def needs_no_chain(settings: sp.Settings) -> bool:
    """Whether the settings select the average or the smooth model, whose draws are always independent."""
    return is_automatic(settings) or isinstance(settings.prior, sp.Smooth)


def explain_method(settings: sp.Settings) -> str:
    """Markdown for a line on how the draws will be made."""
    if needs_no_chain(settings):
        prior = "Automatic" if settings.prior is None else settings.prior.label
        return (
            f"**No chain is needed.** Under the {prior} prior the draws are direct and independent. "
            + _TO_WATCH
        )
    if settings.method == "auto":
        return "The exact method where the data allow it, and otherwise the sampler that scales best."
    return plain(METHODS[settings.method].summary)
