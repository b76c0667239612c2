"""Many outlines against a layer of zones, in longitude and latitude."""

from functools import partial

import numpy as np
import pandas as pd
import shapely

from floodcarbon.common.quantities import Array, Values
from floodcarbon.io.crs import metres_per_unit
from floodcarbon.io.threads import in_threads
from floodcarbon.io.vectors.geometries import moved_by, parts_of
from floodcarbon.io.vectors.layers import Layer
from floodcarbon.spatial import pieces
from floodcarbon.spatial.datums import report_unknown, shift_at
from floodcarbon.spatial.ground import GEOD, densify, mended, to_degrees

_LONGEST_EDGE_M = 1000


def in_degrees(geometries: Array, layer: Layer) -> Array:
    """A layer's geometries in WGS 84, with edges short enough to keep their course."""
    step = _LONGEST_EDGE_M / metres_per_unit(layer.crs)
    west, south, east, north = layer.extent
    middle = to_degrees(layer.crs, (west + east) / 2, (south + north) / 2)
    shift = shift_at(layer.crs, *map(float, middle))
    if shift.is_unknown:
        report_unknown(layer.crs)
    move = partial(to_degrees, layer.crs, shift=shift)
    return in_threads(lambda some: moved_by(move, densify(some, step)), geometries)


def geodesic_areas_m2(geometries: Array) -> Array:
    """The areas on the ellipsoid of polygons in longitude and latitude, whose edges are short.

    As spherical excesses on the sphere of equal area, which takes all of them at once.
    """
    parts, owner = parts_of(geometries)
    rings, part = shapely.get_rings(parts, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    sine = np.clip(_zone_area(np.sin(np.radians(xy[:, 1]))) / _zone_area(1.0), -1, 1)
    half = sine / (1 + np.sqrt(1 - sine**2))  # the tangent of half the authalic latitude
    turn = np.tan(np.radians(np.diff(xy[:, 0])) / 2) * (ring[1:] == ring[:-1])
    excess = 2 * np.arctan2(turn * (half[1:] + half[:-1]), 1 + half[1:] * half[:-1])
    each = np.abs(np.bincount(ring[1:], excess, len(rings))) * GEOD.a**2 * _zone_area(1.0) / 2
    is_shell = np.diff(part, prepend=-1) != 0
    return np.bincount(owner[part], np.where(is_shell, each, -each), len(geometries))


def _zone_area(sine: Values) -> Array:
    """From the equator to a latitude, over π a²."""
    eccentricity = np.sqrt(GEOD.es)
    return np.asarray(
        (1 - GEOD.es)
        * (sine / (1 - GEOD.es * sine**2) + np.arctanh(eccentricity * sine) / eccentricity)
    )


def zone_shares(geometries: Array, zones: Array, labels: Array) -> pd.DataFrame:
    """Rows of position, zone and share: how much of each polygon (or point) each zone holds."""
    small, owner = pieces.subdivide(mended(zones))
    shapely.prepare(small)
    position, piece = shapely.STRtree(small).query(geometries)
    touching = shapely.intersects(small[piece], geometries[position])
    position, piece = position[touching], piece[touching]
    share = np.ones(len(position))
    crossing = ~shapely.covers(small[piece], geometries[position])
    parts = shapely.intersection(geometries[position[crossing]], small[piece[crossing]])
    share[crossing] = _weight(parts) / _weight(geometries[position[crossing]])
    table = pd.DataFrame({"position": position, "zone": labels[owner[piece]], "share": share})
    return table[table["share"] > 1e-9].groupby(["position", "zone"], as_index=False).sum()


def _weight(geometries: Array) -> Array:
    """Square degrees, in proportion to ground area; or for a line, degrees."""
    latitude = np.nanmean(np.nan_to_num(shapely.bounds(geometries)[:, 1::2]), axis=1)
    size = np.where(
        shapely.area(geometries) > 0, shapely.area(geometries), shapely.length(geometries)
    )
    return np.asarray(size * np.cos(np.radians(latitude)))


def nearest_zone(geometry: shapely.Geometry, zones: Array) -> tuple[int, float]:
    """The position of the nearest zone, and the kilometres to it."""
    lines = shapely.shortest_line(geometry, zones)
    (x0, y0), (x1, y1) = shapely.get_coordinates(lines).reshape(-1, 2, 2).transpose(1, 2, 0)
    km = np.asarray(GEOD.inv(x0, y0, x1, y1)[2]) / 1000
    return int(km.argmin()), float(km.min())
