"""The posterior probabilities of the hazard's shapes, from their marginal likelihoods."""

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
    """Compute the probabilities that the hazard is constant, decreasing, increasing, a bathtub or a hump.

    The five shapes have equal prior probabilities. No curves are drawn.

    Args:
        data: the lifetimes, from `read_data`, `LifetimeData`, `example` or `simulate`.
        prior: a prior such as `Gamma()` or `Stable()`, without a `base`. By default a gamma prior that is set
            from the data.
        resolution: the step to which event times were rounded up, "inspections" or "auto", as in `fit`.
        seed: chooses the subsample that is used when there are more than 2,000 events.
        progress: a function that is called with a `Progress` as the work advances.

    Returns:
        A table with a row for each shape: `shape`, its log marginal likelihood `log_evidence`, and its
        posterior `probability`. `attrs["verdict"]` gives the result in a sentence, and `attrs["notes"]` says
        what was assumed.

    Raises:
        DataError: if `data` is not `LifetimeData`, or a covariate cannot be used.
        ModelError: if a setting is invalid, or the prior has a `base`.

    Example:
        >>> table = sp.compare_shapes(sp.example("aarset_devices"), prior=sp.Gamma())
        >>> table.set_index("shape")["probability"].idxmax()
        'bathtub'
    """
    settings = Settings(prior=prior, resolution=resolution, seed=seed)
    if (compare := model_for(prior).compare_shapes) is None:
        raise ModelError(f"The prior {prior!r} has one shape only. Leave the prior out to compare shapes.")
    comparison = compare(data, settings, Monitor(listener=progress))
    table = comparison.table
    table.attrs = {"verdict": comparison.verdict, "notes": comparison.notes}
    return table
