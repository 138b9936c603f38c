"""How many of the units that are still running will have the event, and which are most at risk."""

from dataclasses import replace

import pandas as pd
import streamlit as st

import spath_core as sp
from pages.shell.rereading import columns_with_levels, id_columns, with_ids
from pages.shell.text import plain, show_notes
from pages.shell.widgets import KEPT, download_button, show_table
from pages.shell.workspace import Dataset, workspace
from pages.tabs.numbers import round_times
from pages.tabs.pictures import picture
from pages.tabs.result import OneFit, Result, choose_fit
from spath_core.data.wording import quoted, rounded
from spath_core.export.tables import to_csv
from spath_core.plots.curves import percent
from spath_core.plots.theme import time_title
from spath_core.posterior.groups import split_groups
from spath_core.posterior.round_times import even_times

_ROWS_SHOWN = 8


def applies(result: Result) -> bool:
    """Units also leave by other causes, so with causes only the fit of them all together can forecast."""
    has_fit = result.pooled is not None or not isinstance(result.analysis, sp.Causes)
    return has_fit and result.analysis.data.n_censored > 0


def show(result: Result) -> None:
    view, numbers = st.columns([7, 5], gap="large")
    with numbers, st.container(horizontal=True):
        causes = isinstance(result.analysis, sp.Causes)
        fit = result.narrowed(None) if causes else choose_fit(result, "forecast", pooled=True)
        posterior, times = fit.posterior, round_times(fit)
        within = st.number_input(
            plain(time_title(fit.time_unit, "Look ahead")),
            0.0,
            value=float(f"{times[-1] - times[-2] if len(times) > 1 else times[0] - posterior.start:.8g}"),
            step=1.0,
            format="%g",
            width=160,
            key=f"forecast-within-{result.dataset.name}-{posterior.end}",
            **KEPT,
        )
    with view:
        drawn = picture(fit, "forecast", within=within)
        drawn._replace(title=fit.titled(drawn.title)).show("forecast", view=(id(posterior), within))
    with numbers:
        _show_counts(fit, within)
        by = result.analysis.by if isinstance(result.analysis, sp.Groups) else None
        if by is not None and not fit.label and by not in columns_with_levels(posterior.data):
            show_notes([f"This fit ignores {quoted(by)}. To use it, choose a group, or make it a covariate."])
    _show_ranking(fit, within, by if fit.label else None)


def _show_counts(fit: OneFit, within: float) -> None:
    spans = sorted({*even_times(0, within, fit.time_unit), within} - {0})
    table = fit.remember(
        "forecast", (within, fit.level), lambda: fit.posterior.forecast(spans, level=fit.level)
    )
    shown = table.assign(
        within=[rounded(span, 8) for span in spans],
        mean=table["mean"].map(rounded),
        **{end: table[end].map("{:,}".format) for end in ("lower", "upper")},
        extrapolated=table["extrapolated"].map("{:.0%}".format),
    )
    headers = {"within": "Within", "mean": "Expected", "lower": f"{percent(fit.level)} from", "upper": "to"}
    show_table(shown, headers | {"extrapolated": "Extrapolated"})


def _show_ranking(fit: OneFit, within: float, by: str | None) -> None:
    """`by` is the groups' column, if `fit` is one group's."""
    st.subheader(plain(f"The {fit.units} most at risk"), anchor=False)
    numbers, controls = st.columns([7, 5], gap="large")
    source = workspace().fitted if by is None else fit.dataset
    columns = [] if source is None else id_columns(source)
    column = (
        controls.selectbox("Name them by", columns, key=f"ids-{columns}", width=250, **KEPT)
        if columns
        else None
    )
    table = fit.remember(
        "ranking", (within, fit.level, column), lambda: _ranking(fit, within, by, source, column)
    )
    top, name = table.head(_ROWS_SHOWN), str(table.columns[0])
    top = top.assign(**{x: top[x].map("{:.1%}".format) for x in ("mean", "lower", "upper")})
    headers = {name: column or name.capitalize(), "age": time_title(fit.time_unit, "Time so far")}
    headers |= {"count": "Number"} if (table["count"] > 1).any() else {}
    headers |= {"mean": "Chance", "lower": f"{percent(fit.level)} from", "upper": "to"}
    with numbers:
        marked = top.assign(
            age=[rounded(age, 6) for age in top["age"]], extrapolated=top["extrapolated"].map("{:.0%}".format)
        )
        show_table(marked, headers | {"extrapolated": "Extrapolated"})
    with controls:
        download_button(
            f"Save all {len(table):,} as CSV", lambda: to_csv(table), "running-units.csv", mime="text/csv"
        )
        st.caption(
            plain(
                f"Each has its chance of {fit.event} within {within:g} {fit.time_unit or 'units of time'}. "
            )
            + " Extrapolated is the share of that chance which rests on times that the data do not cover."
        )
        if name == "row":
            whose = "this group's rows" if fit.label else "the rows that were fitted"
            show_notes([f"Row counts {whose} from 1, without the header and any rows that were dropped."])


def _ranking(
    fit: OneFit, within: float, by: str | None, source: Dataset | None, column: str | None
) -> pd.DataFrame:
    """The running units, named by `column` of the file that `source` was read from, if one is given."""
    posterior = fit.posterior
    if source is not None and column is not None:
        data = with_ids(source, column)
        posterior = replace(posterior, data=data if by is None else split_groups(data, by)[fit.label])
    return posterior.running_units(within, level=fit.level)
