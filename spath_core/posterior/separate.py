"""What groups and causes share: each is a mapping of posteriors that were fitted separately."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from html import escape
from typing import TYPE_CHECKING, ClassVar, Self, cast

import pandas as pd

from spath_core.data.lifetimes import LifetimeData
from spath_core.data.wording import listed, quoted
from spath_core.errors import ModelError
from spath_core.models.settings import Settings
from spath_core.notes import Note
from spath_core.posterior.result import Posterior

if TYPE_CHECKING:
    from spath_core.posterior.causes import Causes
    from spath_core.posterior.groups import Groups


@dataclass(frozen=True, eq=False, repr=False)
class SeparateFits(Mapping[str, Posterior]):
    """A `Posterior` for each label. Their random streams differ, so draws of one number make a joint draw."""

    _noun: ClassVar[str]  # "group" or "cause"

    data: LifetimeData
    settings: Settings
    notes: tuple[Note, ...]
    warnings: tuple[Note, ...]
    _posteriors: Mapping[str, Posterior]

    def __getitem__(self, label: str) -> Posterior:
        if label not in self._posteriors:
            raise KeyError(f"There is no {self._noun} {label!r}. The labels are the texts {listed(self)}.")
        return self._posteriors[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self._posteriors)

    def __len__(self) -> int:
        return len(self._posteriors)

    def checks(self) -> pd.DataFrame:
        """Give the results of the checks that each of the fits ran on itself.

        Returns:
            Each fit's `Posterior.checks`, with its label in a first column, `group` or `cause`.

        Example:
            >>> data = sp.example("glass_capacitors", covariates=True)
            >>> fits = sp.fit_groups(data, by="temperature_celsius", shape="constant", draws=10)
            >>> list(fits.checks().columns)
            ['group', 'check', 'passed', 'text']
        """
        return self._stacked({label: posterior.checks() for label, posterior in self.items()})

    @property
    def models(self) -> pd.DataFrame:
        """The rows of each fit's `Posterior.models`, after a first column, `group` or `cause`."""
        return self._stacked({label: posterior.models for label, posterior in self.items()})

    @property
    def _first(self) -> Posterior:
        return next(iter(self.values()))

    def _in_unit(self, unit: str | None) -> Self:
        """The same fits, with verdicts and warnings that call the unit of time `unit`."""
        if unit == self.data.time_unit:
            return self
        fits = {label: own._in_unit(unit) for label, own in self.items()}
        old, new = (merged_notes({k: own.warnings for k, own in x.items()}, self._noun) for x in (self, fits))
        reworded = dict(zip(old, new, strict=True))
        warnings = tuple(reworded.get(note, note) for note in self.warnings)
        return replace(self, data=self.data._with(time_unit=unit), warnings=warnings, _posteriors=fits)

    def _repr_html_(self) -> str:
        from spath_core.plots.slides import as_html

        fits = cast("Groups | Causes", self)
        heading = f"<p><strong>{escape(self.data.describe())}</strong></p>"
        return f"<div>{heading}{fits.summary()._repr_html_()}{as_html(fits.plot())}</div>"

    @staticmethod
    def _kind(kind: object, kinds: tuple[str, ...]) -> str:
        """The one of `kinds` that `kind` names, with spaces or hyphens for underscores."""
        if (name := str(kind).lower().replace(" ", "_").replace("-", "_")) not in kinds:
            raise ModelError(f"There is no chart {quoted(kind)}. Choose {listed(kinds, last='or')}.")
        return name

    @classmethod
    def _stacked(cls, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
        """The tables one after another, with their labels in a new first column."""
        return pd.concat(tables, names=[cls._noun]).reset_index(level=0).reset_index(drop=True)


def merged_notes(notes: Mapping[str, tuple[Note, ...]], noun: str) -> tuple[Note, ...]:
    """Each note once, after the labels of the fits that have it. `noun` is "group" or "cause"."""
    owners: dict[Note, list[str]] = {}
    for label, own in notes.items():
        for note in dict.fromkeys(own):
            owners.setdefault(note, []).append(label)

    def subject(labels: list[str]) -> str:
        if len(labels) == 1:
            return f"{noun.capitalize()} {quoted(labels[0])}"
        return f"Every {noun}" if len(labels) == len(notes) else f"{noun.capitalize()}s {listed(labels)}"

    return tuple(note.reworded(f"{subject(labels)}: {note}") for note, labels in owners.items())
