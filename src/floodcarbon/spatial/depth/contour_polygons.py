"""Depths that are given as polygons: stacked contours, or bands between two contours."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from floodcarbon.common import mention
from floodcarbon.common.findings import DEFAULT, INFERRED, Alert
from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.io.vectors.geometries import parts_of
from floodcarbon.questions.of_depths import BandLabel, Contours
from floodcarbon.spatial import overlaps
from floodcarbon.spatial.outline import Outline

# As shares of the spacing of points: how near a point is on a border, and how near on the shore.
_ON_BORDER, _ON_SHORE = 1 / 50, 1 / 4
# What is left of a covered polygon is a sliver if it is at most this share of the polygon.
_SLIVER_SHARE = 1e-3


class ContourPoints(NamedTuple):
    """Points along the polygons' edges, each with the depth of the contour that it lies on."""

    xy: Array
    depth_m: Array
    areas_m2: dict[float, float]
    """For each contour's depth, the water that the polygons show to be at least that deep."""


def contour_points(
    name: Input,
    polygons: Array,
    depth_m: Array,
    outline: Outline,
    spacing_m: float,
    label: str | None,
) -> ContourPoints:
    """Return a point every `spacing_m` along the contours that some depth polygons stand for.

    `depth_m` holds each ground polygon's depth. For bands, `label` says which depth that is: the
    "shallower" limit, the "deeper" limit or the "middle". With None it is inferred.
    """
    polygons, depth_m = polygons[np.isfinite(depth_m)], depth_m[np.isfinite(depth_m)]
    whole = shapely.union_all(polygons)
    do_overlap = shapely.area(polygons).sum() > (1 + Contours.OVERLAP) * whole.area
    covering = _covering(polygons, depth_m) if do_overlap else []
    form = Contours.given(name) or _form(name, covering, do_overlap=do_overlap)
    # Seen from above, the smaller polygon lies on top.
    flat, flat_m = _without_overlaps(polygons, depth_m) if do_overlap else (polygons, depth_m)
    if form == "stacked":
        if label or name.answer_to(BandLabel.name):
            warn(f"{mention.depth.band_label} has no effect: the polygons of {name} are stacked.")
        xy, owner = _edge_points(_with_deeper_water(polygons, depth_m), spacing_m)
        return ContourPoints(xy, depth_m[owner], _areas_m2(flat, flat_m, outline, "shallower"))
    polygons, depth_m = flat, flat_m
    label = BandLabel.given(name, label) or _band_label(name, polygons, depth_m, outline, whole)
    if label == "middle":
        label, depth_m = "shallower", _upper_limits_m(depth_m)
    xy, depths = _borders(polygons, depth_m, outline, whole, spacing_m, by_deeper=label == "deeper")
    return ContourPoints(xy, depths, _areas_m2(polygons, depth_m, outline, label))


def _covering(polygons: Array, depth_m: Array) -> list[bool]:
    """Return, for each depth but the deepest, whether its polygons cover those of the next.

    A shoal, which lies on top of deeper water, says nothing either way.
    """
    levels = [shapely.union_all(polygons[depth_m == depth]) for depth in np.unique(depth_m)]
    return [
        upper.intersection(lower).area > Contours.COVERED * lower.area
        for upper, lower in pairwise(levels)
        if not (upper.area < lower.area and lower.contains(upper))
    ]


def _form(name: Input, covering: list[bool], *, do_overlap: bool) -> str:
    """Return whether the polygons are "stacked" contours or "bands", and record why."""
    if do_overlap and covering and sum(covering) >= len(covering) / 2:
        evidence = "Its polygons lie on top of each other, so each edge was read as a contour."
        return Contours.record(name, "stacked", INFERRED, evidence)
    evidence = "Its polygons leave holes for their deeper neighbours, so they were read as bands."
    if do_overlap:
        evidence += " Some of them overlap, and there the smaller polygon counts."
    alert = Alert.ALWAYS if do_overlap else Alert.NEVER
    return Contours.record(name, "bands", INFERRED, evidence, alert=alert)


def _with_deeper_water(polygons: Array, depth_m: Array) -> Array:
    """Return stacked polygons without the holes that some of them leave for deeper ones."""
    filled = polygons.copy()
    for index, polygon in enumerate(polygons):
        shells = shapely.polygons(shapely.get_exterior_ring(parts_of(polygon)[0]))
        holes = parts_of(shapely.difference(shells, polygon))[0]
        if len(holes):
            deeper = shapely.union_all(polygons[depth_m > depth_m[index]])
            deeper_share = shapely.area(shapely.intersection(holes, deeper)) / shapely.area(holes)
            if (deeper_share > Contours.COVERED).any():
                filled[index] = shapely.union_all(
                    [polygon, *holes[deeper_share > Contours.COVERED]]
                )
    return filled


