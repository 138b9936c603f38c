"""The same analysis under the three named priors, side by side."""

from dataclasses import replace

import pandas as pd
import streamlit as st

import spath_core as sp
from pages.shell.chart import chart
from pages.shell.jobs import Job
from pages.shell.text import show_warnings
from pages.shell.waiting import in_background
from pages.shell.widgets import KEPT, choose_curve, show_table
from pages.tabs.result import Result
from spath_core.plots.curves import band_name, overlay_plot, use_log_axes

_PRIORS = (sp.Gamma(), sp.Stable(), sp.InverseGaussian())


def show(result: Result) -> None:
    posterior = result.posterior
    inputs = (posterior.data.fingerprint, posterior.settings)
    outcome = in_background("sensitivity", inputs, lambda job: _fit_each(job, posterior))
    if outcome is None:
        return
    fits, warnings = outcome
    show_warnings(warnings)
    if not fits:
        return

    view, controls = st.columns([8, 3], gap="large")
    with controls:
        curve = choose_curve("sensitivity-curve")
        log = st.checkbox("Log vertical axis", key="sensitivity-log", **KEPT)
        evidence = pd.DataFrame({"prior": list(fits), "log": [fit.log_evidence for fit in fits.values()]})
        if evidence["log"].isna().all():
            st.caption("Only the exact method gives the priors' evidences.")
        else:
            show_table(evidence.astype({"log": float}), {"prior": "Prior", "log": "Log evidence"}, decimals=2)
            st.caption(
                "The evidence says how well a prior predicted the data: higher is better, and a gap under 1 "
                "means little."
            )
    with view:
        tables = result.remember(
            "sensitivity",
            (curve, result.level),
            lambda: {name: getattr(fit, curve.name)(level=result.level) for name, fit in fits.items()},
            keep=6,
        )
        figure = use_log_axes(overlay_plot(tables, curve, unit=result.unit, height=350), height=log)
        chart(figure, "sensitivity", title="Does the prior matter?", view=id(posterior))
        st.caption(
            f"Posterior means, each with its {band_name(result.level)}. Where they agree, the data decide. "
            "Each prior takes its mass and scale from the data."
        )


def _fit_each(job: Job, posterior: sp.Posterior) -> tuple[dict[str, sp.Posterior], list[str]]:
    """Fit under each prior. Returns the posteriors by the prior's label, and warnings about any of them."""
    own = posterior.settings.prior or sp.Gamma()
    fits, warnings = {}, []
    for index, family in enumerate(_PRIORS):

        def report(progress: sp.Progress, index: int = index) -> None:
            stage = f"Fitting under the {_PRIORS[index].label} prior"
            job.report(stage, (index + progress.fraction) / len(_PRIORS))

        fit: sp.Posterior | None = posterior
        if (prior := replace(family, base=own.given().get("base"))) != own:
            try:
                run = sp.Run(posterior.data, replace(posterior.settings, prior=prior))
                run.sample(stop=job.stop, progress=report)
            except sp.ModelError as error:
                warnings.append(f"{family.label} prior: {error}")
                continue
            fit = run.posterior()
        if fit is None or job.stop.is_set():
            break
        fits[family.label] = fit
        if fit is not posterior and fit.convergence_note:
            warnings.append(f"{family.label} prior: {fit.convergence_note}")
    return fits, warnings
