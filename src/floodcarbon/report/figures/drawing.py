"""Matplotlib set up once: the house style, and figures as bytes."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from floodcarbon.common import palette
from floodcarbon.report.figures.fonts import fonts_for, unusual_names
from floodcarbon.results import Results

PAGE_WIDTH_IN = 7.4
THOUSANDS = FuncFormatter(lambda value, _: f"{value:,.10g}".replace("-", "−"))
_STYLE: Any = {
    "font.size": 9,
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
    """Figures must be both made and rendered inside this."""
    families = {"font.family": [*fonts_for(unusual_names(results or Results()))[0], "sans-serif"]}
    with mpl.rc_context(_STYLE | families), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph|constrained_layout|Matplotlib currently")
        yield


def new_figure(height_in: float, columns: int = 1, rows: int = 1) -> tuple[Figure, Any]:
    figure = Figure(figsize=(PAGE_WIDTH_IN, height_in), layout="constrained")
    return figure, figure.subplots(rows, columns)


def rendered(figure: Figure, kind: str) -> bytes:
    stream = io.BytesIO()
    if engine := figure.get_layout_engine():  # savefig would draw it all once more, only for this
        engine.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(
        stream,
        format=kind,
        metadata={"Date": None, "Creator": None, "Type": None, "Format": None}
        if kind == "svg"
        else None,
    )
    return stream.getvalue()


def short(label: str, most: int = 44) -> str:
    """A label that fits beside a chart, without characters that SVG cannot hold."""
    text = "".join(character if character.isprintable() else " " for character in label)
    return text if len(text) <= most else text[: most - 1] + "…"
