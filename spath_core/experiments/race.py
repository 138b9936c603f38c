"""A race: one chain of each sampler on the same posterior, cycle for cycle."""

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

PICTURED_CYCLES = 150
_PICTURED_PLACES = 100


@dataclass(frozen=True, eq=False)
class SamplerTrace:
    """What one sampler has done so far.

    Attributes:
        terms: by cycle and time, the hazard's mean given the state.
        curve: their average (16) at the race's `grid`.
        cells: cycle, event and size of the cells in some of the cycles. See `Race.pictured`.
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
    """A race after `done` of its `cycles`. The exact values are None where the data are too large."""

    cycles: int
    done: int
    n_events: int
    times: Floats
    grid: Floats
    exact: Floats | None
    exact_curve: Floats | None
    lanes: tuple[SamplerTrace, ...]
    notes: tuple[str, ...]

    def pictured(self, lane: SamplerTrace, *, whole: bool) -> pd.DataFrame:
        """The cells of the first cycles one by one or, if `whole`, of as many spread over the race.

        `event` counts in order of time. A path's cell stands at its event j, with the size mⱼ, and a cell
        of the jump sampler at the last event that it could hold. On large data, neighbours are pooled.
        """
        cycle = lane.cells["cycle"]
        return lane.cells[cycle % _stride(self.cycles) == 0 if whole else cycle <= PICTURED_CYCLES]


def _stride(cycles: int) -> int:
    return max(cycles // PICTURED_CYCLES, 1)


def check_race(methods: Iterable[str], n_events: int, cycles: int, burn_in: int | None) -> tuple[str, ...]:
    """The samplers, unless their race is impossible or would take hours."""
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
    """The samplers take turns on the calling thread. Making a race burns them in, off the clock.

    Args:
        times: where the hazard is traced. By default, four quantiles of the events.
        burn_in: None is each sampler's own number.
    """

    def __init__(
        self,
        course: TargetPosterior,
        methods: Iterable[str],
        monitor: Monitor,
        *,
        cycles: int,
        burn_in: int | None = None,
        seed: int = 0,
        times: Floats | None = None,
    ) -> None:
        names, model = check_race(methods, course.n_events, cycles, burn_in), course.model
        self._model, self._places = model, _Places(course)
        times = trace_times(model.timeline) if times is None else times
        grid = default_times(model.timeline, *model.timeline.knots[[0, -1]], without_ends=model.unbounded)
        exact = exact_curve = None
        if course.has_exact:
            exact, exact_curve = np.split(course.exact(np.append(times, grid), monitor), [len(times)])
        self._chains = []
        for done, name in enumerate(names):
            monitor.report(f"Burning in {short_name(name)}", done, len(names))
            self._chains.append(TimedChain(course, name, cycles, seed, monitor))
            self._chains[-1].burn(METHODS[name].burn_in(burn_in))
        no_cells = pd.DataFrame(np.empty((0, 3), np.int64), columns=["cycle", "event", "size"])
        lanes = tuple(
            SamplerTrace(name, np.empty((0, len(times))), 0 * grid, no_cells, 0.0) for name in names
        )
        self.snapshot = Snapshot(
            cycles, 0, course.n_events, times, grid, exact, exact_curve, lanes, course.notes
        )

    @property
    def finished(self) -> bool:
        return self.snapshot.done == self.snapshot.cycles

    def advance(self, count: int) -> Snapshot:
        """Give every sampler up to `count` more cycles. If it is stopped, the race cannot go on."""
        goal = min(self.snapshot.done + count, self.snapshot.cycles)
        while (now := self.snapshot).done < goal:
            step = min(goal - now.done, 5 * MAX_CYCLES_AT_ONCE)
            lanes = tuple(self._further(*pair, step) for pair in zip(now.lanes, self._chains, strict=True))
            self.snapshot = replace(now, done=now.done + step, lanes=lanes)
        return self.snapshot

    def _further(self, lane: SamplerTrace, chain: TimedChain, count: int) -> SamplerTrace:
        now, states = self.snapshot, chain.take(count)
        terms = np.vstack([lane.terms, state_means(self._model, states, now.times)])
        added = count * mean_hazard(self._model, states, now.grid, np.ones(count))
        cycle = now.done + 1 + np.arange(count)
        rows = np.flatnonzero((cycle <= PICTURED_CYCLES) | (cycle % _stride(now.cycles) == 0))
        cells = pd.concat([lane.cells, self._places.table(states, rows, cycle)], ignore_index=True)
        curve = (now.done * lane.curve + added) / len(terms)
        return SamplerTrace(lane.method, terms, curve, cells, chain.cycle_seconds)


class _Places:
    """Puts the cells of every arm on one axis: the events, in order of time."""

    def __init__(self, course: TargetPosterior) -> None:
        self._arms = course.model.arms
        outlines = [arm.exposure(course.model.timeline) for arm in self._arms]
        self._events = [data.x[data.event_pieces] for data in outlines]
        self._width = -(-course.n_events // _PICTURED_PLACES)
        self._n_events = course.n_events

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
