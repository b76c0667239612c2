"""Horizontal bars, which most of the charts are made of."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from floodcarbon.common import palette
from floodcarbon.report.figures.drawing import THOUSANDS, new_figure, short
from floodcarbon.report.numbers import number_text


def bar_axes(labels: Sequence[str], unit: str) -> tuple[Figure, Any]:
    """Axes for horizontal bars, the first at the top."""
    figure, axes = new_figure(0.95 + 0.27 * len(labels))
    axes.set_yticks(range(len(labels)), [short(label) for label in labels])
    axes.set(ylim=(len(labels) - 0.4, -0.6), xlabel=unit)
    axes.tick_params(axis="y", length=0)
    axes.xaxis.set(
        major_formatter=THOUSANDS, major_locator=MaxNLocator(5, steps=[1, 2, 2.5, 5, 10])
    )
    axes.grid(axis="x")
    axes.axvline(0, color=palette.INK, linewidth=0.7)
    return figure, axes


def label_bars(axes: Any, texts: Sequence[str], ends: Any) -> None:
    for index, (text, end) in enumerate(zip(texts, ends, strict=True)):
        axes.annotate(
            text.replace("-", "−"),
            (end, index),
            (4, 0),
            textcoords="offset points",
            va="center",
            fontsize=8,
        )
    left, width = min(axes.dataLim.x0, 0), max(axes.dataLim.x1, 0) - min(axes.dataLim.x0, 0) or 1
    room = 0.04 + 0.026 * max(map(len, texts), default=0)
    axes.set_xlim(left - 0.03 * width * (left < 0), left + (1 + room) * width)


def label_values(axes: Any, values: Any, digits: int = 3) -> None:
    label_bars(axes, [number_text(value, digits) for value in values], np.maximum(values, 0))


def add_whiskers(axes: Any, values: Any, low: Any, high: Any) -> None:
    known = np.flatnonzero(np.isfinite(np.asarray(low, dtype=float)))
    middle, half = (np.asarray(low + high)[known] / 2, np.asarray(high - low)[known] / 2)
    axes.errorbar(middle, known, xerr=half, fmt="none", ecolor=palette.INK, capsize=3, linewidth=1)
    texts = [
        number_text(value, 3) + (f" ({number_text(a, 3)} to {number_text(b, 3)})" if a < b else "")
        for value, a, b in zip(values, low, high, strict=True)
    ]
    label_bars(axes, texts, np.fmax(np.maximum(values, 0), high))
