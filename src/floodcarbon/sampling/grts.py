"""Random points in polygons: spatially balanced (Stevens and Olsen, 2004) or independent.

A randomly shifted grid is laid over the frame, and each cell gets the exact area that the frame
covers in it. The cells are strung on a line by a quadtree whose branches are shuffled at every
node. A systematic sample along that line picks cells, and a point falls uniformly in each.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from floodcarbon.common.quantities import Array
from floodcarbon.io.vectors.geometries import parts_of
from floodcarbon.spatial.coverage import Rings, cover_cells

_CELLS_PER_SITE = 32
_EDGE_PIECES_PER_CELL = 8
"""A thin frame's grid cuts its edge into at most this many pieces for each cell wanted."""
_REJECTION_ROUNDS = 60


@dataclass(frozen=True)
class Frame:
    """The polygons to be sampled, in ground coordinates (metres)."""

    geometry: shapely.Geometry
    rings: Rings

    @classmethod
    def of(cls, geometry: shapely.Geometry) -> "Frame":
        """Return the frame of a geometry, which is prepared in place for fast point tests."""
        shapely.prepare(geometry)
        return cls(geometry, Rings.of(geometry))


@dataclass(frozen=True)
class Line:
    """A frame's cells in order, with the share of its area up to the end of each."""

    frame: Frame
    corners: Array
    cell_m: float
    cumulative: Array

    def points_at(self, positions: Array, generator: np.random.Generator) -> Array:
        """Return a uniform random point of the frame in the cell at each position on the line.

        Positions run from 0 to 1. The result holds coordinates, shaped (n, 2).
        """
        cells = np.minimum(
            np.searchsorted(self.cumulative, positions, "right"), len(self.corners) - 1
        )
        points, waiting = np.empty((len(cells), 2)), np.arange(len(cells))
        for _ in range(_REJECTION_ROUNDS):
            points[waiting] = self.corners[cells[waiting]] + self.cell_m * generator.random(
                (len(waiting), 2)
            )
            waiting = waiting[~shapely.contains_xy(self.frame.geometry, *points[waiting].T)]
            if not len(waiting):
                return points
        for index in waiting:  # the cell holds only a sliver
            corner = self.corners[cells[index]]
            sliver = self.frame.geometry.intersection(shapely.box(*corner, *corner + self.cell_m))
            points[index] = _point_in(sliver, generator)
        return points


def _point_in(geometry: shapely.Geometry, generator: np.random.Generator) -> Array:
    """Return a uniform random point in a geometry, from a triangle that is drawn by its area."""
    triangles = parts_of(shapely.constrained_delaunay_triangles(parts_of(geometry)[0]))[0]
    areas = shapely.area(triangles)
    corners = shapely.get_coordinates(
        triangles[generator.choice(len(areas), p=areas / areas.sum())]
    )[:3]
    return np.asarray(generator.dirichlet(np.ones(3)) @ corners)


def string_cells(frame: Frame, count: int, generator: np.random.Generator) -> Line:
    """Return the frame's grid cells in shuffled quadtree order, for a sample of `count` sites."""
    west, south, east, north = frame.geometry.bounds
    # A thin frame has little area, so the length of its edge sets how fine the grid need be.
    cells = _CELLS_PER_SITE * count
    cell_m = max(
        np.sqrt(frame.geometry.area / cells),
        frame.geometry.length / (_EDGE_PIECES_PER_CELL * cells),
    )
    levels = int(np.ceil(np.log2(max(east - west, north - south) / cell_m + 1))) + 1
    origin = np.array([west, south]) - generator.random(2) * cell_m * 2 ** (levels - 1)
    rings = frame.rings
    runs = cover_cells(
        Rings((rings.x - origin[0]) / cell_m, (rings.y - origin[1]) / cell_m, rings.ring)
    ).cut_every(1)
    address = np.zeros(len(runs.row), dtype=np.int64)
    for level in reversed(range(levels)):
        parent = np.unique(address, return_inverse=True)[1]
        quadrant = 2 * (runs.row >> level & 1) + (runs.column >> level & 1)
        address = (
            4 * parent + generator.random((parent.max() + 1, 4)).argsort(axis=1)[parent, quadrant]
        )
    runs = runs.take(np.argsort(address))
    corners = origin + cell_m * np.column_stack([runs.column, runs.row])
    return Line(frame, corners, cell_m, np.cumsum(runs.fraction) / runs.fraction.sum())


def balanced_positions(count: int, total: int, generator: np.random.Generator) -> Array:
    """Return `total` positions from 0 to 1: `count` evenly spaced, then more that halve the gaps.

    Each round of `count` goes in reverse hierarchical order, so that its first few are spread out
    too.
    """
    start, turn = generator.random(), int(generator.integers(count))
    gaps = (np.argsort(_bit_reversed(np.arange(count))) + turn) % count
    rank = np.arange(total)
    return np.asarray(((gaps[rank % count] + start + _bit_reversed(rank // count)) / count) % 1)


def _bit_reversed(numbers: Array) -> Array:
    """Return these terms of the van der Corput sequence: 0, 1/2, 1/4, 3/4, 1/8 and so on."""
    bits = np.arange(max(int(numbers.max()).bit_length(), 1))
    return np.asarray((numbers[:, None] >> bits & 1) @ 0.5 ** (bits + 1))
