"""Batches of work on local processes or on a Dask cluster: the same function either way."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, as_completed
from typing import Any, TypeVar

from floodcarbon import mention
from floodcarbon._version import __version__
from floodcarbon.errors import InputError

T = TypeVar("T")
# A worker whose parent was killed leaves after this long.
_IDLE_SECONDS = 15


class Workers:
    """Whoever does the batches: this process with some helpers, or a cluster."""

    def __init__(self, count: int | None, scheduler: str | None) -> None:
        if scheduler and count:
            raise InputError(
                f"Give {mention.inventory.workers} or {mention.inventory.scheduler}, not both."
            )
        self._scheduler = scheduler
        self._helpers = 0 if scheduler else (count or os.cpu_count() or 1) - 1
        self._pool: Any = None

    def start(self, function: Callable[[Any], Any]) -> None:
        """Start the helpers, so that they load `function`'s libraries while this process reads."""
        if self._pool or not self._helpers:
            return
        # Unlike the standard pool, loky needs no `if __name__ == "__main__"` in the user's script.
        import loky

        one_thread = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
        self._pool = loky.ProcessPoolExecutor(self._helpers, timeout=_IDLE_SECONDS, env=one_thread)
        for _ in range(self._helpers):
            self._pool.submit(callable, function)

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)

    def run(self, function: Callable[[Any], T], batches: Sequence[Any]) -> Iterator[T]:
        """Each batch's result, in the order that they finish."""
        if self._scheduler:
            return _on_cluster(function, batches, self._scheduler)
        if len(batches) > 1:
            self.start(function)
        return self._with_helpers(function, list(batches)) if self._pool else map(function, batches)

    def _with_helpers(self, function: Callable[[Any], T], waiting: list[Any]) -> Iterator[T]:
        handed: set[Future[T]] = set()
        try:
            while waiting:
                while len(handed) < 2 * self._helpers and len(waiting) > 1:
                    handed.add(self._pool.submit(function, waiting.pop()))
                yield function(waiting.pop())
                done = {future for future in handed if future.done()}
                handed -= done
                yield from (future.result() for future in done)
            yield from (future.result() for future in as_completed(handed))
        except BrokenExecutor as error:
            raise InputError(
                "A worker process died, perhaps for lack of memory. Run again to resume, with "
                f"fewer {mention.inventory.workers}."
            ) from error


def _installed_version() -> str:
    return __version__


def _on_cluster(function: Callable[[Any], T], batches: Sequence[Any], address: str) -> Iterator[T]:
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            f"{mention.inventory.scheduler} needs the extra 'cluster': pip install "
            "'floodcarbon[cluster]'."
        ) from error
    try:
        client = distributed.Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Check the address."
        ) from error
    with client:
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
        # Dask gives the batches of a worker that dies to the others.
        for future in distributed.as_completed(
            client.map(function, batches, pure=False), loop=client.loop
        ):
            yield future.result()
