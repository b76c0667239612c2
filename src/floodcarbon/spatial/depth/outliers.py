"""A sounder's faults: dropouts, where it lost the bottom, and spikes.

A true hole or shoal is told from a spike by its flanks, by soundings side by side that agree, and
by slopes that a lake bed can have.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from floodcarbon.common import names
from floodcarbon.common.findings import DEFAULT, INFERRED, Alert
from floodcarbon.common.inputs import Input
from floodcarbon.common.quantities import Array
from floodcarbon.questions.of_depths import Dropouts, Spikes

DROPOUT, SPIKE, POSSIBLE_SPIKE = "dropout", "spike", "possible spike"
# A sounding is compared with its nearest neighbours, and the usual depth taken from a wider ring.
_NEAR, _WIDE = 8, 40
_LARGE_SURVEY = 20_000
_SHORE_POINTS = 50_000
_SD_PER_MEDIAN_DEVIATION = 1.4826
_GPS_ERROR_M = 1.0
# Points are off one line if they spread across it by this share of their spread along it.
_OFF_A_LINE = 0.25
# Guards a division by a sounding's distance from the shore.
_LEAST_OFFSHORE_M = 1e-6
# The spacing of a large survey is measured at about this many soundings.
_SPACING_SAMPLES = 500


class _Survey(NamedTuple):
    """The soundings below the surface."""

    tree: KDTree
    depth_m: Array
    shore: KDTree


def suspects_among(
    name: Input, xy: Array, depth_m: Array, water: shapely.Geometry, *, keep: bool
) -> pd.DataFrame:
    """Return the soundings that look like faults: point (from 1), x, y, depth_m, reason and kept.

    Those with a depth of NaN are passed over. With `keep`, none is sought unless the input says so.
    """
    dropouts_answer = Dropouts.given(name, "keep" if keep else None)
    spikes_answer = Spikes.given(name, "keep" if keep else None)
    reasons = np.full(len(xy), "", dtype=object)
    wet, zeros = np.flatnonzero(depth_m > 0), np.flatnonzero(depth_m == 0)
    keeps_all = dropouts_answer == "keep" and spikes_answer == "keep"
    if len(wet) > 2 * _NEAR and not keeps_all:
        shoreline = water.boundary.segmentize(water.length / _SHORE_POINTS)
        survey = _Survey(KDTree(xy[wet]), depth_m[wet], KDTree(shapely.get_coordinates(shoreline)))
        if dropouts_answer != "keep":
            reasons[zeros[_dropouts(xy[zeros], survey)]] = DROPOUT
        if spikes_answer != "keep":
            reasons[wet] = _spikes(survey)
    rows = np.flatnonzero(reasons != "")
    columns = {"x": xy[rows, 0], "y": xy[rows, 1], "depth_m": depth_m[rows]}
    suspects = pd.DataFrame({"point": rows + 1, **columns, "reason": reasons[rows]})
    suspects["kept"] = (suspects["reason"] == POSSIBLE_SPIKE) & (spikes_answer != "drop")
    for reason, points in suspects.groupby("reason")["point"]:
        _record(name, str(reason), points, len(xy))
    return suspects


def _record(name: Input, reason: str, points: pd.Series, total: int) -> None:
    """Record what was done with the points that are suspect for one reason."""
    points_text = f"{len(points):,} of {total:,} points (numbers {names.listing(points, 6)})"
    where_to_look = "The layer suspect_soundings has them."
    if reason != POSSIBLE_SPIKE:
        question = Dropouts if reason == DROPOUT else Spikes
        evidence = (
            f"{points_text} look like the sounder's {reason}s, and were left out. {where_to_look}"
        )
        question.record(name, "drop", INFERRED, evidence, alert=Alert.ALWAYS)
    elif name.answer_to(Spikes.name) is None:
        evidence = (
            f"{points_text} stand apart from their neighbours. A lake bed can be that steep, so "
            f"they were kept, but they may be spikes. {where_to_look}"
        )
        Spikes.record(name, "keep", DEFAULT, evidence, alert=Alert.IF_IT_MATTERS, subject=reason)


def _shoaled(xy: Array, near: Array, survey: _Survey) -> Array:
    """Return the neighbours' depths, each lessened as far as the point is nearer to the shore."""
    used, index = np.unique(near, return_inverse=True)
    offshore_m = survey.shore.query(survey.tree.data[used])[0][index].reshape(near.shape)
    ratios = survey.shore.query(xy)[0][:, None] / np.maximum(offshore_m, _LEAST_OFFSHORE_M)
    return np.asarray(survey.depth_m[near] * np.minimum(ratios, 1))


def _dropouts(xy: Array, survey: _Survey) -> Array:
    """Return which zero depths are dropouts.

    A true zero lies near the shore or on a shoal, so one of its neighbours is shallow too.
    """
    near = survey.tree.query(xy, _NEAR)[1]
    around_m = np.sort(_shoaled(xy, near, survey), axis=1)
    shallowest_m, spread_m = around_m[:, 0], around_m[:, -3] - around_m[:, 0]
    shallow_m = np.maximum(Dropouts.SHALLOW_M, Dropouts.SHALLOW_SPREADS * spread_m)
    return np.asarray(shallowest_m > shallow_m)


