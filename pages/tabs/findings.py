"""The findings in sentences, the warnings that belong beside them, and the remedy that takes one click."""

import streamlit as st

import spath_core as sp
from pages.shell.comparing import fit_with_strata, why_no_strata
from pages.shell.text import plain, show_warnings
from pages.shell.workspace import workspace
from pages.tabs.result import Result
from spath_core.data.wording import counted, quoted
from spath_core.export.answers import findings
from spath_core.posterior.findings import Summary

_MAX_OFFERS = 3
_MAX_WARNINGS = 2  # more would push the findings off the first screen


def summary_of(result: Result) -> Summary:
    return result.remember("findings", result.asked, lambda: findings(result.analysis, result.asked), keep=4)


def show_findings(result: Result) -> None:
    """The first finding as the headline, any warnings beside it, and the other findings as a list."""
    headline, *others = summary_of(result).findings
    with st.container(key="findings"):
        st.subheader(plain(headline), anchor=False)
        warnings = result.worded.warnings
        show_warnings(warnings[:_MAX_WARNINGS])
        if rest := warnings[_MAX_WARNINGS:]:
            with st.expander(counted(len(rest), "more warning"), icon=":material/warning:"):
                show_warnings(rest)
        offer_strata(result)
        st.markdown("\n".join(f"- {plain(finding)}" for finding in others))
        if result.analysis.data.strata is not None and not isinstance(result.analysis, sp.Groups):
            st.caption("These are for all strata together, over the times that they share.")
        if not (result.asked.unit or result.asked.event):
            st.caption(":material/edit: To have these in your own words, open **Words and level** above.")


def fold_warnings(result: Result) -> None:
    """One line that opens to the warnings, for a tab that does not list them."""
    if warnings := result.worded.warnings:
        with st.expander(f"This fit has {counted(len(warnings), 'warning')}", icon=":material/warning:"):
            show_warnings(warnings)


def offer_strata(result: Result) -> None:
    """For each covariate that failed the check of proportionality, a button that makes it the strata."""
    dataset = workspace().fitted
    if dataset is None or isinstance(result.analysis, sp.Groups):
        return

    def refusals() -> dict[str, str | None]:
        checks = [check for fit in result.fits.values() for check in fit._checks]
        columns = dict.fromkeys(column for check in checks for column in check.covariates)
        return {column: why_no_strata(dataset.data, column) for column in columns}

    reasons = result.remember("strata", None, refusals)
    possible = [column for column, reason in reasons.items() if reason is None]
    for column in possible[:_MAX_OFFERS]:
        st.button(
            plain(f"Fit again with {quoted(column)} as strata"),
            icon=":material/layers:",
            help="Each of its values gets a baseline hazard of its own, and no hazard ratio.",
            on_click=fit_with_strata,
            args=(dataset, column),
        )
    if reasons and not possible:
        column, reason = next(iter(reasons.items()))
        st.caption(plain(f"{quoted(column)} cannot be the strata. {reason}"))
