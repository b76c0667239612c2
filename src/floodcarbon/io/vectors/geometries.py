"""Mending of geometries as they are read. Every change is reported."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from floodcarbon.common import names
from floodcarbon.common.aliases import Geometries
from floodcarbon.common.findings import INFERRED, Alert
from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.errors import InputError
from floodcarbon.io.threads import in_threads, transformed
from floodcarbon.questions.of_layers import InnerParts, InvalidPolygons

KINDS = ("points", "lines", "polygons")
"""Kinds of geometry, by their dimension."""
_SAME_AREA = 1e-6
_MULTIPOINT, _COLLECTION = (
    int(shapely.GeometryType.MULTIPOINT),
    int(shapely.GeometryType.GEOMETRYCOLLECTION),
)
"""Type IDs. Every type from the multipoint on has parts."""
_MAY_HOLD_POINTS = (int(shapely.GeometryType.POINT), _MULTIPOINT, _COLLECTION)


def clean(geometries: Array, ids: Array, kind: str, name: Input, crs: CRS) -> Array:
    """Return valid geometries of `kind`, with None where a feature has nothing of it.

    `kind` is one of `KINDS`. `ids` are the features' IDs, by which messages name them.
    """
    geometries = geometries.copy()
    empty = shapely.is_missing(geometries) | shapely.is_empty(geometries)
    if empty.any():
        geometries[empty] = None
        warn(
            f"{name}: features {names.listing(ids[empty])} have no geometry and were left out. If "
            "they matter, export the layer again."
        )
    if not _are_finite(geometries[~empty]):
        raise InputError(f"{name} has coordinates that are not numbers. Export it again.")
    if crs.is_geographic:
        unwrap_antimeridian(geometries)
    if kind == "polygons" and not (shapely.get_dimensions(geometries) == 2).any():
        _close_lines(geometries, ids, name)
    _keep_kind(geometries, ids, kind, name)
    if kind == "polygons":
        _repair(geometries, ids, name)
    return geometries


def _are_finite(geometries: Array) -> bool:
    """Return whether every coordinate is a finite number.

    Lengths tell it without a copy of every vertex, except for points.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        lengths = shapely.length(geometries)
    points = shapely.get_coordinates(
        geometries[np.isin(shapely.get_type_id(geometries), _MAY_HOLD_POINTS)]
    )
    return bool(np.isfinite(lengths).all() and np.isfinite(points).all())


def parts_of(geometries: Array | shapely.Geometry, dimension: int = 2) -> tuple[Array, Array]:
    """Return the single parts of one dimension, and the position of the geometry of each.

    `dimension` is 0 for points, 1 for lines and 2 for polygons.
    """
    parts = np.atleast_1d(np.asarray(geometries, dtype=object))
    owners = np.arange(len(parts))
    while (multiple := shapely.get_type_id(parts) >= _MULTIPOINT).any():
        pieces, index = shapely.get_parts(parts[multiple], return_index=True)
        owners = np.concatenate([owners[~multiple], owners[multiple][index]])
        parts = np.concatenate([parts[~multiple], pieces])
    keep = (shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)
    return parts[keep], owners[keep]


def polygonal(geometry: shapely.Geometry) -> shapely.Geometry:
    """Return the polygon parts of an overlay's result, without its stray lines and points."""
    if isinstance(geometry, shapely.Polygon | shapely.MultiPolygon):
        return geometry
    return shapely.MultiPolygon(list(parts_of(geometry)[0]))


def moved_by(
    function: Callable[[Array, Array], tuple[Array, Array]], geometries: Geometries
) -> Any:
    """Return geometries with every vertex passed through a function of x and y."""
    return shapely.transform(geometries, lambda xy: np.column_stack(transformed(function, *xy.T)))


def partition(
    whole: shapely.Geometry, regions: Mapping[str, shapely.Geometry]
) -> tuple[dict[str, shapely.Geometry], shapely.Geometry]:
    """Return each region cut out of what the earlier ones left of `whole`, and the rest.

    Together they tile the whole.
    """
    parts, rest = {}, whole
    for name, region in regions.items():
        parts[name] = polygonal(rest.intersection(region))
        rest = polygonal(rest.difference(region))
    return parts, rest


def unwrap_antimeridian(geometries: Array) -> None:
    """Move geometries that cross the antimeridian to longitudes from 0 to 360, in place.

    A ring that steps from 179.9 to -179.9 crosses the antimeridian, not the whole world.
    """
    bounds = shapely.bounds(geometries)
    for index in np.flatnonzero(bounds[:, 2] - bounds[:, 0] > 180):
        longitudes = shapely.get_coordinates(geometries[index])[:, 0]
        steps = np.abs(np.diff(longitudes))
        if (np.abs(longitudes) > 90).all() and ((steps > 180) & (steps < 360)).any():
            geometries[index] = shapely.transform(
                geometries[index], lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]])
            )


