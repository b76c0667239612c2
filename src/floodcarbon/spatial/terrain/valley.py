"""The drainage around a dam: its river, the land above it, and any lake that is there already."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy import ndimage

from floodcarbon.common.quantities import M2_PER_HA, Array
from floodcarbon.io.rasters.raster import Window
from floodcarbon.questions.of_layers import DamLine
from floodcarbon.spatial.placed_rasters import PlacedRaster
from floodcarbon.spatial.terrain.drainage import ALL_AROUND, Drainage

_REACH_BLOCKS = 200
_BLOCK_M, _MAX_BLOCK_CELLS = 20, 7
"""A finer DEM is routed in blocks of about this size, each as low as its lowest cell."""
_MAX_SILL_M = 30
_FLOOR_REACHES, _FLOOR_SHARE = 4, 0.25
"""A point is on a river's floor within this many reaches of it, and this share of the depth."""
_MIN_POOL_BLOCKS = 5
_COURSE_GAP_BLOCKS = 2
_RIPPLE_M = 0.02
_MIN_LAKE_HA, _MIN_LAKE_BLOCKS = 10, 25
_MIN_DAM_M, _DAM_REACH_M = 8, 600
"""Flat water is behind a dam if it stands this far above the river, within this distance."""


def snap_reach_m(terrain: PlacedRaster) -> float:
    """Return the distance from a point within which its river is first sought."""
    return max(DamLine.FAR_M, DamLine.SNAP_CELLS * terrain.cell_m)


