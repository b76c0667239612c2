"""The line of a dam across a river, and the water on either side of it."""

from functools import cached_property

import numpy as np
import shapely
from scipy import ndimage

from floodcarbon.common import mention
from floodcarbon.common.quantities import Array
from floodcarbon.errors import InputError
from floodcarbon.io.rasters.raster import Window
from floodcarbon.spatial.placed_rasters import PlacedRaster
from floodcarbon.spatial.terrain.drainage import ALL_AROUND
from floodcarbon.spatial.terrain.valley import River

_BEARINGS = np.radians(np.arange(180))
_STEPS_PER_CELL = 2
_FIRST_REACH_M, _LARGEST_REACH_CELLS = 2500, 1500
_ROUNDING_M = 1e-6
_CLEAR_BLOCKS = 1.5
"""A point of the river is clear of a dam's line from this many blocks away."""
_BISECTIONS = 10


class _Surroundings:
    """The terrain within some reach of a point of the ground plane."""

    def __init__(self, terrain: PlacedRaster, centre: shapely.Point, reach_m: float) -> None:
        self.terrain, self.reach_m = terrain, reach_m
        west, south, east, north = centre.buffer(reach_m).bounds
        columns, rows = terrain.to_cells(
            np.array([west, east, east, west]), np.array([south, south, north, north])
        )
        top, left = int(np.floor(rows.min())), int(np.floor(columns.min()))
        self._window = Window(top, left, int(np.ptp(rows)) + 2, int(np.ptp(columns)) + 2)
        self.heights = terrain.raster.read_numbers(self._window)

    def cells_of(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Return the row and column of ground points, kept within the window."""
        column, row = self.terrain.to_cells(x, y)
        last_row, last_column = np.subtract(self.heights.shape, 1)
        return (
            np.clip(np.floor(row) - self._window.row, 0, last_row).astype(int),
            np.clip(np.floor(column) - self._window.column, 0, last_column).astype(int),
        )

    @cached_property
    def rim(self) -> Array:
        """Return the cells at which water leaves what is known: at the edge, or beside a gap."""
        gaps = np.isnan(self.heights)
        return np.asarray(ndimage.binary_dilation(gaps, ALL_AROUND, border_value=1) & ~gaps)

    def banks(self, level_m: float) -> Array:
        """Return the dry cells on which a dam can end. An island is no bank."""
        land = ndimage.label(self.heights >= level_m)[0]
        return np.isin(land, np.setdiff1d(land[self.rim], [0]))

    def distances_to_banks(self, start: shapely.Point, bearings: Array, level_m: float) -> Array:
        """Return the metres from a point to the bank on each bearing, or infinity."""
        step_m = self.terrain.cell_m / _STEPS_PER_CELL
        steps_m = np.arange(step_m, self.reach_m, step_m)
        x = start.x + np.outer(np.sin(bearings), steps_m)
        y = start.y + np.outer(np.cos(bearings), steps_m)
        rows, columns = (part.reshape(x.shape) for part in self.cells_of(x.ravel(), y.ravel()))
        is_known = np.logical_and.accumulate(np.isfinite(self.heights[rows, columns]), axis=1)
        is_bank = self.banks(level_m)[rows, columns] & is_known
        return np.where(is_bank.any(axis=1), steps_m[is_bank.argmax(axis=1)], np.inf)

    def shortest_line(self, river: River, level_m: float) -> shapely.LineString | None:
        """Return the shortest straight line across a river that has a bank at both ends."""
        both_ways = np.concatenate([_BEARINGS, _BEARINGS + np.pi])
        ahead_m, behind_m = np.split(self.distances_to_banks(river.point, both_ways, level_m), 2)
        lengths_m = ahead_m + behind_m
        if not (banked := np.flatnonzero(np.isfinite(lengths_m))).size:
            return None
        lines = {i: _line(river.point, _BEARINGS[i], ahead_m[i], behind_m[i]) for i in banked}
        # At a bend, the shortest line may only graze the river.
        if crossing := [i for i in banked if _is_across(lines[i], river)]:
            banked = np.array(crossing)
        # Several bearings meet the same cells. The middle one is the squarest to the valley.
        tied = banked[lengths_m[banked] <= lengths_m[banked].min() + _ROUNDING_M]
        middle = np.angle(np.exp(2j * _BEARINGS[tied]).sum()) / 2
        return lines[tied[np.abs(np.sin(_BEARINGS[tied] - middle)).argmin()]]


def _is_across(line: shapely.LineString, river: River) -> bool:
    """Return whether a river comes from one side of a line through it, and leaves on the other."""
    above, below = (
        shapely.get_coordinates(shapely.intersection(way, line)) for way in river.courses
    )
    if len(above) or len(below) or any(way.is_empty for way in river.courses):
        return False
    start, end = shapely.get_coordinates(line)
    normal = (end - start)[::-1] * [1, -1]
    first, second = ((way.coords[0] - start) @ normal for way in river.courses)
    return bool(first * second < 0)


def _line(
    through: shapely.Point, bearing: float, ahead_m: float, behind_m: float
) -> shapely.LineString:
    """Return a straight line through a point, on a bearing in radians clockwise from north."""
    direction = np.array([np.sin(bearing), np.cos(bearing)])
    return shapely.LineString(through.coords[0] + np.outer([-behind_m, ahead_m], direction))


def _reaches_m(terrain: PlacedRaster, at_least_m: float = 0) -> list[float]:
    """Return how far to look, in turn: near at first, since most valleys are narrow."""
    largest_m = _LARGEST_REACH_CELLS * terrain.cell_m
    reaches_m = {min(_FIRST_REACH_M * factor, largest_m) for factor in (1, 4)}
    return sorted({max(reach_m, at_least_m) for reach_m in reaches_m})


def line_across(river: River, level_m: float) -> shapely.LineString:
    """Return the shortest dam across a river that has ground above the level at both ends."""
    terrain = river.valley.terrain
    for reach_m in _reaches_m(terrain):
        around = _Surroundings(terrain, river.point, reach_m)
        if line := around.shortest_line(river, level_m):
            return line
    low_m, high_m = river.bed_m, min(level_m, float(np.nanmax(around.heights)))
    for _ in range(_BISECTIONS):
        middle_m = (low_m + high_m) / 2
        low_m, high_m = (
            (middle_m, high_m) if around.shortest_line(river, middle_m) else (low_m, middle_m)
        )
    raise InputError(
        f"No dam at this point can hold water at {level_m:g} m: within {reach_m / 1000:,.1f} km, "
        f"{terrain.name} has no straight line across the river with ground that high at both ends. "
        f"The river is at {river.bed_m:,.0f} m, and its banks reach {np.floor(low_m):,.0f} m. "
        "Lower the level, move the dam to a narrower valley, or draw its line yourself.",
        about=mention.reservoir.dam.dotted,
    )


def lowest_ground_m(terrain: PlacedRaster, lines: shapely.Geometry) -> float:
    """Return the height of the lowest ground under a dam's lines."""
    along = shapely.get_coordinates(lines.segmentize(terrain.cell_m / _STEPS_PER_CELL))
    lowest_m = float(np.nanmin(terrain.sample(*along.T), initial=np.inf))
    if np.isinf(lowest_m):
        raise InputError(f"{terrain.name} has no heights under the dam. Check its coordinates.")
    return lowest_m


def raised_to(
    terrain: PlacedRaster, line: shapely.LineString, level_m: float
) -> shapely.LineString:
    """Return a straight dam, lengthened to the banks of a higher level where it meets any."""
    middle, (start, end) = line.centroid, shapely.get_coordinates(line)[[0, -1]]
    bearing = float(np.arctan2(*(end - start)))
    around = _Surroundings(terrain, middle, _reaches_m(terrain, line.length)[0])
    reach_m = around.distances_to_banks(middle, np.array([bearing, bearing + np.pi]), level_m)
    ahead_m, behind_m = np.where(np.isfinite(reach_m), reach_m, 0).clip(line.length / 2)
    return _line(middle, bearing, ahead_m, behind_m)


def water_beside(
    lines: shapely.Geometry, river: River, way: list[int], level_m: float
) -> shapely.Point | None:
    """Return the first point on a river's way up or down that is wet and clear of the dam."""
    valley = river.valley
    points = shapely.points(valley.xy_of(way))
    is_wet = valley.heights_m.flat[way] < level_m
    is_clear = shapely.distance(lines, points) > _CLEAR_BLOCKS * valley.block_m
    found = np.flatnonzero(is_clear & is_wet & (np.cumsum(is_clear & ~is_wet) == 0))
    return points[found[0]] if len(found) else None
