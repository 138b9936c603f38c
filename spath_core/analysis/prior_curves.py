"""Curves drawn from the prior, to see what it believes before the data speak."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spath_core.analysis.shapes import CANDIDATES
from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.likelihood.prepare import check_data, prepare
from spath_core.models.settings import Settings
from spath_core.models.spaths.cells import Cells
from spath_core.models.spaths.draws import Curves
from spath_core.models.spaths.measure import draw_curves
from spath_core.models.spaths.model import build_model
from spath_core.models.spaths.priors import Gamma, GeneralizedGamma
from spath_core.posterior import curves
from spath_core.work import Purpose, choose, stream


@dataclass(frozen=True, eq=False)
class PriorCurves:
    """Hazards and survival curves by draw and time. Tables have medians, since a stable prior has no mean."""

    times: Floats
    hazard_draws: Floats
    survival_draws: Floats
    notes: tuple[str, ...]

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
    prior: GeneralizedGamma | None = None,
    turning_point: float | None = None,
    draws: int = 400,
    seed: int = 0,
) -> PriorCurves:
    """Curves from the prior that `fit` would use. The data give the times, and what `prior` leaves out."""
    check_data(data)
    settings = Settings(
        shape=shape, prior=prior, turning_point=turning_point, draws=draws, chains=1, seed=seed
    )
    timeline, prior = prepare(data.without_covariates(), settings).timeline, prior or Gamma()
    model = build_model(timeline, CANDIDATES if shape == "auto" else [shape], prior, turning_point)
    rng = stream(seed, Purpose.CURVES)
    chosen = choose(np.exp([option.log_prior for option in model.options]), rng.random(draws))
    steps = []
    for option in np.unique(chosen):
        own, no_cells = np.flatnonzero(chosen == option), (np.empty(0, np.int64), np.empty(0), np.empty(0))
        for arm in model.options[option].arms:
            components = rng.integers(model.arms[arm].n_components, size=len(own))
            no_exposure = np.zeros((1, len(model.mesh(arm).x)))
            steps.append(
                draw_curves(model, Cells(arm, own, components, own * 0, *no_cells, None, no_exposure), rng)
            )

    drawn, start = Curves.of(steps), float(data.entry.min())
    times = curves.default_times(model, start, float(data.time.max()))
    left_out = [name for name in ("scale", "mass", "base") if getattr(prior, name) is None]
    notes = (f"Set from the data: {', '.join(left_out)}.",) if left_out and shape != "constant" else ()
    survival = np.exp(-curves.cumulative_hazards_at(drawn, times, start))
    return PriorCurves(times, curves.hazards_at(drawn, times), survival, notes)
