"""Gaps in a DEM that can be bridged: small voids, and holes of 0 that water surrounds."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.io.rasters.raster import Grid, Raster, Window

_MAX_VOID_CELLS = 12
"""A void is small if it is at most this many cells across."""


def with_voids_bridged(terrain: Raster) -> Raster:
    """Return a DEM whose small voids take the heights of their rims, weighted by nearness."""
    margin = _MAX_VOID_CELLS + 1

    def fetch(window: Window) -> tuple[Array, Array]:
        values, valid = terrain.fetch(window)
        if valid.all() or not valid.any():
            return values, valid
        row, column, height, width = window
        heights = terrain.read_numbers(
            Window(row - margin, column - margin, height + 2 * margin, width + 2 * margin)
        )
        gaps = np.pad(np.isnan(heights)[1:-1, 1:-1], 1, constant_values=True)
        labels = ndimage.label(gaps, np.ones((3, 3)))[0]
        for label, box in enumerate(ndimage.find_objects(labels), 1):
            if max(side.stop - side.start for side in box) <= _MAX_VOID_CELLS:
                around = tuple(slice(side.start - 1, side.stop + 1) for side in box)
                void, near = labels[around] == label, heights[around]
                rim = ndimage.binary_dilation(void) & ~void
                weights = ((np.argwhere(void)[:, None] - np.argwhere(rim)) ** 2).sum(axis=2) ** -1.5
                near[void] = weights @ near[rim] / weights.sum(axis=1)
        heights = heights[margin:-margin, margin:-margin]
        return heights, np.isfinite(heights)

    return replace(terrain, fetch=fetch)


def warn_of_bridged(name: str, is_bridged: Array, pool: Array) -> None:
    """Warn of the cells of a pool whose heights were interpolated."""
    if count := (is_bridged & pool).sum():
        warn(
            f"{count:,} cells of gaps in {name} lie within the pool ({count / pool.sum():.1%} of "
            "it). Their heights were interpolated from the rim, so the depths there are a guess. "
            "Use a DEM without gaps if they matter."
        )


def bridge_zero_fill(
    terrain: Raster, stored: Raster, window: Window, heights: Array, pool: Array
) -> Raster:
    """Return the terrain with the zero-filled holes in a pool interpolated from their rims.

    Water all round a hole leaves no doubt that it is flooded, only of how deep. `stored` is the
    terrain with its zeros. `heights` and the mask `pool` cover `window`, and `heights` gets the new
    values in place.
    """
    gaps = np.isnan(heights)
    if not gaps.any() or not (holes := gaps & ndimage.binary_fill_holes(pool)).any():
        return terrain
    holes &= stored.read_numbers(window) == 0
    if not holes.any():
        return terrain
    rim = ndimage.binary_dilation(holes, np.ones((3, 3))) & ~gaps
    from scipy.interpolate import griddata

    heights[holes] = griddata(np.argwhere(rim), heights[rim], np.argwhere(holes))
    bridged = Grid(np.where(holes, heights, np.nan), terrain.transform, terrain.crs).as_raster(
        terrain.name
    )

    def fetch(asked: Window) -> tuple[Array, Array]:
        values, valid = terrain.fetch(asked)
        local = asked._replace(row=asked.row - window.row, column=asked.column - window.column)
        bridged_m, known = bridged.read(local)
        return np.where(known, bridged_m, values), valid | known

    return replace(terrain, fetch=fetch)