class Valley:
    """The drainage in a window around a point of the ground plane."""

    def __init__(self, terrain: PlacedRaster, centre: shapely.Point, depth_m: float) -> None:
        """Route the water, which crosses any sill that a pool of `depth_m` would cover."""
        self.terrain, self._depth_m = terrain, depth_m
        size = self._size = min(math.ceil(_BLOCK_M / terrain.cell_m - 0.01), _MAX_BLOCK_CELLS)
        cell, reach = terrain.shapes_to_cells(centre), _REACH_BLOCKS * size
        top, left = max(int(cell.y) - reach, 0), max(int(cell.x) - reach, 0)
        rows, columns = (
            math.ceil((min(int(middle) + reach, length) - first) / size)
            for middle, length, first in zip(
                (cell.y, cell.x), terrain.raster.shape, (top, left), strict=True
            )
        )
        self._corner = np.array([top, left])
        heights_m = terrain.raster.read_numbers(Window(top, left, rows * size, columns * size))
        blocks_m = (
            heights_m.reshape(rows, size, columns, size).swapaxes(1, 2).reshape(rows, columns, -1)
        )
        self._lowest = np.nan_to_num(blocks_m, nan=np.inf).argmin(axis=2)
        steps_m = np.array(terrain.steps_m(np.array([cell.x]), np.array([cell.y])))[..., 0]
        self.block_m, self.block_ha = (
            size * terrain.cell_m,
            (size * terrain.cell_m) ** 2 / M2_PER_HA,
        )
        lowest_m = np.take_along_axis(blocks_m, self._lowest[..., None], 2)[..., 0]
        self.drainage = Drainage(lowest_m, size * steps_m, sill_m=min(depth_m, _MAX_SILL_M))
        self.heights_m = self.drainage.heights_m

    def xy_of(self, blocks: Array | list[int]) -> Array:
        """Return the ground coordinates of each block's lowest cell, shaped (blocks, 2)."""
        within = np.divmod(self._lowest.flat[blocks], self._size)
        row, column = (
            np.array(np.divmod(blocks, self.heights_m.shape[1])) * self._size
            + within
            + self._corner[:, None]
            + 0.5
        )
        return np.column_stack(self.terrain.to_ground(column, row))

    def positions_of(self, xy: Array) -> Array:
        """Return the fractional row and column, in blocks, of ground points."""
        return np.asarray(
            (np.array(self.terrain.to_cells(*xy.T))[::-1] - self._corner[:, None]) / self._size
        )

    def rivers_near(self, point: shapely.Point) -> list["River"]:
        """Return the nearest sizeable river, and then any other that is about as near."""
        reach_m = snap_reach_m(self.terrain)
        position = self.positions_of(shapely.get_coordinates(point))[:, 0]
        near, far = (
            self.drainage.streams_near(
                position, times * reach_m / self.block_m, DamLine.SIZEABLE_SHARE
            )
            for times in (1, _FLOOR_REACHES)
        )
        if near:
            # On a wide valley floor, the DEM's river may run far from the true one. And a rill on
            # a hillside, which holds no pool, is not what was meant.
            drained, heights_m = self.drainage.drained_cells.flat, self.heights_m.flat
            is_minor = drained[near[0]] < DamLine.SIZEABLE_SHARE**2 * drained[far[0]]
            floor_m = heights_m[
                self.drainage.way_down(near[0])[: math.ceil(reach_m / self.block_m) + 1]
            ].min()
            is_on_floor = floor_m - heights_m[far[0]] < _FLOOR_SHARE * self._depth_m
            pool = River(self, near[0], point).pool(float(heights_m[near[0]]) + self._depth_m)
            if is_minor and (is_on_floor or pool.sum() < _MIN_POOL_BLOCKS):
                near = far
        return [River(self, block, point) for block in near]

    def blocks_under(self, lines: shapely.Geometry, level_m: float) -> Array:
        """Return the blocks that some lines cross below a level."""
        along = shapely.get_coordinates(lines.segmentize(self.block_m / 4))
        rows, columns = np.floor(self.positions_of(along)).astype(int)
        height, width = self.heights_m.shape
        blocks = (rows * width + columns)[
            (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        ]
        return np.asarray(blocks[self.heights_m.flat[blocks] < level_m])

    def area_in_words(self, basin: Array) -> str:
        """Return a basin's area in words. One that leaves the window is larger than it shows."""
        extent = "over" if (basin & self.drainage.rim).any() else "about"
        return f"{extent} {float(f'{basin.sum() * self.block_ha / 100:.2g}'):,g} km²"


@dataclass(frozen=True)
class River:
    """A place on a river."""

    valley: Valley
    block: int
    given: shapely.Point
    """The place is the nearest to this point, on the river's course through the block."""

    @cached_property
    def _place(self) -> Array:
        """Its x, its y and the height of its bed."""
        blocks = [self.above[:2][-1], self.block, self.below[:2][-1]]
        course = shapely.LineString(
            np.column_stack([self.valley.xy_of(blocks), self.valley.heights_m.flat[blocks]])
        )
        return np.array(course.interpolate(course.project(self.given)).coords[0])

    @cached_property
    def point(self) -> shapely.Point:
        return shapely.Point(self._place[:2])

    @property
    def bed_m(self) -> float:
        return float(self._place[2])

    @cached_property
    def above(self) -> list[int]:
        """The blocks of its main stream, from here up."""
        return self.valley.drainage.way_up(self.block)

    @cached_property
    def below(self) -> list[int]:
        """The blocks from here down."""
        return self.valley.drainage.way_down(self.block)

    @cached_property
    def courses(self) -> list[shapely.LineString]:
        """Its lines up and down, from a few blocks away."""
        ways = (way[_COURSE_GAP_BLOCKS:] for way in (self.above, self.below))
        return [
            shapely.LineString(self.valley.xy_of(way) if len(way) > 1 else None) for way in ways
        ]

    @cached_property
    def basin(self) -> Array:
        return self.valley.drainage.basin_of(self.block)

    def pool(self, level_m: float) -> Array:
        """Return the blocks of its basin that water at a level would reach from here."""
        labels = ndimage.label(self.basin & (self.valley.heights_m < level_m), ALL_AROUND)[0]
        return np.asarray((labels == labels.flat[self.block]) & (labels > 0))

    def lake_behind_dam(self) -> tuple[float, float] | None:
        """Return the level in m and the hectares of flat water that a dam here already holds."""
        heights_m, reach = self.valley.heights_m, math.ceil(_DAM_REACH_M / self.valley.block_m)
        foot_m = heights_m.flat[self.below[:reach]].min()
        for block in self.above[:reach]:
            level_m, (row, column) = heights_m.flat[block], divmod(block, heights_m.shape[1])
            around_m = heights_m[max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2]
            if level_m < foot_m + _MIN_DAM_M or (np.abs(around_m - level_m) <= _RIPPLE_M).sum() < 4:
                continue
            labels = ndimage.label(np.abs(heights_m - level_m) <= _RIPPLE_M, ALL_AROUND)[0]
            lake = labels == labels.flat[block]
            # A contour of a DEM in whole metres is flat too, but narrow.
            is_open = ndimage.binary_erosion(lake, ALL_AROUND).sum() >= _MIN_LAKE_BLOCKS
            if is_open and (area_ha := lake.sum() * self.valley.block_ha) >= _MIN_LAKE_HA:
                return float(level_m), float(area_ha)
        return None
