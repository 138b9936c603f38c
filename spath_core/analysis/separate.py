"""Fitting several parts of the data one after another, each on a random stream of its own."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from spath_core.analysis.fit import Run
from spath_core.data.lifetimes import LifetimeData
from spath_core.data.wording import quoted
from spath_core.errors import DataError, ModelError
from spath_core.models.settings import MAX_DRAWS, Settings
from spath_core.posterior.result import Posterior
from spath_core.work import Progress


def fit_separately(
    parts: Mapping[str, LifetimeData],
    noun: str,
    settings: Settings,
    stop: threading.Event | None,
    progress: Callable[[Progress], None] | None,
) -> dict[str, Posterior] | None:
    """The posterior of each part, or None if `stop` was set meanwhile. Messages call a part a `noun`."""
    if len(parts) * settings.chains * settings.draws > MAX_DRAWS:
        raise ModelError(
            f"{len(parts)} {noun}s of so many draws would exhaust the memory. "
            f"Ask for at most {MAX_DRAWS:,} draws over all {noun}s and chains."
        )
    # The parts' draws are paired by number, so their random streams must differ. Seeds go by sorted label,
    # which a change of the reference level leaves alone.
    seeds = np.random.SeedSequence(settings.seed).generate_state(len(parts)).tolist()
    seed_of, posteriors = dict(zip(sorted(parts), seeds, strict=True)), {}
    for index, (label, part) in enumerate(parts.items()):

        def report(now: Progress, index: int = index) -> None:
            if progress is not None:
                stage = f"{noun.capitalize()} {index + 1} of {len(parts)}: {now.stage.lower()}"
                progress(Progress(stage, now.done, now.total))

        run = Run(part, replace(settings, seed=seed_of[label]))
        try:
            run.sample(stop=stop, progress=report)
        except (DataError, ModelError) as error:
            raise type(error)(f"In the {noun} {quoted(label)}: {error}") from None
        if (stop is not None and stop.is_set()) or (posterior := run.posterior()) is None:
            return None
        posteriors[label] = posterior
    return posteriors
