"""The experiment of the paper's section 5.2: each sampler's estimate, over many independent runs."""

import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from spath_core.arrays import Floats
from spath_core.data.lifetimes import LifetimeData
from spath_core.errors import FitWarning, ModelError
from spath_core.experiments.chain import MAX_CYCLES_AT_ONCE, TimedChain
from spath_core.experiments.cluster import Workers, WorkersFailed, workers_of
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
from spath_core.notes import Note, warning
from spath_core.posterior.curves import as_times, trace_times
from spath_core.work import Monitor, Progress, Stopped, n_cores

COLUMNS = ["method", "time", "average", "standard_error", "seconds"]
_MAX_REPLICATIONS = 1_000_000
_START_SECONDS = 2e-3  # the fixed cost of starting a replication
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

    This is the experiment of the paper's section 5.2. A replication is one chain, and its estimate is the
    average (16) of the hazard's mean given each state. All samplers get the same posterior, so the shape, the
    turning point and any coefficients are held fixed.

    Args:
        data: the lifetimes, with at least two events.
        shape: any shape of `fit` but "constant". "auto" takes the most probable of those.
        prior: a `Gamma`, `Stable`, `InverseGaussian` or `GeneralizedGamma`. By default, a gamma prior set
            from the data.
        methods: any of "ap", "gibbs", "gwcr" and "jump". "exact" adds the value that they estimate. All but
            "jump" take at most 5,000 events.
        times: where the hazard is estimated. By default, four quantiles of the event times.
        replications: the number of chains of each sampler, from 2 to 1,000,000.
        draws: the number of cycles that each chain averages.
        burn_in: the number of cycles that each chain discards first. None takes each method's default.
        seed: the same seed gives the same estimates, whatever the executor and the other methods.
        resolution: the step that event times were rounded up to, 0 for exact times, "inspections" if units
            were checked only at the listed times, or "auto" to find out from the data.
        turning_point: the time at which a bathtub or a hump turns. By default, where it fits best.
        executor: runs the replications, and is left open. By default, one thread on each core. If it fails,
            or a Dask cluster loses all its workers, the table covers the finished replications, and a
            `FitWarning` and a note give the cause.
        progress: a function that is called now and then with a `Progress`.
        stop: an event that ends the work when it is set. The table then covers the finished replications, and
            is empty if there are fewer than two.

    Returns:
        A table with a row for each method and time, and these columns:

        - `method`: the method's name.
        - `time`: in the data's unit of time.
        - `average`: the mean of the replications' estimates, in events per unit of time.
        - `standard_error`: their standard deviation, in the same unit, as in the paper's Table 1.
        - `seconds`: the mean processor time of a replication, burn-in included (wall time for "exact").

        Its `attrs` hold the number of finished `replications`, and `notes` on what was assumed.

    Raises:
        DataError: if `data` is not a `LifetimeData`.
        ModelError: if a setting is invalid, the shape is constant, there are too few or too many events, the
            hazard's mean is infinite at one of the times, the work would take over an hour and no executor
            is given, or the executor fails before two replications are finished.

    Example:
        >>> data = sp.simulate(sp.PAPER_HAZARD, 30, end=3, seed=1)
        >>> table = sp.compare_samplers(
        ...     data, shape="decreasing", methods=["ap"], times=[1], replications=4, draws=50, burn_in=50
        ... )
        >>> list(table.columns)
        ['method', 'time', 'average', 'standard_error', 'seconds']
        >>> table.attrs["replications"]
        4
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
    failure = None
    try:
        monitor.check()
        target = target_posterior(data, settings, monitor)
        notes, at = target.notes, trace_times(target.model.timeline) if at is None else at
        experiment = _Experiment(target, settings, at)
        experiment.check_times(monitor)
        if "exact" in names:
            results["exact"] += [experiment.exact(monitor)] * replications
        size = int(np.clip(_TASK_SECONDS / (seconds or 1), 1, max(replications // _MIN_TASKS, 1)))
        for name, rows in _replicate(experiment, samplers, replications, size, executor, monitor):
            results[name].extend(rows)
    except Stopped:
        pass
    except WorkersFailed as error:
        failure = error

    done = min(map(len, results.values()))
    if failure is not None and done < 2:
        raise ModelError(str(failure)) from failure.__cause__
    if done < replications:
        stopped = f"Stopped after {done:,} of the {replications:,} replications."
        if failure is None:
            notes += (Note(stopped, "stopped"),)
        else:
            notes += (warning(f"{stopped} {failure}", "workers-failed"),)
            warnings.warn(notes[-1], FitWarning, stacklevel=2)
    parts = [_summarise(name, at, np.array(rows[:done])) for name, rows in results.items() if done > 1]
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=COLUMNS)
    table.attrs = {"replications": done, "notes": notes}
    return table


@dataclass(frozen=True, eq=False)
class _Experiment:
    """What a worker needs to run replications. Each gives an array: the estimates at `times`, then its
    seconds.
    """

    target: TargetPosterior
    settings: Settings
    times: Floats
    monitor: Monitor | None = None  # only where the workers share the caller's memory

    def replicate(self, method: str, numbers: Sequence[int]) -> list[Floats]:
        return [self._one(method, number) for number in numbers]

    def _one(self, method: str, number: int) -> Floats:
        draws = self.settings.draws
        entropy = np.random.SeedSequence(self.settings.seed, spawn_key=(number, *method.encode()))
        seed = int(entropy.generate_state(1, np.uint64)[0])
        chain = TimedChain(self.target, method, draws, seed, self.monitor or Monitor())
        chain.burn(METHODS[method].burn_in(self.settings.burn_in))
        total = np.zeros(len(self.times))
        for done in range(0, draws, MAX_CYCLES_AT_ONCE):
            count = min(MAX_CYCLES_AT_ONCE, draws - done)
            total += count * mean_hazard(self.target.model, chain.take(count), self.times, np.ones(count))
        return np.append(total / draws, chain.seconds)

    def exact(self, monitor: Monitor) -> Floats:
        """The exact values, then their seconds of wall time, since several threads compute them."""
        began = time.perf_counter()
        return np.append(self.target.exact(self.times, monitor), time.perf_counter() - began)

    def check_times(self, monitor: Monitor) -> None:
        """Raise a ModelError if the hazard's posterior mean is infinite at one of the times."""
        if not any(arm.rate.min() == 0 for arm in self.target.model.arms):
            return
        state = TimedChain(self.target, "jump", 1, 0, monitor).take(1)
        infinite = self.times[~np.isfinite(mean_hazard(self.target.model, state, self.times, np.ones(1)))]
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
    """Yield a sampler's name and the results of its next `size` replications, taking the samplers in turn.

    If the caller's executor fails, yield whatever else it had finished, and then raise `WorkersFailed`.
    """
    batches = (range(replications)[first : first + size] for first in range(0, replications, size))
    tasks = ((name, numbers) for numbers in batches for name in samplers)
    # Each task carries the data, so large data are sent a few tasks at a time.
    weight = sum(array.nbytes for array in experiment.target.model.timeline)
    max_sent = int(np.clip(_MAX_BYTES_SENT / weight, 2 * n_cores(), _MAX_TASKS_SENT))
    sent: deque[tuple[str, Future[list[Floats]]]] = deque()
    done = 0
    with _workers(experiment, samplers, executor) as (pool, shared):
        blamed = nullcontext if executor is None else pool.explaining_errors
        try:
            while True:
                for name, numbers in islice(tasks, max_sent - len(sent)):
                    with blamed():
                        sent.append((name, pool.submit(partial(shared.replicate, name, numbers))))
                if not sent:
                    return
                name, oldest = sent[0]
                monitor.report("Replicating", done // len(samplers), replications)
                monitor.check()
                while wait([oldest], timeout=0.1).not_done:
                    monitor.check()
                    pool.check()
                with blamed():
                    rows = oldest.result()
                sent.popleft()
                done += len(rows)
                yield name, rows
                if done == replications * len(samplers):
                    monitor.report("Replicating", replications, replications)
        except WorkersFailed:
            for name, future in sent:
                if future.done() and not future.cancelled() and future.exception() is None:
                    yield name, future.result()
            raise
        finally:
            for _, future in sent:
                pool.cancel(future)


@contextmanager
def _workers(
    experiment: _Experiment, samplers: list[str], executor: Executor | None
) -> Iterator[tuple[Workers, _Experiment]]:
    """The caller's executor, or else a pool of threads whose chains stop as soon as the block is left."""
    if executor is not None:
        yield workers_of(executor), experiment
        return
    with_tables = any(METHODS[name].max_events is not None for name in samplers)
    threads = min(n_cores(), 4 * max_threads(experiment.target.model)) if with_tables else n_cores()
    leaving = Monitor()
    with ThreadPoolExecutor(threads) as pool:
        try:
            yield Workers(pool), replace(experiment, monitor=leaving)
        finally:
            leaving.stop.set()


def _summarise(method: str, times: Floats | None, rows: Floats) -> pd.DataFrame:
    # Centred on the first row, so that equal estimates give their own value and an error of exactly 0.
    shifts = rows[:, :-1] - rows[0, :-1]
    columns = (method, times, rows[0, :-1] + shifts.mean(axis=0), shifts.std(axis=0, ddof=1))
    return pd.DataFrame(dict(zip(COLUMNS, (*columns, rows[:, -1].mean()), strict=True)))
