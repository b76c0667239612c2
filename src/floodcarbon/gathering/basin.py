"""The catchment of a reservoir, from the 90 m DEM and an overview of the cover."""

from collections import Counter
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely
from rasterio.features import geometry_mask, shapes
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
from floodcarbon.spatial.terrain.drainage import Drainage
from floodcarbon.spatial.terrain.hollows import draining_cells
from floodcarbon.spatial.terrain.watershed import route

MOST_CELLS = 16_000_000
"""The largest window of the 90 m DEM that is read: about 350 km each way."""
_FIRST_MARGIN_KM = 15
_EDGE_CELLS = 2
_MAX_SILL_M = 40
"""The highest that trees, a bridge or a narrow gorge are taken to raise a river in the DEM."""
_FLAT_LAKE_SHARE = 0.5
_NOTABLE_SHARE_UNDECIDED = 0.1
_OUTLET_FLOOR_M = 20
"""Up to this far above the dam's foot, a divide only parts streams that soon meet."""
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

    The DEM's window is widened until the catchment touches no edge, even if the sills that a
    surface model shows on a river are let through.
    """
    water = outline.in_degrees()
    bounds, basin = widened(water.bounds, _FIRST_MARGIN_KM), None
    while True:
        grid = terrain.grid_over(bounds, 90, outline.ground.latitude)
        if np.prod(grid.shape) > MOST_CELLS:
            if basin:
                return basin(may_be_cut=True)
            raise SourceError("the catchment is too large to be drawn here, at over 300 km across")
        heights = terrain.heights_m(remote, grid, 90)
        name = Input(f"the {terrain.NAME}")
        placed = PlacedRaster(Grid(heights, grid.transform, WGS84).as_raster(name), outline.ground)
        is_water = grid.touched_by(water)
        if np.isnan(heights[is_water]).all():
            raise SourceError("it has no heights under the reservoir")
        drainage, lake = route(placed, heights), _whole_lake(grid, water, heights)
        inside, basin = drainage.basin_of(lake), None
        if (wider := _widened_where_touched(bounds, inside)) == bounds:
            basin = partial(_finished, placed, grid, drainage, inside, is_water)
            over_sills = route(placed, heights, sill_m=_MAX_SILL_M).basin_of(lake)
            if (wider := _widened_where_touched(bounds, over_sills)) == bounds:
                return basin(may_be_cut=False)
        bounds = wider


def _whole_lake(grid: DegreeGrid, water: shapely.Geometry, heights: Array) -> Array:
    """Return the cells of a reservoir, with all the flat water that the DEM shows joined to it."""
    inside = geometry_mask([water], grid.shape, grid.transform, invert=True) & np.isfinite(heights)
    inside = inside if inside.any() else grid.touched_by(water) & np.isfinite(heights)
    is_level = heights == np.median(heights[inside])
    if is_level[inside].mean() > _FLAT_LAKE_SHARE:
        inside = inside | ndimage.binary_propagation(inside & is_level, mask=is_level)
    return np.flatnonzero(inside)


def _finished(
    placed: PlacedRaster,
    grid: DegreeGrid,
    drainage: Drainage,
    inside: Array,
    is_water: Array,
    *,
    may_be_cut: bool,
) -> Basin:
    """Return a catchment with its area, and warn if it may be larger."""
    inside = draining_cells(placed.name, drainage, inside, placed.cell_m)
    beside_gap = ndimage.binary_dilation(np.isnan(drainage.heights_m), iterations=_EDGE_CELLS)
    for is_found, what in (
        ((inside & ~is_water & beside_gap).any(), f"reaches a gap in the {terrain.NAME}"),
        (may_be_cut, "has only a low divide from land that is too far to follow"),
    ):
        if is_found:
            warn(
                f"The catchment {what}, so it may be larger than was found. Check catchment_km2 "
                "in the study."
            )
    above_m = np.nanmin(drainage.filled_m[inside]) + _OUTLET_FLOOR_M
    if (
        share := drainage.undecided_cells(inside, above_m) / inside.sum()
    ) > _NOTABLE_SHARE_UNDECIDED:
        warn(
            f"Land of {share:.0%} the size of the catchment could drain to either side of its "
            f"divide, which is flat in the {terrain.NAME}. Check catchment_km2 in the study."
        )
    rows = np.arange(grid.shape[0]) + 0.5
    row_m2 = placed.cell_area_m2(np.full(len(rows), grid.shape[1] / 2), rows)
    return Basin(grid, inside, is_water, float(inside.sum(axis=1) @ row_m2) / 1e6)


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
