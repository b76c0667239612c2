"""A raster's cells on the ground: which a region covers, and how much of each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from affine import Affine

from floodcarbon.common import limits
from floodcarbon.common.aliases import Geometries
from floodcarbon.common.inputs import Input
from floodcarbon.common.quantities import Array, Values
from floodcarbon.errors import InputError
from floodcarbon.io.rasters.raster import Grid, Raster, Window, apply
from floodcarbon.io.threads import ahead, transformed
from floodcarbon.io.vectors.geometries import moved_by
from floodcarbon.spatial.coverage import Rings, Runs, cover_cells, spread
from floodcarbon.spatial.ground import Ground, densify

_TILE_CELLS = 512
# Across a tile this wide, the ground area of a cell changes linearly to one part in a million.
_TILE_M = 20_000
# Longer edges are divided before a shape moves from the ground to the cells, or back.
_LONGEST_GROUND_EDGE_M = 250
_LONGEST_CELL_EDGE_M = 200
_LEAST_STEP_CELLS = 0.01
# The covered cells must add up to a region's area within a share of it, plus a small area.
# The share grows by the cell's side divided by the scale.
_AREA_TOLERANCE = 1e-3
_AREA_TOLERANCE_M2 = 1e-3
_CELL_TOLERANCE_SCALE_M = 2e6


@dataclass(frozen=True)
class Tile:
    """The covered cells of one window, in reading order, with the ground area covered in each."""

    window: Window
    runs: Runs
    run_cell_m2: Array

    @cached_property
    def mask(self) -> Array:
        """Return which cells of the window are covered."""
        window, runs = self.window, self.runs
        start = (runs.row - window.row) * window.width + runs.column - window.column
        edges = np.column_stack([start, start + runs.length]).ravel()
        lengths = np.diff(edges, prepend=0, append=window.height * window.width)
        return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths).reshape(window[2:])

    @cached_property
    def area_m2(self) -> Array:
        """Return the ground area covered in each of the cells that `mask` marks."""
        return np.repeat(self.run_cell_m2, self.runs.length)


@dataclass(frozen=True)
class PlacedRaster:
    """A raster seen from a ground plane. Shapes go to its grid; it is never resampled."""

    raster: Raster
    ground: Ground

    def __post_init__(self) -> None:
        self.ground.check_datum(self.raster.crs)

    @property
    def name(self) -> Input:
        return self.raster.name

    def to_cells(self, x: Values, y: Values) -> tuple[Array, Array]:
        """Return the fractional column and row of ground coordinates."""
        x, y = self.ground.xy_to(self.raster.crs, x, y)
        with np.errstate(invalid="ignore"):
            return apply(~self.raster.transform, x + self._turn, y)

    def to_ground(self, column: Values, row: Values) -> tuple[Array, Array]:
        """Return the ground coordinates of fractional columns and rows."""
        return self.ground.xy_from(self.raster.crs, *apply(self.raster.transform, column, row))

    def shapes_to_cells(self, geometries: Geometries) -> Any:
        """Return ground geometries in cell units (x is the column, y the row)."""
        dense = densify(geometries, _LONGEST_GROUND_EDGE_M)
        return moved_by(self.to_cells, dense)

    def shapes_to_ground(self, geometries: Geometries) -> Any:
        """Return geometries in cell units as ground geometries."""
        dense = densify(geometries, max(_LONGEST_CELL_EDGE_M / self.cell_m, _LEAST_STEP_CELLS))
        return moved_by(self.to_ground, dense)

    @cached_property
    def _turn(self) -> float:
        """Return the degrees, in whole turns, to add to a longitude to reach the raster.

        This matters for a raster that runs from 0 to 360.
        """
        if not self.raster.crs.is_geographic:
            return 0.0
        west, _, east, _ = self.raster.extent
        return 360.0 * round(((west + east) / 2 - self.ground.longitude) / 360)

    @cached_property
    def cell_m(self) -> float:
        """Return the side of a square with a cell's ground area, at the centre of the plane."""
        side_m = float(
            np.sqrt(self.cell_area_m2(*self.to_cells(np.array([0.0]), np.array([0.0])))[0])
        )
        return side_m if np.isfinite(side_m) and side_m > 0 else 1.0

    def steps_m(self, column: Array, row: Array) -> tuple[Array, Array]:
        """Return the ground vectors, as (2, n), of one step along a row and one down a column."""
        half_step = 0.05  # short of a whole cell, which may reach past a pole
        columns = np.concatenate([column + half_step, column - half_step, column, column])
        rows = np.concatenate([row, row, row + half_step, row - half_step])
        right, left, below, above = np.split(np.array(self.to_ground(columns, rows)), 4, axis=1)
        return (right - left) / (2 * half_step), (below - above) / (2 * half_step)

    def cell_area_m2(self, column: Array, row: Array) -> Array:
        """Return the ground area of a whole cell at each fractional column and row."""
        with np.errstate(invalid="ignore"):
            across, down = self.steps_m(column, row)
            return np.asarray(np.abs(across[0] * down[1] - across[1] * down[0]))

    def tiles(self, region: Geometries) -> Iterator[Tile]:
        """Yield the cells under `region` (polygons that do not overlap), a window at a time.

        Their areas add up to the region's own, so every table made from them does too.
        """
        runs = self._runs(region)
        if not len(runs.row):
            return
        tile_cells = 2 ** int(np.log2(np.clip(_TILE_M / self.cell_m, 1, _TILE_CELLS)))
        runs = runs.cut_every(tile_cells)
        runs = runs.take(np.lexsort((runs.column // tile_cells, runs.row // tile_cells)))
        new_tile = (np.diff(runs.row // tile_cells) != 0) | (
            np.diff(runs.column // tile_cells) != 0
        )
        starts = np.concatenate([[0], np.flatnonzero(new_tile) + 1])
        ends = np.append(starts[1:], len(runs.row))
        top, left = runs.row[starts], np.minimum.reduceat(runs.column, starts)
        right = np.maximum.reduceat(runs.column + runs.length, starts)
        windows = np.column_stack([top, left, runs.row[ends - 1] - top + 1, right - left])
        run_cell_m2 = self._run_areas(runs, windows, ends - starts, np.sum(shapely.area(region)))
        for window, start, end in zip(windows.tolist(), starts, ends, strict=True):
            yield Tile(Window(*window), runs.take(slice(start, end)), run_cell_m2[start:end])

    def cells(self, region: Geometries) -> Iterator[tuple[Tile, Array, Array]]:
        """Yield each tile under `region`, with its window's values and which of them are valid.

        The next window is decoded on another core meanwhile.
        """
        tiles = list(self.tiles(region))
        windows = [tile.window for tile in tiles]
        for tile, (values, valid) in zip(tiles, ahead(self.raster.read, windows), strict=True):
            yield replace(tile), values, valid  # a copy, which takes its cached arrays with it

    def _runs(self, region: Geometries) -> Runs:
        rings = Rings.of(densify(region, _LONGEST_GROUND_EDGE_M))
        column, row = self.to_cells(rings.x, rings.y)
        if not (np.isfinite(column) & np.isfinite(row)).all():
            raise self._does_not_fit()
        runs = cover_cells(Rings(column, row, rings.ring))
        what = f"Cells of {self.raster.name} under the outline"
        limits.require_within(
            runs.length.sum(), limits.OVERLAY_CELLS, what, "Use a coarser raster."
        )
        return runs

    def _run_areas(self, runs: Runs, windows: Array, counts: Array, whole_m2: float) -> Array:
        """Return the covered m² per cell of each run, scaled to add up to `whole_m2`.

        Cell area is interpolated from three points of each window. `counts` holds the number of
        runs in each window.
        """
        top, left, height, width = windows.T
        column, row = left + width / 2, top + height / 2
        columns = np.concatenate([column, column + width / 4, column])
        rows = np.concatenate([row, row, row + height / 4])
        centre, right, below = np.split(self.cell_area_m2(columns, rows), 3)
        per_column, per_row = (right - centre) / (width / 4), (below - centre) / (height / 4)
        tile = np.repeat(np.arange(len(windows)), counts)
        areas_m2 = runs.fraction * (
            centre[tile]
            + per_column[tile] * (runs.column + runs.length / 2 - column[tile])
            + per_row[tile] * (runs.row + 0.5 - row[tile])
        )
        total_m2 = float(areas_m2 @ runs.length)
        # Coarse cells differ in area from one side to the other; fine ones must agree closely.
        tolerance_share = _AREA_TOLERANCE + self.cell_m / _CELL_TOLERANCE_SCALE_M
        if not abs(total_m2 - whole_m2) < whole_m2 * tolerance_share + _AREA_TOLERANCE_M2:
            raise self._does_not_fit()
        return np.asarray(areas_m2 * whole_m2 / total_m2)

    def _does_not_fit(self) -> InputError:
        return InputError(
            f"The outline does not keep its shape in {self.raster.crs.name}, the CRS of "
            f"{self.raster.name}. Check the CRS of each, or reproject the raster."
        )

    def sample(self, x: Array, y: Array) -> Array:
        """Return the value of the cell under each ground point; NaN where there is none."""
        return self.sample_cells(*transformed(self.to_cells, np.asarray(x), np.asarray(y)))

    def sample_cells(self, column: Array, row: Array) -> Array:
        """Return the value at each fractional column and row; NaN where there is none."""
        values = np.full(len(column), np.nan)
        placed = np.flatnonzero(np.isfinite(column) & np.isfinite(row))
        column, row = np.floor(column[placed]).astype(int), np.floor(row[placed]).astype(int)
        tile = (row // _TILE_CELLS) * 2**32 + column // _TILE_CELLS
        order = np.argsort(tile, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(tile[order])) + 1):
            if len(group):
                rows, columns = row[group], column[group]
                top, left = int(rows.min()), int(columns.min())
                window = Window(top, left, int(rows.max()) - top + 1, int(columns.max()) - left + 1)
                cells, valid = self.raster.read(window)
                in_window = (rows - top, columns - left)
                values[placed[group]] = np.where(valid[in_window], cells[in_window], np.nan)
        return values

    def integrate(self, region: Geometries) -> tuple[float, float]:
        """Return the sum of value times area (m²) over a region, and the m² that have values."""
        total = known_m2 = 0.0
        for tile, cells, valid in self.cells(region):
            values = np.where(valid[tile.mask], cells[tile.mask], np.nan)
            known = np.isfinite(values)
            total += float(values[known] @ tile.area_m2[known])
            known_m2 += float(tile.area_m2[known].sum())
        return total, known_m2


@dataclass(frozen=True)
class Canvas:
    """A north-up grid on the ground plane, for maps and for interpolated surfaces."""

    ground: Ground
    transform: Affine
    shape: tuple[int, int]

    @classmethod
    def over(cls, geometry: shapely.Geometry, ground: Ground, cell_m: float) -> "Canvas":
        """Return a grid that holds `geometry` with a margin of two cells."""
        west, south, east, north = geometry.bounds
        shape = (int((north - south) / cell_m) + 5, int((east - west) / cell_m) + 5)
        limits.require_within(
            shape[0] * shape[1], limits.GRID_CELLS, "Cells to grid", "Choose a larger cell size."
        )
        return cls(
            ground, Affine(cell_m, 0, west - 2 * cell_m, 0, -cell_m, north + 2 * cell_m), shape
        )

    @classmethod
    def fitted(
        cls, geometry: shapely.Geometry, ground: Ground, *, inside: float, most: float
    ) -> "Canvas":
        """Return a grid with about `inside` cells in `geometry`, and at most `most` in all."""
        cell_m2 = max(geometry.area / inside, geometry.envelope.area / most)
        return cls.over(geometry, ground, float(np.sqrt(cell_m2)))

    @property
    def cell_m(self) -> float:
        return float(self.transform.a)

    def coverage(self, region: Geometries) -> Array:
        """Return the share of each cell that `region`, which must lie on the canvas, covers."""
        rings = Rings.of(region)
        column, row = apply(~self.transform, rings.x, rings.y)
        runs = cover_cells(Rings(column, row, rings.ring)).cut_every(1)
        shares = np.zeros(self.shape, dtype=np.float32)
        shares[runs.row, runs.column] = runs.fraction
        return shares

    def paint(self, polygons: Array, values: Array) -> Array:
        """Return the whole-number value of the polygon over each cell's centre, or 0.

        The polygons must not overlap.
        """
        rings, owner = shapely.get_rings(shapely.orient_polygons(polygons), return_index=True)
        xy, ring = shapely.get_coordinates(rings, return_index=True)
        x, y = apply(~self.transform, *xy.T)
        first_row = np.clip(np.ceil(y - 0.5), 0, self.shape[0]).astype(int)
        crossed = np.diff(first_row) * (ring[1:] == ring[:-1])
        edge, step = spread(np.abs(crossed))
        row = np.minimum(first_row[edge], first_row[edge + 1]) + step
        crossing_x = x[edge] + (row + 0.5 - y[edge]) * np.diff(x)[edge] / np.diff(y)[edge]
        # An edge switches its polygon's value on or off for the rest of the row.
        changes = np.zeros((self.shape[0], self.shape[1] + 1), dtype=np.int32)
        column = np.clip(np.ceil(crossing_x - 0.5), 0, self.shape[1]).astype(int)
        np.add.at(changes, (row, column), np.sign(crossed[edge]) * values[owner[ring[edge]]])
        return np.cumsum(changes, axis=1, dtype=np.int32)[:, :-1]

    def centres(self, mask: Array) -> tuple[Array, Array]:
        """Return the ground coordinates of the centres of the cells that `mask` marks."""
        row, column = np.nonzero(mask)
        return apply(self.transform, column + 0.5, row + 0.5)

    def grid(self, mask: Array, values: Array, unit: str = "") -> Grid:
        """Return a grid with `values` in the cells that `mask` marks."""
        cells = np.full(self.shape, np.nan, dtype=np.float32)
        cells[mask] = values
        return Grid(cells, self.transform, self.ground.crs, unit)
