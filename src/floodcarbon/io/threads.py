"""Work on a second core. GDAL, GEOS and PROJ release Python's lock."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

import numpy as np
import shapely

from floodcarbon.common.quantities import Array

T = TypeVar("T")
U = TypeVar("U")
_THREADS = 2
# Below these, starting threads costs more than they save.
_THREAD_VERTICES, _THREAD_POINTS, _THREAD_ITEMS = 5000, 100_000, 16
_THREAD_BYTES = 100_000
_MOST_AHEAD = 4


def in_threads(operation: Callable[..., Array], *arrays: Array) -> Array:
    """Return the result of a shapely operation over arrays, with the work shared between threads.

    GEOS releases Python's lock, so the threads run at once.
    """
    if len(arrays[0]) < 2 or shapely.get_num_coordinates(arrays[0]).sum() < _THREAD_VERTICES:
        return operation(*arrays)
    chunks = np.array_split(np.arange(len(arrays[0])), min(len(arrays[0]), 8 * _THREADS))
    # shapely marks its inputs read-only while it works, so each thread gets arrays of its own.
    with ThreadPoolExecutor(_THREADS) as pool:
        done = pool.map(lambda chunk: operation(*(array[chunk] for array in arrays)), chunks)
        return np.concatenate(list(done))


def transformed(
    transform: Callable[[Array, Array], tuple[Array, Array]], x: Array, y: Array
) -> tuple[Array, Array]:
    """Return the transformed x and y of points. Many points are shared between threads."""
    if x.ndim != 1 or len(x) < _THREAD_POINTS:
        return transform(x, y)
    context, moved_xy, step = copy_context(), np.empty((2, len(x))), _THREAD_POINTS // 2

    def work(start: int) -> None:
        part = slice(start, start + step)
        moved_xy[:, part] = context.copy().run(transform, x[part], y[part])

    with ThreadPoolExecutor(_THREADS) as pool:
        list(pool.map(work, range(0, len(x), step)))
    return moved_xy[0], moved_xy[1]


def ahead(read: Callable[[T], U], items: Sequence[T]) -> Iterator[U]:
    """Yield `read(item)` for each item, as `map` does, with a thread that reads ahead.

    Nothing else may use the source of `read` meanwhile.
    """
    if len(items) < _THREAD_ITEMS:
        yield from map(read, items)
        return
    context = copy_context()  # so that its warnings reach the run
    with ThreadPoolExecutor(1) as pool:
        begun = deque(pool.submit(context.run, read, item) for item in items[:_MOST_AHEAD])
        for item in items[_MOST_AHEAD:]:
            begun.append(pool.submit(context.run, read, item))
            yield begun.popleft().result()
        yield from (future.result() for future in begun)


def behind(write: Callable[[bytes], object], pieces: Iterable[bytes]) -> None:
    """Write pieces in order, each large one in a thread while the next is made."""
    with ThreadPoolExecutor(1) as pool:
        writing = None
        for piece in pieces:
            if writing:
                writing.result()
            writing = pool.submit(write, piece) if len(piece) >= _THREAD_BYTES else None
            if not writing:
                write(piece)
        if writing:
            writing.result()
