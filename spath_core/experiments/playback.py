"""What is needed to show a run at any pace: its traces and curves draw by draw, and its burn-in."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from spath_core.analysis.fit import Run
from spath_core.arrays import Floats, Ints
from spath_core.models.settings import MAX_DRAWS
from spath_core.models.spaths.methods import METHODS
from spath_core.plots.theme import thinned
from spath_core.posterior.curves import summarise
from spath_core.posterior.result import Posterior

MAX_BURN_IN_SHOWN = 5_000


@dataclass(frozen=True, eq=False)
class Recording:
    """The draws of a posterior, in the order in which they were made.

    Attributes:
        draws: the number of draws in each chain.
        traces: as from `Posterior.traces`.
        numbers: the draws whose curves are kept, evenly spread and counted from 0.
        hazards: those curves, by chain, draw and the entries of `times`.
    """

    draws: int
    traces: dict[str, Floats]
    times: Floats
    numbers: Ints
    hazards: Floats

    @classmethod
    def of(cls, posterior: Posterior, times: Floats) -> "Recording":
        numbers = thinned(posterior.n_draws)
        hazards = posterior.hazard_draws(times)[:, numbers]
        return cls(posterior.n_draws, posterior.traces(), times, numbers, hazards)

    def curves_until(self, draws: int) -> Floats:
        """The kept curves among each chain's first `draws` draws, by chain, draw and time."""
        return self.hazards[:, : max(int(np.searchsorted(self.numbers, draws)), 1)]

    def hazard_until(self, draws: int, level: float) -> pd.DataFrame:
        """The mean and the band of `curves_until`, as a table like that of `Posterior.hazard`."""
        return summarise(self.times, self.curves_until(draws).reshape(-1, len(self.times)), level)


def burn_in_of(run: Run) -> int:
    """The cycles that each chain of `run` discards. It is 0 for independent draws, and before the start."""
    method = METHODS.get(run.method or "")
    return 0 if method is None or method.independent else method.burn_in(run.settings.burn_in)


def repeat_burn_in(run: Run) -> Run:
    """A run whose chains start where those of `run` do, and keep the first cycles that it discards.

    The paper's samplers then visit the very same paths. The jump sampler and the coefficients' moves tune
    themselves during a real burn-in, so their traces are only alike.
    """
    settings = run.settings
    cycles = min(burn_in_of(run), MAX_BURN_IN_SHOWN, MAX_DRAWS // settings.chains)
    return Run(run.data, replace(settings, burn_in=0, draws=cycles))
