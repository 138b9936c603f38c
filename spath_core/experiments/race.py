"""A race: one chain of each sampler on the same posterior, all advanced by the same number of cycles."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from spath_core.arrays import Floats, Ints
from spath_core.errors import ModelError
from spath_core.experiments.chain import MAX_CYCLES_AT_ONCE, TimedChain
from spath_core.experiments.target import MAX_SECONDS, SAMPLERS, TargetPosterior, check_methods, short_name
from spath_core.models.spaths.draws import Draws
from spath_core.models.spaths.means import mean_hazard, state_means
from spath_core.models.spaths.methods import METHODS
from spath_core.posterior.curves import default_times, trace_times
from spath_core.work import Monitor

PLOTTED_CYCLES = 150
_PLOTTED_POSITIONS = 100


@dataclass(frozen=True, eq=False)
class SamplerTrace:
    """The output of one sampler so far.

    Attributes:
        method: the sampler's name in `METHODS`.
        terms: the hazard's mean given the chain's state, by cycle and traced time.
        curve: the average (16) of those means over the cycles, at the race's `grid` of times.
        cells: the cells of some cycles, for plotting. See `Snapshot.plotted_cells`.
        cycle_seconds: the mean processor time of a cycle.
    """

    method: str
    terms: Floats
    curve: Floats
    cells: pd.DataFrame
    cycle_seconds: float

    @property
    def running_means(self) -> Floats:
        return np.cumsum(self.terms, axis=0) / np.arange(1, len(self.terms) + 1)[:, None]


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The state of a race after `done` of its `cycles`.

    `exact` and `exact_curve` are the exact posterior mean of the hazard at the traced `times` and on the
    `grid`. They are None if the data are too large for the exact method.
    """

    cycles: int
    done: int
    n_events: int
    times: Floats
    grid: Floats
    exact: Floats | None
    exact_curve: Floats | None
    traces: tuple[SamplerTrace, ...]
    notes: tuple[str, ...]

    def plotted_cells(self, trace: SamplerTrace, *, whole: bool) -> pd.DataFrame:
        """The cells of the first `PLOTTED_CYCLES` cycles or, if `whole`, of as many spread over the race.

        The columns are cycle, event and size, with events numbered in order of time. A path's cell is placed
        at its event j and has the size mⱼ. A cell of the jump sampler is placed at the last event that it
        could hold. On large data, neighbouring events are pooled.
        """
        cycle = trace.cells["cycle"]
        return trace.cells[cycle % _stride(self.cycles) == 0 if whole else cycle <= PLOTTED_CYCLES]


def _stride(cycles: int) -> int:
    return max(cycles // PLOTTED_CYCLES, 1)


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
        self._model, self._event_axis = model, _EventAxis(target)
        times = trace_times(model.timeline) if times is None else times
        grid = default_times(model.timeline, *model.timeline.knots[[0, -1]], without_ends=model.unbounded)
        exact = exact_curve = None
        if target.has_exact:
            exact, exact_curve = np.split(target.exact(np.append(times, grid), monitor), [len(times)])
        self._chains = []
        for done, name in enumerate(names):
            monitor.report(f"Burning in {short_name(name)}", done, len(names))
            self._chains.append(TimedChain(target, name, cycles, seed, monitor))
            self._chains[-1].burn(METHODS[name].burn_in(burn_in))
        no_cells = pd.DataFrame(np.empty((0, 3), np.int64), columns=["cycle", "event", "size"])
        traces = tuple(
            SamplerTrace(name, np.empty((0, len(times))), 0 * grid, no_cells, 0.0) for name in names
        )
        self.snapshot = Snapshot(
            cycles, 0, target.n_events, times, grid, exact, exact_curve, traces, target.notes
        )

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
        terms = np.vstack([trace.terms, state_means(self._model, states, now.times)])
        added = count * mean_hazard(self._model, states, now.grid, np.ones(count))
        cycle = now.done + 1 + np.arange(count)
        rows = np.flatnonzero((cycle <= PLOTTED_CYCLES) | (cycle % _stride(now.cycles) == 0))
        cells = pd.concat([trace.cells, self._event_axis.table(states, rows, cycle)], ignore_index=True)
        curve = (now.done * trace.curve + added) / len(terms)
        return SamplerTrace(trace.method, terms, curve, cells, chain.cycle_seconds)


class _EventAxis:
    """Places the cells of every arm on one axis, on which the events are numbered in order of time."""

    def __init__(self, target: TargetPosterior) -> None:
        self._arms = target.model.arms
        exposures = [arm.exposure(target.model.timeline) for arm in self._arms]
        self._events = [np.repeat(data.x, data.events) for data in exposures]
        self._width = -(-target.n_events // _PLOTTED_POSITIONS)
        self._n_events = target.n_events

    def table(self, states: Draws, rows: Ints, cycle: Ints) -> pd.DataFrame:
        parts = []
        for cells in (part.rows(rows) for part in states.cells):
            events, legs = self._events[cells.arm], self._arms[cells.arm].segments
            j = np.searchsorted(events, cells.location) - 1 if cells.event is None else cells.event
            j = len(events) - 1 - j if legs[-1].sign < 0 else j
            j = j + sum(map(len, self._events[: cells.arm]))
            place = np.minimum((j // self._width + 1) * self._width, self._n_events)
            parts.append(pd.DataFrame({"cycle": cycle[rows][cells.row], "event": place, "size": cells.size}))
        return pd.concat(parts).groupby(["cycle", "event"], as_index=False).sum()
