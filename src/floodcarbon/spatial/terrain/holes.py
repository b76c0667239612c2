"""Holes that a DEM fills with 0, where water surrounds them."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.io.rasters.raster import Grid, Raster, Window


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
    warn(
        f"{holes.sum():,} cells of such gaps in {terrain.name} lie within the pool "
        f"({holes.sum() / (pool | holes).sum():.1%} of it). Their heights were interpolated from "
        "the rim, so the depths there are a guess. Use a DEM without gaps if they matter."
    )
    bridged = Grid(np.where(holes, heights, np.nan), terrain.transform, terrain.crs).as_raster(
        terrain.name
    )

    def fetch(asked: Window) -> tuple[Array, Array]:
        values, valid = terrain.fetch(asked)
        local = asked._replace(row=asked.row - window.row, column=asked.column - window.column)
        bridged_m, known = bridged.read(local)
        return np.where(known, bridged_m, values), valid | known

    return replace(terrain, fetch=fetch)
