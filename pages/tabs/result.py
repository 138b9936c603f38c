"""The argument of every tab of the Results page."""

from dataclasses import dataclass, replace
from typing import Any, cast

import streamlit as st

import spath_core as sp
from pages.shell.cache import Cache
from pages.shell.widgets import KEPT
from pages.shell.workspace import Dataset
from spath_core.data.limits import MAX_LEVELS
from spath_core.export.answers import SummaryOptions, wording
from spath_core.export.document import Analysis
from spath_core.posterior.profiles import Profile

_MAX_CACHES = MAX_LEVELS + 1


@dataclass(frozen=True)
class Result:
    """A finished analysis as the page shows it.

    Attributes:
        analysis: the groups if the user compares any, or else the causes if there are any, or else `pooled`.
        pooled: the fit of all units and causes together. A reopened file of groups or causes has none.
        dataset: the data of `analysis`, which may no longer be those on the Data page.
        asked: the user's credible level and words.
        remember: a `Cache` that lasts as long as `analysis` does.
    """

    analysis: Analysis
    pooled: sp.Posterior | None
    dataset: Dataset
    asked: SummaryOptions
    remember: Cache

    @property
    def level(self) -> float:
        return self.asked.level

    @property
    def time_unit(self) -> str | None:
        return self.asked.time_unit or self.analysis.data.time_unit

    @property
    def units(self) -> str:
        """What the user calls the units."""
        return self.asked.unit or "units"

    @property
    def wording(self) -> dict[str, Any]:
        """The keywords for the analysis's `summary` and `plot`."""
        return wording(self.analysis, self.asked)

    @property
    def worded(self) -> Analysis:
        """The analysis, with the user's word for the unit of time in its verdicts and warnings."""
        return self.remember("worded", self.time_unit, lambda: self.analysis._in_unit(self.time_unit))

    @property
    def fits(self) -> dict[str, sp.Posterior]:
        """Each group's or cause's fit by its label. A single fit has an empty label."""
        labels = [""] if isinstance(self.analysis, sp.Posterior) else self.analysis
        return {label: cast(sp.Posterior, self.narrowed(label).worded) for label in labels}

    def narrowed(self, label: str | None) -> "OneFit":
        """The result for one of `fits` or, if `label` is None, for `pooled`."""
        if isinstance(self.analysis, sp.Posterior):
            return OneFit(self.analysis, self.pooled, self.dataset, self.asked, self.remember)
        posterior = self.pooled if label is None else self.analysis[label]
        assert posterior is not None
        asked = self.asked
        if isinstance(self.analysis, sp.Causes) and label is not None:
            asked = replace(asked, event=label)
        cache = self.remember("fit", label, Cache, keep=_MAX_CACHES)
        return OneFit(posterior, self.pooled, self.dataset, asked, cache, label or "")


@dataclass(frozen=True)
class OneFit(Result):
    """A result whose analysis is a single posterior. `label` names its group or cause, if it has one."""

    label: str = ""

    @property
    def posterior(self) -> sp.Posterior:
        assert isinstance(self.analysis, sp.Posterior)
        return self.analysis

    @property
    def profile(self) -> Profile:
        """The population or, where that is not defined, a unit at the covariates' means."""
        return self.posterior._default_profile[0]

    @property
    def event(self) -> str:
        """What the findings call the event."""
        return self.posterior._vocabulary(None, self.asked.event, None).event

    @property
    def net_risk(self) -> list[str]:
        """The note that survival is net of other causes, if this is one cause's fit."""
        return [note for note in self.posterior.notes if note.code == "cause-specific"]

    def titled(self, title: str) -> str:
        """A chart's title, with the group or cause that it is for."""
        return f"{title} ({self.label})" if self.label else title


def choose_fit(result: Result, tab: str, labels: list[str] | None = None, *, pooled: bool = False) -> OneFit:
    """Let the user choose a group or cause, out of `labels` if given. `pooled` offers all together first."""
    if isinstance(result.analysis, sp.Posterior):
        return result.narrowed(None)
    noun, together = (
        ("Group", f"All {result.units}, in one fit")
        if isinstance(result.analysis, sp.Groups)
        else ("Cause", "Any cause")
    )
    options: list[str | None] = [None] if pooled and result.pooled is not None else []
    options += list(result.analysis) if labels is None else labels
    names = [together if label is None else label for label in options]
    position = st.selectbox(
        noun,
        range(len(options)),
        format_func=names.__getitem__,
        key=f"{tab}-fit-{hash(tuple(options))}",
        width=250,
        **KEPT,
    )
    return result.narrowed(options[position])
