"""The table of methods: what each can do, what it costs, and how it starts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from spath_core.models.spaths.model import SPathModel
from spath_core.models.spaths.samplers import ap, gibbs, gwcr
from spath_core.models.spaths.samplers.chain import StartChain
from spath_core.models.spaths.samplers.jump.chain import jump_chains
from spath_core.models.spaths.samplers.paths import path_chains

TABLE_LIMIT = 5_000  # events, for the methods that need an n × n table


@dataclass(frozen=True)
class Method:
    """A way to compute the posterior of the S-path model.

    Attributes:
        start_chains: takes a model, a shape and a seed, and gives a function that starts each chain.
        cycle_seconds: the rough time of one cycle, for a number of events.
        default_burn_in: the cycles that each chain discards, unless the settings say otherwise.
        max_events: the most events that the method takes, if there is a limit.
        independent: whether its draws are independent. They then come from the exact sum over paths.
        averages: whether it averages over shapes and turning points.
        takes_covariates: whether it can estimate coefficients.
        takes_intervals: whether it can sample events that lie in intervals.
        collapsed: whether it draws the coefficients with the heights Q integrated out.
    """

    name: str
    label: str
    summary: str
    start_chains: Callable[[SPathModel, str, int], StartChain]
    cycle_seconds: Callable[[int], float]
    default_burn_in: int = 0
    max_events: int | None = TABLE_LIMIT
    independent: bool = False
    averages: bool = False
    takes_covariates: bool = True
    takes_intervals: bool = False
    collapsed: bool = False

    def burn_in(self, asked: int | None) -> int:
        """The cycles that each chain discards: the number asked for, or else the method's own."""
        return self.default_burn_in if asked is None else asked


def _no_chains(model: SPathModel, shape: str, seed: int) -> StartChain:
    raise TypeError("The exact method has no Markov chains.")


METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        Method(
            "exact",
            "Exact",
            "Sums over every S-path. The mean has no Monte Carlo error, and the draws are independent.",
            _no_chains,
            lambda n: 1e-8 * n,
            independent=True,
            averages=True,
            takes_covariates=False,
        ),
        Method(
            "ap",
            "Accelerated path (AP)",
            "The paper's Algorithm 3.1. Each step redraws a whole flat stretch of the S-path.",
            partial(path_chains, ap.run_cycles),
            lambda n: 1e-9 * n**2,
            default_burn_in=1_000,
        ),
        Method(
            "gibbs",
            "Gibbs path (gP)",
            "Redraws one coordinate of the S-path at a time. It mixes slowly, which AP was made to mend.",
            partial(path_chains, gibbs.run_cycles),
            lambda n: 3e-8 * n,
            default_burn_in=5_000,
        ),
        Method(
            "gwcr",
            "Chinese restaurant (gWCR)",
            "Moves one event at a time between the cells of a partition. AP's closest rival in the paper.",
            partial(path_chains, gwcr.run_cycles),
            lambda n: 2e-7 * n,
            default_burn_in=1_000,
        ),
        Method(
            "jump",
            "Jump",
            "Shifts, splits and merges the hazard's steps. It scales to millions of units.",
            jump_chains,
            lambda _: 3e-4,
            default_burn_in=250,
            max_events=None,
            averages=True,
            takes_intervals=True,
            collapsed=True,
        ),
    )
}
