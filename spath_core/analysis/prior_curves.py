"""Curves drawn from the prior, which show what it assumes about the hazard."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import ModelError
from spath_core.likelihood.prepare import check_data, prepare
from spath_core.models.protocol import Prior
from spath_core.models.settings import Settings
from spath_core.models.spaths.priors import measure_prior
from spath_core.models.table import model_for
from spath_core.notes import Note
from spath_core.posterior import curves


@dataclass(frozen=True, eq=False)
class PriorCurves:
    """Hazard and survival curves drawn from a prior, as `draw_prior` returns them.

    The tables give medians, since a stable prior has no mean. The methods' examples use the `drawn` that is
    made below.

    Attributes:
        times: about 200 times, from the earliest entry to the last observed time.
        hazard_draws: the hazards, in an array of shape (draws, times).
        survival_draws: the probabilities of survival from the earliest entry, in an array of that shape.
        notes: which of the prior's parameters were set from the data.

    Example:
        >>> drawn = sp.draw_prior(sp.example(), shape="decreasing", prior=sp.Gamma(), draws=50)
        >>> drawn.hazard_draws.shape == (50, len(drawn.times))
        True
    """

    times: Floats
    hazard_draws: Floats
    survival_draws: Floats
    notes: tuple[Note, ...]

    def hazard(self, *, level: float = 0.95) -> pd.DataFrame:
        """Summarise the hazard under the prior.

        Args:
            level: the probability of the pointwise band, between 0 and 1.

        Returns:
            A table with a row for each time: `time`, the prior `median`, and the band's `lower` and `upper`
            ends. The hazard is in events per unit at risk and per unit of time.

        Raises:
            ModelError: if `level` is not between 0 and 1.

        Example:
            >>> list(drawn.hazard().columns)
            ['time', 'median', 'lower', 'upper']
        """
        return self._table(self.hazard_draws, level)

    def survival(self, *, level: float = 0.95) -> pd.DataFrame:
        """Summarise, under the prior, the probability of surviving from the earliest entry to each time.

        Args:
            level: the probability of the pointwise band, between 0 and 1.

        Returns:
            A table with a row for each time: `time`, the prior `median` of the probability, and the band's
            `lower` and `upper` ends.

        Raises:
            ModelError: if `level` is not between 0 and 1.

        Example:
            >>> drawn.survival(level=0.5)["median"].is_monotonic_decreasing
            True
        """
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
    """Draw hazard curves from the prior that `fit` would use, to see what it assumes.

    Args:
        data: the lifetimes. They give the range of times, and the parameters that `prior` leaves out.
        shape: the hazard's shape, as in `fit`. "auto" mixes the shapes that `fit` compares.
        prior: a prior such as `Gamma()` or `Smooth()`. By default the mixture of the three models' priors.
        turning_point: the time at which a bathtub or a hump turns. By default it is drawn too.
        draws: the number of curves.
        seed: a whole number of 0 or more. The same seed gives the same curves.

    Returns:
        A `PriorCurves`, which holds the draws and summarises them with `hazard()` and `survival()`.

    Raises:
        DataError: if `data` is not `LifetimeData`.
        ModelError: if a setting is invalid, or the prior does not suit the shape.

    Example:
        >>> drawn = sp.draw_prior(sp.example(), shape="increasing", prior=sp.Stable(), draws=20)
        >>> drawn.hazard()["median"].is_monotonic_increasing
        True
    """
    check_data(data)
    settings = Settings(
        shape=shape, prior=prior, turning_point=turning_point, draws=draws, chains=1, seed=seed
    )
    if (draw := model_for(settings).draw_prior) is None:
        raise ModelError(f"No curves can be drawn from the prior {prior!r}. Choose another prior.")
    timeline, start = prepare(data.without_covariates(), "auto").timeline, float(data.entry.min())
    drawn, notes, unbounded = draw(timeline, settings)
    times = curves.default_times(timeline, start, float(data.time.max()), without_ends=unbounded)
    if (base := measure_prior(prior).base) is not None and start < base.edges[-1] < times[len(times) // 4]:
        # The base is so short that the usual times would miss its steps.
        times = np.union1d(times, start + (base.edges[-1] - start) * np.arange(1, 100) / 80)
    return PriorCurves(times, drawn.hazard(times), np.exp(-drawn.cumulative_hazard(times, start)), notes)
