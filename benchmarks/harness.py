"""What the benchmarks share: timing, fresh processes, and a report that keeps the missed targets."""

import math
import re
import statistics
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

import spath_core as sp
from spath_core.work import n_cores

T = TypeVar("T")


class Report:
    """Prints tables and targets as they come."""

    def __init__(self) -> None:
        self.missed: list[str] = []

    def table(self, table: pd.DataFrame) -> None:
        print(table.to_string(index=False, float_format=_figure, na_rep=""), end="\n\n", flush=True)

    def at_most(self, what: str, value: float, target: float) -> None:
        self.check(f"{what}: {_figure(value)}, at most {target:g}", value <= target)

    def at_least(self, what: str, value: float, target: float) -> None:
        self.check(f"{what}: {_figure(value)}, at least {target:g}", value >= target)

    def check(self, claim: str, met: bool) -> None:
        print(f"{'met   ' if met else 'MISSED'} {claim}", flush=True)
        if not met:
            self.missed.append(claim)


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def timed(work: Callable[[], T], repeats: int = 3) -> tuple[float, T]:
    """The median seconds on the wall clock, and the last result."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), result


def peak_megabytes() -> float:
    """The most memory that this process has held, interpreter and libraries included. Linux only."""
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return int(peak[1]) * 1024 / 1e6 if peak else math.nan


def in_fresh_process(work: Callable[..., T], *arguments: Any) -> T:
    with _processes(1) as pool:
        return pool.submit(work, *arguments).result()


def on_all_cores(work: Callable[[Any], T], items: Iterable[Any]) -> list[T]:
    with _processes(n_cores()) as pool:
        return list(pool.map(work, items, chunksize=5))


def _processes(count: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(count, get_context("spawn"), warnings.simplefilter, ("ignore", sp.FitWarning))
