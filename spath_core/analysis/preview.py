"""A first look at the hazard that calls no kernel, and so needs no compiling."""

import pandas as pd

from spath_core.data.lifetimes import LifetimeData
from spath_core.likelihood.binned import BinnedLikelihood
from spath_core.likelihood.prepare import prepare
from spath_core.models.settings import Settings
from spath_core.models.smooth.posterior import SmoothPosterior
from spath_core.posterior.curves import default_times, summarise
from spath_core.work import Monitor, Purpose, one_thread_for_algebra, stream

LEVEL = 0.95
_DRAWS = 1000


@one_thread_for_algebra()
def preview_hazard(data: LifetimeData, settings: Settings, monitor: Monitor) -> pd.DataFrame | None:
    """The smooth model's hazard with its pointwise band, whatever shape and prior the settings name.

    Data with covariates or strata get None. Their fit needs kernels, and a pooled curve could mislead.
    """
    if data.covariates is not None or data.strata is not None:
        return None
    prepared, rng = prepare(data, settings.resolution), stream(settings.seed, Purpose.EVIDENCE)
    model = SmoothPosterior(BinnedLikelihood(prepared), rng, monitor)
    start, end = float(data.entry.min()), float(data.time.max())
    times = default_times(prepared.timeline, start, end, without_ends=True)
    return summarise(times, model.curves(model.draw(_DRAWS, rng).hazards).hazard(times), LEVEL)
