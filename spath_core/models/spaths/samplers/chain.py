"""The protocol of a Markov chain sampler. `driver.py` runs the chains."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from spath_core.arrays import Floats, Ints
from spath_core.likelihood.timeline import Timeline
from spath_core.models.spaths.cells import Cells


@dataclass(frozen=True, eq=False)
class ChainStates:
    """Consecutive states of one chain, numbered from 0."""

    hypothesis: Ints
    cells: list[Cells]
    coefficients: Floats | None = None
    other_strata: tuple["ChainStates", ...] = ()


class MarkovChain(Protocol):
    """One chain over the hypotheses of one shape. How cycles are split into calls changes no draw."""

    def burn(self, count: int) -> None:
        """Make `count` cycles of burn-in. The sampler may adapt only during these."""

    def run(self, count: int) -> ChainStates:
        """Make `count` cycles, and return the state after each."""


class ReweightableChain(MarkovChain, Protocol):
    """A chain whose exposure can change with the coefficients θ, as in equation (21)."""

    def set_timeline(self, timeline: Timeline) -> None:
        """Go on from the same state, with the exposure of `timeline`."""


StartChain = Callable[[int], ReweightableChain]
