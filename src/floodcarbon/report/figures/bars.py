"""Horizontal bars, which most of the charts are made of."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from floodcarbon.common import palette
from floodcarbon.report.figures.drawing import SMALL_WIDTH_IN, THOUSANDS, new_figure, short
from floodcarbon.report.numbers import number_text


def bar_axes(labels: Sequence[str], unit: str, *, is_small: bool = False) -> tuple[Figure, Any]:
    """Return axes for horizontal bars, the first at the top."""
    if is_small:
        figure, axes = new_figure(0.6 + 0.22 * len(labels), width_in=SMALL_WIDTH_IN)
    else:
        figure, axes = new_figure(0.95 + 0.27 * len(labels))
    axes.set_yticks(range(len(labels)), [short(label, 20 if is_small else 44) for label in labels])
    axes.set(ylim=(len(labels) - 0.4, -0.6), xlabel=unit)
    axes.tick_params(axis="y", length=0)
    axes.xaxis.set(
        major_formatter=THOUSANDS,
        major_locator=MaxNLocator(2 if is_small else 5, steps=[1, 2, 2.5, 5, 10]),
    )
    axes.grid(axis="x")
    axes.axvline(0, color=palette.INK, linewidth=0.7)
    return figure, axes


def label_bars(axes: Any, texts: Sequence[str], ends: Any) -> None:
    """Write each text to the right of its bar's end, and widen the axes to make room."""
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
    letter = 0.026 if axes.figure.get_figwidth() > SMALL_WIDTH_IN else 0.06
    # Each label needs room to the right of its own bar.
    needs = [
        (end - left) / width - 1 + letter * len(text) for text, end in zip(texts, ends, strict=True)
    ]
    room = 0.04 + max([0, *needs])
    left_margin = 0.03 * width if left < 0 else 0.0
    axes.set_xlim(left - left_margin, left + (1 + room) * width)


def label_values(axes: Any, values: Any, digits: int = 3) -> None:
    """Label each bar with its value, to `digits` significant figures."""
    label_bars(axes, [number_text(value, digits) for value in values], np.maximum(values, 0))


def with_ranges(text: Callable[[float], str], *figures: Any) -> tuple[list[str], Any]:
    """Return labels such as "16 (9 to 30)", and where the bar or the range of each one ends.

    `figures` are the values, their lows and their highs.
    """
    values, lows, highs = figures
    labels = [
        text(value) + (f" ({text(low)} to {text(high)})" if low < high else "")
        for value, low, high in zip(values, lows, highs, strict=True)
    ]
    return labels, np.fmax(np.maximum(values, 0), highs)
