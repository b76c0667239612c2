"""A dam from a point on the river: its line across the valley, and which side is upstream."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy import ndimage

from floodcarbon.common import mention
from floodcarbon.common.quantities import Array
from floodcarbon.errors import InputError
from floodcarbon.io.crs import describe
from floodcarbon.io.rasters.raster import Window
from floodcarbon.questions.of_layers import DamLine, UpstreamSide
from floodcarbon.spatial.placed_rasters import PlacedRaster

_BEARINGS = np.radians(np.arange(180))
_STEPS_PER_CELL = 2
_FIRST_REACH_M, _LARGEST_REACH_CELLS = 2500, 1500
_SIDE_CELLS = 6
"""The water on either side of a dam is sought within this many cells of its lowest point."""
_FLOOR_SHARE = 0.2
"""The valley's floor is the lowest such share of the relief near a point."""
_ALL_AROUND = np.ones((3, 3), dtype=bool)
# A point this close to a line lies on it, and lengths this close are equal.
_ON_LINE_M = 1e-3
_ROUNDING_M = 1e-6
_MOST_SNAP_STEPS = 50
# The cells under a dam are found from points along a thin strip round its lines.
_STRIP_CELLS = 0.02
_STRIP_POINTS_PER_CELL = 50


@dataclass(frozen=True)
class PlacedDam:
    """A dam on the ground plane."""

    line: shapely.LineString
    river: shapely.Point
    """Where the line crosses the lowest ground."""
    level_m: float


@dataclass(frozen=True)
class Sides:
    """A point of water on either side of a dam."""

    upstream: shapely.Point
    downstream: shapely.Point
    is_clear: bool
    """Whether the valley falls enough to tell them apart."""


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

    def centre_of(self, row: int, column: int) -> shapely.Point:
        """Return the ground point at the centre of a cell of the window."""
        x, y = self.terrain.to_ground(
            np.array([column + self._window.column + 0.5]), np.array([row + self._window.row + 0.5])
        )
        return shapely.Point(x[0], y[0])

    def height_at(self, point: shapely.Point) -> float:
        """Return the height in metres of the cell under a ground point."""
        return float(self.heights[self.cells_of(np.array([point.x]), np.array([point.y]))][0])

    def lowest_of(self, xy: Array, near: shapely.Point) -> shapely.Point:
        """Return the lowest of some points. On flat water, that nearest to `near`."""
        heights = np.nan_to_num(self.heights[self.cells_of(*xy.T)], nan=np.inf)
        distances = np.hypot(*(xy - near.coords[0]).T)
        return shapely.Point(xy[np.lexsort((distances, heights))[0]])

    def lowest_along(self, line: shapely.Geometry, near: shapely.Point) -> shapely.Point:
        """Return the lowest point of a line. On flat water, that nearest to `near`."""
        step_m = self.terrain.cell_m / _STEPS_PER_CELL
        along = shapely.get_coordinates(line.segmentize(step_m))
        return self.lowest_of(
            np.vstack([along, near.coords] if line.distance(near) < _ON_LINE_M else along), near
        )

    @cached_property
    def rim(self) -> Array:
        """Return the cells at which water leaves what is known: at the edge, or beside a gap."""
        gaps = np.isnan(self.heights)
        return np.asarray(ndimage.binary_dilation(gaps, _ALL_AROUND, border_value=1) & ~gaps)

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

    def shortest_line(self, through: shapely.Point, level_m: float) -> shapely.LineString | None:
        """Return the shortest straight line through a point that has a bank at both ends."""
        both_ways = np.concatenate([_BEARINGS, _BEARINGS + np.pi])
        ahead_m, behind_m = np.split(self.distances_to_banks(through, both_ways, level_m), 2)
        lengths_m = ahead_m + behind_m
        if not np.isfinite(lengths_m.min()):
            return None
        # Several bearings meet the same cells. The middle one is the squarest to the valley.
        tied = np.flatnonzero(lengths_m <= lengths_m.min() + _ROUNDING_M)
        middle = np.angle(np.exp(2j * _BEARINGS[tied]).sum()) / 2
        best = tied[np.abs(np.sin(_BEARINGS[tied] - middle)).argmin()]
        return _line(through, _BEARINGS[best], ahead_m[best], behind_m[best])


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


