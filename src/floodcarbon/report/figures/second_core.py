"""A helper process draws the report's figures, while this one writes the tables.

It loads Matplotlib while the study is worked out, and starts at the last figure. On Linux it then
forks, so that two processes draw and this one need not load Matplotlib at all. If the helper is
slow or fails, this process draws too, starting at the first, and only time is lost.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import partial
from typing import IO, TYPE_CHECKING

from floodcarbon.report.content import Image
from floodcarbon.report.figures.gallery import Gallery

if TYPE_CHECKING:
    from floodcarbon.results import Results

# The helper must find the very package that this process runs.
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
# Loading Matplotlib to join in takes about this long, so it pays only if a figure takes longer.
_PATIENCE_S = 0.5
# Beyond this, a copy of the results costs more than the helper saves.
_MOST_ROWS = 200_000
# Windows cannot fork, and on macOS it is not safe.
_HELPER_FORKS = sys.platform == "linux"


@dataclass
class _Drawing:
    results: "Results"
    images: dict[str, Image | None] = field(default_factory=dict)
    gallery: Gallery | None = None
    has_ended: threading.Event = field(default_factory=threading.Event)


_HANDED: ContextVar[_Drawing | None] = ContextVar("floodcarbon_drawn", default=None)


def gallery_of(results: "Results") -> Gallery:
    """Return the report's figures, taking the helper's and drawing any that it has not sent."""
    handed = _HANDED.get()
    if not handed or handed.results is not results:
        handed = _Drawing(results)
    elif "matplotlib" not in sys.modules and (_HELPER_FORKS or not results.rasters):
        # Waiting spares this process the loading of Matplotlib. Maps are slow to draw, so where
        # the helper cannot fork, it is quicker for this process to draw some of them.
        count = -1
        while len(handed.images) > count and not handed.has_ended.is_set():
            count = len(handed.images)
            handed.has_ended.wait(_PATIENCE_S)
    if handed.gallery:
        return handed.gallery
    from floodcarbon.report.figures import selection

    return selection.gallery(results, handed.images)


@contextmanager
def drawing_helper() -> Iterator[Callable[["Results"], "Results"]]:
    """Start the helper, and yield a function that hands it the results and returns them."""
    try:
        process = subprocess.Popen(
            [sys.executable, "-c", _START, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        yield lambda results: results
        return

    def hand_over(results: "Results") -> "Results":
        if sum(map(len, results.tables.values())) > _MOST_ROWS:
            return results
        _HANDED.set(drawing := _Drawing(results))
        work = (
            pickle.dumps(_light(results)),
            process.stdin,
            process.stdout,
            drawing,
        )
        threading.Thread(target=_exchange, args=work, daemon=True).start()
        return results

    try:
        yield hand_over
    finally:
        _HANDED.set(None)
        process.kill()
        process.wait()


def _light(results: "Results") -> "Results":
    """Return the results without what no figure shows.

    An inventory's map needs only its outlines' bounds.
    """
    layers = dict(results.layers)
    if (outlines := layers.get("reservoirs")) is not None:
        layers["reservoirs"] = outlines.set_geometry(outlines.envelope)
    return replace(results, layers=layers, documents={})


def _exchange(results: bytes, asking: IO[bytes], answers: IO[bytes], drawing: _Drawing) -> None:
    """Send the pickled results to the helper, and collect its figures in `drawing`."""
    with suppress(OSError, EOFError, pickle.UnpicklingError), answers:
        with asking:
            asking.write(results)
        while not isinstance(answer := pickle.load(answers), Gallery):
            drawing.images.setdefault(*answer)
        drawing.gallery = answer
    drawing.has_ended.set()


def serve() -> None:
    """Act as the helper: read results from standard input, and write each figure to the output."""
    import gc

    gc.disable()
    from floodcarbon.report.figures import drawing, selection

    with drawing.house_style():  # the first figure loads the fonts and the backend
        figure, axes = drawing.new_figure(1)
        axes.imshow([[0]])
        drawing.rendered(figure, "svg")
        drawing.rendered(figure, "png")
    results = pickle.load(sys.stdin.buffer)
    draw, captions = partial(selection.image, results), selection.CAPTIONS[::-1]
    drawn = _drawn_with_a_fork(draw, captions) if _HELPER_FORKS else _drawn(draw, captions)
    images = {}
    for caption, image in drawn:
        images[caption] = image
        pickle.dump((caption, image), sys.stdout.buffer)
        sys.stdout.flush()
    pickle.dump(selection.gallery(results, images), sys.stdout.buffer)
    sys.stdout.flush()


def _drawn(
    draw: Callable[[str], Image | None], captions: Iterable[str]
) -> Iterator[tuple[str, Image | None]]:
    """Yield each caption with its figure."""
    return ((caption, draw(caption)) for caption in captions)


def _drawn_with_a_fork(
    draw: Callable[[str], Image | None], captions: Sequence[str]
) -> Iterator[tuple[str, Image | None]]:
    """Yield each caption with its figure, sharing the work with a copy of this process.

    The copy ends by itself, even if this process has been killed.
    """
    waiting = _shared_queue(captions)
    reading, writing = os.pipe()
    if os.fork() == 0:
        try:
            os.close(reading)
            os.close(sys.stdout.fileno())
            with os.fdopen(writing, "wb") as pipe:
                pickle.dump(list(_drawn(draw, waiting)), pipe)
        finally:
            os._exit(0)
    os.close(writing)
    yield from _drawn(draw, waiting)
    with os.fdopen(reading, "rb") as pipe:
        yield from pickle.load(pipe)


def _shared_queue(captions: Sequence[str]) -> Iterator[str]:
    """Return an iterator that gives each caption once, to whichever forked process asks first.

    It is a pipe that holds one byte for each caption's position.
    """
    reading, writing = os.pipe()
    os.write(writing, bytes(range(len(captions))))
    os.close(writing)
    return (captions[position[0]] for position in iter(partial(os.read, reading, 1), b""))
