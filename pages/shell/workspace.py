"""The state of one browser tab, and how its memory is freed when the tab closes."""

import asyncio
import ctypes
import gc
import sys
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow
import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

import spath_core as sp
from pages.shell.cache import Cache
from pages.shell.fitting import Fit
from pages.shell.jobs import Job
from spath_core.data.examples import DEFAULT_EXAMPLE, EXAMPLES
from spath_core.data.hazards import Hazard
from spath_core.export.recipe import Origin
from spath_core.models.settings import MAX_DRAWS


@dataclass(frozen=True, eq=False)
class Dataset:
    """Lifetimes, with a name to show and where they came from.

    Attributes:
        reading: the sentences that said how the file's columns were read.
    """

    data: sp.LifetimeData
    name: str
    origin: Origin = field(default_factory=Origin)
    reading: tuple[str, ...] = ()

    @property
    def truth(self) -> Hazard | None:
        """The hazard that they were simulated from, if they were."""
        return self.origin.truth


@dataclass(eq=False)
class Workspace:
    """The state that pages share. Widgets show it and write to it.

    Attributes:
        dataset: None while the Data page has nothing that can be read.
        fit: the latest fit, which may be older than the data and the settings.
        fitted: the data set that `fit` was made from.
        jobs: other background jobs by name, each with its inputs. They stop when the tab closes.
        watched: whether the tab has lost its connection once, since when its absences are timed.
    """

    dataset: Dataset | None
    settings: sp.Settings = field(default_factory=sp.Settings)
    fit: Fit | None = None
    fitted: Dataset | None = None
    jobs: dict[str, tuple[Hashable, Job[Any]]] = field(default_factory=dict)
    remember: Cache = field(default_factory=Cache)
    watched: bool = False

    def change(self, **settings: Any) -> None:
        """Change some settings. Impossible ones raise a ModelError and change nothing."""
        self.settings = replace(self.settings, **settings)

    def start_fit(self, *, slowly: bool = False) -> None:
        """Replace the fit by a new one on the current data and settings."""
        if self.dataset is not None:
            self._set_fit(Fit(self.dataset.data, self.settings)).sample(self.settings.draws, slowly=slowly)

    def continue_fit(self, *, slowly: bool = False) -> None:
        """Go on to the number of draws in the settings or, if the fit has those, add as many again."""
        if self.fit is not None:
            if self.settings.draws <= self.fit.draws:
                self.change(draws=min(2 * self.fit.draws, MAX_DRAWS // self.settings.chains))
            self.fit.settings = self.settings
            self.fit.sample(self.settings.draws, slowly=slowly)

    def adopt(self, posterior: sp.Posterior | sp.Groups | sp.Causes, name: str) -> Dataset:
        """Take a finished analysis as the data, the settings and the result."""
        self.dataset, self.settings = Dataset(posterior.data, name), posterior.settings
        if isinstance(posterior, sp.Posterior):
            self._set_fit(Fit(posterior.data, posterior.settings, posterior))
        return self.dataset

    def changes_since_fit(self) -> list[str]:
        """The names of the settings that differ from the fit's, after "data" if those do."""
        if self.fit is None:
            return []
        same_data = self.dataset is not None and self.dataset.data.fingerprint == self.fit.data.fingerprint
        before, now = vars(self.fit.settings), vars(self.settings)
        return ([] if same_data else ["data"]) + [name for name in now if now[name] != before[name]]

    def stop_jobs(self) -> None:
        if self.fit is not None:
            self.fit.stop()
        for _, job in self.jobs.values():
            if job.running:
                job.stop.set()

    def _set_fit(self, fit: Fit) -> Fit:
        if self.fit is not None:
            self.fit.stop()
        self.fit, self.fitted = fit, self.dataset
        return fit


def workspace() -> Workspace:
    """This tab's workspace. A new one starts with an example loaded."""
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace(example_dataset(DEFAULT_EXAMPLE))
    return st.session_state["workspace"]


def example_dataset(name: str, covariates: Sequence[str] = ()) -> Dataset:
    keywords: dict[str, Any] = {"covariates": list(covariates)} if covariates else {}
    return Dataset(
        sp.example(name, **keywords), EXAMPLES[name].title, Origin(example=name, keywords=keywords)
    )


def release_when_tab_closes() -> None:
    """Have the tab's jobs stop as soon as its connection ends, and its memory freed soon after."""
    if context := get_script_run_ctx():
        _lease(context.session_id, workspace())


def _on_disconnect(lease: tuple[str, Workspace]) -> None:
    session, space = lease
    space.stop_jobs()
    try:
        server_loop = asyncio.get_running_loop()
    except RuntimeError:
        return
    if not space.watched:
        space.watched = True
        server_loop.call_soon(_watch, session, space, server_loop.time())


def _watch(session: str, space: Workspace, last_seen: float) -> None:
    """Close a session once it has been away, at a stretch, for almost as long as Streamlit would keep it.

    Left alone, Streamlit would hold an expired session and its uploads until another one ends. A tab that
    reconnects need not run its page again, so only looking tells whether it has come back or gone again.
    """
    server, server_loop = runtime.get_instance(), asyncio.get_running_loop()
    patience, now = st.get_option("server.disconnectedSessionTTL"), server_loop.time()
    if server.is_active_session(session):
        last_seen = now
    else:
        space.stop_jobs()
        if now - last_seen >= 0.9 * patience:
            server.close_session(session)
            server_loop.call_later(1, _return_memory)
            return
    server_loop.call_later(min(max(patience / 40, 0.05), 0.5), _watch, session, space, last_seen)


@st.cache_resource(scope="session", on_release=_on_disconnect, show_spinner=False)
def _lease(session: str, _space: Workspace) -> tuple[str, Workspace]:
    """A resource that lasts as long as the tab's connection, so that Streamlit calls `_on_disconnect` after
    it.
    """
    return session, _space


def _return_memory() -> None:
    """Ask the allocators to return freed memory to the system, which they otherwise keep for reuse."""
    gc.collect()
    pyarrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
