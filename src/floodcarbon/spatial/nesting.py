"""Polygons of an outline that lie wholly inside another: islands, or more water."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely

from floodcarbon.common import mention
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import Array
from floodcarbon.io.vectors.geometries import parts_of, polygonal
from floodcarbon.io.vectors.layers import Layer
from floodcarbon.spatial.ground import mended


def settle(layer: Layer, inner: str | None) -> Layer:
    """The layer with its islands cut out, if that is what they are said to be."""
    parts = parts_of(layer.geometries)[0]
    parts = parts[np.isfinite(shapely.length(parts))]
    depth = _nesting(parts) if len(parts) > 1 else np.zeros(len(parts))
    if not depth.any():
        if inner:
            warn(
                f"{mention.reservoir.inner_polygons} has no effect: no polygon of {layer.name} "
                "lies inside another."
            )
        return layer
    count = int((depth % 2 == 1).sum())
    if inner is None:
        warn(
            f"{layer.name} has {count} polygon{'s' * (count > 1)} wholly inside another, which "
            "may be an island, and was counted as water. Say which with "
            f"{mention.reservoir.inner_polygons.set_to('islands')} or "
            f"{mention.reservoir.inner_polygons.set_to('water')}."
        )
        return layer
    note(f"{layer.name}: its inner polygons ({count}) were taken as {inner}.")
    water = shapely.Polygon()
    for level in np.unique(depth):
        own = shapely.union_all(mended(parts[depth == level]))
        water = water.difference(own) if inner == "islands" and level % 2 else water.union(own)
    return replace(layer, frame=gpd.GeoDataFrame(geometry=[polygonal(water)], crs=layer.crs))


def _nesting(parts: Array) -> Array:
    """How deep each polygon is nested, on another's water or filling a hole in it.

    A polygon that stands free in a hole is a pond on an island, and is enclosed by nothing.
    """
    shells = mended(shapely.polygons(shapely.get_exterior_ring(parts)))
    outer, inner = shapely.STRtree(shells).query(shells, "contains_properly")
    valid = mended(parts)
    touching = shapely.intersects(valid[outer], valid[inner])
    outer, inner = outer[touching], inner[touching]
    depth = np.zeros(len(parts), dtype=int)
    for index in np.argsort(-shapely.area(shells[inner])):
        depth[inner[index]] = max(depth[inner[index]], depth[outer[index]] + 1)
    return depth
