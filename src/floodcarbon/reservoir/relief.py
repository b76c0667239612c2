"""The shading of the terrain around a reservoir, for its maps."""

import math

import numpy as np
from affine import Affine

from floodcarbon.common.notices import recording
from floodcarbon.errors import InputError
from floodcarbon.io.rasters.raster import Grid
from floodcarbon.reservoir.footprint import Footprint
from floodcarbon.spatial.placed_rasters import PlacedRaster

_REACH = 1.0
"""How far the shading goes from the reservoir's middle, in lengths of its longer side."""
_MOST_CELLS_ACROSS = 900
_TO_THE_SUN = np.array([-0.5, 0.5, math.sqrt(0.5)])
"""East, north and up: in the north-west, 45° high, as on most maps."""


def shaded_relief(footprint: Footprint) -> Grid | None:
    """Return how brightly the sun lights each cell around the reservoir, if the study has a DEM."""
    if not (footprint.has_outline and footprint.has_dem):
        return None
    try:
        with recording():  # a backdrop changes no figure, so what it assumes is not the run's
            return _shading(PlacedRaster(footprint.terrain, footprint.outline.ground), footprint)
    except InputError:
        return None


def _shading(terrain: PlacedRaster, footprint: Footprint) -> Grid | None:
    """Return the hillshade, from 0 (dark) to 1 (facing the sun), or None if it cannot be placed."""
    west, south, east, north = footprint.outline.geometry.bounds
    reach_m = _REACH * max(east - west, north - south)
    corners = np.array([(-1, -1, 1, 1), (-1, 1, -1, 1)]) * reach_m
    columns, rows = terrain.to_cells(
        corners[0] + (west + east) / 2, corners[1] + (south + north) / 2
    )
    if not np.isfinite([columns, rows]).all():
        return None
    stride = math.ceil(max(np.ptp(columns), np.ptp(rows)) / _MOST_CELLS_ACROSS)
    across, down = (
        np.arange(math.floor(at.min()), at.max() + stride, stride) for at in (columns, rows)
    )
    column, row = np.meshgrid(across + 0.5, down + 0.5)
    heights_m = terrain.sample_cells(column.ravel(), row.ravel()).reshape(column.shape)
    # The rise for each step along the grid gives the slope to the east and to the north.
    steps_m = np.hstack(terrain.steps_m(np.array([columns.mean()]), np.array([rows.mean()]))).T
    rise_down, rise_across = np.gradient(heights_m, stride)
    slopes = np.tensordot(np.linalg.inv(steps_m), [rise_across, rise_down], axes=1)
    facing = _TO_THE_SUN[2] - _TO_THE_SUN[0] * slopes[0] - _TO_THE_SUN[1] * slopes[1]
    light = np.clip(facing / np.sqrt(1 + (slopes**2).sum(axis=0)), 0, 1)
    corner = Affine.translation(across[0] - (stride - 1) / 2, down[0] - (stride - 1) / 2)
    transform = terrain.raster.transform * corner * Affine.scale(stride)
    return Grid(light.astype(np.float32), transform, terrain.raster.crs)
