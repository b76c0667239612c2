"""The catchment of a reservoir, from the 90 m DEM and an overview of the cover."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import shapely
from rasterio.features import shapes
from scipy import ndimage

from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.cover.legends import load_legend
from floodcarbon.gathering import cover, terrain
from floodcarbon.gathering.remote_files import Remote
from floodcarbon.gathering.tiles import DegreeGrid, widened
from floodcarbon.gathering.web import SourceError
from floodcarbon.io.crs import WGS84, Bounds
from floodcarbon.io.rasters.raster import Grid
from floodcarbon.methods.gres.land import COVERS
from floodcarbon.spatial.outline import Outline
from floodcarbon.spatial.placed_rasters import PlacedRaster
from floodcarbon.spatial.terrain.hollows import draining_cells
from floodcarbon.spatial.terrain.watershed import route

MOST_CELLS = 16_000_000
"""The largest window of the 90 m DEM that is read: about 350 km each way."""
_FIRST_MARGIN_KM = 15
_EDGE_CELLS = 2
_COVER_CELLS_PER_DEM_CELL = 16
_MOST_COVER_CELLS = 4_000_000
_NOTABLE_SHARE_WITHOUT_COVER = 0.05


@dataclass(frozen=True)
class Basin:
    """A catchment, as cells of the 90 m DEM."""

    grid: DegreeGrid
    inside: Array
    """The cells that drain through the reservoir."""
    is_water: Array
    """The cells of the reservoir itself."""
    area_km2: float

    def outline(self) -> shapely.Geometry:
        """Return the catchment as polygons, in degrees."""
        pieces = shapes(self.inside.astype(np.uint8), self.inside, transform=self.grid.transform)
        return shapely.union_all([shapely.geometry.shape(piece) for piece, _ in pieces])


def basin_of(remote: Remote, outline: Outline) -> Basin:
    """Return the catchment of a reservoir: all the ground that drains through it.

    The outlet is the cell of water that most cells drain to. The DEM's window is widened until the
    catchment no longer touches its edge.
    """
    water = outline.in_degrees()
    bounds = widened(water.bounds, _FIRST_MARGIN_KM)
    while True:
        grid = terrain.grid_over(bounds, 90, outline.ground.latitude)
        if np.prod(grid.shape) > MOST_CELLS:
            raise SourceError("the catchment is too large to be drawn here, at over 300 km across")
        heights = terrain.heights_m(remote, grid, 90)
        name = Input(f"the {terrain.NAME}")
        placed = PlacedRaster(Grid(heights, grid.transform, WGS84).as_raster(name), outline.ground)
        is_water = grid.touched_by(water)
        if np.isnan(heights[is_water]).all():
            raise SourceError("it has no heights under the reservoir")
        flow, filled = route(placed, heights)
        outlet = np.where(is_water, flow.upstream_area("cell"), -1).argmax()
        inside = flow.basins(idxs=np.array([outlet])) > 0
        if (wider := _widened_where_touched(bounds, inside)) == bounds:
            inside = draining_cells(name, flow, inside, heights, filled)
            _warn_if_beside_dem_gap(inside & ~is_water, heights)
            rows = np.arange(grid.shape[0]) + 0.5
            row_m2 = placed.cell_area_m2(np.full(len(rows), grid.shape[1] / 2), rows)
            return Basin(grid, inside, is_water, float(inside.sum(axis=1) @ row_m2) / 1e6)
        bounds = wider


def _widened_where_touched(bounds: Bounds, inside: Array) -> Bounds:
    """Return bounds that reach a whole window further on each side that the basin touches."""
    west, south, east, north = bounds
    width, height = east - west, north - south
    if inside[:, :_EDGE_CELLS].any():
        west -= width
    if inside[:, -_EDGE_CELLS:].any():
        east += width
    if inside[:_EDGE_CELLS].any():
        north += height
    if inside[-_EDGE_CELLS:].any():
        south -= height
    return west, south, east, north


def _warn_if_beside_dem_gap(land: Array, heights: Array) -> None:
    if (land & ndimage.binary_dilation(np.isnan(heights), iterations=_EDGE_CELLS)).any():
        warn(
            f"The catchment reaches a gap in the {terrain.NAME}, so it may be larger than was "
            "found. Check catchment_km2 in the study."
        )


def cover_percent(remote: Remote, basin: Basin) -> dict[str, float]:
    """Return the per cent of each G-res cover in a basin, outside its reservoir."""
    land = basin.inside & ~basin.is_water
    rows, columns = np.nonzero(land if land.any() else basin.inside)
    longitudes, latitudes = basin.grid.longitudes[columns], basin.grid.latitudes[rows]
    bounds = longitudes.min(), latitudes.min(), longitudes.max(), latitudes.max()
    most_cells = min(_COVER_CELLS_PER_DEM_CELL * land.size, _MOST_COVER_CELLS)
    grid = cover.grid_over(widened(bounds, by_km=0.1), most_cells)
    at_column, at_row = ~grid.transform * (longitudes, latitudes)
    codes = cover.classes(remote, grid)[at_row.astype(int), at_column.astype(int)]
    weights = np.bincount(codes, np.cos(np.radians(latitudes)))  # in proportion to the area
    legend, by_cover = load_legend(cover.LEGEND), Counter[str]()
    for code in np.flatnonzero(weights):
        kind = legend[str(code)].cover_type if code != cover.NO_COVER else ""
        if kind in COVERS:
            by_cover.update({COVERS[kind].removeprefix("organic_"): weights[code]})
    if not (known := sum(by_cover.values())):
        raise SourceError("it has no cover in the catchment")
    if known < (1 - _NOTABLE_SHARE_WITHOUT_COVER) * weights.sum():
        warn(
            f"{1 - known / weights.sum():.0%} of the catchment has no cover that G-res knows, and "
            "is taken to be like the rest."
        )
    return {name: round(float(100 * weight / known), 2) for name, weight in by_cover.most_common()}
