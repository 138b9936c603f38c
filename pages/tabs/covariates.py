"""What changes the risk: hazard ratios, and curves for the units that the user describes."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from pages.shell.chart import chart
from pages.shell.text import plain
from pages.shell.widgets import choose_curve, edit_grid, show_table
from pages.tabs.result import Result
from spath_core.data.covariates import is_categorical
from spath_core.data.wording import joined, quoted
from spath_core.plots.coefficients import forest_plot, hazard_ratios, per_round_step
from spath_core.plots.curves import band_name, overlay_plot, percent
from spath_core.plots.theme import SERIES

_MAX_PROFILES = len(SERIES)


def show(result: Result) -> None:
    covariates = result.posterior.data.covariates
    if covariates is not None:
        _show_ratios(result, covariates)
        _show_profiles(result, covariates)


def _show_ratios(result: Result, covariates: pd.DataFrame) -> None:
    level = percent(result.level)
    table = result.remember("coefficients", level, lambda: result.posterior.coefficients(level=result.level))
    ratios = hazard_ratios(table)
    picture, numbers = st.columns(2, gap="large")
    with picture:
        shown = result.remember("steps", level, lambda: per_round_step(table, covariates))
        title = f"Hazard ratios with {level} intervals"
        both = ratios.join(hazard_ratios(shown).add_prefix("plotted_"))
        chart(forest_plot(shown), "hazard-ratios", title=title, numbers=both)
    with numbers:
        headers = {"term": "Term", "hazard_ratio": "Hazard ratio", "lower": f"{level} from", "upper": "to"}
        show_table(
            ratios.assign(mean=table["mean"], sd=table["sd"]), headers | {"mean": "Log ratio", "sd": "sd"}
        )
        references = [
            f"{quoted(column.cat.categories[0])} for {name}"
            for name, column in covariates.items()
            if is_categorical(column)
        ]
        caption = (
            "A ratio above 1 means more risk. For a number it is per increase of 1, unless it names a step."
        )
        if references:
            caption += f" A level is compared with its reference: {joined(references, limit=50)}."
        st.caption(plain(caption))


def _show_profiles(result: Result, covariates: pd.DataFrame) -> None:
    st.subheader("Curves for a profile", anchor=False)
    view, controls = st.columns(2, gap="large")
    with controls:
        curve = choose_curve("profile-curve", ("survival", "hazard", "cumulative_hazard"))
        profiles = _edit_profiles(result, covariates)
        st.caption(f"Each row is one kind of unit, up to {_MAX_PROFILES}. An empty cell stands for the mean.")
    tables = {}
    for profile in profiles[:_MAX_PROFILES] or [{}]:
        values = [f"{name} = {v if isinstance(v, str) else format(v, '.10g')}" for name, v in profile.items()]
        compute = partial(getattr(result.posterior, curve.name), level=result.level, profile=profile)
        inputs = (curve, result.level, *profile.items())
        table = result.remember("profile", inputs, compute, keep=3 * _MAX_PROFILES)
        tables[", ".join(values) or "All at their means"] = table
    with view:
        title = f"{curve.label}, each with its {band_name(result.level)}"
        figure = overlay_plot(tables, curve, unit=result.unit)
        chart(figure, "profiles", title=title, view=id(result.posterior))


def _edit_profiles(result: Result, covariates: pd.DataFrame) -> list[dict[str, Any]]:
    """An editable table of profiles. Its columns are numbered, since Streamlit reserves some names."""
    names = [str(name) for name in covariates]
    key = f"profiles-{result.posterior.data.fingerprint}"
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
