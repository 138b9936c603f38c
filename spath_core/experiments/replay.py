"""The frames from which a race is animated: each sampler's staircase and hazard curve, cycle by cycle.

Both pictures share one axis, on which the events are evenly spaced in order of time.
"""

from dataclasses import dataclass

import numpy as np

from spath_core.arrays import Floats, Ints
from spath_core.experiments.chain import select_states
from spath_core.experiments.race import KEPT_STATES, SamplerTrace, Snapshot
from spath_core.experiments.target import TargetPosterior
from spath_core.models.spaths.draws import Draws
from spath_core.models.spaths.means import state_means
from spath_core.posterior.curves import credible_band

FRAMES = 300
LEVEL = 0.95
_POINTS = 60  # of a curve
_MAX_POSITIONS = 200  # at which a staircase may climb. On larger data, neighbouring events are pooled.


@dataclass(frozen=True, eq=False)
class SamplerFrames:
    """The states of one sampler that a replay shows.

    Attributes:
        method: the sampler's name in `METHODS`.
        cycles: the cycles whose states are given, in rising order and counted from 1.
        staircases: for each of `cycles`, a row (j, Sⱼ) for each event j at which the path climbs.
        hazards: the hazard's mean given the state, by cycle and by the replay's `times`.
        cycles_in_time: the cycles that the sampler has finished at each of the replay's `seconds`.
    """

    method: str
    cycles: Ints
    staircases: list[Ints]
    hazards: Floats
    cycles_in_time: Ints


@dataclass(frozen=True, eq=False)
class Replay:
    """A race under two clocks. One gives each sampler a cycle a frame, the other the same processor time.

    Attributes:
        ranks: the places of `times` among the events, from 1 to their number.
        seconds: the processor time that each sampler has had at each frame of the second clock.
        exact: the exact posterior mean, and the lower and upper ends of its band at `LEVEL`, as three rows.
            None if the data are too large for the exact method.
    """

    times: Floats
    ranks: Floats
    seconds: Floats
    exact: Floats | None
    samplers: tuple[SamplerFrames, ...]


def replay(race: Snapshot) -> Replay:
    """The first `FRAMES` cycles, and as many frames over the time that the fastest sampler's states took."""
    target, kept = race.target, min(race.done, KEPT_STATES)
    ranks = 1 + (np.arange(_POINTS) + 0.5) / _POINTS * (target.n_events - 1)
    before, after = (target.model.timeline.event_times(side(ranks)) for side in (np.floor, np.ceil))
    times = before + (after - before) * (ranks % 1)
    frames = min(FRAMES, kept)
    seconds = np.arange(1, frames + 1) / frames * kept * min(trace.cycle_seconds for trace in race.traces)
    exact = None
    if (draws := race.exact_draws) is not None:
        exact = np.array(
            [target.mean_hazard(draws, times), *credible_band(draws.curves.hazard(times), LEVEL)]
        )
    samplers = tuple(_frames(target, trace, times, seconds) for trace in race.traces)
    return Replay(times, ranks, seconds, exact, samplers)


def _frames(target: TargetPosterior, trace: SamplerTrace, times: Floats, seconds: Floats) -> SamplerFrames:
    in_time = np.floor(seconds / trace.cycle_seconds + 1e-6).astype(np.int64)
    cycles = np.union1d(np.arange(1, len(seconds) + 1), in_time[in_time > 0])
    states = select_states(target.model, trace.states, cycles - 1)
    hazards = state_means(target.model, states, times)
    return SamplerFrames(trace.method, cycles, _staircases(target, states), hazards, in_time)


def _staircases(target: TargetPosterior, states: Draws) -> list[Ints]:
    """The arms' paths, joined in order of time. Where the hazard rises, the paper's picture is turned over.

    The jump sampler has no path, so each of its cells is placed at the last event that it could hold.
    """
    width, first = -(-target.n_events // _MAX_POSITIONS), 0
    climbs = np.zeros((len(states.hypothesis), _MAX_POSITIONS), np.int64)
    for cells in states.cells:
        arm = target.model.arms[cells.arm]
        data = arm.exposure(target.model.timeline)
        events = np.repeat(data.x, data.events)
        j = np.searchsorted(events, cells.location) - 1 if cells.event is None else cells.event
        j = len(events) - 1 - j if arm.segments[-1].sign < 0 else j
        np.add.at(climbs, (cells.row, (first + j) // width), cells.size)
        first += len(events)
    places = np.minimum(np.arange(1, _MAX_POSITIONS + 1) * width, target.n_events)
    return [np.column_stack([places, np.cumsum(row)])[row > 0] for row in climbs]
