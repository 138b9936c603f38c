"""Splitting the data by a covariate, and fitting each group separately."""

import threading
import warnings
from collections.abc import Callable
from itertools import combinations
from typing import Any

from spath_core.analysis.separate import fit_separately
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.wording import joined, listed, quoted
from spath_core.errors import DataError, FitWarning
from spath_core.likelihood.prepare import check_data
from spath_core.models.settings import Settings
from spath_core.notes import Note
from spath_core.posterior.groups import Groups, split_groups
from spath_core.posterior.result import Posterior
from spath_core.posterior.separate import merged_notes
from spath_core.work import Progress


def fit_groups(
    data: LifetimeData, *, by: str, progress: Callable[[Progress], None] | None = None, **settings: Any
) -> Groups:
    """Fit each level of a covariate separately, without adjusting for the other covariates.

    Each group gets its own shape, its own default prior, and its own seed, which is derived from `seed`.
    Strata are set aside like the other covariates, and with causes an event of any cause counts.
    Whatever may make a result wrong is issued as a `FitWarning`.

    Args:
        data: lifetimes that have `by` among their covariates, or as their strata.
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
    parts = split_groups(data, by)
    if len(parts) < 2:
        raise DataError(
            f"{quoted(by)} is the same in every row, so it makes no groups. Choose another column."
        )
    if (posteriors := fit_separately(parts, "group", settings, stop, progress)) is None:
        return None
    columns = [*(() if data.covariates is None else data.covariates)]
    columns += [] if data.strata is None else [data.strata.name]
    others = [name for name in columns if name != by]
    notes = (
        [Note(f"The groups are not adjusted for {listed(others)}.", "groups-unadjusted")] if others else []
    )
    if data.cause is not None:
        notes.append(Note("The groups are compared on an event of any cause.", "groups-any-cause"))
    notes += merged_notes({label: own.notes for label, own in posteriors.items()}, "group")
    return Groups(data, settings, tuple(notes), _warnings(posteriors), posteriors, by)


def _warnings(posteriors: dict[str, Posterior]) -> tuple[Note, ...]:
    found = list(merged_notes({label: own.warnings for label, own in posteriors.items()}, "group"))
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
