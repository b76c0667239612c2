"""Polygons that follow a gridded surface smoothly, rather than its cells' stairs."""

import numpy as np
import shapely
from contourpy import FillType, contour_generator

from floodcarbon.common.quantities import Array
from floodcarbon.io.vectors.geometries import parts_of
from floodcarbon.spatial.ground import mended


def positive_region(values: Array) -> Array:
    """The polygons, in cell units, where values at cell centres interpolate above zero."""
    height, width = values.shape
    if max(height, width) > 2048:
        return _in_blocks(values)
    generator = contour_generator(z=values, fill_type=FillType.OuterOffset)
    points, offsets = generator.filled(0.0, np.inf)[:2]
    polygons = []
    for xy, starts in zip(points, offsets, strict=True):
        shell, *holes = np.split(np.asarray(xy) + 0.5, np.asarray(starts)[1:-1])
        if len(shell) >= 4:
            polygons.append(shapely.Polygon(shell, [hole for hole in holes if len(hole) >= 4]))
    return parts_of(mended(np.array(polygons, dtype=object)))[0]


def _in_blocks(values: Array) -> Array:
    """Contouring needs some 40 bytes a cell, so a large grid goes in blocks that share an edge."""
    pieces = [np.empty(0, dtype=object)]
    for row in range(0, values.shape[0] - 1, 1024):
        for column in range(0, values.shape[1] - 1, 1024):
            block = values[row : row + 1025, column : column + 1025]
            if (block > 0).any():
                offset = np.array([column, row])
                pieces.append(shapely.transform(positive_region(block), offset.__add__))
    return parts_of(shapely.union_all(np.concatenate(pieces)))[0]
