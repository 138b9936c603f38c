"""The experiment of the paper's section 5.2: each sampler's estimate, over many independent runs."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import ModelError
from spath_core.experiments.chain import MAX_CYCLES_AT_ONCE, TimedChain
from spath_core.experiments.target import (
    MAX_SECONDS,
    PAPER_SAMPLERS,
    SAMPLERS,
    TargetPosterior,
    check_methods,
    target_posterior,
)
from spath_core.likelihood.prepare import check_data
from spath_core.likelihood.resolution import Resolution
from spath_core.models.settings import Settings
from spath_core.models.spaths.evidence import max_threads
from spath_core.models.spaths.means import mean_hazard
from spath_core.models.spaths.methods import METHODS
from spath_core.models.spaths.priors import GeneralizedGamma
from spath_core.posterior.curves import as_times, trace_times
from spath_core.work import Monitor, Progress, Stopped, n_cores

COLUMNS = ["method", "time", "average", "standard_error", "seconds"]
_MAX_REPLICATIONS = 1_000_000
_START_SECONDS = 2e-3  # of a replication, however short its chain
_TASK_SECONDS = 0.5
_MIN_TASKS = 64
_MAX_TASKS_SENT = 1_000
_MAX_BYTES_SENT = 500e6


def compare_samplers(
    data: LifetimeData,
    *,
    shape: str = "auto",
    prior: GeneralizedGamma | None = None,
    methods: Iterable[str] = PAPER_SAMPLERS,
    times: ArrayLike | None = None,
    replications: int = 1000,
    draws: int = 1000,
    burn_in: int | None = 10_000,
    seed: int = 0,
    resolution: Resolution = "auto",
    turning_point: float | None = None,
    executor: Executor | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> pd.DataFrame:
    """Estimate the hazard many times with each sampler, and see how much its estimates vary.

    A replication is one chain, and its estimate is the average (16). The table has a row for each method
    and time: the `average` of the estimates, their `standard_error` (the sd across replications, as in the
    paper's Table 1), and the processor `seconds` of one replication, burn-in included. Its `attrs` hold
    the number of `replications` behind it, and `notes` on what was assumed.

    Args:
        shape: as in `fit`, but "auto" takes the most probable shape, so that all sample one posterior.
        prior: by default a gamma prior set from the data.
        methods: any of "ap", "gibbs", "gwcr" and "jump". "exact" adds the value that they aim at.
        times: where the hazard is estimated. By default, four quantiles of the events.
        replications: the chains of each sampler.
        draws: the cycles that each chain averages.
        burn_in: the cycles that it discards first. None is each method's own number.
        seed: the same seed gives the same estimates, whatever the executor and the other methods.
        resolution: as in `fit`.
        turning_point: where a bathtub or a hump turns. By default, where it fits best.
        executor: runs the replications, and is left open. By default, a thread on each core.
        progress: called now and then with a `Progress`.
        stop: setting it returns the table of the replications so far, which is empty before the second.
    """
    check_data(data)
    settings = Settings(
        shape=shape,
        prior=prior,
        draws=draws,
        chains=1,
        burn_in=burn_in,
        seed=seed,
        resolution=resolution,
        turning_point=turning_point,
    )
    names = check_methods(methods, METHODS, data.n_events)
    samplers = [name for name in names if name in SAMPLERS]
    at = None if times is None else as_times(times)
    seconds = sum(_seconds_of_one(name, settings, data.n_events) for name in samplers)
    _check_request(at, replications, seconds, executor)

    monitor = Monitor(stop or threading.Event(), progress)
    notes: tuple[str, ...] = ()
    results: dict[str, list[Floats]] = {name: [] for name in names}
    with suppress(Stopped):
        monitor.check()
        course = target_posterior(data, settings, monitor)
        notes, at = course.notes, trace_times(course.model.timeline) if at is None else at
        experiment = _Experiment(course, settings, at)
        experiment.check_times(monitor)
        if "exact" in names:
            results["exact"] += [experiment.exact(monitor)] * replications
        size = int(np.clip(_TASK_SECONDS / (seconds or 1), 1, max(replications // _MIN_TASKS, 1)))
        for name, rows in _replicate(experiment, samplers, replications, size, executor, monitor):
            results[name].extend(rows)

    done = min(map(len, results.values()))
    if done < replications:
        notes += (f"Stopped after {done:,} of the {replications:,} replications.",)
    parts = [_summarise(name, at, np.array(rows[:done])) for name, rows in results.items() if done > 1]
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=COLUMNS)
    table.attrs = {"replications": done, "notes": notes}
    return table


@dataclass(frozen=True, eq=False)
class _Experiment:
    """All that a worker needs. A result is a row of estimates, with its seconds at the end."""

    course: TargetPosterior
    settings: Settings
    times: Floats
    monitor: Monitor | None = None  # only where the workers share the caller's memory

    def replicate(self, method: str, numbers: Sequence[int]) -> list[Floats]:
        return [self._one(method, number) for number in numbers]

    def _one(self, method: str, number: int) -> Floats:
        draws = self.settings.draws
        entropy = np.random.SeedSequence(self.settings.seed, spawn_key=(number, *method.encode()))
        seed = int(entropy.generate_state(1, np.uint64)[0])
        chain = TimedChain(self.course, method, draws, seed, self.monitor or Monitor())
        chain.burn(METHODS[method].burn_in(self.settings.burn_in))
        total = np.zeros(len(self.times))
        for done in range(0, draws, MAX_CYCLES_AT_ONCE):
            count = min(MAX_CYCLES_AT_ONCE, draws - done)
            total += count * mean_hazard(self.course.model, chain.take(count), self.times, np.ones(count))
        return np.append(total / draws, chain.seconds)

    def exact(self, monitor: Monitor) -> Floats:
        """Its time is by the clock on the wall, since its passes run on several threads."""
        began = time.perf_counter()
        return np.append(self.course.exact(self.times, monitor), time.perf_counter() - began)

    def check_times(self, monitor: Monitor) -> None:
        if not any(arm.rate.min() == 0 for arm in self.course.model.arms):
            return
        state = TimedChain(self.course, "jump", 1, 0, monitor).take(1)
        infinite = self.times[~np.isfinite(mean_hazard(self.course.model, state, self.times, np.ones(1)))]
        if len(infinite):
            raise ModelError(
                f"The hazard's mean is infinite at time {infinite[0]:.6g}, since no unit was at risk there "
                "and the prior has no scale. Choose times within the observed ones."
            )


def _seconds_of_one(method: str, settings: Settings, n_events: int) -> float:
    cycles = METHODS[method].burn_in(settings.burn_in) + settings.draws
    return _START_SECONDS + METHODS[method].cycle_seconds(n_events) * cycles


def _check_request(times: Floats | None, replications: int, seconds: float, executor: object) -> None:
    if times is not None and not len(times):
        raise ModelError("times is empty. Give at least one, or leave it out.")
    if not (isinstance(replications, Integral) and 2 <= replications <= _MAX_REPLICATIONS):
        raise ModelError(
            f"replications must be a whole number from 2 to {_MAX_REPLICATIONS:,}, but it is "
            f"{replications!r}."
        )
    if not (executor is None or isinstance(executor, Executor)):
        raise ModelError(
            f"executor must be a concurrent.futures.Executor, but it is a {type(executor).__name__}. "
            "For a Dask client, pass client.get_executor()."
        )
    if executor is None and (hours := seconds * replications / n_cores() / 3600) > MAX_SECONDS / 3600:
        raise ModelError(
            f"These replications would take about {hours:,.1f} hours on this machine. Ask for fewer "
            "replications or cycles of burn-in, or bring an executor or a cluster, which has no such limit."
        )


def _replicate(
    experiment: _Experiment,
    samplers: list[str],
    replications: int,
    size: int,
    executor: Executor | None,
    monitor: Monitor,
) -> Iterator[tuple[str, list[Floats]]]:
    """The results in order, `size` replications of one sampler at a time, and the samplers in turn."""
    batches = (range(replications)[first : first + size] for first in range(0, replications, size))
    tasks = ((name, numbers) for numbers in batches for name in samplers)
    # Each task carries the data, so large data are sent a few tasks at a time.
    weight = sum(array.nbytes for array in experiment.course.model.timeline)
    most_sent = int(np.clip(_MAX_BYTES_SENT / weight, 2 * n_cores(), _MAX_TASKS_SENT))
    sent: deque[tuple[str, Future[list[Floats]]]] = deque()
    done = 0
    with _workers(experiment, samplers, executor) as (pool, shared):
        try:
            while True:
                for name, numbers in islice(tasks, most_sent - len(sent)):
                    sent.append((name, pool.submit(partial(shared.replicate, name, numbers))))
                if not sent:
                    return
                name, oldest = sent[0]
                monitor.report("Replicating", done // len(samplers), replications)
                monitor.check()
                while wait([oldest], timeout=0.1).not_done:
                    monitor.check()
                rows = sent.popleft()[1].result()
                done += len(rows)
                yield name, rows
                if done == replications * len(samplers):
                    monitor.report("Replicating", replications, replications)
        finally:
            for _, future in sent:
                future.cancel()


@contextmanager
def _workers(
    experiment: _Experiment, samplers: list[str], executor: Executor | None
) -> Iterator[tuple[Executor, _Experiment]]:
    """The caller's executor, or threads that give up in mid-chain when the caller leaves."""
    if executor is not None:
        yield executor, experiment
        return
    with_tables = any(METHODS[name].max_events is not None for name in samplers)
    threads = min(n_cores(), 4 * max_threads(experiment.course.model)) if with_tables else n_cores()
    leaving = Monitor()
    with ThreadPoolExecutor(threads) as pool:
        try:
            yield pool, replace(experiment, monitor=leaving)
        finally:
            leaving.stop.set()


def _summarise(method: str, times: Floats | None, rows: Floats) -> pd.DataFrame:
    # About the first row, so that equal estimates give their own value and an error of exactly 0.
    shifts = rows[:, :-1] - rows[0, :-1]
    columns = (method, times, rows[0, :-1] + shifts.mean(axis=0), shifts.std(axis=0, ddof=1))
    return pd.DataFrame(dict(zip(COLUMNS, (*columns, rows[:, -1].mean()), strict=True)))
