"""A race: one chain of each sampler on the same posterior, all advanced by the same number of cycles."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from spath_core.arrays import Floats
from spath_core.errors import ModelError
from spath_core.experiments.chain import MAX_CYCLES_AT_ONCE, TimedChain
from spath_core.experiments.target import MAX_SECONDS, SAMPLERS, TargetPosterior, check_methods, short_name
from spath_core.models.spaths.cells import Cells, by_arm
from spath_core.models.spaths.draws import Draws
from spath_core.models.spaths.means import state_means
from spath_core.models.spaths.methods import METHODS
from spath_core.posterior.curves import default_times, trace_times
from spath_core.work import Monitor

KEPT_STATES = 6_000
_EXACT_DRAWS = 2_000
_TIMED_CHUNKS = 5


@dataclass(frozen=True, eq=False)
class SamplerTrace:
    """The output of one sampler so far.

    Attributes:
        method: the sampler's name in `METHODS`.
        terms: the hazard's mean given the chain's state, by cycle and traced time.
        curve: the average (16) of those means over the cycles, at the race's `grid` of times.
        states: for each arm, the cells of the first `KEPT_STATES` cycles, from which the race is replayed.
        cycle_seconds: the mean processor time of a cycle.
        timing_error: the relative standard error of `cycle_seconds`.
    """

    method: str
    terms: Floats
    curve: Floats
    states: tuple[Cells, ...] = ()
    cycle_seconds: float = 0.0
    timing_error: float = 0.0

    @property
    def running_means(self) -> Floats:
        return np.cumsum(self.terms, axis=0) / np.arange(1, len(self.terms) + 1)[:, None]


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The state of a race after `done` of its `cycles`.

    `exact` and `exact_curve` are the exact posterior mean of the hazard at the traced `times` and on the
    `grid`. They and `exact_draws` are None if the data are too large for the exact method.
    """

    target: TargetPosterior
    cycles: int
    done: int
    times: Floats
    grid: Floats
    exact: Floats | None
    exact_curve: Floats | None
    exact_draws: Draws | None
    traces: tuple[SamplerTrace, ...]


def check_race(methods: Iterable[str], n_events: int, cycles: int, burn_in: int | None) -> tuple[str, ...]:
    """The samplers without repeats. Raises a ModelError if they cannot run, or would take hours."""
    names = check_methods(methods, SAMPLERS, n_events)
    seconds = {
        name: METHODS[name].cycle_seconds(n_events) * (cycles + METHODS[name].burn_in(burn_in))
        for name in names
    }
    if sum(seconds.values()) > MAX_SECONDS:
        raise ModelError(
            f"This race would take about {sum(seconds.values()) / 3600:,.1f} hours. Ask for fewer cycles, or "
            f"leave out {short_name(max(names, key=seconds.__getitem__))}, the slowest."
        )
    return names


class Race:
    """Runs the samplers in turn on the calling thread. The constructor runs their burn-in.

    Args:
        times: where the hazard is traced. By default, four quantiles of the event times.
        burn_in: the cycles to discard. None takes each sampler's default.
    """

    def __init__(
        self,
        target: TargetPosterior,
        methods: Iterable[str],
        monitor: Monitor,
        *,
        cycles: int,
        burn_in: int | None = None,
        seed: int = 0,
        times: Floats | None = None,
    ) -> None:
        names, model = check_race(methods, target.n_events, cycles, burn_in), target.model
        times = trace_times(model.timeline) if times is None else times
        grid = default_times(model.timeline, *model.timeline.knots[[0, -1]], without_ends=model.unbounded)
        exact = exact_curve = draws = None
        if target.has_exact:
            draws = target.exact_draws(_EXACT_DRAWS, monitor)
            exact, exact_curve = np.split(target.mean_hazard(draws, np.append(times, grid)), [len(times)])
        self._chains = []
        for done, name in enumerate(names):
            monitor.report(f"Burning in {short_name(name)}", done, len(names))
            self._chains.append(TimedChain(target, name, cycles, seed, monitor, min_chunks=_TIMED_CHUNKS))
            self._chains[-1].burn(METHODS[name].burn_in(burn_in))
        traces = tuple(SamplerTrace(name, np.empty((0, len(times))), 0 * grid) for name in names)
        self.snapshot = Snapshot(target, cycles, 0, times, grid, exact, exact_curve, draws, traces)

    @property
    def finished(self) -> bool:
        return self.snapshot.done == self.snapshot.cycles

    def advance(self, count: int) -> Snapshot:
        """Run up to `count` more cycles of every sampler. After a `Stopped`, the race cannot be resumed."""
        goal = min(self.snapshot.done + count, self.snapshot.cycles)
        while (now := self.snapshot).done < goal:
            step = min(goal - now.done, 5 * MAX_CYCLES_AT_ONCE)
            traces = tuple(self._extend(*pair, step) for pair in zip(now.traces, self._chains, strict=True))
            self.snapshot = replace(now, done=now.done + step, traces=traces)
        return self.snapshot

    def _extend(self, trace: SamplerTrace, chain: TimedChain, count: int) -> SamplerTrace:
        now, states = self.snapshot, chain.take(count)
        terms = np.vstack([trace.terms, state_means(now.target.model, states, now.times)])
        curve = (now.done * trace.curve + count * now.target.mean_hazard(states, now.grid)) / len(terms)
        kept = trace.states
        if now.done < KEPT_STATES:
            rows, numbers = np.arange(min(count, KEPT_STATES - now.done)), now.done + np.arange(count)
            kept = tuple(by_arm([*kept, *(part.rows(rows).renumbered(numbers) for part in states.cells)]))
        return SamplerTrace(trace.method, terms, curve, kept, chain.cycle_seconds, chain.timing_error)
