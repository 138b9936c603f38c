"""The work of tabs that have gone away, kept in memory for a limited time and up to a limited size."""

import gc
import math
import os
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from types import FrameType, FunctionType, ModuleType
from typing import Any

import numpy as np

MAX_TABS = 100
_SAMPLE = 1000  # of the items of a long list, from which its size is estimated


def _setting(variable: str, default: float) -> float:
    try:
        value = float(os.environ.get(variable, ""))
    except ValueError:
        return default
    return max(value, 0.0) if math.isfinite(value) else default


KEEP_SECONDS = 60 * _setting("SPATH_KEEP_MINUTES", 30)
MAX_BYTES = 1e6 * _setting("SPATH_KEEP_MB", 1000)


@dataclass(eq=False)
class Work:
    """What one tab held.

    Attributes:
        browser: the secret in the cookie of the tab's browser.
        state: the tab's session state, with its workspace.
        last_seen: when the tab was last connected, by the monotonic clock.
        blank: whether its data and settings are those of a new tab.
        size: in bytes. It is measured when the work is put in the store.
    """

    browser: str
    state: dict[str, Any]
    last_seen: float
    blank: bool = False
    size: int = 0

    @property
    def rank(self) -> tuple[bool, float]:
        """The work of the highest rank is the first to be given back, and the last to be dropped."""
        return not self.blank, self.last_seen


class Store:
    """Holds at most `max_tabs` pieces of work and `max_bytes` in all, each for `seconds`."""

    def __init__(
        self, seconds: float = KEEP_SECONDS, max_bytes: float = MAX_BYTES, max_tabs: int = MAX_TABS
    ) -> None:
        self.seconds, self.max_bytes, self.max_tabs = seconds, max_bytes, max_tabs
        self.kept: list[Work] = []

    def put(self, work: Work) -> None:
        """Keep `work`, and drop other work to make room. Work that could never fit displaces nothing."""
        work.size = size_of(work.state)
        if work.size <= self.max_bytes:
            self.kept = sorted([*self.kept, work], key=lambda one: one.rank, reverse=True)[: self.max_tabs]
            while sum(one.size for one in self.kept) > self.max_bytes:
                self.kept.pop()

    def of(self, browser: str) -> list[Work]:
        return [work for work in self.kept if work.browser == browser]

    def drop(self, unwanted: Iterable[Work]) -> None:
        gone = set(unwanted)
        self.kept = [work for work in self.kept if work not in gone]

    def is_expired(self, work: Work, now: float) -> bool:
        return now - work.last_seen >= self.seconds

    def drop_expired(self, now: float) -> None:
        self.drop(work for work in self.kept if self.is_expired(work, now))


def size_of(root: object) -> int:
    """About how many bytes `root` and all that it refers to take. An array's views count once."""
    total, seen, pending = 0.0, {}, [(root, 1.0)]
    while pending:
        item, weight = pending.pop()
        if id(item) in seen or isinstance(item, type | ModuleType | FrameType):
            continue
        seen[id(item)] = item  # held, so that no other object takes its id
        if isinstance(item, np.ndarray):
            size = item.nbytes if not isinstance(item.base, np.ndarray) else 0
            parts: Any = item.ravel("K") if item.dtype == object else ()
            pending += [(item.base, weight)] if isinstance(item.base, np.ndarray) else []
        elif isinstance(item, FunctionType):  # its globals belong to the program
            size, parts = 0, item.__closure__ or ()
        else:
            # A pandas object reports the size of its arrays, which are counted when they are reached.
            measure = object.__sizeof__ if type(item).__module__.startswith("pandas") else sys.getsizeof
            size, parts = measure(item), gc.get_referents(item)
        total += size * weight
        sample = parts[:: len(parts) // _SAMPLE | 1] if not isinstance(item, dict) else parts
        pending += [(part, weight * len(parts) / len(sample)) for part in sample]
    return round(total)
