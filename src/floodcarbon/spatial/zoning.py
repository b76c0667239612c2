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
# A share of an outline this small is rounding along the border of a zone.
_ROUNDING_SHARE = 1e-9


def in_degrees(geometries: Array, layer: Layer) -> Array:
    """Return a layer's geometries in WGS 84, with edges short enough to keep their course."""
    step = _LONGEST_EDGE_M / metres_per_unit(layer.crs)
    west, south, east, north = layer.extent
    middle = to_degrees(layer.crs, (west + east) / 2, (south + north) / 2)
    shift = shift_at(layer.crs, *map(float, middle))
    if shift.is_unknown:
        report_unknown(layer.crs)
    move = partial(to_degrees, layer.crs, shift=shift)
    return in_threads(lambda batch: moved_by(move, densify(batch, step)), geometries)


def geodesic_areas_m2(geometries: Array) -> Array:
    """Return the areas on the ellipsoid of polygons in degrees, whose edges must be short.

    They are spherical excesses on the sphere of equal area, which takes all polygons at once. Each
    edge adds E, where tan(E/2) = tan(Δλ/2) (t1 + t2) / (1 + t1 t2), Δλ is its step in longitude and
    t is the tangent of half the authalic latitude at each end. A ring's area is |ΣE| times the
    square of the sphere's radius.
    """
    parts, owner = parts_of(geometries)
    rings, part = shapely.get_rings(parts, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    sine = np.clip(_zone_area(np.sin(np.radians(xy[:, 1]))) / _zone_area(1.0), -1, 1)
    tan_half_lat = sine / (1 + np.sqrt(1 - sine**2))  # the tangent of half the authalic latitude
    tan_half_step = np.tan(np.radians(np.diff(xy[:, 0])) / 2) * (ring[1:] == ring[:-1])
    excess = 2 * np.arctan2(
        tan_half_step * (tan_half_lat[1:] + tan_half_lat[:-1]),
        1 + tan_half_lat[1:] * tan_half_lat[:-1],
    )
    ring_m2 = np.abs(np.bincount(ring[1:], excess, len(rings))) * GEOD.a**2 * _zone_area(1.0) / 2
    is_shell = np.diff(part, prepend=-1) != 0
    return np.bincount(owner[part], np.where(is_shell, ring_m2, -ring_m2), len(geometries))


def _zone_area(sine: Values) -> Array:
    """Return the ellipsoid's area from the equator to a latitude, divided by π a².

    `sine` is the sine of the latitude, and a is the semi-major axis.
    """
    eccentricity = np.sqrt(GEOD.es)
    return np.asarray(
        (1 - GEOD.es)
        * (sine / (1 - GEOD.es * sine**2) + np.arctanh(eccentricity * sine) / eccentricity)
    )


def zone_shares(geometries: Array, zones: Array, labels: Array) -> pd.DataFrame:
    """Return a table of the share of each polygon (or point) that each zone holds.

    Its columns are `position` (in `geometries`), `zone` (from `labels`) and `share` (0 to 1).
    Geometries and zones are in longitude and latitude.
    """
    zone_pieces, owner = pieces.subdivide(mended(zones))
    shapely.prepare(zone_pieces)
    position, piece = shapely.STRtree(zone_pieces).query(geometries)
    touching = shapely.intersects(zone_pieces[piece], geometries[position])
    position, piece = position[touching], piece[touching]
    share = np.ones(len(position))
    crossing = ~shapely.covers(zone_pieces[piece], geometries[position])
    parts = shapely.intersection(geometries[position[crossing]], zone_pieces[piece[crossing]])
    share[crossing] = _weight(parts) / _weight(geometries[position[crossing]])
    table = pd.DataFrame({"position": position, "zone": labels[owner[piece]], "share": share})
    return (
        table[table["share"] > _ROUNDING_SHARE].groupby(["position", "zone"], as_index=False).sum()
    )


def _weight(geometries: Array) -> Array:
    """Return sizes in proportion to ground area: square degrees times the cosine of latitude.

    For a line, its length in degrees takes the place of its area.
    """
    latitude = np.nanmean(np.nan_to_num(shapely.bounds(geometries)[:, 1::2]), axis=1)
    size = np.where(
        shapely.area(geometries) > 0, shapely.area(geometries), shapely.length(geometries)
    )
    return np.asarray(size * np.cos(np.radians(latitude)))


def nearest_zone(geometry: shapely.Geometry, zones: Array) -> tuple[int, float]:
    """Return the position of the nearest zone, and the kilometres to it."""
    lines = shapely.shortest_line(geometry, zones)
    (x0, y0), (x1, y1) = shapely.get_coordinates(lines).reshape(-1, 2, 2).transpose(1, 2, 0)
    distances_km = np.asarray(GEOD.inv(x0, y0, x1, y1)[2]) / 1000
    return int(distances_km.argmin()), float(distances_km.min())
