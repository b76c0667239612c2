"""Areas along the slope of the terrain rather than on the map."""

import numpy as np

from floodcarbon.common.aliases import Geometries
from floodcarbon.common.quantities import M2_PER_HA, Array
from floodcarbon.io.rasters.raster import Window
from floodcarbon.spatial.placed_rasters import PlacedRaster


def surface_area_ha(terrain: PlacedRaster, region: Geometries) -> tuple[float, float]:
    """Return a region's area along the slope, and its map area whose slope is unknown, in ha.

    Each cell adds its map area / cos(slope). A cell of unknown slope counts as flat.
    """
    surface_m2 = unknown_m2 = 0.0
    for tile in terrain.tiles(region):
        ratio = _surface_ratio(terrain, tile.window)[tile.mask]
        surface_m2 += float(np.nan_to_num(ratio, nan=1.0) @ tile.area_m2)
        unknown_m2 += float(tile.area_m2[np.isnan(ratio)].sum())
    return surface_m2 / M2_PER_HA, unknown_m2 / M2_PER_HA


def _surface_ratio(terrain: PlacedRaster, window: Window) -> Array:
    """Return one over the cosine of each cell's slope, by central differences in ground metres."""
    row, column, height, width = window
    heights = terrain.raster.read_numbers(Window(row - 1, column - 1, height + 2, width + 2))
    rises = np.stack([_difference(heights[1:-1]), _difference(heights[:, 1:-1].T).T])
    across, down = terrain.steps_m(np.array([column + width / 2]), np.array([row + height / 2]))
    gradient = np.tensordot(np.linalg.inv(np.array([across[:, 0], down[:, 0]])), rises, axes=1)
    return np.asarray(np.sqrt(1 + (gradient**2).sum(axis=0)))


def _difference(heights: Array) -> Array:
    """Return the rise per cell along rows; one-sided beside a gap."""
    steps = np.diff(heights.astype(float), axis=1)
    before, after = steps[:, :-1], steps[:, 1:]
    return np.where(
        np.isnan(before), after, np.where(np.isnan(after), before, (before + after) / 2)
    )