def _spikes(survey: _Survey) -> Array:
    """Return `SPIKE`, `POSSIBLE_SPIKE` or an empty text for each sounding."""
    rows, near, usual_m = _standing_apart(survey)
    reasons = np.full(survey.tree.n, "", dtype=object)
    jump_sign = np.zeros(survey.tree.n, dtype=int)
    jump_sign[rows] = np.sign(survey.depth_m[rows] - usual_m)
    goes_together = jump_sign[near] == jump_sign[rows, None]
    group = _groups(survey.tree.n, rows, near, goes_together)[rows]
    for members in pd.Series(group).groupby(group).indices.values():
        reasons[rows[members]] = _verdict(survey, rows[members], near[members], usual_m[members])
    return reasons


def _standing_apart(survey: _Survey) -> tuple[Array, Array, Array]:
    """Return the soundings that jump from the bed around, their neighbours, and its depth."""
    tree, depth_m = survey.tree, survey.depth_m
    rows = _in_rough_cells(tree, depth_m)
    near = tree.query(tree.data[rows], min(_WIDE, tree.n // 2))[1]
    usual_m = np.median(depth_m[near], axis=1)
    shoaled_m = np.median(_shoaled(tree.data[rows], near, survey), axis=1)
    deviation_m = np.median(np.abs(depth_m[near] - usual_m[:, None]), axis=1)
    jump_m = np.maximum(
        np.maximum(Spikes.JUMP_M, Spikes.JUMP_SHARE * usual_m),
        Spikes.JUMP_SCATTERS * _SD_PER_MEDIAN_DEVIATION * deviation_m,
    )
    jumps = (depth_m[rows] > usual_m + jump_m) | (depth_m[rows] < shoaled_m - jump_m)
    rows, near, usual_m = rows[jumps], near[jumps, : _NEAR + 1], usual_m[jumps]
    is_apart = np.zeros(tree.n, dtype=bool)
    is_apart[rows] = True
    # How far each neighbour goes from the usual depth towards the point's.
    jump_share = (depth_m[near] - usual_m[:, None]) / (depth_m[rows] - usual_m)[:, None]
    is_apart[
        rows[_side_by_side(tree.data, rows, near, np.abs(jump_share - 1) < Spikes.AGREEING)]
    ] = False
    is_on_the_way = jump_share > Spikes.ON_THE_WAY
    while (on_a_slope := is_apart[rows] & (is_on_the_way & ~is_apart[near]).any(axis=1)).any():
        is_apart[rows[on_a_slope]] = False
    still_apart = is_apart[rows]
    return rows[still_apart], near[still_apart], usual_m[still_apart]


def _verdict(survey: _Survey, rows: Array, near: Array, usual_m: Array) -> str:
    """Return `SPIKE`, `POSSIBLE_SPIKE` or "" for neighbouring soundings that jump the same way."""
    xy, depth_m = survey.tree.data, survey.depth_m
    distance_m = np.linalg.norm(xy[near] - xy[rows, None], axis=2).clip(_GPS_ERROR_M)
    steepest_degrees = np.degrees(
        np.arctan2(np.abs(depth_m[near] - depth_m[rows, None]), distance_m).max()
    )
    peak = np.abs(depth_m[rows] - usual_m).argmax()
    around = np.unique(near)
    jump_share = (depth_m[around] - usual_m[peak]) / (depth_m[rows[peak]] - usual_m[peak])
    to_flanks = (
        xy[around[(jump_share > Spikes.FLANK) & (jump_share < 1 - Spikes.FLANK)]] - xy[rows[peak]]
    )
    has_opposite_flanks = (to_flanks @ to_flanks.T < 0).any()
    if has_opposite_flanks and steepest_degrees < Spikes.CLIFF_DEGREES:
        return ""
    return SPIKE if steepest_degrees > Spikes.STEEP_DEGREES else POSSIBLE_SPIKE


def _in_rough_cells(tree: KDTree, depth_m: Array) -> Array:
    """Return the soundings worth a closer look: of a large survey, those in cells with a jump."""
    if tree.n < _LARGE_SURVEY:
        return np.arange(tree.n)
    radius_m = (
        float(np.median(tree.query(tree.data[:: tree.n // _SPACING_SAMPLES], _WIDE)[0][:, -1]))
        or 1.0
    )
    rough = np.zeros(tree.n, dtype=bool)
    for shift in (0, 0.5):
        column, row = np.floor((tree.data - tree.mins) / (2 * radius_m) + shift).astype(np.int64).T
        cells = pd.Series(depth_m).groupby(row * (column.max() + 1) + column)
        least_m, most_m = cells.transform("min").to_numpy(), cells.transform("max").to_numpy()
        rough |= most_m - least_m > np.maximum(Spikes.JUMP_M, Spikes.JUMP_SHARE * least_m)
    return np.flatnonzero(rough)


def _groups(count: int, rows: Array, near: Array, is_linked: Array) -> Array:
    """Return a label for each of `count` points, which linked neighbours share."""
    first, second = np.broadcast_to(rows[:, None], near.shape)[is_linked], near[is_linked]
    links = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return np.asarray(connected_components(links.tocsr(), directed=False)[1])


def _side_by_side(xy: Array, rows: Array, near: Array, agrees: Array) -> Array:
    """Return which of `rows` agree with others off their own track. Faults lie in a line."""
    if not len(rows):
        return np.zeros(0, dtype=bool)
    group, members = _groups(len(xy), rows, near, agrees), np.union1d(rows, near[agrees])
    wide_groups = []
    for label, index in pd.Series(members).groupby(group[members]).indices.items():
        if len(index) >= 3:
            points = xy[members[index]]
            along, across = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
            if across > _OFF_A_LINE * along:
                wide_groups.append(label)
    return np.isin(group[rows], wide_groups)
