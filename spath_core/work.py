"""What every engine shares: progress, stopping, threads and random streams."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from enum import IntEnum
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Progress:
    """How far a stage of the work has come."""

    stage: str
    done: int = 0
    total: int = 1

    @property
    def fraction(self) -> float:
        return min(self.done / self.total, 1.0) if self.total else 1.0


class Stopped(Exception):
    """The caller asked to stop. Whatever was finished is kept."""


@dataclass(frozen=True)
class Monitor:
    """The caller's hold on long work."""

    stop: threading.Event = field(default_factory=threading.Event)
    listener: Callable[[Progress], None] | None = None

    def check(self) -> None:
        if self.stop.is_set():
            raise Stopped

    def report(self, stage: str, done: int = 0, total: int = 1) -> None:
        if self.listener is not None:
            self.listener(Progress(stage, done, total))

    def map(
        self, stage: str, function: Callable[[Item], Result], items: Sequence[Item], max_threads: int
    ) -> list[Result]:
        """`function` of each item, on at most `most` threads, reporting as they finish."""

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


class Purpose(IntEnum):
    """Each use of randomness has streams of its own, so that chunks and threads cannot change a result."""

    CHOICES = 0
    STATES = 1
    LOCATIONS = 2
    CURVES = 3
    COEFFICIENTS = 4
    SUBSAMPLE = 5


def stream(seed: int, purpose: Purpose, *key: int) -> np.random.Generator:
    """The random stream of `seed` for one purpose and, say, one chain and arm."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(purpose), *map(int, key))))


def choose(probabilities: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
    """Indices with the given probabilities, one for each uniform number."""
    totals = np.cumsum(probabilities)
    return np.searchsorted(totals, uniforms * totals[-1], side="right")
