"""The pool that a dam holds at a water level."""

import copy
import math
from dataclasses import dataclass
from functools import partial
from typing import NoReturn

import numpy as np
import shapely
from affine import Affine
from scipy import ndimage

from floodcarbon.common import limits, mention
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.errors import InputError
from floodcarbon.io.crs import describe
from floodcarbon.io.rasters.raster import Raster, Window, apply
from floodcarbon.io.vectors.geometries import moved_by, parts_of
from floodcarbon.questions.asking import NOTABLE_CHANGE
from floodcarbon.spatial.contours import positive_region
from floodcarbon.spatial.coverage import Rings, cover_cells
from floodcarbon.spatial.depth.bathymetry import GriddedDepths, require_possible_depth
from floodcarbon.spatial.ground import mended
from floodcarbon.spatial.outline import Outline
from floodcarbon.spatial.placed_rasters import PlacedRaster
from floodcarbon.spatial.terrain.drainage import ALL_AROUND
from floodcarbon.spatial.terrain.holes import bridge_zero_fill, warn_of_bridged

_MARGIN = 3
_STRIP_ROWS = 512
Cell = tuple[int, int]
_FIRST_REACH_CELLS = 500
# The dam's lines are widened by these: to find the cells under them, and to cut the pool.
_BARRIER_CELLS = 0.01
_CUT_CELLS = 1e-4
# A thin barrier is reported if this many cells behind it lie this far below the level.
_EMBANKMENT_CELLS = 3
_EMBANKMENT_DEPTH_M = 2
_BEHIND_CELLS = 300
"""The ground behind a thin barrier is followed this far."""
# A leak is sought this far to either side of the dam.
_LEAK_OFFSET_CELLS = 1.5
_LEAST_STEP_CELLS = 1e-9
# The depth given to ground that the water does not reach, so that the contour leaves it out.
_DRY_DEPTH_M = -1e-3


class PoolAtEdgeError(InputError):
    """A pool that runs off its DEM, and might hold on a larger one."""


@dataclass(frozen=True)
class _Patch:
    """The terrain in a window, with the cells under the dam marked."""

    window: Window
    heights: Array
    barrier: tuple[Array, Array]
    seed: Cell

    def pool(self, level_m: float) -> Array:
        """Return the cells below the level that water reaches from the seed."""
        wet = self.heights < level_m
        wet[self.barrier] = False
        labels = ndimage.label(wet, ALL_AROUND)[0]
        return np.asarray(labels == labels[self.seed]) if wet[self.seed] else np.zeros_like(wet)

    def around(self, pool: Array) -> "_Patch":
        """Return the patch cut down to a pool and a margin."""
        rows, columns = np.flatnonzero(pool.any(axis=1)), np.flatnonzero(pool.any(axis=0))
        top, left = max(int(rows[0]) - _MARGIN, 0), max(int(columns[0]) - _MARGIN, 0)
        heights = self.heights[top : rows[-1] + _MARGIN + 1, left : columns[-1] + _MARGIN + 1]
        window = Window(self.window.row + top, self.window.column + left, *heights.shape)
        barrier = _within(self.barrier[0] - top, self.barrier[1] - left, heights.shape)
        return _Patch(window, heights, barrier, (self.seed[0] - top, self.seed[1] - left))


def _within(rows: Array, columns: Array, shape: tuple[int, ...]) -> tuple[Array, Array]:
    inside = (rows >= 0) & (rows < shape[0]) & (columns >= 0) & (columns < shape[1])
    return rows[inside], columns[inside]


def _grown(mask: Array) -> Array:
    """Return the mask with the eight neighbours of each of its cells."""
    wide = mask.copy()
    wide[:, 1:] |= mask[:, :-1]
    wide[:, :-1] |= mask[:, 1:]
    grown = wide.copy()
    grown[1:] |= wide[:-1]
    grown[:-1] |= wide[1:]
    return grown


