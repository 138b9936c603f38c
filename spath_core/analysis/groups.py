"""Splitting the data by a covariate, and fitting each group separately."""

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
    """Fit each level of a covariate separately, without adjusting for the other covariates.

    Each group gets its own shape, its own default prior, and its own seed, which is derived from `seed`.
    Whatever may make a result wrong is issued as a `FitWarning`.

    Args:
        data: lifetimes that have `by` among their covariates.
        by: the name of the covariate whose values define the groups.
        progress: a function that is called with a `Progress` as the work advances.
        **settings: any keywords of `fit`, such as `shape` and `draws`. They apply to every group.

    Returns:
        A `Groups`, which maps each label to its `Posterior` and compares the groups.

    Raises:
        DataError: if `by` is not a covariate, or has only one value or more than 50.
        ModelError: if a setting is invalid or does not suit a group, or the groups together would have more
            than a million draws.

    Example:
        >>> data = sp.example("glass_capacitors", covariates=True)
        >>> sp.fit_groups(data, by="temperature_celsius", shape="increasing", prior=sp.Gamma(), draws=50)
        <Groups by 'temperature_celsius': '170', '180'>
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
    """Fit the groups as `fit_groups` does, without issuing warnings. None if `stop` was set meanwhile."""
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
    groups_with: dict[Note, list[str]] = {}
    for label, posterior in posteriors.items():
        for note in posterior.notes:
            groups_with.setdefault(note, []).append(label)
    for note, labels in groups_with.items():
        subject = "Every group" if len(labels) == len(posteriors) else listed(labels)
        notes.append(note.reworded(f"{subject}: {note}"))
    return tuple(notes)


def _warnings(posteriors: dict[str, Posterior]) -> tuple[Note, ...]:
    found = [
        warning.reworded(f"Group {quoted(label)}: {warning}")
        for label, posterior in posteriors.items()
        for warning in posterior.warnings
    ]
    spans = {label: (posterior.start, posterior.end) for label, posterior in posteriors.items()}
    apart = [
        f"{quoted(a)} with {quoted(b)}"
        for a, b in combinations(spans, 2)
        if max(spans[a][0], spans[b][0]) >= min(spans[a][1], spans[b][1])
    ]
    if apart:
        text = f"Groups that were never observed at the same time are not compared: {joined(apart)}."
        found.append(Note(text, "groups-apart", "warning"))
    return tuple(found)
