"""For reliability engineers: the Weibull probability plot, a Weibull as a reference, and B-lives."""

import math
from typing import Any

import pandas as pd
import streamlit as st

import spath_core as sp
from pages.shell.text import errors_shown, plain, show_notes
from pages.shell.widgets import KEPT, number_list, show_table
from pages.tabs.pictures import picture
from pages.tabs.result import OneFit, Result, choose_fit
from spath_core.data.wording import rounded
from spath_core.plots.curves import percent

_MAX_LIVES = 8


def show(result: Result) -> None:
    view, numbers = st.columns(2, gap="large")
    with numbers, st.container(horizontal=True):
        fit = choose_fit(result, "weibull", pooled=isinstance(result.analysis, sp.Causes))
        shares = number_list(
            "B-lives", "b-lives", (1, 10, 50), help="10 is the time by which 10% fail.", **KEPT
        )
    with view, errors_shown():
        drawn = picture(fit, "weibull", height=400)
        title = drawn.title if fit.net_risk else fit.titled(drawn.title)
        drawn._replace(title=title).show("weibull", view=id(fit.posterior))
    with numbers:
        if not 0 < len(shares) <= _MAX_LIVES or not all(0 < share < 100 for share in shares):
            raise sp.ModelError(f"Give from 1 to {_MAX_LIVES} percentages, each between 0 and 100.")
        _show_lives(fit, [share / 100 for share in shares])
        show_notes(fit.net_risk)


def _show_lives(fit: OneFit, fractions: list[float]) -> None:
    posterior, level = fit.posterior, percent(fit.level)
    names = [f"{'Net ' * bool(fit.net_risk)}B{100 * fraction:g}" for fraction in fractions]
    headers = {"life": "Life", "text": f"Estimate ({level} interval)", "bound": f"{level} lower bound"}
    unit = f", in {plain(fit.time_unit)}" if fit.time_unit else ""
    asked = {"fractions": fractions, "level": fit.level}

    def compute() -> tuple[pd.DataFrame, pd.DataFrame]:
        own: dict[str, Any] = {"fractions": fractions, "level": fit.level, "profile": fit.profile}
        return posterior.life_quantiles(**own), posterior.life_bounds(**own)

    lives, bounds = fit.remember("b-lives", repr(asked), compute)
    marked = [rounded(x) + " (the last event)" * capped for _, x, capped in bounds.itertuples(index=False)]
    st.markdown(f"**From the posterior**{unit}")
    show_table(lives.assign(life=names, bound=marked), headers)

    st.markdown(f"**From the Weibull**{unit}")
    with errors_shown():
        lives = fit.remember(
            "weibull", repr(asked), lambda: posterior.weibull(fractions=fractions, level=fit.level)
        ).lives
        texts = [
            f"{_time(row['estimate'])} ({_time(row['lower'])} to {_time(row['upper'])})"
            + ", extrapolated" * row["extrapolated"]
            for row in lives.to_dict("records")
        ]
        show_table(lives.assign(life=names, text=texts, bound=lives["lower_bound"].map(_time)), headers)
    st.caption(
        f"A lower bound is one-sided: the life exceeds it with {level} certainty. The posterior stops at the "
        "last event. The Weibull goes on past the data, and is only right there if its form still holds."
    )


def _time(value: float) -> str:
    return rounded(value) if math.isfinite(value) else "no limit"
