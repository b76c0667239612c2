"""Grids in longitude and latitude, and the sources' tiles read onto them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import rasterio.windows
from affine import Affine

from floodcarbon.common.quantities import Array
from floodcarbon.io.crs import Bounds
from floodcarbon.io.rasters.raster import Window

KM_PER_DEGREE = 111.2


def widened(bounds: Bounds, by_km: float) -> Bounds:
    """Return bounds in degrees, with at least so many kilometres more on every side."""
    west, south, east, north = bounds
    down = by_km / KM_PER_DEGREE
    across = down / math.cos(math.radians(min(max(abs(south), abs(north)) + down, 89)))
    return west - across, max(south - down, -90), east + across, min(north + down, 90)


def corner_name(longitude: int, latitude: int) -> tuple[str, str]:
    """Return a tile's south-west corner as the sources write it, such as S01 and W047."""
    longitude = (longitude + 180) % 360 - 180
    return f"{'NS'[latitude < 0]}{abs(latitude):02}", f"{'EW'[longitude < 0]}{abs(longitude):03}"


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
        return DegreeGrid(
            self.transform * Affine.translation(window.column, window.row), window[2:]
        )

    @property
    def longitudes(self) -> Array:
        return np.asarray(self.transform.c + self.transform.a * (np.arange(self.shape[1]) + 0.5))

    @property
    def latitudes(self) -> Array:
        return np.asarray(self.transform.f + self.transform.e * (np.arange(self.shape[0]) + 0.5))

    def tiles(self, degrees: int, south_east_shift: float = 0) -> Iterator[tuple[int, int, Window]]:
        """Yield the south-west corner of each tile under the grid, and the cells that lie in it.

        A tile's own cells reach `south_east_shift` degrees less far east and south than its name.
        """
        wests = np.floor((self.longitudes + south_east_shift) / degrees).astype(int) * degrees
        souths = np.floor((self.latitudes - south_east_shift) / degrees).astype(int) * degrees
        for south, row, height in zip(
            *np.unique(souths, return_index=True, return_counts=True), strict=True
        ):
            for west, column, width in zip(
                *np.unique(wests, return_index=True, return_counts=True), strict=True
            ):
                yield int(west), int(south), Window(*map(int, (row, column, height, width)))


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
    # The half cell beyond a coarser tile's edge would otherwise be a crack beside a finer one.
    reach = 0.51 if is_smooth else 0.0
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
