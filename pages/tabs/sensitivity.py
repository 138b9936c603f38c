"""The same analysis under the default, the smooth model and the paper's three priors, side by side."""

from dataclasses import replace

import pandas as pd
import streamlit as st

import spath_core as sp
from pages.shell.chart import chart
from pages.shell.fitting import refit
from pages.shell.jobs import Job
from pages.shell.text import show_notes, show_warnings
from pages.shell.waiting import in_background
from pages.shell.widgets import KEPT, choose_curve, show_table
from pages.tabs.result import Result, choose_fit
from spath_core.models.table import is_automatic
from spath_core.plots.curves import CURVES, band_name, overlay_plot, use_log_axes

_FAMILIES = (sp.Gamma(), sp.Stable(), sp.InverseGaussian())
_CHANGES_OF_MODEL = ("cannot-be-wavy", "not-converged")


def show(result: Result) -> None:
    view, controls = st.columns([8, 3], gap="large")
    with controls:
        chosen = choose_fit(result, "sensitivity")
    posterior, level = chosen.posterior, chosen.level
    with view:
        inputs = (posterior.data.fingerprint, posterior.settings)
        outcome = in_background("sensitivity", inputs, lambda job: _fit_each(job, posterior))
    if outcome is None:
        return
    fits, warnings = outcome

    with controls:
        names = ("hazard", "cumulative_hazard") if chosen.net_risk else tuple(CURVES)
        curve = choose_curve(f"sensitivity-curve-{len(names)}", names)
        log = st.checkbox("Log vertical axis", key="sensitivity-log", **KEPT)
        evidence = pd.DataFrame({"prior": list(fits), "log": [fit.log_evidence for fit in fits.values()]})
        if evidence["log"].count() > 1:
            show_table(evidence.astype({"log": float}), {"prior": "Prior", "log": "Log evidence"}, decimals=2)
            st.caption(
                "The evidence says how well a prior predicted the data: higher is better, and a gap under 1 "
                "means little. The paper's priors are tuned to the data, which flatters them, and only its "
                "exact method gives their evidence."
            )
    with view:
        asked = {"level": level, "profile": chosen.profile}
        tables = chosen.remember(
            "sensitivity",
            (curve, level),
            lambda: {name: getattr(fit, curve.name)(**asked) for name, fit in fits.items()},
            keep=6,
        )
        figure = use_log_axes(overlay_plot(tables, curve, unit=chosen.time_unit, height=350), height=log)
        chart(figure, "sensitivity", title=chosen.titled("Does the prior matter?"), view=id(posterior))
        st.caption(
            f"Posterior means, each with its {band_name(level)}. Where they agree, the data decide. Gamma, "
            "Stable and Inverse Gaussian are the paper's S-path model, whose curves turn once at most."
        )
        show_notes(chosen.net_risk if curve.name != "hazard" else ())
        show_warnings(warnings)


def _alternatives(own: sp.Settings) -> dict[str, sp.Settings]:
    """The settings to compare, by their labels. `own` is among them."""
    if own.prior is None and not is_automatic(own):  # a method or a shape has selected the paper's model
        own = replace(own, prior=sp.Gamma())
    base = None if own.prior is None else own.prior.given().get("base")
    direct = replace(own, prior=None, method="auto", burn_in=None)
    found = (
        {"Automatic": direct, "Smooth": replace(direct, prior=sp.Smooth())} if is_automatic(direct) else {}
    )
    found |= {family.label: replace(own, prior=replace(family, base=base)) for family in _FAMILIES}
    return found if any(x.prior == own.prior for x in found.values()) else {"Your prior": own} | found


def _fit_each(job: Job, posterior: sp.Posterior) -> tuple[dict[str, sp.Posterior], list[str]]:
    """Fit under each prior. Returns the posteriors by the prior's label, and warnings about any of them."""
    own, alternatives = posterior.settings, _alternatives(posterior.settings)
    own_prior = own.prior or (None if is_automatic(own) else sp.Gamma())
    fits, warnings = {}, []
    for index, (label, settings) in enumerate(alternatives.items()):
        if settings.prior == own_prior:
            fits[label] = posterior
            continue

        def report(progress: sp.Progress, index: int = index, label: str = label) -> None:
            job.report(f"Fitting under the {label} prior", (index + progress.fraction) / len(alternatives))

        try:
            fit = refit(posterior, settings, job, report)
        except sp.ModelError as error:
            warnings.append(f"{label} prior: {error}")
            continue
        fits[label] = fit
        warnings += [f"{label} prior: {note}" for note in fit.warnings if note.code in _CHANGES_OF_MODEL]
    return fits, warnings
