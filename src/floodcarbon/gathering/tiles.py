"""Grids in longitude and latitude, and the sources' tiles read onto them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import rasterio.windows
import shapely
from affine import Affine
from rasterio.features import rasterize

from floodcarbon.common.quantities import KM_PER_DEGREE, Array
from floodcarbon.io.crs import Bounds
from floodcarbon.io.rasters.raster import Window

_SMOOTH_REACH_CELLS = 0.51
"""A tile is read this far beyond its edge, or a coarse one would leave a crack by a fine one."""


def widened(bounds: Bounds, by_km: float) -> Bounds:
    """Return bounds in degrees, with at least so many kilometres more on every side."""
    west, south, east, north = bounds
    down = by_km / KM_PER_DEGREE
    across = down / math.cos(math.radians(min(max(abs(south), abs(north)) + down, 89)))
    return west - across, max(south - down, -90), east + across, min(north + down, 90)


def corner_name(longitude: int, latitude: int) -> tuple[str, str]:
    """Return a tile's south-west corner as the sources write it, such as S01 and W047."""
    longitude = (longitude + 180) % 360 - 180
    north_or_south, east_or_west = "S" if latitude < 0 else "N", "W" if longitude < 0 else "E"
    return f"{north_or_south}{abs(latitude):02}", f"{east_or_west}{abs(longitude):03}"


@dataclass(frozen=True)
class DegreeGrid:
    """North-up cells in degrees. Longitudes run on past 180."""

    transform: Affine
    shape: tuple[int, int]

    @classmethod
    def over(
        cls,
        bounds: Bounds,
        columns_per_degree: float,
        rows_per_degree: float,
        *,
        centred: bool = False,
    ) -> "DegreeGrid":
        """Return the cells that cover some bounds. Whole degrees are edges, or else centres."""
        shift = 0.5 if centred else 0.0
        west, south, east, north = bounds
        left = math.floor(west * columns_per_degree + shift) - shift
        top = math.ceil(north * rows_per_degree - shift) + shift
        shape = (
            math.ceil(top - south * rows_per_degree),
            math.ceil(east * columns_per_degree - left),
        )
        scale = Affine.scale(1 / columns_per_degree, -1 / rows_per_degree)
        return cls(scale * Affine.translation(left, -top), shape)

    def part(self, window: Window) -> "DegreeGrid":
        """Return the grid of a window's cells."""
        return DegreeGrid(
            self.transform * Affine.translation(window.column, window.row), window[2:]
        )

    def touched_by(self, geometry: shapely.Geometry) -> Array:
        """Return which cells a geometry in degrees touches."""
        burnt = rasterize([geometry], self.shape, transform=self.transform, all_touched=True)
        return np.asarray(burnt > 0)

    @property
    def longitudes(self) -> Array:
        """The centres of the columns."""
        return np.asarray(self.transform.c + self.transform.a * (np.arange(self.shape[1]) + 0.5))

    @property
    def latitudes(self) -> Array:
        """The centres of the rows, from north to south."""
        return np.asarray(self.transform.f + self.transform.e * (np.arange(self.shape[0]) + 0.5))

    def tiles(self, degrees: int, south_east_shift: float = 0) -> Iterator[tuple[int, int, Window]]:
        """Yield the south-west corner of each tile under the grid, and the cells that lie in it.

        A tile's own cells reach `south_east_shift` degrees less far east and south than its name.
        """
        wests = np.floor((self.longitudes + south_east_shift) / degrees).astype(int) * degrees
        souths = np.floor((self.latitudes - south_east_shift) / degrees).astype(int) * degrees
        for south, row, height in _runs_of(souths):
            for west, column, width in _runs_of(wests):
                yield west, south, Window(row, column, height, width)


def _runs_of(values: Array) -> list[list[int]]:
    """Return each distinct value of a sorted array, with its first position and its count."""
    runs = np.column_stack(np.unique(values, return_index=True, return_counts=True))
    return list(runs.tolist())


def sampled(dataset: Any, grid: DegreeGrid, *, is_smooth: bool) -> Array:
    """Return a tile's values at a grid's cells, with NaN where it has none.

    Smooth values are interpolated. Classes are picked, from an overview if the grid is coarse.
    """
    if dataset.crs is None or not dataset.crs.is_geographic:
        raise ValueError("it is not in longitude and latitude")
    longitudes = grid.longitudes - 360 * round((grid.longitudes[0] - dataset.transform.c) / 360)
    columns = (longitudes - dataset.transform.c) / dataset.transform.a
    rows = (grid.latitudes - dataset.transform.f) / dataset.transform.e
    values = np.full(grid.shape, np.nan, dtype=np.float32)
    reach = _SMOOTH_REACH_CELLS if is_smooth else 0.0
    down = np.flatnonzero((rows > -reach) & (rows < dataset.height + reach))
    across = np.flatnonzero((columns > -reach) & (columns < dataset.width + reach))
    if not (len(down) and len(across)):
        return values
    rows, columns = rows[down], columns[across]
    top, left = (max(math.floor(cells[0] - reach), 0) for cells in (rows, columns))
    height = min(math.floor(rows[-1] + reach) + 1, dataset.height) - top
    width = min(math.floor(columns[-1] + reach) + 1, dataset.width) - left
    step = 1 if is_smooth else max(round(grid.transform.a / dataset.transform.a), 1)
    shape = max(height // step, 1), max(width // step, 1)
    window = rasterio.windows.Window(left, top, width, height)
    cells = dataset.read(1, window=window, out_shape=shape, masked=True)
    cells = cells.astype(np.float32).filled(np.nan)
    cells = _along(cells, (rows - top) * shape[0] / height, is_smooth=is_smooth)
    cells = _along(cells.T, (columns - left) * shape[1] / width, is_smooth=is_smooth).T
    values[down[0] : down[-1] + 1, across[0] : across[-1] + 1] = cells
    return values


def _along(cells: Array, positions: Array, *, is_smooth: bool) -> Array:
    """Return the rows at some positions, which are counted from the first row's upper edge."""
    last = len(cells) - 1
    if not is_smooth:
        return np.asarray(cells[np.clip(positions.astype(int), 0, last)])
    centres = np.clip(np.round(positions - 0.5, 3), 0, last)
    before, after = np.floor(centres).astype(int), np.ceil(centres).astype(int)
    share = (centres - before).astype(np.float32)[:, None]
    return np.asarray(cells[before] * (1 - share) + cells[after] * share)
