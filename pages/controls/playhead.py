"""The pace at which a run is shown. A sampler often ends within a second, which is too fast to watch."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import spath_core as sp

T = TypeVar("T")

SECONDS_TO_SHOW = 10.0
"""A run that is faster than this is shown slowed down to it."""
_MAX_STRIDE_SECONDS = 0.7  # so that a busy server shows as many frames, only later
_REST_PER_SECOND_OF_WORK = 3
"""Keeps the view of a large run from taking more than a quarter of a core from the sampler."""


@dataclass
class Playhead:
    """How many cycles of a run have been shown, its burn-in among them."""

    position: float = 0.0
    skipping: bool = False
    _moved_at: float = field(default_factory=time.monotonic)

    def advance(self, available: int, total: int) -> int:
        """Move on at the pace that shows `total` cycles in `SECONDS_TO_SHOW`, but not past `available`."""
        now = time.monotonic()
        seconds, self._moved_at = min(now - self._moved_at, _MAX_STRIDE_SECONDS), now
        goal = available if self.skipping else self.position + max(total * seconds / SECONDS_TO_SHOW, 1)
        self.position = max(self.position, min(goal, available))
        return int(self.position)

    def skip(self) -> None:
        """From here on, show all that there is."""
        self.skipping = True


class Follower(Generic[T]):
    """Keeps `describe(posterior)` up to date as a run goes on, without slowing the run much."""

    def __init__(self, describe: Callable[[sp.Posterior], T]) -> None:
        self._describe = describe
        self._latest: T | None = None
        self._draws, self._rest_until = 0, 0.0

    def latest(self, run: sp.Run, *, running: bool) -> T | None:
        """The description of the draws so far. While the run is `running`, it may be a little behind."""
        began = time.monotonic()
        due = run.draws > self._draws and (began >= self._rest_until or not running)
        if due and (posterior := run.posterior()) is not None:
            self._latest, self._draws = self._describe(posterior), posterior.n_draws
            now = time.monotonic()
            self._rest_until = now + _REST_PER_SECOND_OF_WORK * (now - began)
        return self._latest
