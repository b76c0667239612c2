"""Polygons that follow a gridded surface smoothly, rather than its cells' stairs."""

import numpy as np
import shapely
from contourpy import FillType, contour_generator

from floodcarbon.common.quantities import Array
from floodcarbon.io.vectors.geometries import parts_of
from floodcarbon.spatial.ground import mended

# A grid with a side longer than this is contoured in blocks.
_LARGEST_SIDE_CELLS = 2048
_BLOCK_CELLS = 1024
_LEAST_RING_POINTS = 4


def positive_region(values: Array) -> Array:
    """Return the polygons, in cell units, where values at cell centres interpolate above zero."""
    height, width = values.shape
    if max(height, width) > _LARGEST_SIDE_CELLS:
        return _in_blocks(values)
    generator = contour_generator(z=values, fill_type=FillType.OuterOffset)
    points, offsets = generator.filled(0.0, np.inf)[:2]
    polygons = []
    for xy, starts in zip(points, offsets, strict=True):
        shell, *holes = np.split(np.asarray(xy) + 0.5, np.asarray(starts)[1:-1])
        if len(shell) >= _LEAST_RING_POINTS:
            polygons.append(
                shapely.Polygon(shell, [hole for hole in holes if len(hole) >= _LEAST_RING_POINTS])
            )
    return parts_of(mended(np.array(polygons, dtype=object)))[0]


def _in_blocks(values: Array) -> Array:
    """Return the positive region of a large grid, contoured in blocks that share an edge.

    Contouring needs some 40 bytes a cell, which is too much for the whole grid at once.
    """
    pieces = [np.empty(0, dtype=object)]
    for row in range(0, values.shape[0] - 1, _BLOCK_CELLS):
        for column in range(0, values.shape[1] - 1, _BLOCK_CELLS):
            block = values[row : row + _BLOCK_CELLS + 1, column : column + _BLOCK_CELLS + 1]
            if (block > 0).any():
                offset = np.array([column, row])
                pieces.append(shapely.transform(positive_region(block), offset.__add__))
    return parts_of(shapely.union_all(np.concatenate(pieces)))[0]
