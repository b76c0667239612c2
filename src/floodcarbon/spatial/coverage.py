"""The exact share of each grid cell that polygons cover.

Each edge adds the signed area to its right to the cells of its row, so a running sum along the
row gives the coverage. Work and memory follow the length of the edges, not the area inside.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from floodcarbon.common import limits
from floodcarbon.common.aliases import Geometries
from floodcarbon.common.quantities import Array
from floodcarbon.io.vectors.geometries import parts_of

# A covered share this close to 0 or 1 differs from it only by rounding.
_ROUNDING_SHARE = 1e-9
# A coordinate this close to a cell border is taken to lie on it.
_SNAP_CELLS = 1e-7


@dataclass(frozen=True)
class Runs:
    """Stretches of cells along rows, each with one covered `fraction`."""

    row: Array
    column: Array
    length: Array
    fraction: Array

    def take(self, index: Any) -> "Runs":
        """Return the runs that a NumPy index or slice selects."""
        return Runs(self.row[index], self.column[index], self.length[index], self.fraction[index])

    def cut_every(self, columns: int) -> "Runs":
        """Return the same cells, with no run crossing a multiple of `columns`."""
        end = self.column + self.length
        first = self.column // columns
        run, step = spread((end - 1) // columns - first + 1)
        start = np.maximum((first[run] + step) * columns, self.column[run])
        stop = np.minimum((first[run] + step + 1) * columns, end[run])
        return Runs(self.row[run], start, stop - start, self.fraction[run])


@dataclass(frozen=True)
class Rings:
    """The vertices of polygons' rings, shells anticlockwise and holes clockwise."""

    x: Array
    y: Array
    ring: Array

    @classmethod
    def of(cls, polygons: Geometries) -> "Rings":
        """Return the vertices of the polygons, each with the number of its ring."""
        rings = shapely.get_rings(shapely.orient_polygons(parts_of(polygons)[0]))
        xy, ring = shapely.get_coordinates(rings, return_index=True)
        return cls(xy[:, 0], xy[:, 1], ring)


def spread(counts: Array) -> tuple[Array, Array]:
    """Return each piece's item and its rank in that item, when item i has `counts[i]` pieces.

    For example, counts of [2, 1] give the items [0, 0, 1] and the ranks [0, 1, 0].
    """
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def cover_cells(rings: Rings) -> Runs:
    """Return the cells that polygons cover, and the covered share of each.

    The polygons must not overlap, and are given in cell units (x is the column, y the row).
    """
    x, y = _snapped(rings.x), _snapped(rings.y)
    is_edge = rings.ring[1:] == rings.ring[:-1]
    crossings = (np.abs(np.diff(x)) + np.abs(np.diff(y)))[is_edge].sum()
    limits.require_within(
        crossings, limits.EDGE_CELLS, "Cells along the outline", "Use a coarser raster."
    )
    is_edge &= y[1:] != y[:-1]
    if not is_edge.any():
        empty = np.empty(0, dtype=np.int64)
        return Runs(empty, empty, empty, np.empty(0))
    _, row, (y0, x0, y1, x1) = _split(
        y[:-1][is_edge], x[:-1][is_edge], y[1:][is_edge], x[1:][is_edge]
    )
    owner, column, (x0, y0, x1, y1) = _split(x0, y0, x1, y1)
    rise, left_share = y1 - y0, (x0 + x1) / 2 - column
    return _accumulate(row[owner], column, rise * (1 - left_share), rise * left_share)


def _snapped(coordinates: Array) -> Array:
    """Return coordinates with those very near a cell border put exactly on it.

    A transformation moves an edge slightly off the border that it was meant to lie on.
    """
    nearest = np.rint(coordinates)
    return np.where(np.abs(coordinates - nearest) < _SNAP_CELLS, nearest, coordinates)


def _split(a0: Array, b0: Array, a1: Array, b1: Array) -> tuple[Array, Array, tuple[Array, ...]]:
    """Cut edges wherever coordinate `a` is whole; return each piece's edge, cell and end points."""
    first = np.floor(np.minimum(a0, a1)).astype(np.int64)
    counts = np.maximum(np.ceil(np.maximum(a0, a1)).astype(np.int64) - first, 1)
    edge, step = spread(counts)
    cell = first[edge] + step
    slope = np.divide(b1 - b0, a1 - a0, out=np.zeros(len(a0)), where=a1 != a0)[edge]
    a0, b0, a1, b1 = a0[edge], b0[edge], a1[edge], b1[edge]
    start, end = np.clip(a0, cell, cell + 1), np.clip(a1, cell, cell + 1)
    return edge, cell, (start, b0 + (start - a0) * slope, end, b1 + (end - a1) * slope)


def _accumulate(row: Array, column: Array, here: Array, after: Array) -> Runs:
    """Return the runs of covered cells, from a running sum of the edges' signed areas.

    Each piece of an edge adds `here` to its own cell, and `after` to the next one in the row.
    """
    top, left = row.min(), column.min()
    width = column.max() - left + 2
    cell = (row - top) * width + column - left
    cells = np.concatenate([cell, cell + 1])
    order = np.argsort(cells, kind="stable")
    cells = cells[order]
    last = np.flatnonzero(np.diff(cells, append=-1))
    # The sign depends only on whether the grid mirrors the ground.
    fraction = np.abs(np.cumsum(np.concatenate([here, after])[order])[last])[:-1]
    cells = cells[last]
    keep = (fraction > _ROUNDING_SHARE) & (cells[1:] // width == cells[:-1] // width)
    start, fraction = cells[:-1][keep], fraction[keep]
    fraction[fraction > 1 - _ROUNDING_SHARE] = 1.0
    return Runs(start // width + top, start % width + left, np.diff(cells)[keep], fraction)
