"""Groups fitted separately, with no proportionality assumed, and how they differ."""

import streamlit as st

from pages.shell.chart import chart
from pages.shell.text import plain, show_notes, show_warnings
from pages.shell.waiting import in_background
from pages.shell.widgets import KEPT, choose_curve, show_table
from pages.tabs.result import Result
from spath_core.analysis.groups import run_groups
from spath_core.plots.curves import band_name, overlay_plot, percent
from spath_core.plots.groups import contrast_plot
from spath_core.plots.theme import SERIES, time_title


def grouping_columns(result: Result) -> list[str]:
    """The covariates with few enough values to tell their curves apart."""
    frame = result.posterior.data.covariates
    if frame is None:
        return []
    return result.remember(
        "splits", None, lambda: [x for x in frame.columns if frame[x].nunique() <= len(SERIES)]
    )


def show(result: Result) -> None:
    data, settings = result.posterior.data, result.posterior.settings
    controls = st.container(horizontal=True, vertical_alignment="bottom")
    by = controls.selectbox(
        "Split by", grouping_columns(result), key=f"split-{data.fingerprint}", width=250, **KEPT
    )

    groups = in_background(
        "groups",
        (data.fingerprint, settings, by),
        lambda job: run_groups(data, by, settings, stop=job.stop, progress=job.follow),
    )
    if groups is None:
        return
    with controls:
        key = f"against-{data.fingerprint}-{by}"
        reference = st.selectbox("Compare with", list(groups), key=key, width=250, **KEPT)
        curve = choose_curve("groups-curve")
    show_warnings(groups.warnings)
    unadjusted = [note for note in groups.notes if note.code == "groups-unadjusted"]
    show_notes([*unadjusted, *(f"{x}: {fit.shapes.verdict}" for x, fit in groups.items() if fit.shapes)])
    level, unit, view = result.level, result.unit, (id(groups), reference)
    tables = result.remember(
        "group curves",
        (by, curve, level),
        lambda: {label: getattr(fit, curve.name)(level=level) for label, fit in groups.items()},
        keep=3,
    )
    title = f"{curve.label} of each group, with its {band_name(level)}"
    chart(overlay_plot(tables, curve, unit=unit, height=330), "groups", title=title, view=view)

    contrasts = (groups.hazard_ratio, groups.survival_difference, groups.restricted_mean_difference)
    ratio, difference, life = result.remember(
        "contrasts", (by, reference, level), lambda: [f(level=level, reference=reference) for f in contrasts]
    )
    pictures = {"hazard-ratio": ratio, "survival-difference": difference}
    titles = ("Hazard ratio", "Survival difference")
    for side, title, (name, table) in zip(st.columns(2, gap="large"), titles, pictures.items(), strict=True):
        with side:
            figure = contrast_plot(table, list(groups), unit=unit)
            chart(figure, name, title=f"{title} against {reference}", numbers=table, view=view)
    st.markdown(f"**How much longer than {plain(reference)} does each group live, on average?**")
    headers = {"group": "Group", "start": "From", "time": "Up to", "mean": time_title(unit, "Difference")}
    show_table(life, headers | {"lower": f"{percent(level)} from", "upper": "to"})
    with st.expander("What was assumed"):
        show_notes(note for note in groups.notes if note not in unadjusted)