def _without_overlaps(polygons: Array, depth_m: Array) -> tuple[Array, Array]:
    """Return the polygons with shared ground left to the smaller, less any sliver that remains."""
    sizes_m2 = shapely.area(polygons)
    rank = np.argsort(np.lexsort((-depth_m, sizes_m2)))
    pairs = overlaps.overlapping_pairs(polygons)
    flat = overlaps.flatten(polygons, pairs, rank)
    remains = shapely.area(flat) > _SLIVER_SHARE * sizes_m2
    return flat[remains], depth_m[remains]


def _edge_points(polygons: Array, spacing_m: float) -> tuple[Array, Array]:
    """Return points along every ring, and the polygon that each belongs to."""
    parts, polygon = parts_of(polygons)
    rings, part = shapely.get_rings(parts, return_index=True)
    xy, ring = shapely.get_coordinates(shapely.segmentize(rings, spacing_m), return_index=True)
    return xy, polygon[part[ring]]


def _upper_limits_m(middles_m: Array) -> Array:
    """Return each band's shallower limit, where the first starts at 0 and each joins the next."""
    limits_m, top_m = {}, 0.0
    for middle_m in np.unique(middles_m).tolist():
        limits_m[middle_m], top_m = top_m, 2 * middle_m - top_m
    return np.array([limits_m[middle_m] for middle_m in middles_m.tolist()])


def _band_label(
    name: Input, polygons: Array, depth_m: Array, outline: Outline, whole: shapely.Geometry
) -> str:
    """Return which limit labels each band.

    Bands that start above zero either reach the shore, or leave room there for one more.
    """
    first_band = shapely.union_all(polygons[depth_m == depth_m.min()])
    room_ratio = outline.geometry.difference(whole).area / first_band.area
    starts_deep = depth_m.min() > 0
    label = "deeper" if starts_deep and room_ratio < BandLabel.ROOM else "shallower"
    is_doubtful = starts_deep and room_ratio > BandLabel.NO_ROOM
    levels_m = np.unique(depth_m)
    look_like_middles = (
        len(levels_m) > 2 and starts_deep and np.allclose(np.diff(levels_m), 2 * levels_m[0])
    )
    if look_like_middles:
        evidence = (
            f"Its bands were taken to be labelled with their {label} limit, but the labels start "
            "at half a band's height, as middles would."
        )
        return BandLabel.record(name, label, DEFAULT, evidence, other="middle", alert=Alert.ALWAYS)
    return BandLabel.record(
        name,
        label,
        DEFAULT if is_doubtful else INFERRED,
        f"Its polygons are bands, each taken to be labelled with its {label} limit.",
        alert=Alert.ALWAYS if is_doubtful else Alert.NEVER,
    )


def _borders(
    bands: Array,
    depth_m: Array,
    outline: Outline,
    whole: shapely.Geometry,
    spacing_m: float,
    *,
    by_deeper: bool,
) -> tuple[Array, Array]:
    """Return points on the borders between bands, away from the shore, and their depths.

    A border is the upper limit of the deeper band, and the lower limit of the other.
    """
    xy, owner = _edge_points(bands, spacing_m)
    depths = depth_m[owner]
    widened = shapely.buffer(bands, _ON_BORDER * spacing_m)
    band, point = shapely.STRtree(shapely.points(xy)).query(widened, "intersects")
    pick_depth = np.fmin if by_deeper else np.fmax
    pick_depth.at(depths, point, depth_m[band])
    shore = outline.geometry.boundary
    if by_deeper:  # the outer edge of the shallowest band is the shore, wherever it was drawn
        first_band = shapely.union_all(bands[depth_m == depth_m.min()])
        shore = shore.union(whole.boundary.intersection(first_band.buffer(_ON_BORDER * spacing_m)))
    offshore = ~shapely.contains_xy(shore.buffer(_ON_SHORE * spacing_m), *xy.T)
    return xy[offshore], depths[offshore]


def _areas_m2(polygons: Array, depth_m: Array, outline: Outline, label: str) -> dict[float, float]:
    """Return the water at least as deep as each contour, straight from the polygons."""
    levels = np.unique(depth_m)[::-1].tolist()
    contours = levels[1:] if label == "deeper" else levels
    areas_m2, deeper = {}, shapely.Polygon()
    for level, contour_m in zip(levels, contours, strict=False):
        deeper = shapely.union_all([deeper, *polygons[depth_m == level]])
        if contour_m > 0:
            areas_m2[contour_m] = deeper.intersection(outline.geometry).area
    return areas_m2
