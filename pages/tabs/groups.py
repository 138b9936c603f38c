"""Groups fitted separately, with no proportionality assumed: their curves, and how they differ."""

import streamlit as st

import spath_core as sp
from pages.shell.chart import chart
from pages.shell.comparing import COMPARE_HELP, groupings
from pages.shell.text import plain
from pages.shell.widgets import choose_curve, show_table
from pages.shell.workspace import workspace
from pages.tabs.numbers import round_times, show_estimates, show_numbers
from pages.tabs.pictures import HEIGHT, picture
from pages.tabs.result import Result
from pages.tabs.shapes import show_weights
from spath_core.export.answers import for_readers
from spath_core.plots.curves import percent
from spath_core.plots.theme import time_title

_ROW_HEIGHT = 21


def applies(result: Result) -> bool:
    return isinstance(result.analysis, sp.Groups) or bool(groupings(result.dataset))


def show_curves(result: Result, groups: sp.Groups) -> None:
    """The groups' curves with their numbers at risk, and each group's events and median."""
    curve = choose_curve("groups-curve", ("survival", "hazard", "cumulative_hazard"))
    level, name = result.level, curve.name
    drawn = picture(result, name, height=HEIGHT + _ROW_HEIGHT * (len(groups) - 2))
    chart(drawn.figure, "groups", title=drawn.title, subtitle=drawn.notes, view=id(groups))
    median = f"{time_title(result.time_unit, 'Median')}, with a {percent(level)} interval"
    overview = result.remember("overview", level, lambda: groups.overview(level=level))
    counts = {name: overview[name].map("{:,}".format) for name in ("units", "events")}
    show_table(
        overview.assign(**counts), {"group": "Group", "units": "Number", "events": "Events", "text": median}
    )
    st.caption(plain(drawn.notes))
    show_weights(result)
    show_numbers(
        result,
        name,
        lambda: groups._stacked(
            {
                label: getattr(fit, name)(times[times <= fit.end], level=level, **_start(groups, name))
                for label, fit in groups.items()
                if (times := round_times(result))[0] <= fit.end
            }
        ),
    )


def _start(groups: sp.Groups, curve: str) -> dict[str, float | None]:
    return {} if curve == "hazard" else {"start": groups._start}


def show(result: Result) -> None:
    """Each group against the reference: the hazard ratio, the gap in survival, and the gap in mean life."""
    groups = result.analysis
    if not isinstance(groups, sp.Groups):
        _offer_columns(result)
        return
    view, key = workspace().view(result.dataset), f"against-{groups.by}"

    def keep() -> None:
        view.reference = st.session_state[key]

    st.session_state[key] = reference = result.asked.reference or next(iter(groups))
    st.selectbox("Compare with", list(groups), key=key, on_change=keep, width=250)
    for side, kind in zip(st.columns(2, gap="large"), ("hazard_ratio", "survival_difference"), strict=True):
        with side:
            _show_contrast(result, groups, kind, reference)
    horizon = for_readers(groups, result.asked).horizon
    life = result.remember(
        "mean life",
        result.asked,
        lambda: groups.restricted_mean_difference(horizon, level=result.level, reference=reference),
    )
    since = (
        f", counted from {life['start'].max():g}"
        if life["start"].nunique() == 1 and life["start"].any()
        else ""
    )
    st.markdown(f"**How much longer than {plain(reference)} does each group last, up to this time{since}?**")
    show_estimates(result, life, time_title(result.time_unit, "Mean difference"))


def _show_contrast(result: Result, groups: sp.Groups, kind: str, reference: str) -> None:
    table = result.remember(
        kind, result.asked, lambda: getattr(groups, kind)(level=result.level, reference=reference)
    )
    picture(result, kind, height=300).show(
        kind.replace("_", "-"), numbers=table, view=(id(groups), reference)
    )


def _offer_columns(result: Result) -> None:
    view = workspace().view(result.dataset)
    st.markdown(f"**Which groups?** {COMPARE_HELP}")
    with st.container(horizontal=True):
        for column in groupings(result.dataset):
            st.button(f"By {plain(column)}", on_click=setattr, args=(view, "compare_by", column))
