"""Splitting the data by a column, and fitting each group by itself."""

import threading
import warnings
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from spath_core.analysis.fit import Run
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.wording import joined, listed, quoted
from spath_core.errors import DataError, FitWarning, ModelError
from spath_core.likelihood.prepare import check_data
from spath_core.models.settings import MAX_DRAWS, Settings
from spath_core.notes import Note
from spath_core.posterior.groups import Groups
from spath_core.posterior.result import Posterior
from spath_core.work import Progress


def fit_groups(
    data: LifetimeData, *, by: str, progress: Callable[[Progress], None] | None = None, **settings: Any
) -> Groups:
    """Fit each level of the covariate `by` apart, with no adjustment for the other covariates.

    The other keywords are those of `fit`. Each group gets its own seed from `seed`, and its own shape
    and default prior. Each reason to doubt a result is issued as a `FitWarning`.
    """
    groups = run_groups(data, by, Settings(**settings), progress=progress)
    assert groups is not None
    for warning in groups.warnings:
        warnings.warn(warning, FitWarning, stacklevel=2)
    return groups


def run_groups(
    data: LifetimeData,
    by: str,
    settings: Settings,
    *,
    stop: threading.Event | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Groups | None:
    """The work of `fit_groups`. None if `stop` was set before it ended."""
    check_data(data)
    parts = data.split(by)
    if len(parts) < 2:
        raise DataError(
            f"{quoted(by)} is the same in every row, so it makes no groups. Choose another column."
        )
    if len(parts) * settings.chains * settings.draws > MAX_DRAWS:
        raise ModelError(
            f"{len(parts)} groups of so many draws would exhaust the memory. "
            f"Ask for at most {MAX_DRAWS:,} draws over all groups and chains."
        )
    # Differences pair the groups' draws by number, so their random streams must differ. Seeds go by
    # sorted label, which a change of the reference level leaves alone.
    seeds = np.random.SeedSequence(settings.seed).generate_state(len(parts)).tolist()
    seed_of, posteriors = dict(zip(sorted(parts), seeds, strict=True)), {}
    for index, (label, part) in enumerate(parts.items()):

        def report(now: Progress, index: int = index) -> None:
            if progress is not None:
                stage = f"Group {index + 1} of {len(parts)}: {now.stage.lower()}"
                progress(Progress(stage, now.done, now.total))

        run = Run(part.without_covariates(), replace(settings, seed=seed_of[label]))
        try:
            run.sample(stop=stop, progress=report)
        except (DataError, ModelError) as error:
            raise type(error)(f"In the group {quoted(label)}: {error}") from None
        if (stop is not None and stop.is_set()) or (posterior := run.posterior()) is None:
            return None
        posteriors[label] = posterior
    return Groups(by, _notes(data, by, posteriors), _warnings(posteriors), posteriors)


def _notes(data: LifetimeData, by: str, posteriors: dict[str, Posterior]) -> tuple[Note, ...]:
    notes = []
    if data.covariates is not None and (others := [name for name in data.covariates if name != by]):
        notes.append(Note(f"The groups are not adjusted for {listed(others)}.", "groups-unadjusted"))
    said_of: dict[Note, list[str]] = {}
    for label, posterior in posteriors.items():
        for note in posterior.notes:
            said_of.setdefault(note, []).append(label)
    for note, labels in said_of.items():
        whom = "Every group" if len(labels) == len(posteriors) else listed(labels)
        notes.append(note.reworded(f"{whom}: {note}"))
    return tuple(notes)


def _warnings(posteriors: dict[str, Posterior]) -> tuple[Note, ...]:
    doubts = [
        warning.reworded(f"Group {quoted(label)}: {warning}")
        for label, posterior in posteriors.items()
        for warning in filter(None, (*posterior.warnings, posterior.convergence_note))
    ]
    spans = {label: (posterior.start, posterior.end) for label, posterior in posteriors.items()}
    apart = [
        f"{quoted(a)} with {quoted(b)}"
        for a, b in combinations(spans, 2)
        if max(spans[a][0], spans[b][0]) >= min(spans[a][1], spans[b][1])
    ]
    if apart:
        text = f"Groups that were never observed at the same time are not compared: {joined(apart)}."
        doubts.append(Note(text, "groups-apart", "warning"))
    return tuple(doubts)
