"""Fast intersection of many polygons with a large region, by cutting both into small pieces."""

import numpy as np
import shapely

from floodcarbon.common.aliases import Geometries
from floodcarbon.common.quantities import Array
from floodcarbon.io.threads import in_threads
from floodcarbon.io.vectors.geometries import parts_of, polygonal

_PIECE_VERTICES = 200
_MOST_HALVINGS = 40


def subdivide(geometries: Geometries, most: int = _PIECE_VERTICES) -> tuple[Array, Array]:
    """Return polygons of at most `most` vertices that tile the given ones, and their origins.

    A piece's origin is the position of the geometry that it was cut from.
    """
    pieces, owners = parts_of(geometries)
    done = []
    for _ in range(_MOST_HALVINGS):
        large = shapely.get_num_coordinates(pieces) > most
        if not large.any():
            break
        done.append((pieces[~large], owners[~large]))
        halves = in_threads(shapely.intersection, np.tile(pieces[large], 2), _halves(pieces[large]))
        pieces, index = parts_of(halves)
        owners = np.tile(owners[large], 2)[index]
    done.append((pieces, owners))
    return np.concatenate([part for part, _ in done]), np.concatenate(
        [part_owners for _, part_owners in done]
    )


def _halves(polygons: Array) -> Array:
    """Return two boxes for each polygon, which split it across its longer side.

    All the first halves come first, then all the second halves.
    """
    bounds = shapely.bounds(polygons)
    sides = bounds[:, 2:] - bounds[:, :2]
    axis, rows = sides.argmax(axis=1), np.arange(len(bounds))
    middle = bounds[rows, axis] + sides[rows, axis] / 2
    first = bounds + np.tile(sides, 2) * [-0.1, -0.1, 0.1, 0.1]
    second = first.copy()
    first[rows, axis + 2] = second[rows, axis] = middle
    return np.asarray(shapely.box(*np.concatenate([first, second]).T))


def clip(polygons: Array, tree: shapely.STRtree, region: Geometries) -> tuple[Array, Array]:
    """Return the parts of `polygons` in `region`, and the position of each part's polygon.

    `tree` is the spatial index of `polygons`.
    """
    pieces = subdivide(region)[0]
    shapely.prepare(pieces)
    piece, polygon = tree.query(pieces)
    touching = shapely.intersects(pieces[piece], polygons[polygon])
    piece, polygon = piece[touching], polygon[touching]
    parts = polygons[polygon]
    crossing = ~shapely.contains_properly(pieces[piece], parts)
    shapely.destroy_prepared(pieces)
    parts[crossing] = in_threads(shapely.intersection, parts[crossing], pieces[piece[crossing]])
    parts, index = parts_of(parts)
    return parts, polygon[index]


def clip_large(polygons: Array, region: shapely.Geometry) -> tuple[Array, Array]:
    """Return what `clip` does, for polygons that are as detailed as the region.

    Each polygon is cut once, by the part of the region that lies near it.
    """
    shapely.prepare(region)
    touching = np.flatnonzero(shapely.intersects(region, polygons))
    parts = polygons[touching]
    crossing = ~shapely.contains_properly(region, parts)
    shapely.destroy_prepared(region)
    local = _local_parts(region, shapely.bounds(parts[crossing]))
    parts[crossing] = in_threads(shapely.intersection, parts[crossing], local)
    parts, index = parts_of(parts)
    return parts, touching[index]


def _local_parts(region: shapely.Geometry, bounds: Array) -> Array:
    """Return, for each box, a part of `region` that holds all of the region inside that box."""
    local = np.full(len(bounds), region, dtype=object)
    if len(bounds) > 2 and shapely.get_num_coordinates(region) > _PIECE_VERTICES:
        centres = bounds[:, :2] + bounds[:, 2:]
        for half in np.array_split(np.argsort(centres[:, np.ptp(centres, axis=0).argmax()]), 2):
            box = shapely.box(*bounds[half, :2].min(axis=0) - 1, *bounds[half, 2:].max(axis=0) + 1)
            local[half] = _local_parts(polygonal(region.intersection(box)), bounds[half])
    return local


def dissolve(pieces: Geometries) -> shapely.Geometry:
    """Return one geometry from polygons that share borders."""
    return shapely.MultiPolygon(list(parts_of(shapely.union_all(pieces))[0]))
