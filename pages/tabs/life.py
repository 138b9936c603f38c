"""How long units last: quantiles, the restricted mean, and what is left to a unit of a given age."""

from typing import Any

import pandas as pd
import streamlit as st

import spath_core as sp
from pages.shell.text import plain, show_error
from pages.shell.widgets import KEPT, number_list
from pages.tabs.result import Result
from spath_core.data.covariates import is_categorical
from spath_core.data.wording import rounded
from spath_core.plots.curves import percent
from spath_core.posterior.life import NOT_REACHED
from spath_core.posterior.round_times import table_times

_MEAN, _QUANTILE = ["mean", "lower", "upper"], ["estimate", "lower", "upper"]


def show(result: Result) -> None:
    posterior = result.posterior
    asked = {"level": result.level, "profile": _choose_profile(result)}
    parts = (_show_quantiles, _show_restricted_mean, _show_survivor)
    for column, part in zip(st.columns(3, border=True), parts, strict=True):
        with column:
            try:
                part(result, asked)
            except sp.ModelError as error:
                show_error(error)
    given = f" They are for units that reached time {posterior.start:g}." if posterior.start > 0 else ""
    unit = f"Times are in {result.unit}. " if result.unit else ""
    st.caption(
        plain(
            f"{unit}In brackets: {percent(result.level)} credible intervals.{given} A time after the last "
            'event reads "not reached", since it would come from the prior.'
        )
    )


def _choose_profile(result: Result) -> dict[str, Any]:
    covariates, profile = result.posterior.data.covariates, {}
    if covariates is not None:
        with (
            st.expander("For which unit? What you leave empty is at its mean"),
            st.container(horizontal=True),
        ):
            for name, column in covariates.items():
                options = {"placeholder": "Mean", "width": 200, **_kept(result, f"profile-{name}")}
                if is_categorical(column):
                    profile[name] = st.selectbox(plain(name), column.cat.categories, None, **options)
                else:
                    profile[name] = st.number_input(plain(name), value=None, format="%g", **options)
    return {str(name): value for name, value in profile.items() if value is not None}


def _show_quantiles(result: Result, asked: dict[str, Any]) -> None:
    st.markdown("**When has a share failed?**")
    shares = number_list("Percent failed", "life-shares", (10, 50), help="10 is the B10 life.", **KEPT)
    if not shares or not all(0 < share < 100 for share in shares):
        raise sp.ModelError("Give at least one percentage, each between 0 and 100.")
    table = result.posterior.life_quantiles(fractions=[share / 100 for share in shares[:8]], **asked)
    for share, (_, row) in zip(shares, table[_QUANTILE].iterrows(), strict=False):
        _show_estimate("Median life" if share == 50 else f"B{share:g} life", row)
    if len(shares) > len(table):
        st.caption(f"Only the first {len(table)} are shown.")


def _show_restricted_mean(result: Result, asked: dict[str, Any]) -> None:
    posterior = result.posterior
    st.markdown("**How long on average?**")
    horizon = _time(result, "Up to time", posterior.end)
    row = posterior.restricted_mean(horizon, **asked).iloc[0]
    _show_estimate("Restricted mean life", row[_MEAN])
    st.caption(f"The time that a unit lives between {posterior.start:g} and {horizon:g}, on average.")


def _show_survivor(result: Result, asked: dict[str, Any]) -> None:
    posterior = result.posterior
    st.markdown("**And a unit that has lasted so far?**")
    times = result.remember("telling times", None, lambda: table_times(posterior.data))
    usual = float(times[len(times) // 2])
    with st.container(horizontal=True):
        age = _time(result, "Its age", usual)
        span = _time(
            result, "The next", float(f"{min(usual - posterior.start, (posterior.end - usual) / 2):.2g}")
        )
    _show_estimate("Median remaining life", posterior.remaining_life(age=age, **asked)[_QUANTILE].iloc[0])
    row = posterior.failure_chance(age=age, within=span, **asked).iloc[0]
    label = plain(f"Chance of failing in the next {span:g} {result.unit or 'units of time'}")
    _show_estimate(label, 100 * row[_MEAN], "%")


def _time(result: Result, label: str, first: float) -> float:
    return st.number_input(label, 0.0, value=first, step=1.0, format="%g", **_kept(result, label))


def _kept(result: Result, name: str) -> dict[str, Any]:
    return {"key": f"life-{result.posterior.data.fingerprint}-{name}", **KEPT}


def _show_estimate(label: str, row: pd.Series, suffix: str = "") -> None:
    """Show the estimate, lower end and upper end in `row`. A missing one lies beyond the last event."""
    estimate, lower, upper = (NOT_REACHED if pd.isna(x) else rounded(x) + suffix for x in row)
    no_estimate, no_lower, _ = row.isna()
    interval = "" if no_lower else f"(at least {lower})" if no_estimate else f"({lower} to {upper})"
    st.markdown(f"{label}  \n**{plain(estimate)}** {plain(interval)}")
