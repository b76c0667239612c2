"""A helper process draws the report's figures while this one writes the tables."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING

from floodcarbon.report.content import Gallery

if TYPE_CHECKING:
    from floodcarbon.results import Results

_SELECTION = "floodcarbon.report.figures.selection"
_MAX_ROWS = 200_000
"""Beyond this, a copy of the results costs more than the helper saves."""
_IDLE_S = 600
"""A helper whose parent was killed leaves after this long."""
_DRAWING: ContextVar[Future[Gallery] | None] = ContextVar("floodcarbon_drawing", default=None)


def gallery_of(results: "Results") -> Gallery:
    """Return the report's figures: the helper's, or else drawn here.

    Maps of rasters keep the helper so busy that their report's charts are drawn here.
    """
    if drawing := _DRAWING.get():
        charts = _gallery(results, maps=False, opening=False).charts if results.rasters else []
        with suppress(BrokenExecutor):
            return drawing.result()._replace(charts=charts or drawing.result().charts)
    return _gallery(results)


@contextmanager
def drawing_helper(*, is_wanted: bool) -> Iterator[Callable[["Results"], None]]:
    """Start the helper, and yield a function that hands it the results."""
    if not is_wanted or os.cpu_count() == 1:
        yield lambda results: None
        return
    import loky

    def hand_over(results: "Results") -> None:
        layers = dict(results.layers)
        if (outlines := layers.get("reservoirs")) is not None:  # their map needs only the bounds
            layers["reservoirs"] = outlines.set_geometry(outlines.envelope)
        if sum(map(len, results.tables.values())) <= _MAX_ROWS:
            light = replace(results, layers=layers, documents={})
            with suppress(BrokenExecutor):
                _DRAWING.set(pool.submit(_gallery, light, charts=not results.rasters))

    pool = loky.ProcessPoolExecutor(1, timeout=_IDLE_S)
    try:
        pool.submit(_load_matplotlib)
        yield hand_over
    finally:
        is_done = (drawing := _DRAWING.get()) is not None and drawing.done()
        _DRAWING.set(None)
        pool.shutdown(kill_workers=not is_done)


def _load_matplotlib() -> None:
    import_module(_SELECTION)


def _gallery(results: "Results", **kinds: bool) -> Gallery:
    from floodcarbon.report.figures import selection

    return selection.gallery(results, **kinds)
