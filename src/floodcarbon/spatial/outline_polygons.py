"""Polygons of an outline that may not be water: islands, and the background of a traced mask."""

import re
from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely

from floodcarbon.common import mention, names
from floodcarbon.common.findings import DEFAULT, INFERRED, Alert
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import Array
from floodcarbon.common.words import words_of
from floodcarbon.io.tables.filters import equals_filter
from floodcarbon.io.vectors.geometries import parts_of, polygonal, with_inner_parts_as_holes
from floodcarbon.io.vectors.layers import Layer
from floodcarbon.questions.of_layers import Background, InnerPolygons
from floodcarbon.spatial.ground import mended

# The fields in which GDAL, ArcGIS, GRASS and rasterio's users put a traced cell's value.
_TRACED_FIELDS = ("dn", "gridcode", "value", "rasterval", "mask", "water", "class")
_DEPTH_FIELD = re.compile(r"dep|contour|\bz\b")
# A polygon touches the frame if it comes within this share of the frame's perimeter.
_FRAME_TOLERANCE = 1e-6


def water_of(layer: Layer, inner: str | None) -> Layer:
    """Return an outline's layer without a traced mask's land, and with any islands cut out.

    `inner` says whether nested polygons are "islands" or "water". None leaves that open.
    """
    return _with_islands_settled(_without_background(layer), InnerPolygons.given(layer.name, inner))


def _without_background(layer: Layer) -> Layer:
    """Return the layer without the background polygons of a traced mask, if it is one."""
    answer = Background.given(layer.name)
    if answer == "keep" or not (mask := _traced_mask(layer)):
        return layer
    field, values, holds_frame = mask
    water_values = values[~holds_frame]
    found = f"Its polygons fill a rectangle and differ in {field}, as those of a traced mask do."
    if not holds_frame.any():
        filter_text = equals_filter(field, values.max())
        warn(
            f"{layer.name}: {found} All were counted as water. If some are land, the area is too "
            f"large: choose the water, as with {mention.reservoir.where.set_to(filter_text)}."
        )
        return layer
    evidence = (
        f"{found} Those around the edge were left out as its background. To say so yourself, give "
        f"{mention.reservoir.where.set_to(equals_filter(field, water_values[0]))}."
    )
    Background.record(layer.name, "drop", INFERRED, evidence, alert=Alert.ALWAYS)
    return layer.subset(np.flatnonzero(~holds_frame))


def _traced_mask(layer: Layer) -> tuple[str, Array, Array] | None:
    """Return a traced mask's field, its values, and which features are its background."""
    if len(layer.frame) < 2:
        return None
    table, polygons = layer.table, layer.geometries
    fields = [name for name in table.headers if names.key(name) in _TRACED_FIELDS]
    fields = [field for field in fields if table.is_numeric(field)]
    if not fields:
        return None
    values = table.numbers(fields[0], default=0)
    if len(set(values)) != 2:
        return None
    frame = shapely.box(*shapely.total_bounds(polygons))
    filled_share = np.nansum(shapely.area(polygons)) / (frame.area or 1)
    if not Background.FULL_RECTANGLE <= filled_share <= 1 / Background.FULL_RECTANGLE:
        return None
    tolerance = frame.length * _FRAME_TOLERANCE
    corners = shapely.points(shapely.get_coordinates(frame))
    for value in np.unique(values):
        patch = shapely.union_all(mended(polygons[values == value])).buffer(tolerance)
        along_frame = patch.intersection(frame.exterior).length / frame.length
        if patch.intersects(corners).all() and along_frame > Background.ALONG_THE_FRAME:
            return str(fields[0]), values, values == value
    return str(fields[0]), values, np.zeros(len(values), dtype=bool)


def _with_islands_settled(layer: Layer, answer: str | None) -> Layer:
    """Return the layer with polygons inside others cut out as islands, or kept as water.

    `answer` is the user's choice: "islands", "water", or None if there is none.
    """
    if answer is None:
        ids = layer.frame.index.to_numpy()
        layer = layer.with_geometries(with_inner_parts_as_holes(layer.geometries, ids, layer.name))
    parts, feature = parts_of(layer.geometries)
    is_measurable = np.isfinite(shapely.length(parts))
    parts, feature = parts[is_measurable], feature[is_measurable]
    outer, inner = _enclosures(parts)
    if not len(inner):
        if answer:
            warn(
                f"{mention.reservoir.inner_polygons} has no effect: no polygon of {layer.name} "
                "lies inside another."
            )
        return layer
    nesting = np.zeros(len(parts), dtype=int)
    for enclosing, enclosed in zip(outer, inner, strict=True):
        nesting[enclosed] = max(nesting[enclosed], nesting[enclosing] + 1)
    if answer is None:
        _record_as_water(layer, feature[outer], feature[inner], int((nesting % 2 == 1).sum()))
        return layer
    water = shapely.Polygon()
    for level in np.unique(nesting):
        at_level = shapely.union_all(mended(parts[nesting == level]))
        is_land = answer == "islands" and level % 2 == 1
        water = water.difference(at_level) if is_land else water.union(at_level)
    return replace(layer, frame=gpd.GeoDataFrame(geometry=[polygonal(water)], crs=layer.crs))


def _record_as_water(layer: Layer, outer: Array, inner: Array, count: int) -> None:
    """Record that inner polygons count as water. `outer` and `inner` are pairs of features."""
    table = layer.table
    for field in table.headers:
        is_depth = _DEPTH_FIELD.search(" ".join(words_of(field)))
        if is_depth and table.is_numeric(field):
            depths = np.abs(table.numbers(field, default=np.nan))
            if (depths[inner] > 0).all() and (depths[inner] != depths[outer]).any():
                evidence = f"Its inner polygons have depths in '{field}', so they are water."
                InnerPolygons.record(layer.name, "water", INFERRED, evidence)
                return
    plural = "s" if count > 1 else ""
    evidence = (
        f"It has {count} polygon{plural} wholly inside another, which may be an island, "
        f"and was counted as water. To confirm that, give "
        f"{mention.reservoir.inner_polygons.set_to('water')}."
    )
    InnerPolygons.record(layer.name, "water", DEFAULT, evidence, alert=Alert.ALWAYS)


def _enclosures(parts: Array) -> tuple[Array, Array]:
    """Return the pairs of a polygon and one that it encloses, the largest inner ones first.

    The inner one lies on the other's water, or fills a hole in it. A polygon that stands free in a
    hole is a pond on an island, and is enclosed by nothing.
    """
    if len(parts) < 2:
        return np.empty(0, dtype=int), np.empty(0, dtype=int)
    shells = mended(shapely.polygons(shapely.get_exterior_ring(parts)))
    outer, inner = shapely.STRtree(shells).query(shells, "contains_properly")
    valid = mended(parts)
    touching = shapely.intersects(valid[outer], valid[inner])
    outer, inner = outer[touching], inner[touching]
    order = np.argsort(-shapely.area(shells[inner]))
    return outer[order], inner[order]
