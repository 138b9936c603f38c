"""Replications on a Dask cluster. Dask hands a dead worker's tasks to the others, but waits for ever if
there are none, so the cluster is watched.
"""

import logging
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from importlib.metadata import version
from typing import Any, TypeVar

from spath_core.data.wording import quoted
from spath_core.errors import ModelError
from spath_core.kernel_cache import DIGEST

T = TypeVar("T")

_TIMEOUT_SECONDS = 10
_WORKER_WAIT_SECONDS = 30
_POLL_SECONDS = 1.0
_SCHEDULER_LOST = "The Dask scheduler stopped answering. Check that it still runs, and can be reached."


class WorkersFailed(Exception):
    """An executor cannot finish its tasks. The message names the cause and the remedy."""


@contextmanager
def cluster_executor(address: str) -> Iterator[Executor]:
    """An executor on the scheduler at `address`. Tasks carry the data there."""
    try:
        from distributed import Client
    except ImportError:
        raise ModelError('A cluster needs Dask. Install it with: pip install "spath[cluster]"') from None
    for name in ("distributed", "distributed.client"):  # Dask gives each a level of its own
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_TIMEOUT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise ModelError(
            f"No Dask scheduler answers at {quoted(address)}. Start one with `dask scheduler`, and give the "
            "address that it prints, such as tcp://127.0.0.1:8786."
        ) from None
    try:
        executor = client.get_executor(pure=False)
        try:
            _DaskWorkers(executor).wait_for_one()
        except WorkersFailed as error:
            raise ModelError(str(error)) from None
        yield executor
    finally:
        with suppress(OSError):  # a scheduler that is gone cannot be told
            client.close(timeout=_TIMEOUT_SECONDS)


def workers_of(executor: Executor) -> "Workers":
    """The workers behind the caller's executor, watched if they are Dask's."""
    dask = sys.modules.get("distributed.cfexecutor")
    return _DaskWorkers(executor) if dask and isinstance(executor, dask.ClientExecutor) else Workers(executor)


class Workers:
    """Runs tasks on an executor."""

    def __init__(self, executor: Executor) -> None:
        self.executor = executor

    def submit(self, task: Callable[[], T]) -> Future[T]:
        return self.executor.submit(task)

    def check(self) -> None:
        """Raise `WorkersFailed` if waiting longer is of no use."""

    def cancel(self, future: Future) -> None:
        future.cancel()

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        """Turn an error in sending a task, or in its result, into `WorkersFailed`."""
        try:
            yield
        except Exception as error:
            raise WorkersFailed(self._explain(error)) from error

    def _explain(self, error: Exception) -> str:
        if isinstance(error, ModelError):
            return str(error)
        if isinstance(error, ImportError):
            return (
                f"A worker cannot run this spath ({error}). Install the same version, {_release()}, on every "
                "machine, and restart the workers."
            )
        return (
            f"The workers failed ({type(error).__name__}: {quoted(str(error))}). Check that they still run, "
            "and have enough memory."
        )


class _DaskWorkers(Workers):
    def __init__(self, executor: Any) -> None:
        super().__init__(executor)
        self._client, self._release = executor._client, _release()
        self._asked = -_POLL_SECONDS
        self._last_seen: float | None = None  # an adaptive cluster may take long to start its first worker
        self._lost = False

    def submit(self, task: Callable[[], T]) -> Future[T]:
        # A worker that cannot unpickle a message drops its connection, and the task is sent again without
        # end. A local function travels whole, so this one can always start, and then fails as a task does.
        def replicate(release: str, pickled: bytes) -> "T":  # unquoted, it would need spath to unpickle
            from spath_core.experiments.cluster import _release

            if _release() != release:
                raise ImportError(f"it has {_release()}")
            return pickle.loads(pickled)()

        return self.executor.submit(replicate, self._release, pickle.dumps(task))

    def check(self) -> None:
        if time.monotonic() - self._asked < _POLL_SECONDS:
            return
        count, self._asked = self._count(), time.monotonic()
        if count:
            self._last_seen = self._asked
        elif self._last_seen is not None and self._asked - self._last_seen > _WORKER_WAIT_SECONDS:
            raise WorkersFailed(
                f"The cluster has had no workers for {_WORKER_WAIT_SECONDS:g} seconds. Start some with "
                "`dask worker ADDRESS`, and see their logs if they stop again."
            )

    def wait_for_one(self) -> None:
        self._last_seen = time.monotonic()
        while not self._count():
            self.check()
            time.sleep(_POLL_SECONDS / 10)

    def cancel(self, future: Future) -> None:
        if not self._lost:  # each would wait for the scheduler's answer
            future.cancel()

    def _explain(self, error: Exception) -> str:
        with suppress(WorkersFailed):
            self._count()
        return _SCHEDULER_LOST if self._lost else super()._explain(error)

    def _count(self) -> int:
        """The number of workers."""
        if not self._lost and self._client.status == "running":
            with suppress(Exception):  # what a closing client raises depends on how far it has got
                return len(self._client.nthreads(callback_timeout=_WORKER_WAIT_SECONDS))
        self._lost = True
        raise WorkersFailed(_SCHEDULER_LOST)


def _release() -> str:
    """What a worker must share with the caller, for a seed to give the same estimates on both."""
    return f"spath {version('spath')} with kernels {DIGEST[:6]}"
