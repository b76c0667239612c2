"""A small map of where on Earth the reservoir is, on the built-in map's land."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from floodcarbon.common import palette
from floodcarbon.common.quantities import Array
from floodcarbon.engine.climate_map import CELLS_PER_DEGREE, land_on_grid
from floodcarbon.reservoir.climate import place_text
from floodcarbon.results import Results

_HALF_DEGREES = 17


def locator_map(results: Results) -> Figure | None:
    """Map the region around the reservoir, with an inset of the world. None without a place."""
    if not (place := results.provenance.get("place")):
        return None
    longitude, latitude = place
    figure = Figure(figsize=(2.5, 2.05))
    axes = figure.add_axes((0.01, 0.12, 0.98, 0.87))
    stretch = 1 / math.cos(math.radians(min(abs(latitude), 70)))
    across = 1.37 * _HALF_DEGREES * stretch
    x = np.arange(longitude - across, longitude + across, 1 / CELLS_PER_DEGREE)
    y = np.arange(latitude - _HALF_DEGREES, latitude + _HALF_DEGREES, 1 / CELLS_PER_DEGREE)
    _land(axes, x, y)
    world = axes.inset_axes((0, 0, 0.4, 0.23))
    _land(world, np.arange(-180.0, 180), np.arange(-60.0, 85))
    for panel, size in ((axes, 7), (world, 3)):
        panel.plot(
            longitude, latitude, "o", color=palette.ACCENT, markersize=size, markeredgewidth=0
        )
    figure.text(0.5, 0.03, place_text(longitude, latitude), ha="center", fontsize=8)
    return figure


def _land(axes: Any, x: Array, y: Array) -> None:
    is_land = land_on_grid(x, y)
    axes.imshow(
        np.where(is_land[..., None], (236, 229, 211), (207, 229, 243)).astype(np.uint8),
        origin="lower",
        extent=(x[0], x[-1], y[0], y[-1]),
        aspect="auto",
        interpolation="bilinear",
    )
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_visible(True)
