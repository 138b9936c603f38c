"""What the smooth model and the free steps have in common."""

from typing import NamedTuple, Protocol

import numpy as np

from spath_core.arrays import Floats
from spath_core.models.curves import HazardCurves


class BinnedDraws(NamedTuple):
    """Posterior draws of a binned model.

    Attributes:
        hazards: the hazard over the crude rate, by draw and node of the bins.
        thetas: the standardised coefficients, by draw and term.
        efficiency: how many independent draws each is worth. It is below 1 where resampling repeated some.
    """

    hazards: Floats
    thetas: Floats
    efficiency: float


class BinnedModel(Protocol):
    """The posterior of a model that sees the data only by bin. Its draws are independent."""

    name: str
    log_evidence: float

    def draw(self, count: int, rng: np.random.Generator) -> BinnedDraws:
        """Draw from the posterior."""

    def draw_prior(self, count: int, rng: np.random.Generator) -> Floats:
        """Draw hazards from the prior, as in `BinnedDraws`."""

    def curves(self, hazards: Floats) -> HazardCurves:
        """The whole curves through such hazards."""
