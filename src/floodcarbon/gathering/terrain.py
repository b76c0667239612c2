"""The Copernicus DEM, at 30 and at 90 m."""

from functools import partial

import numpy as np

from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.gathering.remote_files import Remote
from floodcarbon.gathering.tiles import DegreeGrid, corner_name, sampled
from floodcarbon.gathering.web import AbsentError
from floodcarbon.io.crs import WGS84, Bounds
from floodcarbon.io.rasters.raster import Raster, Window

NAME = "Copernicus DEM"
CREDIT = (
    "Produced using Copernicus WorldDEM-30 © DLR e.V. 2010-2014 and © Airbus Defence and Space "
    "GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved"
)
_ROWS_PER_DEGREE = {30: 3600, 90: 1200}
_COLUMNS_PER_ROW_BELOW = {50: 1, 60: 2 / 3, 70: 1 / 2, 80: 1 / 3, 85: 1 / 5, 91: 1 / 10}
"""Tiles have fewer columns towards the poles, by latitude."""
_POSSIBLE_M = (-1000, 9000)
_TILE_SHIFT_DEGREES = 0.1 / 3600
"""A tile holds the cells that are centred on its north and its west edge."""


def bucket(cell_m: int) -> str:
    """Return the address of the server with the DEM of 30 or of 90 m."""
    return f"https://copernicus-dem-{cell_m}m.s3.amazonaws.com"


def tile_url(longitude: int, latitude: int, cell_m: int) -> str:
    """Return the address of the tile with this south-west corner."""
    north, east = corner_name(longitude, latitude)
    name = f"Copernicus_DSM_COG_{cell_m // 3}_{north}_00_{east}_00_DEM"
    return f"{bucket(cell_m)}/{name}/{name}.tif"


def grid_over(bounds: Bounds, cell_m: int, latitude: float) -> DegreeGrid:
    """Return the DEM's own cells over some bounds, as they are spaced at a latitude."""
    rows = _ROWS_PER_DEGREE[cell_m]
    share = next(share for limit, share in _COLUMNS_PER_ROW_BELOW.items() if abs(latitude) < limit)
    return DegreeGrid.over(bounds, round(rows * share), rows, centred=True)


def heights_m(remote: Remote, grid: DegreeGrid, cell_m: int) -> Array:
    """Return the heights on a grid, from the DEM of `cell_m`, or else from the other one.

    Where neither has a tile they are NaN, and are never taken as the sea.
    """
    heights = np.full(grid.shape, np.nan, dtype=np.float32)
    for west, south, (row, column, height, width) in grid.tiles(1, _TILE_SHIFT_DEGREES):
        read = partial(sampled, grid=grid.part(Window(row, column, height, width)), is_smooth=True)
        for size_m in dict.fromkeys((cell_m, 90, 30)):
            try:
                tile = remote.read_geotiff(tile_url(west, south, size_m), read)
            except AbsentError:
                continue
            heights[row : row + height, column : column + width] = tile
            if size_m > cell_m:
                warn(
                    f"The {NAME} has no 30 m tile at {' '.join(corner_name(west, south))}, so the "
                    "90 m one was used there. Shallow water is then measured less well."
                )
            break
    heights[(heights < _POSSIBLE_M[0]) | (heights > _POSSIBLE_M[1])] = np.nan
    return heights


def on_demand(remote: Remote, grid: DegreeGrid) -> Raster:
    """Return the 30 m DEM on a grid, of which only the windows that are read get fetched."""

    def fetch(window: Window) -> tuple[Array, Array]:
        heights = heights_m(remote, grid.part(window), 30)
        return heights, np.isfinite(heights)

    return Raster(Input(f"the {NAME}"), WGS84, grid.transform, grid.shape, fetch, "m")
