"""Background jobs. However many tabs are open, only a few jobs work at once and the rest wait in line.

A job runs on a thread of its own and never calls Streamlit. Pages look at it from time to time.
"""

import logging
import os
import threading
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

from spath_core.errors import DataError, ModelError
from spath_core.work import Progress

T = TypeVar("T")


class Line:
    """A fixed number of places, given out in the order of arrival."""

    def __init__(self, places: int) -> None:
        self.places = places
        self._members: deque[object] = deque()
        self._changed = threading.Condition()

    def ahead_of(self, member: object) -> int:
        """How many must leave before `member` has a place: 0 if it has one, or is not in line."""
        with self._changed:
            position = self._members.index(member) if member in self._members else 0
        return max(position + 1 - self.places, 0)

    def join(self, member: object) -> None:
        with self._changed:
            self._members.append(member)

    def wait_turn(self, member: object, stop: threading.Event) -> None:
        """Return when `member` has a place or `stop` is set."""
        with self._changed:
            while self.ahead_of(member) and not stop.is_set():
                self._changed.wait(0.1)

    def leave(self, member: object) -> None:
        """Give up a place, or stop waiting for one."""
        with self._changed:
            if member in self._members:
                self._members.remove(member)
            self._changed.notify_all()


def _places() -> int:
    wanted = os.environ.get("SPATH_JOBS", "")
    return max(int(wanted), 1) if wanted.isdecimal() else max((os.cpu_count() or 2) // 2, 2)


LINE = Line(_places())


class Job(Generic[T]):
    """Runs `work(job)` when its turn comes. Long work calls `report`, and returns soon after `stop` is set.

    Attributes:
        result: what `work` returned. Work may also put a partial result here, for a live chart.
        error: the message to show if `work` failed.
    """

    def __init__(self, work: "Callable[[Job[T]], T]", *, line: Line = LINE) -> None:
        self.stop = threading.Event()
        self.result: T | None = None
        self.error: str | None = None
        self.stage = "Starting"
        self.fraction = 0.0
        self._line = line
        self._finished = threading.Event()
        line.join(self)
        threading.Thread(target=self._run, args=(work,), name="spath-job", daemon=True).start()

    @property
    def running(self) -> bool:
        """True until the work has ended, also while it waits in line."""
        return not self._finished.is_set()

    @property
    def status(self) -> str:
        """What the job is doing, in a few words."""
        if self.stop.is_set():
            return "Stopping"
        ahead = self._line.ahead_of(self)
        return f"The server is busy: number {ahead} in line" if ahead else self.stage

    def report(self, stage: str, fraction: float) -> None:
        """Say how far the work has come."""
        self.stage, self.fraction = stage, min(max(fraction, 0.0), 1.0)

    def follow(self, progress: Progress) -> None:
        """`report` for the library's `progress` keyword."""
        self.report(progress.stage, progress.fraction)

    def rest(self, seconds: float) -> None:
        """Pause the work, and let other jobs have its place meanwhile."""
        self._line.leave(self)
        self.stop.wait(seconds)
        self._line.join(self)
        self._line.wait_turn(self, self.stop)

    def wait(self, seconds: float | None = None) -> bool:
        """Wait for the end, at most `seconds`. Returns whether it came."""
        return self._finished.wait(seconds)

    def _run(self, work: "Callable[[Job[T]], T]") -> None:
        try:
            self._line.wait_turn(self, self.stop)
            if not self.stop.is_set():
                self.result = work(self)
        except (DataError, ModelError) as error:
            self.error = str(error)
        except MemoryError:
            self.error = "The server ran out of memory. Try fewer draws or fewer rows."
        except Exception:
            logging.getLogger("spath").exception("A background job failed")
            self.error = "This failed because of a fault in spath. The terminal that runs it has the details."
        finally:
            self._line.leave(self)
            self._finished.set()
