"""The table of methods: what each can do, what it costs, and how it starts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from spath_core.data.wording import counted
from spath_core.models.spaths.model import SPathModel
from spath_core.models.spaths.samplers import ap, gibbs, gwcr
from spath_core.models.spaths.samplers.chain import StartChain
from spath_core.models.spaths.samplers.jump.chain import jump_chains
from spath_core.models.spaths.samplers.paths import path_chains

TABLE_LIMIT = 5_000  # events, for the methods that need an n × n table


@dataclass(frozen=True)
class Method:
    """`chains` starts the chains for one shape of a model. The exact method has none."""

    name: str
    label: str
    summary: str
    chains: Callable[[SPathModel, str, int], StartChain] | None
    cycle_seconds: Callable[[int], float]  # roughly, for a number of events
    burn_in: int = 0
    max_events: int | None = TABLE_LIMIT
    averages: bool = False  # over shapes and turning points
    collapsed: bool = False  # with covariates, it draws the coefficients with Q integrated out

    def describe(self, chains: int, draws: int) -> str:
        """The label and the amount drawn: "Exact, 4,000 independent draws"."""
        if self.chains is None:
            return f"{self.label}, {counted(chains * draws, 'independent draw')}"
        return f"{self.label}, {counted(chains, 'chain')} of {counted(draws, 'draw')}"


METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        Method(
            "exact",
            "Exact",
            "Sums over every S-path. The mean has no Monte Carlo error, and the draws are independent.",
            None,
            lambda n: 1e-8 * n,
            averages=True,
        ),
        Method(
            "ap",
            "Accelerated path (AP)",
            "The paper's Algorithm 3.1. Each step shares events between one place and the next cell.",
            partial(path_chains, ap.run_cycles),
            lambda n: 1e-9 * n**2,
            burn_in=1_000,
        ),
        Method(
            "gibbs",
            "Gibbs path (gP)",
            "Redraws one coordinate of the path at a time. It sticks, which is why the paper made AP.",
            partial(path_chains, gibbs.run_cycles),
            lambda n: 3e-8 * n,
            burn_in=5_000,
        ),
        Method(
            "gwcr",
            "Chinese restaurant (gWCR)",
            "Reseats one event at a time in a partition. The paper's closest rival to AP.",
            partial(path_chains, gwcr.run_cycles),
            lambda n: 2e-7 * n,
            burn_in=1_000,
        ),
        Method(
            "jump",
            "Jump",
            "Shifts, splits and merges the hazard's steps. It scales to millions of units.",
            jump_chains,
            lambda _: 3e-4,
            burn_in=250,
            max_events=None,
            averages=True,
            collapsed=True,
        ),
    )
}
