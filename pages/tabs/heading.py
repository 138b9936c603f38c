"""The top of the Results page: what to compare, in which words, and the analysis that follows from that."""

from dataclasses import replace
from typing import Any

import streamlit as st

import spath_core as sp
from pages.shell.cache import Cache
from pages.shell.comparing import COMPARE_HELP, choose_groups, groupings
from pages.shell.fitting import Fit
from pages.shell.glossary import define
from pages.shell.jobs import Job
from pages.shell.rereading import with_groups
from pages.shell.summaries import describe_model
from pages.shell.waiting import find_job, in_background
from pages.shell.widgets import choose_one
from pages.shell.workspace import Dataset, workspace
from pages.tabs.result import Result
from spath_core.analysis.causes import run_causes
from spath_core.analysis.groups import run_groups
from spath_core.export.answers import SummaryOptions
from spath_core.export.document import Analysis
from spath_core.plots.curves import percent

_LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99)
_MAX_WORD_LENGTH = 40
_WORDS = {
    "unit": ("The units are", "customers, patients, pumps"),
    "event": ("The event is", "churn, relapse, failure"),
    "time_unit": ("Time is counted in", "months, days, km"),
}


def choose_view(fit: Fit, dataset: Dataset) -> tuple[str | None, SummaryOptions]:
    """Show what was fitted and the controls for all tabs. Returns the groups' column and the rest."""
    st.caption(describe_model(dataset, fit.settings), width="stretch")
    with st.container(horizontal=True, vertical_alignment="center", width="content", key="results-view"):
        if groupings(dataset):
            st.markdown("Compare by", help=COMPARE_HELP, width="content")
        by = choose_groups(dataset, "results-compare-by", label_visibility="collapsed", width=190)
        with st.popover("Words and level", icon=":material/edit:"):
            _choose_words(dataset)
            st.markdown("Credible level", help=define("level"), width="content")
            level = choose_one("Credible level", "level", _LEVELS, 0.95, percent)
    typed = workspace().view(dataset).words
    words: dict[str, Any] = {name: " ".join(x.split()) or None for name, x in typed.items()}
    return by, SummaryOptions(level=level, **words)


def _choose_words(dataset: Dataset) -> None:
    state, words = st.session_state, workspace().view(dataset).words

    def keep(name: str) -> None:
        words[name] = state[f"word-{name}"]

    for name, (label, hint) in _WORDS.items():
        state[f"word-{name}"] = words.get(name, (name == "time_unit" and dataset.data.time_unit) or "")
        st.text_input(
            label,
            max_chars=_MAX_WORD_LENGTH,
            placeholder=hint,
            key=f"word-{name}",
            on_change=keep,
            args=(name,),
        )
    st.caption("These words go into the findings, the charts and the report. No number changes.")


def result_for(fit: Fit, dataset: Dataset, by: str | None, asked: SummaryOptions) -> tuple[Result, bool]:
    """The result for the groups of `by`, for the causes or for all units, and whether it is ready.

    Groups and causes are fitted in the background. Meanwhile, or if that fails, all units stand in.
    """

    def result(analysis: Analysis, own: Dataset = dataset) -> Result:
        grouped, reference = isinstance(analysis, sp.Groups), workspace().view(dataset).reference
        known = isinstance(analysis, sp.Groups) and reference in list(analysis)
        cache = fit.remember(
            "analysis", (type(analysis).__name__, grouped and by, fit.settings), Cache, keep=3
        )
        return Result(
            analysis, fit.posterior, own, replace(asked, reference=reference if known else None), cache
        )

    if (saved := fit.reopened) is not None and by == (saved.by if isinstance(saved, sp.Groups) else None):
        return result(saved), True
    if fit.posterior is None:
        assert saved is not None
        if fit.job is None:
            fit.sample(fit.settings.draws)
            st.rerun()
        return result(saved), True  # the fit failed or was stopped
    if by is None and not dataset.data.causes:
        return result(fit.posterior), True

    def work(job: Job) -> tuple[sp.Groups | sp.Causes | None, Dataset]:
        if by is None:
            return run_causes(dataset.data, fit.settings, stop=job.stop, progress=job.follow), dataset
        own = with_groups(dataset, by)
        return run_groups(own.data, by, fit.settings, stop=job.stop, progress=job.follow), own

    name, inputs = "causes" if by is None else "groups", (dataset, fit.settings, by)
    separate, own = in_background(name, inputs, work) or (None, dataset)
    if separate is not None:
        return result(separate, own), True
    job = find_job(name, inputs)
    return result(fit.posterior), job is not None and job.error is not None
