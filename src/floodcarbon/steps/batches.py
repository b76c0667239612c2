"""Batches of work on local processes or on a Dask cluster: the same function either way."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import as_completed
from typing import Any, TypeVar

from floodcarbon._version import __version__
from floodcarbon.errors import InputError

T = TypeVar("T")
# A worker whose parent was killed leaves after this long.
_IDLE_SECONDS = 15


def run_batches(
    function: Callable[[Any], T],
    batches: Sequence[Any],
    *,
    workers: int | None,
    scheduler: str | None,
) -> Iterator[T]:
    """Each batch's result, in the order that they finish."""
    if scheduler and workers:
        raise InputError("Give --workers or --scheduler, not both.")
    if scheduler:
        return _on_cluster(function, batches, scheduler)
    count = min(workers or os.cpu_count() or 1, len(batches))
    return map(function, batches) if count <= 1 else _on_processes(function, batches, count)


def _on_processes(function: Callable[[Any], T], batches: Sequence[Any], count: int) -> Iterator[T]:
    # Unlike the standard pool, loky needs no `if __name__ == "__main__"` in the user's script.
    import loky

    one_thread = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    pool = loky.ProcessPoolExecutor(count, timeout=_IDLE_SECONDS, env=one_thread)
    try:
        for future in as_completed([pool.submit(function, batch) for batch in batches]):
            yield future.result()
    except loky.BrokenProcessPool as error:
        raise InputError(
            "A worker process died, perhaps for lack of memory. Run again to resume, with fewer "
            "--workers."
        ) from error
    finally:
        pool.shutdown(kill_workers=True)


def _installed_version() -> str:
    return __version__


def _on_cluster(function: Callable[[Any], T], batches: Sequence[Any], address: str) -> Iterator[T]:
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            "--scheduler needs the extra 'cluster': pip install 'floodcarbon[cluster]'."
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
