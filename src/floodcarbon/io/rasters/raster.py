"""Rasters, which are read window by window, and grids held in memory."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from affine import Affine
from pyproj import CRS

from floodcarbon.common.inputs import Input
from floodcarbon.common.quantities import Array, Values
from floodcarbon.io.crs import Bounds
from floodcarbon.io.rasters.nodata import Marks

if TYPE_CHECKING:
    import pandas as pd
    import xarray


class Window(NamedTuple):
    """Whole cells, which may reach past the raster's edge."""

    row: int
    column: int
    height: int
    width: int


@dataclass(frozen=True)
class Raster:
    """One band. `fetch` gives the values and validity of a window inside the raster."""

    name: Input
    crs: CRS
    transform: Affine
    shape: tuple[int, int]
    fetch: Callable[[Window], tuple[Array, Array]]
    unit: str = ""
    user_nodata: bool = False
    """Whether the user declared its nodata value, so that no other is to be guessed."""
    attributes: "Callable[[], pd.DataFrame | None]" = lambda: None
    """Its attribute table, indexed by cell value."""
    remarks: str = ""
    """The text of its metadata, in which a unit may be mentioned."""

    @property
    def extent(self) -> Bounds:
        height, width = self.shape
        x, y = apply(
            self.transform, np.array([0, width, 0, width]), np.array([0, 0, height, height])
        )
        return x.min(), y.min(), x.max(), y.max()

    def read(self, window: Window) -> tuple[Array, Array]:
        """Return a window's values, and which of them are valid.

        Cells past the edge are not valid, but a world map wraps round.
        """
        inside = self._inside(window)
        if inside == window:
            return self.fetch(window)
        shape = (window.height, window.width)
        values, valid = np.zeros(shape, dtype=np.uint8), np.zeros(shape, dtype=bool)
        for shift in self._world_shifts():
            moved = window._replace(column=window.column + shift)
            if part := self._inside(moved):
                rows = slice(part.row - moved.row, part.row - moved.row + part.height)
                left = part.column - moved.column
                part_values, valid[rows, left : left + part.width] = self.fetch(part)
                values = values.astype(part_values.dtype, copy=False)
                values[rows, left : left + part.width] = part_values
        return values, valid

    def read_numbers(self, window: Window) -> Array:
        """Return values as floats, with NaN where there is none."""
        values, valid = self.read(window)
        numbers = values.astype(np.result_type(values.dtype, np.float32))
        numbers[~valid] = np.nan
        return numbers

    def rescaled(self, factor: float, offset: float = 0.0) -> "Raster":
        """Return the raster with each value times `factor`, plus `offset`."""
        if factor == 1 and offset == 0:
            return self

        def fetch(window: Window) -> tuple[Array, Array]:
            values, valid = self.fetch(window)
            return np.where(valid, values, 0).astype(float) * factor + offset, valid

        return replace(self, fetch=fetch)

    def masked(self, is_gap: Callable[[Array, Array], Array]) -> "Raster":
        """Return the raster without the cells that `is_gap(values, valid)` marks."""

        def fetch(window: Window) -> tuple[Array, Array]:
            values, valid = self.fetch(window)
            return values, valid & ~is_gap(values, valid)

        return replace(self, fetch=fetch)

    def _inside(self, window: Window) -> Window | None:
        row, column = max(window.row, 0), max(window.column, 0)
        height = min(window.row + window.height, self.shape[0]) - row
        width = min(window.column + window.width, self.shape[1]) - column
        return Window(row, column, height, width) if height > 0 and width > 0 else None

    def _world_shifts(self) -> tuple[int, ...]:
        """Return the shifts, in columns, at which the same longitudes may lie in the raster."""
        if not self.crs.is_geographic or self.transform.b or self.transform.d:
            return (0,)
        columns = round(360 / abs(self.transform.a))
        return (-columns, columns, 0)


@dataclass(frozen=True)
class Grid:
    """A raster held in memory, with NaN where there is no value."""

    values: Array
    transform: Affine
    crs: CRS
    unit: str = ""
    classes: dict[int, tuple[str, str]] = field(default_factory=dict)
    """For a map of classes, the label and colour of each value."""

    def as_raster(self, name: Input) -> Raster:
        def fetch(window: Window) -> tuple[Array, Array]:
            row, column, height, width = window
            values = self.values[row : row + height, column : column + width]
            return values, Marks().valid(values, name)

        height, width = self.values.shape
        return Raster(name, self.crs, self.transform, (height, width), fetch, self.unit)

    def to_dataarray(self) -> "xarray.DataArray":
        """Return the grid as a DataArray with its CRS and transform."""
        import rioxarray  # noqa: F401 (adds the .rio accessor)
        import xarray

        height, width = self.values.shape
        x = self.transform.c + self.transform.a * (np.arange(width) + 0.5)
        y = self.transform.f + self.transform.e * (np.arange(height) + 0.5)
        array = xarray.DataArray(self.values, {"y": y, "x": x}, attrs={"units": self.unit})
        placed: xarray.DataArray = array.rio.write_crs(self.crs).rio.write_transform(self.transform)
        return placed


def apply(transform: Affine, x: Values, y: Values) -> tuple[Array, Array]:
    """Return arrays of coordinates after an affine transform."""
    a, b, c, d, e, f = tuple(transform)[:6]
    return a * x + b * y + c, d * x + e * y + f