def place_dam(
    terrain: PlacedRaster, point: shapely.Point, level_m: float | None, height_m: float | None
) -> PlacedDam:
    """Return the shortest dam across the valley at a point, for a level or a height of water.

    `level_m` is a height above the sea. If it is None, the water stands `height_m` above the river.
    """
    _require_on(terrain, point)
    for reach_m in _reaches_m(terrain):
        around = _Surroundings(terrain, point, reach_m)
        if dam := _dam_within(around, point, level_m, height_m):
            return dam
    level_text = f"{level_m:g} m" if level_m is not None else f"{height_m:g} m above the river"
    raise InputError(
        f"No dam at this point can hold water at {level_text}: within {reach_m / 1000:,.1f} km, "
        f"{terrain.name} has no straight line through it with ground that high at both ends. Lower "
        "the level, move the dam to a narrower valley, or draw its line yourself.",
        about=mention.reservoir.dam.dotted,
    )


def _require_on(terrain: PlacedRaster, point: shapely.Point) -> None:
    column, row = terrain.to_cells(np.array([point.x]), np.array([point.y]))
    if not (0 <= row[0] < terrain.raster.shape[0] and 0 <= column[0] < terrain.raster.shape[1]):
        raise InputError(
            f"The dam lies outside {terrain.name}, which spans {describe(terrain.raster.extent)}. "
            f"Write x before y, in the DEM's CRS or in the one that {mention.reservoir.crs} names.",
            about=mention.reservoir.dam.dotted,
        )


def _valley_floor_near(
    around: _Surroundings, point: shapely.Point, level_m: float | None
) -> shapely.Point:
    """Return the nearest ground that lies lowest, once the valley's own fall is taken off."""
    cell_m = around.terrain.cell_m
    snap_m = max(DamLine.SNAP_M, DamLine.SNAP_CELLS * cell_m)
    steps_m = np.arange(
        -snap_m, snap_m + _ROUNDING_M, max(cell_m / _STEPS_PER_CELL, snap_m / _MOST_SNAP_STEPS)
    )
    offsets = np.array(np.meshgrid(steps_m, steps_m)).reshape(2, -1).T
    heights = around.heights[around.cells_of(*(offsets + point.coords[0]).T)]
    if not (is_near := (np.hypot(*offsets.T) <= snap_m) & np.isfinite(heights)).any():
        return point
    offsets, heights = offsets[is_near], heights[is_near]
    terms = np.column_stack([offsets, np.ones(len(offsets))])
    above_plane_m = heights - terms @ np.linalg.lstsq(terms, heights)[0]
    is_floor = above_plane_m <= above_plane_m.min() + _FLOOR_SHARE * np.ptp(above_plane_m)
    nearest = np.where(is_floor, np.hypot(*offsets.T), np.inf).argmin()
    is_dry = level_m is not None and heights[nearest] >= level_m
    return shapely.Point(offsets[heights.argmin() if is_dry else nearest] + point.coords[0])


def _dam_within(
    around: _Surroundings, point: shapely.Point, level_m: float | None, height_m: float | None
) -> PlacedDam | None:
    """Return the dam through the river, or None if no line has a bank at both ends.

    The river is found first, as the lowest ground across the valley.
    """
    floor = _valley_floor_near(around, point, level_m)
    floor_m = around.height_at(floor)
    if np.isnan(floor_m):
        raise InputError(
            f"{around.terrain.name} has no heights at the dam. Check its place, longitude first.",
            about=mention.reservoir.dam.dotted,
        )
    first_level_m = floor_m + (height_m or 0) if level_m is None else level_m
    if floor_m >= first_level_m:
        raise InputError(
            f"The ground at the dam is at {floor_m:,.1f} m in {around.terrain.name}, so it cannot "
            f"hold water at {first_level_m:g} m. The level is a height above the sea: for the "
            f"dam's own height, give {mention.reservoir.height_m}. Otherwise move the point onto "
            "the river.",
            about=mention.reservoir.level_m.dotted,
        )
    # From high on a bank, the shortest line would cut across a gully and not the valley.
    is_in_the_valley = around.height_at(point) <= (floor_m + first_level_m) / 2
    start = point if is_in_the_valley else floor
    if (across := around.shortest_line(start, first_level_m)) is None:
        return None
    river = around.lowest_along(across, start)
    if river.distance(start) > DamLine.FAR_M:  # another stream, which the user did not point at
        return PlacedDam(across, river, first_level_m)
    level_m = around.height_at(river) + (height_m or 0) if level_m is None else level_m
    line = around.shortest_line(river, level_m)
    return None if line is None else PlacedDam(line, river, level_m)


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


