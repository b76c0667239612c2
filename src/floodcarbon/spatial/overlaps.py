"""Polygons of one layer that lie over each other: finding them, and counting the ground once."""

import numpy as np
import shapely

from floodcarbon.common.quantities import Array
from floodcarbon.io.threads import in_threads
from floodcarbon.io.vectors.geometries import parts_of, polygonal


def overlapping_pairs(polygons: Array) -> Array:
    """Return the positions, shaped (2, n), of the pairs of polygons whose interiors meet."""
    tree = shapely.STRtree(polygons)
    # Doubly covered ground is always bordered by an unshared edge, so a clean map is cleared
    # by testing the few polygons that have one.
    if not _pairs(polygons, tree, _with_unshared_edges(polygons)).size:
        return np.empty((2, 0), dtype=int)
    return _pairs(polygons, tree, np.arange(len(polygons)))


def _pairs(polygons: Array, tree: shapely.STRtree, suspects: Array) -> Array:
    """Return the overlapping pairs that include one of the positions in `suspects`."""
    first, second = tree.query(polygons[suspects])
    first = suspects[first]
    once = (first < second) | ~np.isin(second, suspects)
    first, second = first[once], second[once]
    meet = in_threads(
        lambda one, other: shapely.relate_pattern(one, other, "2********"),
        polygons[first],
        polygons[second],
    )
    return np.array([first[meet], second[meet]])


def _with_unshared_edges(polygons: Array) -> Array:
    """Return the positions of polygons with an edge that no neighbour runs along in reverse."""
    parts, owner = parts_of(polygons)
    rings, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    # Adding zero turns -0.0 into 0.0, so that equal coordinates have equal bits.
    bits = (xy + 0.0).view(np.uint64)
    vertex = _scrambled(_scrambled(bits[:, 0]) ^ bits[:, 1])
    is_edge = ring[1:] == ring[:-1]
    start, end = vertex[:-1][is_edge], vertex[1:][is_edge]
    edge = np.unique(start + end, return_inverse=True)[1]
    balance = np.bincount(edge, weights=(start > end).astype(int) - (start < end))
    return np.unique(owner[part[ring[1:][is_edge]]][balance[edge] != 0])


def _scrambled(bits: Array) -> Array:
    """Return a 64-bit mixing hash, so that sums of two values identify the pair."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray(bits ^ (bits >> np.uint64(31)))


def flatten(polygons: Array, pairs: Array, rank: Array) -> Array:
    """Return the polygons with the ground that each of `pairs` shares left to the lower `rank`."""
    first, second = pairs
    first_wins = rank[first] < rank[second]
    winners, losers = np.where(first_wins, first, second), np.where(first_wins, second, first)
    order = np.argsort(losers, kind="stable")
    starts = np.flatnonzero(np.diff(losers[order], prepend=-1))
    flat = polygons.copy()
    for loser, above in zip(
        losers[order][starts], np.split(winners[order], starts[1:]), strict=True
    ):
        flat[loser] = polygonal(polygons[loser].difference(shapely.union_all(polygons[above])))
    return flat
