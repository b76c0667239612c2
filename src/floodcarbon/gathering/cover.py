"""ESA WorldCover 2021, at 10 m or from its overviews."""

from functools import partial

import numpy as np

from floodcarbon.common.quantities import Array
from floodcarbon.gathering.remote_files import Remote
from floodcarbon.gathering.tiles import DegreeGrid, corner_name, sampled
from floodcarbon.gathering.web import AbsentError, SourceError
from floodcarbon.io.crs import Bounds

NAME, VERSION, LEGEND = "ESA WorldCover", "2021, v200", "worldcover"
ADDRESS = "https://esa-worldcover.s3.eu-central-1.amazonaws.com/v200/2021/map"
CREDIT = (
    "© ESA WorldCover project 2021 / Contains modified Copernicus Sentinel data (2021) processed "
    "by ESA WorldCover consortium. CC BY 4.0, doi:10.5281/zenodo.7254221"
)
NO_COVER = 0
_TILE_DEGREES, _CELLS_PER_DEGREE = 3, 12_000
_CLASSES = (NO_COVER, *range(10, 101, 10), 95)
_MOST_CELLS = 60_000_000


def tile_url(longitude: int, latitude: int) -> str:
    """Return the address of the tile with this south-west corner."""
    corner = "".join(corner_name(longitude, latitude))
    return f"{ADDRESS}/ESA_WorldCover_10m_2021_v200_{corner}_Map.tif"


def grid_over(bounds: Bounds, most_cells: int = _MOST_CELLS) -> DegreeGrid:
    """Return the map's own cells over some bounds, or else those of its first fitting overview."""
    per_degree = float(_CELLS_PER_DEGREE)
    while np.prod((grid := DegreeGrid.over(bounds, per_degree, per_degree)).shape) > most_cells:
        per_degree /= 2
    return grid


def classes(remote: Remote, grid: DegreeGrid) -> Array:
    """Return the class of each cell of a grid."""
    found = np.full(grid.shape, NO_COVER, dtype=np.uint8)
    for west, south, window in grid.tiles(_TILE_DEGREES):
        try:
            tile = remote.read_geotiff(
                tile_url(west, south), partial(_read, grid=grid.part(window))
            )
        except AbsentError:
            continue  # the open sea has no tile, and the run warns of any gap under the pool
        row, column, height, width = window
        found[row : row + height, column : column + width] = tile
    if not found.any():
        raise SourceError("it has no tile for this place")
    return found


def _read(dataset: object, grid: DegreeGrid) -> Array:
    """Return one tile's classes on a grid. A class that WorldCover lacks means a damaged file."""
    codes = np.nan_to_num(sampled(dataset, grid, is_smooth=False), nan=NO_COVER).astype(np.uint8)
    if not np.isin(np.flatnonzero(np.bincount(codes.ravel())), _CLASSES).all():
        raise ValueError("it has classes that WorldCover does not")
    return np.asarray(codes)
