"""Batches of work on local processes or on a Dask cluster: the same function either way."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, as_completed
from typing import Any, TypeVar

from floodcarbon.batch.cluster import on_cluster
from floodcarbon.common import mention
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

    def start(self, function: Callable[..., Any]) -> None:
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
        """Return an iterator over each batch's result, in the order that they finish."""
        if self._scheduler:
            return on_cluster(function, batches, self._scheduler)
        if len(batches) > 1:
            self.start(function)
        return self._with_helpers(function, list(batches)) if self._pool else map(function, batches)

    def _with_helpers(self, function: Callable[[Any], T], waiting: list[Any]) -> Iterator[T]:
        """Yield the results of batches as they finish, here and in the helper processes.

        Each helper is kept two batches ahead, and this process takes one in between.
        """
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
