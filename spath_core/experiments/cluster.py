"""Replications on a Dask cluster, which hands a dead worker's tasks to the others."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager

from spath_core.data.wording import quoted
from spath_core.errors import ModelError

_TIMEOUT_SECONDS = 10


@contextmanager
def cluster_executor(address: str) -> Iterator[Executor]:
    """An executor on the scheduler at `address`. Tasks carry the data there."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise ModelError('A cluster needs Dask. Install it with: pip install "spath[cluster]"') from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_TIMEOUT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise ModelError(
            f"No Dask scheduler answers at {quoted(address)}. Start one with `dask scheduler`, and give the "
            "address that it prints, such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=3 * _TIMEOUT_SECONDS)
        except TimeoutError:
            raise ModelError("The cluster has no workers. Start some with `dask worker ADDRESS`.") from None
        try:
            yield client.get_executor(pure=False)
        except (CancelledError, ImportError, KilledWorker, OSError) as error:
            raise ModelError(
                f"The cluster failed ({type(error).__name__}). Check that its scheduler still runs, and that "
                "its workers have enough memory and this version of spath."
            ) from None
