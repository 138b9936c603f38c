"""Curves drawn from the prior, to see what it believes before the data speak."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import ModelError
from spath_core.likelihood.prepare import check_data, prepare
from spath_core.models.protocol import Prior
from spath_core.models.settings import Settings
from spath_core.models.table import model_for
from spath_core.notes import Note
from spath_core.posterior import curves


@dataclass(frozen=True, eq=False)
class PriorCurves:
    """Hazards and survival curves by draw and time. Tables have medians, since a stable prior has no mean."""

    times: Floats
    hazard_draws: Floats
    survival_draws: Floats
    notes: tuple[Note, ...]

    def hazard(self, *, level: float = 0.95) -> pd.DataFrame:
        """time, median, lower and upper of the hazard."""
        return self._table(self.hazard_draws, level)

    def survival(self, *, level: float = 0.95) -> pd.DataFrame:
        """The same for survival from the earliest entry."""
        return self._table(self.survival_draws, level)

    def _table(self, values: Floats, level: float) -> pd.DataFrame:
        lower, upper = curves.credible_band(values, level)
        return pd.DataFrame(
            {"time": self.times, "median": np.median(values, axis=0), "lower": lower, "upper": upper}
        )


def draw_prior(
    data: LifetimeData,
    *,
    shape: str = "auto",
    prior: Prior | None = None,
    turning_point: float | None = None,
    draws: int = 400,
    seed: int = 0,
) -> PriorCurves:
    """Curves from the prior that `fit` would use. The data give the times, and what `prior` leaves out."""
    check_data(data)
    settings = Settings(
        shape=shape, prior=prior, turning_point=turning_point, draws=draws, chains=1, seed=seed
    )
    if (draw := model_for(prior).draw_prior) is None:
        raise ModelError(f"No curves can be drawn from the prior {prior!r}. Choose another prior.")
    timeline, start = prepare(data.without_covariates(), "auto").timeline, float(data.entry.min())
    drawn, notes, unbounded = draw(timeline, settings)
    times = curves.default_times(timeline, start, float(data.time.max()), without_ends=unbounded)
    return PriorCurves(times, drawn.hazard(times), np.exp(-drawn.cumulative_hazard(times, start)), notes)
