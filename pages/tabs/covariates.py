"""What changes the risk: hazard ratios, and curves for the units that the user describes."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

import spath_core as sp
from pages.shell.chart import chart
from pages.shell.text import plain, show_warnings
from pages.shell.widgets import choose_curve, choose_one, edit_grid, show_table
from pages.tabs.findings import offer_strata
from pages.tabs.result import OneFit, Result, choose_fit
from spath_core.data.covariates import is_categorical
from spath_core.data.wording import joined, quoted
from spath_core.plots.coefficients import forest_plot, hazard_ratios, per_round_step
from spath_core.plots.curves import CURVES, Curve, band_name, overlay_plot, percent
from spath_core.plots.theme import SERIES

_MAX_PROFILES = len(SERIES)
_INCIDENCE = Curve("incidence", "Cumulative incidence")


def applies(result: Result) -> bool:
    """Groups are fitted without covariates, so while they are compared the ratios are the pooled fit's."""
    fit = result.pooled if isinstance(result.analysis, sp.Groups) else result.analysis
    return fit is not None and fit.data.covariates is not None


def show(result: Result) -> None:
    if isinstance(result.analysis, sp.Groups):
        fit = result.narrowed(None)
        st.caption(plain(f"These come from one model for all {result.units}, not from the groups' own fits."))
        show_warnings(fit.worded.warnings)
        offer_strata(fit)
    else:
        fit = choose_fit(result, "covariates")
    covariates = fit.posterior.data.covariates
    assert covariates is not None
    _show_ratios(fit, covariates)
    _show_profiles(fit, covariates, result.analysis if isinstance(result.analysis, sp.Causes) else None)


def _show_ratios(result: OneFit, covariates: pd.DataFrame) -> None:
    level = percent(result.level)
    table = result.remember("coefficients", level, lambda: result.posterior.coefficients(level=result.level))
    ratios = hazard_ratios(table)
    references = [
        f"{quoted(column.cat.categories[0])} for {name}"
        for name, column in covariates.items()
        if is_categorical(column)
    ]
    caption = "A ratio above 1 means more risk. For a number it is per increase of 1, unless it names a step."
    if references:
        caption += f" A level is compared with its reference: {joined(references, limit=50)}."
    picture, numbers = st.columns(2, gap="large")
    with picture:
        shown = result.remember("steps", level, lambda: per_round_step(table, covariates))
        event = f" for {result.asked.event}" if result.asked.event else ""
        title = f"Hazard ratios{event}, with {level} intervals"
        both = ratios.join(hazard_ratios(shown).add_prefix("plotted_"))
        chart(forest_plot(shown), "hazard-ratios", title=title, subtitle=caption, numbers=both)
    with numbers:
        headers = {"term": "Term", "hazard_ratio": "Hazard ratio", "lower": f"{level} from", "upper": "to"}
        show_table(
            ratios.assign(mean=table["mean"], sd=table["sd"]), headers | {"mean": "Log ratio", "sd": "sd"}
        )
        st.caption(plain(caption))


def _show_profiles(result: OneFit, covariates: pd.DataFrame, causes: sp.Causes | None) -> None:
    """With `causes`, the chance of the event is its cumulative incidence, and survival is not offered."""
    st.subheader("Curves for a profile", anchor=False)
    view, controls = st.columns(2, gap="large")
    with controls:
        if causes is None:
            curve = choose_curve("profile-curve", ("survival", "hazard", "cumulative_hazard"))
        else:
            options = {"incidence": _INCIDENCE, "hazard": CURVES["hazard"]}
            chosen = choose_one(
                "Curve", "cause-curve", list(options), "incidence", lambda x: options[x].label
            )
            curve = options[chosen]
        profiles = _edit_profiles(result, covariates)
        st.caption(f"Each row is one kind of unit, up to {_MAX_PROFILES}. An empty cell stands for the mean.")
    tables = {}
    for profile in profiles[:_MAX_PROFILES] or [{}]:
        values = [f"{name} = {v if isinstance(v, str) else format(v, '.10g')}" for name, v in profile.items()]
        compute = partial(_curve, result, causes, curve, profile)
        inputs = (curve, result.level, *profile.items())
        table = result.remember("profile", inputs, compute, keep=3 * _MAX_PROFILES)
        tables[", ".join(values) or "All at their means"] = table
    with view:
        title = f"{result.titled(curve.label)}, each with its {band_name(result.level)}"
        figure = overlay_plot(tables, curve, unit=result.time_unit)
        chart(figure, "profiles", title=title, view=id(result.posterior))


def _curve(result: OneFit, causes: sp.Causes | None, curve: Curve, profile: dict[str, Any]) -> pd.DataFrame:
    if causes is None or curve != _INCIDENCE:
        return getattr(result.posterior, curve.name)(level=result.level, profile=profile)
    table = causes.incidence(level=result.level, profile=profile)
    return table[table["cause"] == result.label]


def _edit_profiles(result: OneFit, covariates: pd.DataFrame) -> list[dict[str, Any]]:
    """An editable table of profiles. Its columns are numbered, since Streamlit reserves some names."""
    names = [str(name) for name in covariates]
    key = f"profiles-{result.dataset.data.fingerprint}"
    state = st.session_state
    if key not in state:  # the editor is appearing, and starts from where it was left
        last = state.get(f"{key}-last")
        state[f"{key}-start"] = _first_profiles(covariates) if last is None else last
    edited = edit_grid(
        state[f"{key}-start"],
        names,
        [list(column.cat.categories) if is_categorical(column) else None for _, column in covariates.items()],
        num_rows="dynamic",
        hide_index=True,
        placeholder="mean",
        key=key,
    )
    state[f"{key}-last"] = edited.reset_index(drop=True)
    return [
        {name: value for name, value in zip(names, row, strict=True) if pd.notna(value)}
        for row in edited.itertuples(index=False)
    ]


def _first_profiles(covariates: pd.DataFrame) -> pd.DataFrame:
    """Units that differ in the first covariate: by its levels, or by a low and a high value."""
    first = covariates.iloc[:, 0]
    values = list(
        first.cat.categories[:_MAX_PROFILES]
        if is_categorical(first)
        else np.quantile(first, [0.1, 0.9], method="nearest")
    )
    if values[0] == values[1]:
        values = [first.min(), first.max()]
    return pd.DataFrame(
        {
            str(position): pd.Series(
                [None] * len(values) if position else values, dtype="str" if is_categorical(column) else float
            )
            for position, (_, column) in enumerate(covariates.items())
        }
    )
