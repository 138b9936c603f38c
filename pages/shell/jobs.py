"""Background jobs. However many tabs are open, only a few jobs work at once and the rest wait in line.

A job runs on a thread of its own and never calls Streamlit. Pages look at it from time to time.
"""

import logging
import os
import threading
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

import plotly.graph_objects as go

from spath_core.errors import DataError, ModelError
from spath_core.work import Monitor, Progress, Stopped

T = TypeVar("T")


class JobQueue:
    """A first-come, first-served queue in which the first `slots` members may work."""

    def __init__(self, slots: int) -> None:
        self.slots = slots
        self._members: deque[object] = deque()
        self._changed = threading.Condition()

    def ahead_of(self, member: object) -> int:
        """How many members must leave before `member` may work: 0 if it may already, or is not queued."""
        with self._changed:
            position = self._members.index(member) if member in self._members else 0
        return max(position + 1 - self.slots, 0)

    def join(self, member: object) -> None:
        with self._changed:
            self._members.append(member)

    def wait_turn(self, member: object, stop: threading.Event) -> None:
        """Block until `member` may work or `stop` is set."""
        with self._changed:
            while self.ahead_of(member) and not stop.is_set():
                self._changed.wait(0.1)

    def leave(self, member: object) -> None:
        """Remove `member`, whether it is working or waiting."""
        with self._changed:
            if member in self._members:
                self._members.remove(member)
            self._changed.notify_all()


def _n_slots() -> int:
    wanted = os.environ.get("SPATH_JOBS", "")
    return max(int(wanted), 1) if wanted.isdecimal() else max((os.cpu_count() or 2) // 2, 2)


QUEUE = JobQueue(_n_slots())


class Job(Generic[T]):
    """Runs `work(job)` when its turn comes. Long work calls `report`, and returns soon after `stop` is set.

    Attributes:
        result: what `work` returned. Work may also put a partial result here, for a live chart.
        preview: a chart of the hazard to show until the work has ended, if it makes one.
        error: the message to show if `work` failed.
    """

    def __init__(self, work: "Callable[[Job[T]], T]", *, queue: JobQueue = QUEUE) -> None:
        self.stop = threading.Event()
        self.result: T | None = None
        self.preview: go.Figure | None = None
        self.error: str | None = None
        self.stage = "Starting"
        self.fraction = 0.0
        self._queue = queue
        self._finished = threading.Event()
        queue.join(self)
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
        ahead = self._queue.ahead_of(self)
        return f"The server is busy: number {ahead} in line" if ahead else self.stage

    @property
    def monitor(self) -> Monitor:
        """The library's handle for reporting to this job and learning that it should stop."""
        return Monitor(self.stop, self.follow)

    def report(self, stage: str, fraction: float) -> None:
        """Say how far the work has come."""
        self.stage, self.fraction = stage, min(max(fraction, 0.0), 1.0)

    def follow(self, progress: Progress) -> None:
        """Record a `Progress`. Pass this method as the library's `progress` argument."""
        self.report(progress.stage, progress.fraction)

    def pause(self, seconds: float) -> None:
        """Pause the work, and let another job use its slot meanwhile."""
        self._queue.leave(self)
        self.stop.wait(seconds)
        self._queue.join(self)
        self._queue.wait_turn(self, self.stop)

    def wait(self, seconds: float | None = None) -> bool:
        """Wait at most `seconds` for the job to end, and return whether it did."""
        return self._finished.wait(seconds)

    def _run(self, work: "Callable[[Job[T]], T]") -> None:
        try:
            self._queue.wait_turn(self, self.stop)
            if not self.stop.is_set():
                self.result = work(self)
        except Stopped:
            pass  # a partial result stays
        except (DataError, ModelError) as error:
            self.error = str(error)
        except MemoryError:
            self.error = "The server ran out of memory. Try fewer draws or fewer rows."
        except Exception:
            logging.getLogger("spath").exception("A background job failed")
            self.error = "This failed because of a fault in spath. The terminal that runs it has the details."
        finally:
            self._queue.leave(self)
            self._finished.set()
