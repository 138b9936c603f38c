"""The posterior probabilities of the hazard's shapes, from their marginal likelihoods."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from spath_core.analysis.fit import Run
from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import ModelError
from spath_core.likelihood.prepare import check_data
from spath_core.likelihood.resolution import Resolution
from spath_core.models.protocol import Prior
from spath_core.models.settings import Settings
from spath_core.models.table import model_for
from spath_core.posterior.turning_points import with_context
from spath_core.work import Monitor, Progress


def compare_shapes(
    data: LifetimeData,
    *,
    prior: Prior | None = None,
    resolution: Resolution = "auto",
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
) -> pd.DataFrame:
    """Give the probabilities of the shapes: constant, decreasing, increasing, a bathtub, a hump or wavy.

    They are those of `fit` with the same prior. The S-path model has no wavy shape.

    Args:
        data: the lifetimes, from `read_data`, `LifetimeData`, `example` or `simulate`.
        prior: a prior such as `Gamma()` or `Smooth()`, without a `base`. By default the average of models.
        resolution: the step to which event times were rounded up, "inspections" or "auto", as in `fit`.
        seed: the seed of the draws from which the default counts its probabilities.
        progress: a function that is called with a `Progress` as the work advances.

    Returns:
        A table with a row for each shape: `shape`, its log marginal likelihood `log_evidence`, and its
        posterior `probability`. `attrs["verdict"]` gives the result in a sentence, and `attrs["notes"]` says
        what was assumed. Where shapes are counted from draws, `log_evidence` includes the shape's prior odds,
        and is rough for a probability below 0.001.

    Raises:
        DataError: if `data` is not `LifetimeData`, or a covariate cannot be used.
        ModelError: if a setting is invalid, or the prior has a `base`.

    Example:
        >>> table = sp.compare_shapes(sp.example("aarset_devices"), prior=sp.Gamma())
        >>> table.set_index("shape")["probability"].idxmax()
        'bathtub'
    """
    settings = Settings(prior=prior, resolution=resolution, seed=seed)
    check_data(data)
    if data.strata is not None:
        raise ModelError(
            "Each stratum has a shape of its own. Compare the shapes of data.for_stratum(label)."
        )
    if (compare := model_for(settings).compare_shapes) is not None:
        comparison, turns = compare(data, settings, Monitor(listener=progress))
        fits = not any(note.code in ("heaped-times", "turns-again") for note in comparison.notes)
        comparison = with_context(comparison, turns, data.time_unit, fits=fits)
    else:
        run = Run(data, settings)
        run.sample(progress=progress)
        if (posterior := run.posterior()) is None or posterior.shapes is None:
            raise ModelError(
                f"The prior {prior!r} has one shape only. Leave the prior out to compare shapes."
            )
        comparison = replace(posterior.shapes, notes=posterior.warnings + posterior.notes)
    table = comparison.table
    table.attrs = {"verdict": comparison.verdict, "notes": comparison.notes}
    return table
