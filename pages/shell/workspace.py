"""The state of one browser tab. All of it survives a reload: see `sessions`."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import streamlit as st

import spath_core as sp
from pages.shell.cache import Cache
from pages.shell.fitting import Fit
from pages.shell.jobs import Job
from spath_core.data.examples import DEFAULT_EXAMPLE, EXAMPLES
from spath_core.data.hazards import Hazard
from spath_core.data.reading import Columns, Table, read_table
from spath_core.export.recipe import Origin
from spath_core.models.settings import MAX_DRAWS

_EXAMPLE_WORDS: dict[str | None, tuple[str, str]] = {
    "stanford_heart_transplant": ("patients", "death"),
    "aarset_devices": ("devices", "failure"),
    "air_conditioners": ("air conditioners", "breakdown"),
    "channing_house": ("residents", "death"),
    "german_breast_cancer": ("patients", "recurrence or death"),
    "glass_capacitors": ("capacitors", "failure"),
    "strikes": ("strikes", "settlement"),
    "veterans_lung_cancer": ("patients", "death"),
    "breast_cosmesis": ("patients", "retraction"),
    "mgus_progression": ("patients", ""),
    "heart_waiting_list": ("patients", "death"),
    "veterans_by_cell_type": ("patients", "death"),
    "turbine_part_cracks": ("parts", "cracking"),
}


class Source(NamedTuple):
    """A table, and the meaning that was given to its columns."""

    table: Table
    columns: Columns


@dataclass(frozen=True, eq=False)
class Dataset:
    """Lifetimes, with a name to show and where they came from.

    Attributes:
        reading: the sentences that said how the file's columns were read.
        source: the table that they were read from, whose other columns can make groups or name the units.
    """

    data: sp.LifetimeData
    name: str
    origin: Origin = field(default_factory=Origin)
    reading: tuple[str, ...] = ()
    source: Source | None = None

    @property
    def truth(self) -> Hazard | None:
        """The hazard that they were simulated from, if they were."""
        return self.origin.truth


@dataclass
class View:
    """How the user wants one data set shown. A change here does not put the fit out of date.

    Attributes:
        compare_by: the column whose groups are compared.
        reference: the group with which the others are compared.
        words: the user's words, under the keywords `unit`, `event` and `time_unit`.
    """

    compare_by: str | None = None
    reference: str | None = None
    words: dict[str, str] = field(default_factory=dict)


@dataclass(eq=False)
class Workspace:
    """The state that pages share. Widgets show it and write to it.

    Attributes:
        dataset: None while the Data page has nothing that can be read.
        fit: the latest fit, which may be older than the data and the settings.
        fitted: the data set that `fit` was made from.
        jobs: other background jobs by name, each with its inputs. They stop when the tab closes.
        views: each data set's `View`, by its name.
        strata: the fingerprint of some data, and the covariate that Results has made their strata.
        run_on: whether chains that have not converged go on past the draws that were asked for.
    """

    dataset: Dataset | None
    settings: sp.Settings = field(default_factory=sp.Settings)
    fit: Fit | None = None
    fitted: Dataset | None = None
    jobs: dict[str, tuple[Hashable, Job[Any]]] = field(default_factory=dict)
    remember: Cache = field(default_factory=Cache)
    views: dict[str, View] = field(default_factory=dict)
    strata: tuple[str, str] | None = None
    run_on: bool = True

    def view(self, dataset: Dataset) -> View:
        """The view of `dataset`. An example starts with words that suit it."""
        words = dict(zip(("unit", "event"), _EXAMPLE_WORDS.get(dataset.origin.example, ()), strict=False))
        return self.views.setdefault(dataset.name, View(words=words))

    @property
    def is_blank(self) -> bool:
        """Whether the data and the settings are still those of a new tab, and nothing has been fitted."""
        origin = Origin() if self.dataset is None else self.dataset.origin
        same_data = origin.example == DEFAULT_EXAMPLE and not origin.keywords
        return same_data and self.fit is None and self.settings == sp.Settings()

    def change(self, **settings: Any) -> None:
        """Change some settings. Impossible ones raise a ModelError and change nothing."""
        self.settings = replace(self.settings, **settings)

    def start_fit(self, *, slowly: bool = False) -> None:
        """Replace the fit by a new one on the current data and settings."""
        if self.dataset is not None:
            fit = self._set_fit(Fit(self.dataset.data, self.settings))
            fit.sample(self.settings.draws, slowly=slowly, run_on=self.run_on)

    def continue_fit(self, *, slowly: bool = False) -> None:
        """Go on to the number of draws in the settings or, if the fit has those, add as many again."""
        if self.fit is not None:
            if self.settings.draws <= self.fit.draws:
                self.change(draws=min(2 * self.fit.draws, MAX_DRAWS // self.settings.chains))
            self.fit.settings = self.settings
            self.fit.sample(self.settings.draws, slowly=slowly, run_on=self.run_on)

    def adopt(self, posterior: sp.Posterior | sp.Groups | sp.Causes, name: str) -> Dataset:
        """Take a finished analysis as the data, the settings and the result."""
        self.dataset, self.settings = Dataset(posterior.data, name), posterior.settings
        self._set_fit(Fit(posterior.data, posterior.settings, posterior))
        self.view(self.dataset).compare_by = posterior.by if isinstance(posterior, sp.Groups) else None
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
    example, origin = EXAMPLES[name], Origin(example=name, keywords=keywords)
    source = Source(read_table(example.path), replace(example.columns, covariates=tuple(covariates)))
    return Dataset(sp.example(name, **keywords), example.title, origin, source=source)
