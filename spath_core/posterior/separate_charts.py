"""The charts of groups and of causes. Importing this module imports Plotly."""

from typing import TYPE_CHECKING, Any

import numpy as np
import plotly.graph_objects as go

from spath_core.data.classical import aalen_johansen
from spath_core.data.wording import quoted
from spath_core.plots.causes import incidence_plot, stacked_incidence_plot
from spath_core.plots.curves import CURVES, band_name
from spath_core.plots.groups import (
    add_estimates,
    add_risk_table,
    by_label,
    contrast_plot,
    labelled_curves,
)
from spath_core.plots.lifetimes import add_at_risk, classical_estimate, numbers_at_risk
from spath_core.plots.slides import for_slide, shade_times
from spath_core.posterior.charts import Titled
from spath_core.posterior.curves import Band
from spath_core.posterior.follow_up import follow_up
from spath_core.posterior.profiles import POPULATION, Profile
from spath_core.posterior.vocabulary import Vocabulary, own_words

if TYPE_CHECKING:
    from spath_core.posterior.causes import Causes
    from spath_core.posterior.groups import Groups

_MAX_ESTIMATES = 4  # with more groups, their classical estimates would clutter the chart


def dressed(chart: Titled, title: str | None) -> go.Figure:
    """The chart ready for a slide. A given `title` replaces its own."""
    figure, own_title, notes = chart
    return for_slide(figure, own_words(title, "title") or own_title, " ".join(notes))


def group_chart(groups: "Groups", kind: str, words: Vocabulary, band: Band, reference: str) -> Titled:
    asked: dict[str, Any] = {"level": words.level, "band": band}
    notes = [f"With {band_name(words.level, band)}s."]
    if (start := groups._start) and not kind.startswith("hazard"):
        notes.append(f"Given survival to {words.time(start)}.")
    if kind not in CURVES:
        asked |= {"start": start} if kind == "survival_difference" else {}
        figure = contrast_plot(
            getattr(groups, kind)(reference=reference, **asked), list(groups), unit=words.time_unit
        )
        what = "Hazard ratio" if kind == "hazard_ratio" else "Difference in survival"
        return figure, f"{what} against {quoted(reference)}", notes
    tables, estimates = {}, {}
    for label, own in groups.items():
        first = own.start if start is None else start
        since = {} if kind == "hazard" else {"start": first}
        tables[label] = getattr(own, kind)(own._default_times(first, own.end), **asked, **since)
        if kind == "survival" and len(groups) <= _MAX_ESTIMATES:
            data = own.data
            if (
                data.lower is None and first > own.start
            ):  # the estimate may have reached 0 among earlier units
                data = data._with(entry=np.maximum(data.entry, first))._take(data.time > first)
            name, steps = classical_estimate(data, CURVES[kind], "auto")
            reached = steps["value"].iloc[max(int((steps["time"] <= first).sum()) - 1, 0)]
            later = steps[steps["time"] > first] if reached > 0 else steps[:0]
            estimates[label] = later.assign(value=later["value"] / reached)
    figure = labelled_curves(tables, kind, unit=words.time_unit, height=420)
    if estimates:
        add_estimates(figure, estimates, name)
    what = {"survival": f"Share of {words.unit} without", "hazard": "Risk of"}.get(
        kind, "Cumulative hazard of"
    )
    return add_risk_table(figure, groups.at_risk()), f"{what} {words.event}, by {groups.by}", notes


def cause_chart(
    causes: "Causes", kind: str, profile: Profile, words: Vocabulary, band: Band, who: str
) -> Titled:
    """`who` is as in "with age 60", and empty for the population."""
    asked: dict[str, Any] = {"level": words.level, "band": band, "profile": profile}
    data, cohort, unit = causes.data, causes._first._cohort(profile), words.time_unit
    notes = [] if kind == "stacked" else [f"With {band_name(words.level, band)}s."]
    if whom := f"{words.unit} {who}" if who else causes._first._default_profile[1]:
        notes.append(f"For {whom}.")
    if kind == "hazard":
        title = f"Rate of each cause, among {words.unit} with no event yet"
        figure = labelled_curves(by_label(causes.hazard(**asked)), kind, unit=unit, height=420)
    else:
        title = f"Share of {words.unit} that have had each event"
        pooled = (profile == POPULATION or not who) and cohort.start == data.entry.min()
        draw = stacked_incidence_plot if kind == "stacked" else incidence_plot
        figure = draw(
            causes.incidence(**asked), aalen_johansen(data) if pooled else None, unit=unit, height=420
        )
        notes += [f"Given survival to {words.time(float(f'{cohort.start:.6g}'))}."] if cohort.start else []
    add_at_risk(figure, numbers_at_risk(data, cohort.start, cohort.end))
    if (span := follow_up(data, cohort)).thin_after is not None:
        shade_times(figure, span.thin_after, cohort.end, f"Under {span.enough} at risk")
    return figure, title, notes
