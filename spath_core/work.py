"""Progress reports, stopping, threads and random streams, for every model and method."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cache
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import OpenBLASController, ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Progress:
    """How far one stage of a fit has come. A `progress` callback receives one at each report.

    Args:
        stage: What is being done, such as "Burning in" or "Sampling".
        done: The units of work that are finished in this stage, such as cycles of a sampler.
        total: The units of work in the whole stage.

    Example:
        >>> progress = sp.Progress("Sampling", done=250, total=1000)
        >>> f"{progress.stage}: {progress.fraction:.0%}"
        'Sampling: 25%'
    """

    stage: str
    done: int = 0
    total: int = 1

    @property
    def fraction(self) -> float:
        """The share of the stage that is finished, from 0 to 1. It is 1 if `total` is 0."""
        return min(self.done / self.total, 1.0) if self.total else 1.0


class Stopped(Exception):
    """Raised inside a computation when the caller has asked it to stop. Finished draws are kept."""


@dataclass(frozen=True)
class Monitor:
    """Lets the caller follow and stop a long computation.

    Attributes:
        stop: set it, from any thread, to stop the computation at its next check.
        listener: called with each `Progress`.
    """

    stop: threading.Event = field(default_factory=threading.Event)
    listener: Callable[[Progress], None] | None = None

    def check(self) -> None:
        """Raise `Stopped` if the caller has asked to stop."""
        if self.stop.is_set():
            raise Stopped

    def report(self, stage: str, done: int = 0, total: int = 1) -> None:
        if self.listener is not None:
            self.listener(Progress(stage, done, total))

    def map(
        self, stage: str, function: Callable[[Item], Result], items: Sequence[Item], max_threads: int
    ) -> list[Result]:
        """Apply `function` to each item on at most `max_threads` threads, and report progress."""

        def unless_stopped(item: Item) -> Result:
            self.check()
            return function(item)

        results: list[Result] = []
        self.report(stage, 0, len(items))
        pool = ThreadPoolExecutor(min(max_threads, n_cores()))
        try:
            for result in pool.map(unless_stopped, items):
                results.append(result)
                self.report(stage, len(results), len(items))
        finally:
            pool.shutdown(cancel_futures=True)
        return results


def n_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


_ALGEBRA_LOCK = threading.Lock()
_ALGEBRA_LIMITS: list[Any] = []  # one for each block that is running. The first holds the original limits.
_thread_pools = cache(ThreadpoolController)
# Newer releases of threadpoolctl hold on to the thread that set a limit, and ignore other threads meanwhile.
_let_any_thread_set_limits = getattr(OpenBLASController, "clear_controlling_thread", lambda: None)


@contextmanager
def one_thread_for_algebra() -> Iterator[None]:
    """Keep BLAS to one thread, since its rounding, and so a seeded result, can depend on their number."""
    with _ALGEBRA_LOCK:
        _ALGEBRA_LIMITS.append(_thread_pools().limit(limits=1, user_api="blas"))
        _let_any_thread_set_limits()
    try:
        yield
    finally:
        with _ALGEBRA_LOCK:
            _ALGEBRA_LIMITS.pop().restore_original_limits()
            _let_any_thread_set_limits()


class Purpose(IntEnum):
    """What a random stream is used for.

    Each use has its own streams, so a result does not depend on threads or on how a run is cut into chunks.
    """

    CHOICES = 0
    STATES = 1
    LOCATIONS = 2
    CURVES = 3
    COEFFICIENTS = 4
    EVIDENCE = 5
    SHAPES = 6
    TIMES = 7


def stream(seed: int, purpose: Purpose, *key: int) -> np.random.Generator:
    """An independent generator for one `seed`, `purpose` and `key`, such as a chain and an arm."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(purpose), *map(int, key))))


def choose(probabilities: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
    """Turn each uniform number into an index, with probabilities proportional to `probabilities`."""
    totals = np.cumsum(probabilities)
    return np.searchsorted(totals, uniforms * totals[-1], side="right")
