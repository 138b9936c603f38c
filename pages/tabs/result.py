"""The argument of every tab of the Results page."""

from dataclasses import dataclass

import spath_core as sp
from pages.shell.cache import Cache
from pages.shell.workspace import Dataset


@dataclass(frozen=True)
class Result:
    """A finished fit as the page shows it.

    Attributes:
        dataset: the data that were fitted, which may no longer be those on the Data page.
        level: the credible level that the user chose for every band and interval.
        remember: a `Cache` that lasts as long as this posterior does.
    """

    posterior: sp.Posterior
    dataset: Dataset
    level: float
    remember: Cache

    @property
    def unit(self) -> str | None:
        return self.posterior.data.time_unit

    @property
    def best_shape(self) -> str:
        """The shape that was asked for or, if the data decided, the most probable one."""
        shapes = self.posterior.shapes
        return self.posterior.settings.shape if shapes is None else shapes.best
