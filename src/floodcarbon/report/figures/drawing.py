"""Matplotlib set up once: the house style, and figures as bytes."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from PIL import Image

from floodcarbon.common import palette
from floodcarbon.report.figures.fonts import DEFAULT_FONT, fonts_for, unusual_names
from floodcarbon.results import Results

PAGE_WIDTH_IN = 7.4
SMALL_WIDTH_IN = 3.1
_PNG_DPI = 130
THOUSANDS = FuncFormatter(lambda value, _: f"{value:,.10g}".replace("-", "−"))
_STYLE: Any = {
    "font.size": 9,
    "font.sans-serif": [DEFAULT_FONT],
    "text.parse_math": False,  # a "$" in a user's label is a dollar sign
    "text.color": palette.INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8a96a0",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e8eb",
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "floodcarbon",
    "savefig.dpi": 150,
}


@contextmanager
def house_style(results: Results | None = None) -> Iterator[None]:
    """Apply the report's style and fonts. Figures must be both made and rendered inside this."""
    fonts, _ = fonts_for(unusual_names(results or Results()))
    # Each family is looked up for every text, so the usual case has only one.
    families = {"font.family": [*fonts, "sans-serif"] if len(fonts) > 1 else ["sans-serif"]}
    with mpl.rc_context(_STYLE | families), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph|constrained_layout|Matplotlib currently")
        yield


def new_figure(
    height_in: float, columns: int = 1, *, width_in: float = PAGE_WIDTH_IN
) -> tuple[Figure, Any]:
    """Return a figure and its axes: one, or an array of `columns` side by side."""
    figure = Figure(figsize=(width_in, height_in), layout="constrained")
    return figure, figure.subplots(1, columns)


def rendered(figure: Figure, kind: str) -> bytes:
    """Return a figure as the bytes of a file of `kind`, "svg" or "png"."""
    stream = io.BytesIO()
    # The layout measures every text. On one canvas, the PNG can use those measurements again.
    if not isinstance(canvas := figure.canvas, FigureCanvasAgg):
        figure.set_dpi(_PNG_DPI)
        canvas = FigureCanvasAgg(figure)
    if engine := figure.get_layout_engine():  # savefig would draw it all once more, only for this
        engine.execute(figure)
        figure.set_layout_engine(None)
    if kind == "svg":
        figure.savefig(
            stream, format=kind, metadata=dict.fromkeys(("Date", "Creator", "Type", "Format"))
        )
    else:
        canvas.draw()  # type: ignore[no-untyped-call]
        pixels = Image.fromarray(np.asarray(canvas.buffer_rgba()))  # type: ignore[no-untyped-call]
        pixels.convert("RGB").save(stream, kind, compress_level=1, dpi=(_PNG_DPI, _PNG_DPI))
    return stream.getvalue()


def short(label: str, most: int = 44) -> str:
    """Return a label that fits beside a chart, without characters that SVG cannot hold."""
    text = "".join(character if character.isprintable() else " " for character in label)
    return text if len(text) <= most else text[: most - 1] + "…"
