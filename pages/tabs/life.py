"""How long units last: quantiles, the restricted mean, and what is left to a unit of a given age."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

import spath_core as sp
from pages.shell.text import errors_shown, plain
from pages.shell.widgets import KEPT, number_list
from pages.tabs.causes import show_chances
from pages.tabs.numbers import round_times
from pages.tabs.result import OneFit, Result, choose_fit
from spath_core.data.covariates import is_categorical
from spath_core.data.wording import rounded
from spath_core.export.answers import scope
from spath_core.plots.curves import percent
from spath_core.plots.theme import time_title
from spath_core.posterior.life import NOT_REACHED

_MEAN, _QUANTILE = ["mean", "lower", "upper"], ["estimate", "lower", "upper"]
_MAX_SHARES = 8


def show(result: Result) -> None:
    if isinstance(result.analysis, sp.Causes):
        _show_causes(result, result.analysis)
    else:
        fit = choose_fit(result, "life")
        _show_lifetimes(fit, _choose_profile(fit))


def _show_causes(result: Result, causes: sp.Causes) -> None:
    """One cause's own lifetimes would be those of a world without the others, so they are not shown."""
    first = result.narrowed(next(iter(causes)))
    asked = _choose_profile(first)
    words, table = st.columns([4, 8], gap="large")
    with words:
        st.markdown("**What is the chance of each cause, by when?**")
        start = _time(first, "For those with no event by time", causes._first._cohort(asked["profile"]).start)
        st.caption(plain(" ".join(scope(causes, replace(result.asked, profile=asked["profile"]))[:1])))
    with table, errors_shown():
        first.posterior.life_quantiles(start=start, **asked)  # refuses an age that no unit was seen at
        show_chances(result, causes, asked, start)
    if result.pooled is not None:
        st.subheader("Time to an event of any cause", anchor=False)
        _show_lifetimes(replace(result.narrowed(None), asked=replace(result.asked, event=None)), asked)


def _show_lifetimes(fit: OneFit, asked: dict[str, Any]) -> None:
    parts = (_show_quantiles, _show_restricted_mean, _show_survivor)
    for column, part in zip(st.columns(3, border=True), parts, strict=True):
        with column, errors_shown():
            part(fit, asked)
    sentences = [
        *scope(fit.posterior, replace(fit.asked, profile=asked["profile"])),
        f"In brackets: {percent(fit.level)} credible intervals.",
        f'A time after the last event reads "{NOT_REACHED}", since it would come from the prior.',
    ]
    st.caption(plain(" ".join(sentences)))


def _choose_profile(fit: OneFit) -> dict[str, Any]:
    """The keywords `level` and `profile`. With nothing filled in, the profile is the population."""
    data, profile = fit.posterior.data, {}
    columns = [] if data.strata is None else [data.strata]
    columns += [] if data.covariates is None else [column for _, column in data.covariates.items()]
    if columns:
        with st.expander("For one kind of unit"):
            with st.container(horizontal=True):
                for column in columns:
                    name = str(column.name)
                    options = {"placeholder": "Not set", "width": 200, **_kept(fit, f"profile-{name}")}
                    if is_categorical(column):
                        profile[name] = st.selectbox(plain(name), column.cat.categories, None, **options)
                    else:
                        profile[name] = st.number_input(plain(name), value=None, format="%g", **options)
            st.caption("Once you set a value, the covariates that you leave empty are at their means.")
    given = {name: value for name, value in profile.items() if value is not None}
    return {"level": fit.level, "profile": given or fit.profile}


def _show_quantiles(fit: OneFit, asked: dict[str, Any]) -> None:
    st.markdown(f"**{plain(f'When does the chance of {fit.event} reach a given level?')}**")
    shares = number_list("Percentages", "life-shares", (10, 50), help="50 gives the median.", **KEPT)
    if not shares or not all(0 < share < 100 for share in shares):
        raise sp.ModelError("Give at least one percentage, each between 0 and 100.")
    table = fit.posterior.life_quantiles(fractions=[share / 100 for share in shares[:_MAX_SHARES]], **asked)
    for share, (_, row) in zip(shares, table[_QUANTILE].iterrows(), strict=False):
        _show_estimate(
            time_title(fit.time_unit, "Median time" if share == 50 else f"Time to {share:g}%"), row
        )
    if len(shares) > len(table):
        st.caption(f"Only the first {len(table)} are shown.")


def _show_restricted_mean(fit: OneFit, asked: dict[str, Any]) -> None:
    st.markdown("**How long on average?**")
    horizon = _time(fit, "Up to time", float(round_times(fit)[-1]))
    row = fit.posterior.restricted_mean(horizon, **asked).iloc[0]
    _show_estimate(time_title(fit.time_unit, "Restricted mean"), row[_MEAN])
    start = fit.posterior._cohort(asked["profile"]).start
    st.caption(plain(f"The average time before {fit.event}, counting from {start:g} to {horizon:g}."))


def _show_survivor(fit: OneFit, asked: dict[str, Any]) -> None:
    posterior, times = fit.posterior, round_times(fit)
    st.markdown("**And for those that have lasted so far?**")
    first, second = [posterior.start, *times][max(len(times) // 2 - 1, 0) :][:2]
    with st.container(horizontal=True):
        age = _time(fit, "Time so far", float(first))
        span = _time(fit, "The next", float(f"{second - first:.8g}"))
    left = posterior.remaining_life(age=age, **asked)[_QUANTILE].iloc[0]
    _show_estimate(time_title(fit.time_unit, "Median time left"), left)
    row = posterior.failure_chance(age=age, within=span, **asked).iloc[0]
    label = f"Chance of {fit.event} in the next {span:g} {fit.time_unit or 'units of time'}"
    _show_estimate(label, 100 * row[_MEAN], "%")


def _time(fit: OneFit, label: str, first: float) -> float:
    return st.number_input(label, 0.0, value=first, step=1.0, format="%g", **_kept(fit, label))


def _kept(fit: OneFit, name: str) -> dict[str, Any]:
    return {"key": f"life-{fit.posterior.data.fingerprint}-{name}", **KEPT}


def _show_estimate(label: str, row: pd.Series, suffix: str = "") -> None:
    """Show the estimate, lower end and upper end in `row`. A missing one lies beyond the last event."""
    estimate, lower, upper = (NOT_REACHED if pd.isna(x) else rounded(x) + suffix for x in row)
    no_estimate, no_lower, _ = row.isna()
    interval = "" if no_lower else f"(at least {lower})" if no_estimate else f"({lower} to {upper})"
    st.markdown(f"{plain(label)}  \n**{plain(estimate)}** {plain(interval)}")
