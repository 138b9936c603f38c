"""A Markov chain sampler is a state and a step. The driver owns the chains, the chunks and stopping."""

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


class MarkovChain(Protocol):
    """One chain over the options of one shape. How its cycles are split into calls changes nothing."""

    def burn(self, count: int) -> None:
        """Make `count` cycles that are not kept. Only these may tune the sampler."""

    def run(self, count: int) -> ChainStates:
        """Make `count` cycles."""


class ReweightableChain(MarkovChain, Protocol):
    """A chain that can follow the coefficients of a Cox model."""

    def set_timeline(self, timeline: Timeline) -> None:
        """Go on from the same state, with the exposure of `timeline`."""


StartChain = Callable[[int], ReweightableChain]