def sides_of(terrain: PlacedRaster, lines: shapely.Geometry, level_m: float) -> Sides:
    """Return which side of a dam is upstream: that from which water finds the higher way out."""
    for reach_m in _reaches_m(terrain, np.hypot(*np.ptp(shapely.get_coordinates(lines), axis=0))):
        around = _Surroundings(terrain, lines.centroid, reach_m)
        sides = _sides_within(around, lines, level_m)
        if sides.is_clear:
            break
    return sides


def _sides_within(around: _Surroundings, lines: shapely.Geometry, level_m: float) -> Sides:
    """Return the dam's upstream and downstream sides, judged from the terrain in reach."""
    cell_m = around.terrain.cell_m
    river = around.lowest_along(lines, lines.centroid)
    if not around.height_at(river) < level_m:
        raise InputError(
            f"The ground under the dam is nowhere below the level of {level_m:g} m in "
            f"{around.terrain.name}. Check the level, and that the dam crosses the river.",
            about=mention.reservoir.level_m.dotted,
        )
    is_wet = around.heights < level_m
    under_dam = shapely.get_coordinates(
        lines.buffer(_STRIP_CELLS * cell_m).boundary.segmentize(cell_m / _STRIP_POINTS_PER_CELL)
    )
    is_wet[around.cells_of(*under_dam.T)] = False
    line = min(shapely.get_parts(lines), key=river.distance)
    at_m = line.project(river)
    ends = shapely.get_coordinates(line.interpolate([max(at_m - cell_m, 0), at_m + cell_m]))
    along = (ends[1] - ends[0]) / np.hypot(*(ends[1] - ends[0]))
    seeds = [
        _water_beside(around, river, sign * np.array([along[1], -along[0]]), is_wet)
        for sign in (1, -1)
    ]
    waters = ndimage.label(is_wet, _ALL_AROUND)[0]
    if waters[seeds[0]] == waters[seeds[1]]:
        # The dam leaks, which the flooding will explain. Only its near sides can be compared.
        lowest_m = [float(around.heights[seed]) for seed in seeds]
        outlets_m = [np.inf, np.inf]
    else:
        bodies = [waters == waters[seed] for seed in seeds]
        lowest_m = [float(around.heights[body].min()) for body in bodies]
        outlets_m = [
            float(around.heights[body & around.rim].min(initial=np.inf)) for body in bodies
        ]
    first_m, second_m = lowest_m if np.isinf(outlets_m).all() else outlets_m
    upstream, downstream = seeds if first_m > second_m else seeds[::-1]
    is_clear = abs(first_m - second_m) >= UpstreamSide.CLEAR_FALL_M
    return Sides(around.centre_of(*upstream), around.centre_of(*downstream), is_clear)


def _water_beside(
    around: _Surroundings, river: shapely.Point, outward: Array, is_wet: Array
) -> tuple[int, int]:
    """Return the lowest wet cell near a dam's lowest point, on one side of it."""
    cell_m = around.terrain.cell_m
    out_m, along_m = np.meshgrid(
        np.arange(1, _SIDE_CELLS / 2, 0.5) * cell_m,
        np.arange(-_SIDE_CELLS, _SIDE_CELLS, 0.5) * cell_m / 2,
    )
    xy = river.coords[0] + np.outer(out_m, outward) + np.outer(along_m, outward[::-1] * [1, -1])
    rows, columns = around.cells_of(*xy.T)
    heights = np.where(is_wet[rows, columns], around.heights[rows, columns], np.inf)
    if np.isinf(heights.min()):
        raise InputError(
            f"On one side of the dam {around.terrain.name} has no ground below the level, so the "
            "dam holds no water or crosses no valley. Raise the level, or move the dam.",
            about=mention.reservoir.dam.dotted,
        )
    return int(rows[heights.argmin()]), int(columns[heights.argmin()])
