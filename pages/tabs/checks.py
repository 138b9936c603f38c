"""Does the model suit the data? The fit's own checks, simulated studies, and effects over time."""

import streamlit as st

from pages.shell.chart import chart
from pages.shell.text import plain, show_notes, show_warnings
from pages.shell.waiting import in_background
from pages.shell.widgets import KEPT
from pages.tabs.findings import offer_strata
from pages.tabs.result import OneFit, Result, choose_fit
from spath_core.plots.checks import fit_check_plot, proportionality_plot
from spath_core.plots.curves import percent


def show(result: Result) -> None:
    words, pictures = st.columns([5, 7], gap="large")
    with pictures:
        fit = choose_fit(result, "checks")
        _show_simulated_studies(fit)
        if fit.posterior.data.covariates is not None:
            _show_proportionality(fit)
    with words:
        _show_checks(result)


def _show_checks(result: Result) -> None:
    """Every check, with the failed ones first, and then any warning that comes from no check."""
    tables = {label: fit.checks().sort_values("passed", kind="stable") for label, fit in result.fits.items()}
    for label in sorted(tables, key=lambda label: bool(tables[label]["passed"].all())):
        table = tables[label]
        tally = f"{table['passed'].sum()} of {len(table)} checks passed"
        st.markdown(f"**{plain(f'{label}: {tally}' if label else tally)}**")
        lines = [
            f"{':green[:material/check:]' if passed else ':orange[:material/warning: **Failed.**]'} "
            f"**{plain(name[0].upper() + name[1:])}.** {plain(text)}"
            for name, passed, text in table.itertuples(index=False)
        ]
        st.markdown("  \n".join(lines))
    offer_strata(result)
    listed = {check.note.code for fit in result.fits.values() for check in fit._checks}
    show_warnings(note for note in result.worded.warnings if note.code not in listed)


def _show_simulated_studies(fit: OneFit) -> None:
    posterior = fit.posterior
    inputs = (posterior.data.fingerprint, posterior.settings, posterior.n_draws)
    table = in_background("fit check", inputs, lambda _: posterior.fit_check())
    if table is None:
        return
    exact, figure = posterior.data.lower is None, fit_check_plot(table, unit=fit.time_unit)
    estimate = "Kaplan-Meier" if exact else "Turnbull"
    figure.update_yaxes(title_text=f"{'Net survival' if fit.net_risk else 'Survival'} ({estimate})")
    chart(figure, "fit-check", title=fit.titled("Does the model fit?"), numbers=table, view=inputs)
    st.caption(
        "Each thin line is the survival curve of a study like yours, simulated from the posterior. "
        "If the observed curve leaves them, the shape or the prior does not suit the data."
        + ("" if exact else " Simulated times are exact, so Turnbull's estimate is rougher than they are.")
    )
    show_notes(fit.net_risk)


def _show_proportionality(fit: OneFit) -> None:
    posterior, level = fit.posterior, fit.level
    table = fit.remember("proportionality", level, lambda: posterior.proportionality(level=level))
    if table.empty:
        st.caption("There are too few events to check proportionality.")
        return
    picture = st.container()
    term = st.selectbox("Term", table["term"].unique(), key=f"term-{posterior.data.fingerprint}", **KEPT)
    with picture:
        own = table[table["term"] == term]
        coefficient = posterior.coefficients().set_index("term")["mean"][term]
        figure = proportionality_plot(own, coefficient, unit=fit.time_unit)
        title = fit.titled(f"Does the effect of {term} hold over time?")
        chart(figure, "proportionality", title=title, numbers=table, view=term)
    st.caption(
        f"The effect in each period, with a {percent(level)} interval. The model takes it to be the same at "
        "all times. If the points drift away from its line, make that column the strata, or compare by it."
    )
