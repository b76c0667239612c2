"""Fast intersection of many polygons with a large region, by cutting both into small pieces."""

import numpy as np
import shapely

from floodcarbon.common.aliases import Geometries
from floodcarbon.common.quantities import Array
from floodcarbon.io.threads import in_threads
from floodcarbon.io.vectors.geometries import parts_of, polygonal

_PIECE_VERTICES = 200


def subdivide(geometries: Geometries, most: int = _PIECE_VERTICES) -> tuple[Array, Array]:
    """Polygons of at most `most` vertices that tile the given ones, and where each came from."""
    pieces, owners = parts_of(geometries)
    done = []
    for _ in range(40):
        large = shapely.get_num_coordinates(pieces) > most
        if not large.any():
            break
        done.append((pieces[~large], owners[~large]))
        halves = in_threads(shapely.intersection, np.tile(pieces[large], 2), _halves(pieces[large]))
        pieces, index = parts_of(halves)
        owners = np.tile(owners[large], 2)[index]
    done.append((pieces, owners))
    return np.concatenate([part for part, _ in done]), np.concatenate([own for _, own in done])


def _halves(polygons: Array) -> Array:
    """Two boxes for each polygon, split across its longer side: all first halves, then the rest."""
    bounds = shapely.bounds(polygons)
    sides = bounds[:, 2:] - bounds[:, :2]
    axis, rows = sides.argmax(axis=1), np.arange(len(bounds))
    middle = bounds[rows, axis] + sides[rows, axis] / 2
    first = bounds + np.tile(sides, 2) * [-0.1, -0.1, 0.1, 0.1]
    second = first.copy()
    first[rows, axis + 2] = second[rows, axis] = middle
    return np.asarray(shapely.box(*np.concatenate([first, second]).T))


def clip(polygons: Array, tree: shapely.STRtree, region: Geometries) -> tuple[Array, Array]:
    """The parts of `polygons` (indexed by `tree`) in `region`, and the polygon each is from."""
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
    """Like `clip`, for polygons as detailed as the region: each is cut once, by its local part."""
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
    """For each box, a part of `region` that holds all of it inside that box."""
    local = np.full(len(bounds), region, dtype=object)
    if len(bounds) > 2 and shapely.get_num_coordinates(region) > _PIECE_VERTICES:
        centres = bounds[:, :2] + bounds[:, 2:]
        for half in np.array_split(np.argsort(centres[:, np.ptp(centres, axis=0).argmax()]), 2):
            box = shapely.box(*bounds[half, :2].min(axis=0) - 1, *bounds[half, 2:].max(axis=0) + 1)
            local[half] = _local_parts(polygonal(region.intersection(box)), bounds[half])
    return local


def dissolve(pieces: Geometries) -> shapely.Geometry:
    """One geometry from polygons that share borders."""
    return shapely.MultiPolygon(list(parts_of(shapely.union_all(pieces))[0]))
