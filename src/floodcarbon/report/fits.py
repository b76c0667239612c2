"""A page of small plots: each whole record, with its window and its fit, to check by eye."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from floodcarbon.common.quantities import Array
from floodcarbon.fluxes.fits import Fit
from floodcarbon.fluxes.readings import ACCEPTED
from floodcarbon.report.html import template
from floodcarbon.report.numbers import cell_text, number_text

_MOST_PLOTS = 3000
_COLUMNS = 75
_GROUPS = ("Rejected", "Accepted, but doubtful", "Accepted")


def fits_page(fits: Sequence[tuple[str, Fit]]) -> bytes:
    def group(item: tuple[str, Fit]) -> int:
        return 0 if item[1].status != ACCEPTED else 1 if item[1].is_doubtful else 2

    groups: dict[str, list[dict[str, Any]]] = {}
    for item in sorted(fits, key=group)[:_MOST_PLOTS]:
        groups.setdefault(_GROUPS[group(item)], []).append(_plot(*item))
    page = template("fits.html").render(groups=groups, left_out=max(len(fits) - _MOST_PLOTS, 0))
    return page.encode("utf-8", "replace")


def _plot(name: str, fit: Fit) -> dict[str, Any]:
    row, seconds, ppm = fit.row(), fit.record.seconds, fit.record.ppm
    plot = {"name": name, "fit": fit, "flux": cell_text(row["flux_mg_per_m2_day"]), "points": ""}
    if not len(ppm):
        return plot
    used = fit.used
    low, high = _limits(ppm, used.ppm)
    first, length = seconds[0], fit.record.duration_s or 1.0

    def place(times: Array, values: Array) -> Array:
        heights = np.clip((values - low) / ((high - low) or 1), -0.03, 1.03)
        return np.column_stack([46 + 226 * (times - first) / length, 108 - 98 * heights])

    def text(points: Array) -> list[str]:
        return [f"{x:.1f},{y:.1f}" for x, y in points.tolist()]

    shown = _thinned(seconds, ppm)
    plot |= {
        "points": "".join(f"M{point}h0" for point in text(place(seconds[shown], ppm[shown]))),
        "is_sparse": len(ppm) < 40,
        "axis": (number_text(low), number_text(high)),
        "ticks": [
            (round(46 + 226 * (tick - first) / length), f"{tick:g}")
            for tick in _ticks(first, length)
        ],
        "window": None,
    }
    if len(used.ppm) > 2:
        times = np.linspace(used.seconds[0], used.seconds[-1], 9)
        fitted = place(times, (fit.curve if fit.takes_curve else fit.line).at(times - times[0]))
        plot["window"] = (
            round(fitted[0, 0], 1),
            round(fitted[-1, 0] - fitted[0, 0], 1),
            f"{times[0]:.0f} to {times[-1]:.0f} s",
        )
        plot["line"] = " ".join(text(fitted))
    return plot


def _limits(ppm: Array, used: Array) -> tuple[float, float]:
    """A large bubble would flatten the window to nothing, so it runs off the top."""
    if len(used) < 3 or not np.ptp(used) or len(ppm) < 10:
        return float(ppm.min()), float(ppm.max())
    room = 6 * np.ptp(used)
    return float(max(ppm.min(), used.min() - room)), float(min(ppm.max(), used.max() + room))


def _thinned(seconds: Array, ppm: Array) -> Array:
    """The lowest and highest sample of each column, so that no spike is hidden."""
    if len(ppm) <= 2 * _COLUMNS:
        return np.arange(len(ppm))
    column = np.arange(len(seconds)) * _COLUMNS // len(seconds)
    order = np.lexsort((ppm, column))
    starts = np.flatnonzero(np.diff(column, prepend=-1))
    return np.unique(order[np.concatenate([starts, starts - 1])])


def _ticks(first: float, length: float) -> Array:
    step = next(
        (step for step in (10, 30, 60, 120, 300, 600, 1800, 3600) if length / step <= 6), length / 3
    )
    return np.arange(np.ceil(first / step), (first + length) // step + 1) * step + 0.0
