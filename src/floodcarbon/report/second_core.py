"""A helper process draws the report's figures from the last, while this one starts at the first.

It loads Matplotlib while the study is worked out. If it fails, only time is lost.
"""

import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from typing import IO, TYPE_CHECKING

if TYPE_CHECKING:
    from floodcarbon.results import Results

# The helper must find the very package that this process runs.
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_HANDED: ContextVar[tuple["Results", dict[str, str]] | None] = ContextVar(
    "floodcarbon_drawn", default=None
)


def images_of(results: "Results") -> dict[str, str]:
    """By caption. The helper goes on adding to them."""
    handed = _HANDED.get()
    return handed[1] if handed and handed[0] is results else {}


@contextmanager
def drawing_helper() -> Iterator[Callable[["Results"], None]]:
    """Gives the function that hands it the finished results."""
    try:
        process = subprocess.Popen(
            [sys.executable, "-c", _START, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        yield lambda _: None
        return

    def hand_over(results: "Results") -> None:
        images: dict[str, str] = {}
        _HANDED.set((results, images))
        work = (pickle.dumps(replace(results, documents={})), process.stdin, process.stdout, images)
        threading.Thread(target=_exchange, args=work, daemon=True).start()

    try:
        yield hand_over
    finally:
        _HANDED.set(None)
        process.kill()
        process.wait()


def _exchange(
    results: bytes, asking: IO[bytes], answers: IO[bytes], images: dict[str, str]
) -> None:
    with suppress(OSError, EOFError, pickle.UnpicklingError), answers:
        with asking:
            asking.write(results)
        while True:
            images.setdefault(*pickle.load(answers))


def serve() -> None:
    import gc

    gc.disable()
    from floodcarbon.report import drawing, figures

    with drawing.house_style():  # the first figure loads the fonts and the backend
        figure, axes = drawing.new_figure(1)
        axes.imshow([[0]])
        drawing.rendered(figure, "svg")
    results = pickle.load(sys.stdin.buffer)
    for caption in reversed(figures.CAPTIONS):
        pickle.dump((caption, figures.image(results, caption)), sys.stdout.buffer)
        sys.stdout.flush()