class DamSite:
    """Dam lines and a point upstream, on a DEM in metres. All are on the ground plane."""

    def __init__(
        self, terrain: PlacedRaster, dam: shapely.Geometry, upstream: shapely.Point, stored: Raster
    ) -> None:
        """Place the dam and the upstream point on the DEM, and check that they lie on it.

        `stored` is the terrain as stored, with any zeros that were taken for gaps.
        """
        self.terrain, self._stored = terrain, stored
        self._name = terrain.raster.name
        self._dam = terrain.shapes_to_cells(dam)
        self._upstream = terrain.shapes_to_cells(upstream)
        extent = shapely.box(0, 0, terrain.raster.shape[1], terrain.raster.shape[0])
        self._lines = shapely.get_parts(self._dam)
        for what, geometry in (
            ("upstream point", self._upstream),
            *(("dam", line) for line in self._lines),
        ):
            if not np.isfinite(geometry.bounds).all() or not geometry.intersects(extent):
                raise InputError(
                    f"The {what} lies outside {self._name}, which spans "
                    f"{describe(terrain.raster.extent)}. Write x before y, in the DEM's CRS or "
                    f"in the one that {mention.reservoir.crs} names."
                )
        under = cover_cells(
            Rings.of(self._dam.intersection(extent.buffer(2)).buffer(_BARRIER_CELLS))
        ).cut_every(1)
        self._barrier = under.row, under.column

    def flood(self, level_m: float) -> GriddedDepths:
        """Return the pool at a level, with its depths. A pool that does not hold is an error."""
        patch = self._patch_holding(level_m)
        ground, raster = self.terrain.ground, self.terrain.raster
        raster = bridge_zero_fill(
            raster, self._stored, patch.window, patch.heights, patch.pool(level_m)
        )
        pool = patch.pool(level_m)
        if self._escape(patch, pool, level_m):
            self._refuse(patch, level_m)
        require_possible_depth(
            level_m - float(patch.heights.min(where=pool, initial=level_m)), self._name
        )
        stored_m = self._stored.read_numbers(patch.window)
        warn_of_bridged(
            self._name, np.isnan(stored_m) | ((stored_m == 0) & (patch.heights != 0)), pool
        )
        del stored_m
        self._report_embankment(patch, pool, level_m)
        polygons = self.terrain.shapes_to_ground(self._shoreline(patch, pool, level_m))
        geometry = mended(shapely.MultiPolygon(list(polygons)))
        outline = Outline(f"the pool at {level_m:g} m", geometry, ground, raster.crs)
        return GriddedDepths(
            outline, PlacedRaster(raster.rescaled(-1, level_m), ground), "measured"
        )

    def _report_embankment(self, patch: _Patch, pool: Array, level_m: float) -> None:
        """Warn if a thin barrier keeps the water from a notable part of its valley.

        A DEM shows a road across the valley, but not the culvert through it. Ground that falls
        below the pool's floor is another valley, or lies below the dam.
        """
        behind = (
            np.argwhere(
                _grown(_grown(_grown(pool)))
                & ~pool
                & (patch.heights < level_m - _EMBANKMENT_DEPTH_M)
            )
            + patch.window[:2]
        )
        behind = behind[
            ~shapely.dwithin(self._dam, shapely.points(behind[:, ::-1] + 0.5), 2 * _MARGIN)
        ]
        if len(behind) < _EMBANKMENT_CELLS:
            return
        (top, left), (rows, columns) = (
            behind.min(axis=0) - _BEHIND_CELLS,
            np.ptp(behind, axis=0) + 2 * _BEHIND_CELLS,
        )
        wider = self._read(Window(top, left, rows, columns), None)
        wet = wider.heights < level_m
        wet[wider.barrier] = False
        labels = ndimage.label(wet, ALL_AROUND)[0]
        of_behind, floor_m = labels[tuple((behind - (top, left)).T)], patch.heights[pool].min()
        is_dry_valley = (
            np.bincount(labels[wider.heights <= floor_m], minlength=labels.max() + 1) == 0
        )
        is_dry_valley[0] = False
        cells = np.bincount(labels.ravel()) * is_dry_valley
        if (share := cells[np.unique(of_behind)].sum() / pool.sum()) > NOTABLE_CHANGE:
            row, column = behind[cells[of_behind].argmax()] + 0.5
            warn(
                f"{self._name} has ground below the level just behind a thin barrier at "
                f"{self._place(column, row)}, which was left dry and would add {share:.0%} to the "
                "pool. If that is a road or a bridge, cut it through in the DEM."
            )

    def from_lowest_point(self, level_m: float) -> "DamSite":
        """Return the same site, filled from a pool's deepest cell, which every lower level wets."""
        patch, site = self._patch_holding(level_m), copy.copy(self)
        lowest = np.where(patch.pool(level_m), patch.heights, np.inf).argmin()
        row, column = np.add(np.unravel_index(lowest, patch.heights.shape), patch.window[:2])
        site._upstream = shapely.Point(column + 0.5, row + 0.5)
        return site

    def _patch_holding(self, level_m: float) -> _Patch:
        """Return the terrain round the pool, widening the window until the water stays inside."""
        height, width = self.terrain.raster.shape
        sides = shapely.total_bounds([self._dam, self._upstream]).astype(int)
        outward, growing, reach = (
            np.array([-1, -1, 1, 1]),
            np.ones(4, dtype=bool),
            _FIRST_REACH_CELLS,
        )
        farthest = np.array([width, height] * 2) + _MARGIN
        patch = None
        while growing.any():
            sides = np.clip(sides + outward * reach * growing, -_MARGIN, farthest)
            left, top, right, bottom = sides.tolist()
            patch = self._read(Window(top, left, bottom - top, right - left), patch)
            pool = patch.pool(level_m)
            if not pool.any():
                self._refuse_dry(patch, level_m)
            edges = np.s_[:, :_MARGIN], np.s_[:_MARGIN], np.s_[:, -_MARGIN:], np.s_[-_MARGIN:]
            growing, reach = np.array([pool[edge].any() for edge in edges]), 4 * reach
            held = patch.around(pool)
            del pool  # before a larger window is read
        return held

    def _read(self, window: Window, earlier: _Patch | None) -> _Patch:
        """Return the patch in a window, reusing what an `earlier` patch inside it holds."""
        limits.require_within(
            window.height * window.width,
            limits.TERRAIN_CELLS,
            f"Cells of {self._name} around the pool",
            "Check that the dam closes the valley, or use a coarser DEM.",
        )
        heights = np.empty(window[2:], dtype=np.float32)
        top = bottom = left = right = 0
        if earlier:
            top, left = earlier.window.row - window.row, earlier.window.column - window.column
            bottom, right = top + earlier.window.height, left + earlier.window.width
            heights[top:bottom, left:right] = earlier.heights
        for first, last, start, stop in (
            (0, top, 0, window.width),
            (top, bottom, 0, left),
            (top, bottom, right, window.width),
            (bottom, window.height, 0, window.width),
        ):
            if stop <= start:
                continue
            for row in range(first, last, _STRIP_ROWS):
                rows = min(_STRIP_ROWS, last - row)
                strip = Window(window.row + row, window.column + start, rows, stop - start)
                heights[row : row + rows, start:stop] = self.terrain.raster.read_numbers(strip)
        under = self._barrier[0] - window.row, self._barrier[1] - window.column
        seed = int(self._upstream.y) - window.row, int(self._upstream.x) - window.column
        return _Patch(window, heights, _within(*under, heights.shape), seed)

    def _refuse_dry(self, patch: _Patch, level_m: float) -> NoReturn:
        """Raise the error that says why no water stands at the upstream point."""
        height_m = patch.heights[patch.seed]
        if height_m < level_m:
            raise InputError(
                "The upstream point is on the dam. Move it a few cells up the valley.",
                about=mention.flood.upstream.dotted,
            )
        found = "has no value" if np.isnan(height_m) else f"is at {height_m:,.2f} m"
        raise InputError(
            f"{self._name} {found} at the upstream point, which must lie below the level of "
            f"{level_m:g} m. Move it to the valley floor, or check the level and "
            f"{mention.terrain.vertical_unit}.",
            about=mention.flood.upstream.dotted,
        )

    def _escape(self, patch: _Patch, pool: Array, level_m: float) -> list[str]:
        """Return the ways in which a pool fails to hold, each with its place."""
        ways = []
        for line in self._lines:
            if (end := self._leak(line, patch, pool, level_m)) is not None:
                ways.append(f"leaks round the dam's end at {self._place(*end)}")
        gaps = np.argwhere(_grown(pool) & np.isnan(patch.heights)) + patch.window[:2]
        beyond = ((gaps < 0) | (gaps >= self.terrain.raster.shape)).any(axis=1)
        for cells, what in (
            (gaps[beyond], "reaches the edge of"),
            (gaps[~beyond], "meets nodata in"),
        ):
            if len(cells):
                row, column = cells[len(cells) // 2]
                ways.append(f"{what} {self._name} at {self._place(column + 0.5, row + 0.5)}")
        return ways

    def _leak(
        self, line: shapely.LineString, patch: _Patch, pool: Array, level_m: float
    ) -> tuple[float, float] | None:
        """Return the dam's lower end if the pool stands on both sides of a stretch of the dam."""
        along = shapely.get_coordinates(line.segmentize(0.5))
        steps = np.diff(along, axis=0)
        middle = (along[:-1] + steps / 2) - [patch.window.column, patch.window.row]
        across = (
            _LEAK_OFFSET_CELLS
            * steps[:, ::-1]
            * [1, -1]
            / np.hypot(*steps.T)[:, None].clip(_LEAST_STEP_CELLS)
        )

        def values_at(values: Array, xy: Array) -> Array:
            column, row = np.clip(xy.astype(int), 0, np.array(pool.shape[::-1]) - 1).T
            return np.asarray(values[row, column])

        wet_on_both_sides = values_at(pool, middle + across) & values_at(pool, middle - across)
        if not (wet_on_both_sides & (values_at(patch.heights, middle) < level_m)).any():
            return None
        ends = along[[0, -1]]
        x, y = ends[np.argmin(np.nan_to_num(self.terrain.sample_cells(*ends.T), nan=np.inf))]
        return x, y

    def _place(self, column: float, row: float) -> str:
        """Return a position in cells as the text "x,y", in the DEM's CRS."""
        x, y = apply(self.terrain.raster.transform, column, row)
        digits = 5 if self.terrain.raster.crs.is_geographic else 0
        return f"{x:.{digits}f},{y:.{digits}f}"

    def _refuse(self, patch: _Patch, level_m: float) -> NoReturn:
        """Raise the error for a pool that does not hold, with the highest level that does."""
        ways = " and ".join(self._escape(patch, patch.pool(level_m), level_m))
        refusal = PoolAtEdgeError if ways.startswith("reaches the edge") else InputError
        low_cm, high_cm = math.floor(patch.heights[patch.seed] * 100), math.ceil(level_m * 100)
        floor_cm, spill = low_cm, ""
        while high_cm - low_cm > 1:  # in whole centimetres
            middle_cm = (low_cm + high_cm) // 2
            pool = patch.pool(middle_cm / 100)
            if self._escape(patch, pool, middle_cm / 100):
                high_cm, patch = middle_cm, patch.around(pool)
            else:
                low_cm = middle_cm
        if low_cm == floor_cm:
            raise refusal(
                f"At {level_m:g} m the pool {ways}, and no level holds. Check that the dam crosses "
                "the whole valley and that the point is upstream of it.",
                about=mention.reservoir.dam.dotted,
            )
        held = patch.pool(low_cm / 100)
        gained = patch.pool(high_cm / 100) & ~held
        outlets = _outlets(_grown(held) & gained, gained)
        if len(outlets):
            row, column = outlets[0] + patch.window[:2]
            spill = f" Above that it first spills at {self._place(column + 0.5, row + 0.5)}."
        raise refusal(
            f"At {level_m:g} m the pool {ways}. The highest level that holds is "
            f"{low_cm / 100:.2f} m.{spill} Lower the level, lengthen the dam or add a saddle dam "
            "to its layer, or use a DEM that covers the whole pool.",
            about=mention.reservoir.level_m.dotted,
        )

    def _shoreline(self, patch: _Patch, pool: Array, level_m: float) -> Array:
        """Return the pool's polygons in cell units: the level's contour, cut off along the dam."""
        barrier = np.zeros_like(pool)
        barrier[patch.barrier] = True
        # The water is let a cell past the dam, so that the dam's own line can cut it.
        reached = pool | _grown(_grown(_grown(pool)) & barrier)
        del barrier
        depth_m = np.float32(level_m) - patch.heights
        depth_m[~reached & ~(depth_m < 0)] = _DRY_DEPTH_M
        np.nan_to_num(depth_m, copy=False, nan=_DRY_DEPTH_M)
        del reached
        origin = Affine.translation(patch.window.column, patch.window.row)
        water = moved_by(partial(apply, origin), positive_region(depth_m))
        parts = parts_of(
            shapely.difference(
                water,
                shapely.MultiLineString([_lengthened(line, 2) for line in self._lines]).buffer(
                    _CUT_CELLS, cap_style="flat"
                ),
            )
        )[0]
        return parts[[_holds_pool(part, pool, patch.window) for part in parts]]


def _outlets(rim: Array, gained: Array) -> Array:
    """Return the cells of the rim through which the most new ground is flooded."""
    labels = ndimage.label(gained, ALL_AROUND)[0]
    if not rim.any():
        return np.empty((0, 2), dtype=int)
    return np.argwhere(rim & (labels == np.bincount(labels[gained]).argmax()))


def _lengthened(line: shapely.LineString, by: float) -> shapely.LineString:
    """Return a line extended at both ends by `by`, in its own units."""
    xy = shapely.get_coordinates(shapely.remove_repeated_points(line))
    first, last = xy[0] - xy[1], xy[-1] - xy[-2]
    return shapely.LineString(
        [xy[0] + by * first / np.hypot(*first), *xy, xy[-1] + by * last / np.hypot(*last)]
    )


def _holds_pool(part: shapely.Polygon, pool: Array, window: Window) -> bool:
    """Return whether a polygon holds a flooded cell's centre, trying the cells along its edge."""
    corners = np.floor(shapely.get_coordinates(part.exterior.segmentize(1))).astype(int)
    cells = (corners[:, None] + np.argwhere(ALL_AROUND) - 1).reshape(-1, 2)
    row, column = _within(cells[:, 1] - window.row, cells[:, 0] - window.column, pool.shape)
    wet = pool[row, column]
    return bool(
        shapely.contains_xy(
            part, column[wet] + window.column + 0.5, row[wet] + window.row + 0.5
        ).any()
    )
