"""A sounder's faults: dropouts, where it lost the bottom, and spikes.

A true hole or shoal is told from them by its flanks, or by soundings side by side that agree.
"""

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from floodcarbon.common.quantities import Array

DROPOUT, SPIKE = "dropout", "spike"
_NEAR, _WIDE = 8, 40
_LEAST_JUMP_M = 2.0
_LEAST_JUMP_SHARE = 0.5


def faults(xy: Array, depth_m: Array, water: shapely.Geometry) -> Array:
    """For each sounding `DROPOUT`, `SPIKE` or an empty text."""
    found = np.full(len(xy), "", dtype=object)
    wet = np.flatnonzero(depth_m > 0)
    if len(wet) <= 2 * _NEAR:
        return found
    tree = KDTree(xy[wet])
    shore = KDTree(shapely.get_coordinates(water.boundary.segmentize(water.length / 50_000)))
    zeros = np.flatnonzero(depth_m == 0)
    found[zeros[_dropouts(xy[zeros], tree, depth_m[wet], shore)]] = DROPOUT
    found[wet[_spikes(tree, depth_m[wet], shore)]] = SPIKE
    return found


def _shoaled(xy: Array, near: Array, tree: KDTree, depth_m: Array, shore: KDTree) -> Array:
    """The neighbours' depths, each lessened as far as the point is nearer to the shore."""
    used, index = np.unique(near, return_inverse=True)
    offshore_m = shore.query(tree.data[used])[0][index].reshape(near.shape)
    ratios = shore.query(xy)[0][:, None] / np.maximum(offshore_m, 1e-6)
    return np.asarray(depth_m[near] * np.minimum(ratios, 1))


def _dropouts(xy: Array, tree: KDTree, depth_m: Array, shore: KDTree) -> Array:
    """A true zero has a neighbour that is shallow, for the slope there."""
    near = tree.query(xy, _NEAR)[1]
    around = np.sort(_shoaled(xy, near, tree, depth_m, shore), axis=1)
    return np.asarray(around[:, 0] > np.maximum(1, 1.5 * (around[:, -3] - around[:, 0])))


def _spikes(tree: KDTree, depth_m: Array, shore: KDTree) -> Array:
    rows = _in_rough_cells(tree, depth_m)
    near = tree.query(tree.data[rows], min(_WIDE, tree.n // 2))[1]
    usual = np.median(depth_m[near], axis=1)
    shoaled = np.median(_shoaled(tree.data[rows], near, tree, depth_m, shore), axis=1)
    scatter = 1.4826 * np.median(np.abs(depth_m[near] - usual[:, None]), axis=1)
    margin = np.maximum(_LEAST_JUMP_M, np.maximum(_LEAST_JUMP_SHARE * usual, 4 * scatter))
    odd = (depth_m[rows] > usual + margin) | (depth_m[rows] < shoaled - margin)
    rows, near, usual = rows[odd], near[odd, : _NEAR + 1], usual[odd]
    suspect = np.zeros(tree.n, dtype=bool)
    suspect[rows] = True
    # How far each neighbour goes from the usual depth towards the point's.
    way = (depth_m[near] - usual[:, None]) / (depth_m[rows] - usual)[:, None]
    suspect[rows[_side_by_side(tree.data, rows, near, np.abs(way - 1) < 0.25)]] = False
    while (on_flank := suspect[rows] & ((way > 0.4) & ~suspect[near]).any(axis=1)).any():
        suspect[rows[on_flank]] = False
    return suspect


def _in_rough_cells(tree: KDTree, depth_m: Array) -> Array:
    """Of a large survey, only the soundings in cells that hold a jump are worth a closer look."""
    if tree.n < 20_000:
        return np.arange(tree.n)
    size = float(np.median(tree.query(tree.data[:: tree.n // 500], _WIDE)[0][:, -1])) or 1.0
    rough = np.zeros(tree.n, dtype=bool)
    for shift in (0, 0.5):
        column, row = np.floor((tree.data - tree.mins) / (2 * size) + shift).astype(np.int64).T
        cells = pd.Series(depth_m).groupby(row * (column.max() + 1) + column)
        least, most = cells.transform("min").to_numpy(), cells.transform("max").to_numpy()
        rough |= most - least > np.maximum(_LEAST_JUMP_M, _LEAST_JUMP_SHARE * least)
    return np.flatnonzero(rough)


def _side_by_side(xy: Array, rows: Array, near: Array, agrees: Array) -> Array:
    """Which of `rows` agree with others off their own track. A burst of faults lies in a line."""
    if not len(rows):
        return np.zeros(0, dtype=bool)
    own, other = np.broadcast_to(rows[:, None], near.shape)[agrees], near[agrees]
    links = sparse.coo_array((np.ones(len(own)), (own, other)), shape=(len(xy), len(xy)))
    group = connected_components(links.tocsr(), directed=False)[1]
    members = np.union1d(rows, other)
    spread = set()
    for label, index in pd.Series(members).groupby(group[members]).indices.items():
        if len(index) >= 3:
            points = xy[members[index]]
            along, across = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
            spread |= {label} if across > 0.25 * along else set()
    return np.isin(group[rows], list(spread))
