"""Batches of work on a Dask cluster, which may be lost at any time."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from floodcarbon._version import __version__
from floodcarbon.common import mention
from floodcarbon.errors import InputError

T = TypeVar("T")
WAIT_FOR_WORKER_S = 20
"""Long enough for Dask to restart one that died."""
_BATCHES_PER_THREAD = 4


def on_cluster(function: Callable[[Any], T], batches: Sequence[Any], address: str) -> Iterator[T]:
    """Yield `function`'s result for each batch as it finishes, on the Dask cluster at `address`."""
    with _connected(address) as client:
        from distributed import KilledWorker

        try:
            _require_same_version(client, address)
            yield from _results(client, function, list(reversed(batches)))
        except (OSError, CancelledError, KilledWorker) as error:
            raise InputError(
                f"The cluster at {address} was lost: its scheduler or its last worker has gone. "
                "Start it, and run again to resume."
            ) from error


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    """Connect to a Dask scheduler for the length of the block, with its logging silenced."""
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            f"{mention.inventory.scheduler} needs the extra 'cluster': pip install "
            '"floodcarbon[cluster]".'
        ) from error
    try:
        client = distributed.Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Check the address."
        ) from error
    level = logging.root.manager.disable
    logging.disable(logging.ERROR)  # several of Dask's loggers trace a lost connection back
    try:
        yield client
    finally:
        with suppress(Exception):
            client.close(timeout=3)
        logging.disable(level)


def _installed_version() -> str:
    return __version__


def _require_same_version(client: Any, address: str) -> None:
    """Refuse a cluster unless all its workers have this release of floodcarbon."""
    try:
        client.wait_for_workers(1, timeout=60)
        versions = set(client.run(_installed_version).values())
    except (TimeoutError, ImportError) as error:
        raise InputError(
            f"The cluster at {address} has no worker with floodcarbon installed ({error})."
        ) from error
    if versions != {__version__}:
        raise InputError(
            f"The workers at {address} run floodcarbon {', '.join(versions)}. Install "
            f"{__version__} on all."
        )


def _results(client: Any, function: Callable[[Any], T], waiting: list[Any]) -> Iterator[T]:
    """Yield the batches' results. Few are out at a time, so that no worker piles up results.

    Dask gives the batches of a worker that dies to the others, and waits if none is left.
    """
    submitted: set[Any] = set()
    threads, last_asked_s, last_worker_seen_s = 0, 0.0, time.monotonic()
    while waiting or submitted:
        if client.status != "running":
            raise ConnectionError("the scheduler has gone")
        if (now := time.monotonic()) > last_asked_s + 1:
            threads, last_asked_s = sum(client.nthreads().values()), now
            last_worker_seen_s = now if threads else last_worker_seen_s
            if now > last_worker_seen_s + WAIT_FOR_WORKER_S:
                raise ConnectionError("no worker is left")
        while waiting and len(submitted) < _BATCHES_PER_THREAD * threads:
            submitted.add(client.submit(function, waiting.pop(), pure=False))
        done = [future for future in submitted if future.done()]
        for future in done:
            with suppress(TimeoutError):  # its worker died with the result
                result = future.result(timeout=5)
                submitted.remove(future)
                yield result
        time.sleep(0 if done else 0.01)