def _close_lines(geometries: Array, ids: Array, name: str) -> None:
    """Take closed lines, such as a digitised shoreline, for the polygon that they enclose."""
    rows = np.flatnonzero(shapely.get_dimensions(geometries) == 1)
    if not len(rows):
        return
    merged = shapely.line_merge(shapely.union_all(geometries[rows]))
    if not shapely.is_closed(shapely.get_parts(merged)).all():
        raise InputError(
            f"{name} holds lines where polygons are meant, and they do not close "
            f"(features {names.listing(ids[rows])}). Close them, or give a polygon layer."
        )
    if len(rows) > 1:
        # Which line's attributes the enclosed area should take cannot be told.
        warn(f"{name}: {len(rows)} lines became one polygon, with the first one's attributes.")
    warn(f"{name} holds closed lines where polygons are meant. The area they enclose was used.")
    geometries[rows] = None
    geometries[rows[0]] = shapely.build_area(merged)


def _keep_kind(geometries: Array, ids: Array, kind: str, name: str) -> None:
    """Drop, in place, whatever is not of `kind`. Refuse a layer that holds only other kinds."""
    dimension = KINDS.index(kind)
    for index in np.flatnonzero(shapely.get_type_id(geometries) == _COLLECTION):
        parts = parts_of(geometries[index], dimension)[0]
        if len(parts):
            geometries[index] = shapely.union_all(shapely.make_valid(parts))
    dimensions = shapely.get_dimensions(geometries)
    other = (dimensions != dimension) & (dimensions >= 0)
    if other.any() and not (dimensions == dimension).any():
        found = KINDS[dimensions[other][0]]
        raise InputError(f"{name} holds {found} where {kind} are meant. Give a layer of {kind}.")
    if other.any():
        geometries[other] = None
        warn(f"{name}: features {names.listing(ids[other])} are not {kind} and were left out.")


def _repair(geometries: Array, ids: Array, name: Input) -> None:
    """Repair invalid polygons in place, or drop them if the user said so."""
    invalid = ~in_threads(shapely.is_valid, geometries) & ~shapely.is_missing(geometries)
    if invalid.any():
        geometries[invalid] = with_inner_parts_as_holes(geometries[invalid], ids[invalid], name)
        invalid[invalid] = ~shapely.is_valid(geometries[invalid])
    if not invalid.any():
        return
    answer = InvalidPolygons.given(name)
    if answer == "drop":
        geometries[invalid] = None
        return
    area_before = shapely.area(geometries[invalid]).sum()
    mended = _made_valid(geometries[invalid])
    area_after = shapely.area(mended).sum()
    mended[shapely.is_empty(mended)] = None
    geometries[invalid] = mended
    change = (
        (area_after - area_before) / max(area_after, area_before)
        if area_after or area_before
        else 0.0
    )
    is_notable = abs(change) >= InvalidPolygons.NOTABLE_CHANGE
    effect = f"changed their area by {change:+.1%}" if is_notable else "left their area as it was"
    InvalidPolygons.record(
        name,
        "repair",
        INFERRED,
        f"Its features {names.listing(ids[invalid])} were invalid and were repaired, "
        f"which {effect}.",
        alert=Alert.ALWAYS if is_notable else Alert.NEVER,
    )


def _made_valid(geometries: Array) -> Array:
    return np.asarray(shapely.make_valid(geometries, method="structure", keep_collapsed=False))


def with_inner_parts_as_holes(geometries: Array, ids: Array, name: Input) -> Array:
    """Return features in which each part that lies inside another part has become a hole."""
    has_parts = (shapely.get_num_geometries(geometries) > 1) & np.isfinite(
        shapely.length(geometries)
    )
    holed = {
        row: geometry
        for row in np.flatnonzero(has_parts)
        if (geometry := _holed(geometries[row])) is not None
    }
    if not holed or InnerParts.given(name) == "filled":
        return geometries
    rows, geometries = list(holed), geometries.copy()
    filled_area = shapely.area(_made_valid(geometries[rows])).sum()
    geometries[rows] = list(holed.values())
    lost_share = 1 - shapely.area(geometries[rows]).sum() / filled_area
    InnerParts.record(
        name,
        "holes",
        INFERRED,
        f"Its features {names.listing(ids[rows])} have a part inside another part. Such parts were "
        f"read as holes, which takes {lost_share:.1%} off "
        "the area of those features.",
        alert=Alert.ALWAYS,
    )
    return geometries


def _holed(geometry: shapely.Geometry) -> shapely.Geometry | None:
    """Return a feature whose nested parts are holes and islands in turn; None if none is nested."""
    parts = _made_valid(parts_of(geometry)[0])
    outer, inner = shapely.STRtree(parts).query(parts, "contains")
    is_smaller = shapely.area(parts[inner]) < (1 - _SAME_AREA) * shapely.area(parts[outer])
    if not is_smaller.any():
        return None
    nesting = np.bincount(inner[is_smaller], minlength=len(parts))
    whole = shapely.Polygon()
    for level in np.unique(nesting):
        at_level = shapely.union_all(parts[nesting == level])
        whole = whole.difference(at_level) if level % 2 else whole.union(at_level)
    return polygonal(whole)
