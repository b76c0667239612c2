"""Measurement on the ground, whatever CRS a layer comes in.

Each study works in a Lambert azimuthal equal-area plane on WGS 84, centred on its reservoir.
Areas there are those on the ellipsoid, and 100 km from the centre lengths are true to 0.003%.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer

from floodcarbon.common.aliases import Geometries
from floodcarbon.common.quantities import Array, Values
from floodcarbon.errors import InputError
from floodcarbon.io.crs import WGS84, Bounds, describe, metres_per_unit
from floodcarbon.io.threads import in_threads
from floodcarbon.io.vectors.geometries import moved_by, parts_of
from floodcarbon.spatial.datums import Shift, point_by_point, report_unknown, shift_at

GEOD = Geod(ellps="WGS84")
# An edge this long bends by about a millimetre between projections.
_LONGEST_EDGE_M = 200.0
# `unproject` allows longer edges than `project`, so that a round trip adds no vertex.
_LONGEST_GROUND_EDGE_M = 1.25 * _LONGEST_EDGE_M
# A round trip's miss is corrected if it lies between these two, in the units of the CRS.
_EXACT_MISS = 1e-7
_LARGEST_MISS = 0.1
# A box is cut into about this many segments, so that its sides can bend in another CRS.
_BOX_SEGMENTS = 200


def to_degrees(crs: CRS, x: Values, y: Values, shift: Shift | None = None) -> tuple[Array, Array]:
    """Return the WGS 84 longitude and latitude of coordinates in `crs`.

    Without a `shift`, PROJ chooses a datum shift for each point. That suits points, but never
    shapes, which it can tear.
    """
    transform = (shift.to_degrees if shift else point_by_point(crs.srs)).transform
    return _undone(partial(transform, direction="INVERSE"), transform, x, y)


def _undone(project: Any, unproject: Any, x: Values, y: Values) -> tuple[Array, Array]:
    """Return `unproject(x, y)`, corrected so that `project` leads back to x and y.

    PROJ's inverse of an equal-area plane misses by a millimetre, which would leave slivers.
    """
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    longitude, latitude = map(np.asarray, unproject(x, y))
    sample = slice(None, None, max(x.size // 4, 1))
    with np.errstate(invalid="ignore"):
        gaps = np.abs(project(longitude.flat[sample], latitude.flat[sample])[1] - y.flat[sample])
        if not ((gaps > _EXACT_MISS) & (gaps < _LARGEST_MISS)).any():
            return longitude, latitude
        missed = np.array([x, y]) - project(longitude, latitude)
        corrected = unproject(
            *(np.array([x, y]) + np.where(np.abs(missed) < _LARGEST_MISS, missed, 0))
        )
    return np.asarray(corrected[0]), np.asarray(corrected[1])


def from_degrees(
    crs: CRS, longitude: Values, latitude: Values, shift: Shift | None = None
) -> tuple[Array, Array]:
    """Return WGS 84 longitude and latitude as x and y in `crs`. See `to_degrees` for `shift`."""
    transform = (shift.to_degrees if shift else point_by_point(crs.srs)).transform
    x, y = transform(longitude, latitude, direction="INVERSE")
    return np.asarray(x), np.asarray(y)


def _lines_of(geometries: Geometries) -> tuple[Array, Array]:
    """Return every ring and line, and the position of the geometry that each belongs to."""
    (polygons, polygon_owner), (lines, line_owner) = parts_of(geometries), parts_of(geometries, 1)
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    return np.concatenate([rings, lines]), np.concatenate([polygon_owner[polygon], line_owner])


def _with_long_edges(geometries: Array, step: float) -> Array:
    """Return the positions of the geometries with successive vertices over `step` apart."""
    xy, owner = shapely.get_coordinates(geometries, return_index=True)
    is_long = np.diff(xy[:, 0]) ** 2 + np.diff(xy[:, 1]) ** 2 > step**2
    return np.unique(owner[1:][is_long & (owner[1:] == owner[:-1])])


def densify(geometries: Geometries, step: float) -> Any:
    """Return the geometries with vertices added, so that no edge is longer than `step`.

    `step` is in the geometries' own units. Those with no longer edge are left untouched.
    """
    items = np.atleast_1d(np.array(geometries, dtype=object))
    candidates = np.flatnonzero(shapely.length(items) > step)
    # First over whole geometries, which is quicker, and wrong only from one ring to the next.
    candidates = candidates[_with_long_edges(items[candidates], step)]
    lines, owner = _lines_of(items[candidates])
    rows = candidates[np.unique(owner[_with_long_edges(lines, step)])]
    items[rows] = in_threads(partial(shapely.segmentize, max_segment_length=step), items[rows])
    return items if isinstance(geometries, np.ndarray) else items[0]


def mended(geometries: Geometries) -> Any:
    """Return the geometries made valid, as a transformation can move a vertex across an edge."""
    items = np.atleast_1d(np.array(geometries, dtype=object))
    invalid = ~in_threads(shapely.is_valid, items)
    items[invalid] = shapely.make_valid(items[invalid], method="structure", keep_collapsed=False)
    return items if isinstance(geometries, np.ndarray) else items[0]


@dataclass(frozen=True)
class Ground:
    """The equal-area plane, in metres, around one place."""

    longitude: float
    latitude: float

    @classmethod
    def around(cls, geometries: Geometries, crs: CRS, name: str) -> "Ground":
        """Return the plane centred on geometries in `crs`. Errors call them `name`."""
        longitude, latitude = to_degrees(crs, *shapely.get_coordinates(geometries).T)
        if not np.isfinite(longitude).all():
            extent = describe(tuple(shapely.total_bounds(geometries)))
            raise InputError(f"{name} spans {extent}, which is outside {crs.name}. Check its CRS.")
        longitude = _near(longitude, longitude[0])
        middle = (longitude.min() + longitude.max()) / 2, (latitude.min() + latitude.max()) / 2
        # Rounded, so that the same lake in another CRS gets the same plane and the same sites.
        return cls(round(float(_near(middle[0], 0)), 2), round(float(middle[1]), 2))

    @cached_property
    def crs(self) -> CRS:
        """Return the plane as a CRS."""
        plane = CRS(f"{self._projection} +datum=WGS84 +units=m").to_json_dict()
        return CRS.from_json_dict({**plane, "name": "Local equal-area plane"})

    @property
    def _projection(self) -> str:
        return f"+proj=laea +lat_0={self.latitude} +lon_0={self.longitude}"

    @cached_property
    def _plane(self) -> Transformer:
        degrees = "+proj=unitconvert +xy_in=deg +xy_out=rad"
        return Transformer.from_pipeline(
            f"+proj=pipeline +step {degrees} +step {self._projection} +ellps=WGS84"
        )

    def _is_own(self, crs: CRS) -> bool:
        return crs is self.__dict__.get("crs")

    @cached_property
    def _shifts(self) -> dict[str, Shift]:
        return {}

    @cached_property
    def _met(self) -> dict[str, CRS]:
        return {}

    def shift(self, crs: CRS) -> Shift:
        """Return the datum shift from `crs` to WGS 84 that holds at the centre of the plane."""
        if crs.srs not in self._shifts:
            self._shifts[crs.srs] = shift_at(crs, self.longitude, self.latitude)
        return self._shifts[crs.srs]

    def check_datum(self, crs: CRS) -> None:
        """Record that data in `crs` is placed on this plane, and warn of unknown datum shifts.

        An unknown shift matters only beside data on another datum, so the warning waits for that.
        """
        if self._is_own(crs) or crs.srs in self._met:
            return
        self._met[crs.srs] = crs
        if len({self.shift(met_crs).datum for met_crs in self._met.values()}) > 1:
            for met_crs in self._met.values():
                if self.shift(met_crs).is_unknown:
                    report_unknown(met_crs)

    def xy_from(self, crs: CRS, x: Values, y: Values) -> tuple[Array, Array]:
        """Return coordinates in `crs` as ground coordinates, in metres."""
        if not self._is_own(crs):
            self.check_datum(crs)
            x, y = self._plane.transform(*to_degrees(crs, x, y, self.shift(crs)))
        return np.asarray(x), np.asarray(y)

    def xy_to(self, crs: CRS, x: Values, y: Values) -> tuple[Array, Array]:
        """Return ground coordinates in `crs`. Longitudes run on across the antimeridian."""
        if self._is_own(crs):
            return np.asarray(x), np.asarray(y)
        plane = self._plane.transform
        degrees = _undone(plane, partial(plane, direction="INVERSE"), x, y)
        x, y = from_degrees(crs, *degrees, self.shift(crs))
        return (_near(x, self.longitude) if crs.is_geographic else x), y

    def degrees(self, x: Values, y: Values) -> tuple[Array, Array]:
        """Return the WGS 84 longitude, from -180 to 180, and latitude of ground coordinates."""
        longitude, latitude = self.xy_to(WGS84, x, y)
        return _near(longitude, 0), latitude

    def project(self, geometries: Geometries, crs: CRS) -> Any:
        """Return geometries in `crs` as ground geometries, with their long edges divided."""
        self.check_datum(crs)
        dense = densify(geometries, _LONGEST_EDGE_M / metres_per_unit(crs))
        return moved_by(partial(self.xy_from, crs), dense)

    def unproject(self, geometries: Geometries, crs: CRS) -> Any:
        """Return ground geometries in `crs`, with their long edges divided."""
        dense = densify(geometries, _LONGEST_GROUND_EDGE_M)
        return moved_by(partial(self.xy_to, crs), dense)

    def bounds_in(self, geometry: shapely.Geometry, crs: CRS, margin_m: float = 10) -> Bounds:
        """Return the bounds in `crs` that hold a ground geometry and a margin round it."""
        box = shapely.envelope(geometry).buffer(margin_m, join_style="mitre")
        x, y = self.xy_to(
            crs, *shapely.get_coordinates(box.segmentize(box.length / _BOX_SEGMENTS)).T
        )
        return x.min(), y.min(), x.max(), y.max()

    def length_m(self, geometry: Geometries) -> float:
        """Return the geodesic length of lines, or of the rings of polygons."""
        xy, line = shapely.get_coordinates(_lines_of(geometry)[0], return_index=True)
        if not len(xy):
            return 0.0
        steps_m = np.asarray(GEOD.line_lengths(*self.degrees(*xy.T)))
        return float(steps_m[line[1:] == line[:-1]].sum())


def _near(longitude: Values, reference: float) -> Any:
    """Return longitudes moved by whole turns to within 180 degrees of `reference`."""
    with np.errstate(invalid="ignore"):
        return longitude - 360 * np.round((longitude - reference) / 360)
