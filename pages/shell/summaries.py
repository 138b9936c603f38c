"""What the Sampler and Results pages both say about a fit."""

import pandas as pd
import streamlit as st

import spath_core as sp
from pages.shell.glossary import define
from pages.shell.text import plain
from pages.shell.widgets import show_table
from pages.shell.workspace import Dataset, workspace
from spath_core.data.wording import joined
from spath_core.models.shapes import SHAPES
from spath_core.models.spaths.methods import METHODS
from spath_core.models.table import is_automatic
from spath_core.posterior.diagnostics import MAX_R_HAT, MIN_ESS

_SETTING_LABELS = {"burn_in": "burn-in", "coefficient_sd": "coefficients' prior", "draws": "number of draws"}


def describe_model(dataset: Dataset, settings: sp.Settings) -> str:
    """Markdown for one line that names the data, the shape and the prior."""
    averages = settings.method == "auto" or METHODS[settings.method].averages
    open_shape = "Any shape" if averages else "The most probable shape alone"
    shape = open_shape if settings.shape == "auto" else SHAPES[settings.shape].label
    if settings.turning_point is not None:
        shape += f", turning at {settings.turning_point:g}"
    if is_automatic(settings):
        model = "Automatic prior"
    else:
        prior = settings.prior or sp.Gamma()  # a named method or shape selects the paper's model
        model = repr(prior) if prior.given() else f"{prior.label} prior from the data"
    return plain(" · ".join([f"{dataset.name}: {dataset.data.describe()}", shape, model]))


def warn_if_stale() -> bool:
    """Show a warning if the data or the settings have changed since the fit, and return whether they have."""
    changed = [
        f"the {_SETTING_LABELS.get(name, name.replace('_', ' '))}" for name in workspace().changes_since_fit()
    ]
    if changed:
        st.warning(
            f"This result is out of date: you have changed {joined(changed)} since it was fitted.",
            icon=":material/history:",
        )
    return bool(changed)


def show_diagnostics(table: pd.DataFrame) -> None:
    """`Posterior.diagnostics()`, with what its columns mean."""
    headers = {
        "quantity": "Quantity",
        "ess": "Effective draws",
        "r_hat": "R-hat",
        "mcse": "Monte Carlo error",
    }
    show_table(table.assign(ess=table["ess"].round()), headers)
    st.caption(
        f"**Effective draws.** {define('ess')} {MIN_ESS} will do. "
        f"**R-hat.** {define('r-hat')} Up to {MAX_R_HAT} is fine. "
        f"**Monte Carlo error.** {define('mcse')}"
    )
