"""Which shape is my hazard? The shapes' probabilities, from their evidences."""

from collections.abc import Callable

import pandas as pd

from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import ModelError
from spath_core.likelihood.resolution import Resolution
from spath_core.models.protocol import Prior
from spath_core.models.settings import Settings
from spath_core.models.table import model_for
from spath_core.work import Monitor, Progress


def compare_shapes(
    data: LifetimeData,
    *,
    prior: Prior | None = None,
    resolution: Resolution = "auto",
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
) -> pd.DataFrame:
    """shape, log_evidence and probability of constant, decreasing, increasing, bathtub and hump.

    The five are equally likely beforehand. The table's `attrs` hold the `verdict` in a sentence, and
    `notes` on what was assumed, such as a subsample above 2,000 events, which `seed` chooses.
    """
    settings = Settings(prior=prior, resolution=resolution, seed=seed)
    if (compare := model_for(prior).compare_shapes) is None:
        raise ModelError(f"The prior {prior!r} has one shape only. Leave the prior out to compare shapes.")
    comparison = compare(data, settings, Monitor(listener=progress))
    table = comparison.table
    table.attrs = {"verdict": comparison.verdict, "notes": comparison.notes}
    return table
