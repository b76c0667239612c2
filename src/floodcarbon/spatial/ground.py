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


def to_degrees(crs: CRS, x: Values, y: Values, shift: Shift | None = None) -> tuple[Array, Array]:
    """Without a `shift`, each point takes its own: good for points, and never for shapes."""
    transform = (shift.to_degrees if shift else point_by_point(crs.srs)).transform
    return _undone(partial(transform, direction="INVERSE"), transform, x, y)


def _undone(project: Any, unproject: Any, x: Values, y: Values) -> tuple[Array, Array]:
    """Unproject exactly: PROJ misses equal-area planes by a millimetre, leaving slivers."""
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    longitude, latitude = map(np.asarray, unproject(x, y))
    some = slice(None, None, max(x.size // 4, 1))
    with np.errstate(invalid="ignore"):
        gaps = np.abs(project(longitude.flat[some], latitude.flat[some])[1] - y.flat[some])
        if not ((gaps > 1e-7) & (gaps < 0.1)).any():
            return longitude, latitude
        missed = np.array([x, y]) - project(longitude, latitude)
        better = unproject(*(np.array([x, y]) + np.where(np.abs(missed) < 0.1, missed, 0)))
    return np.asarray(better[0]), np.asarray(better[1])


def from_degrees(
    crs: CRS, longitude: Values, latitude: Values, shift: Shift | None = None
) -> tuple[Array, Array]:
    transform = (shift.to_degrees if shift else point_by_point(crs.srs)).transform
    x, y = transform(longitude, latitude, direction="INVERSE")
    return np.asarray(x), np.asarray(y)


def _lines_of(geometries: Geometries) -> tuple[Array, Array]:
    """Every ring and line, and the position of the geometry that each belongs to."""
    (polygons, polygon_owner), (lines, line_owner) = parts_of(geometries), parts_of(geometries, 1)
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    return np.concatenate([rings, lines]), np.concatenate([polygon_owner[polygon], line_owner])


def _with_long_edges(geometries: Array, step: float) -> Array:
    xy, owner = shapely.get_coordinates(geometries, return_index=True)
    long = np.diff(xy[:, 0]) ** 2 + np.diff(xy[:, 1]) ** 2 > step**2
    return np.unique(owner[1:][long & (owner[1:] == owner[:-1])])


def densify(geometries: Geometries, step: float) -> Any:
    """Geometries with no edge longer than `step`. Those that have none are left untouched."""
    items = np.atleast_1d(np.array(geometries, dtype=object))
    candidates = np.flatnonzero(shapely.length(items) > step)
    # First over whole geometries, which is quicker, and wrong only from one ring to the next.
    candidates = candidates[_with_long_edges(items[candidates], step)]
    lines, owner = _lines_of(items[candidates])
    rows = candidates[np.unique(owner[_with_long_edges(lines, step)])]
    items[rows] = in_threads(partial(shapely.segmentize, max_segment_length=step), items[rows])
    return items if isinstance(geometries, np.ndarray) else items[0]


def mended(geometries: Geometries) -> Any:
    """Geometries valid again after a transformation moved a vertex across an edge."""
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
        """The plane centred on `geometries`."""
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
        if crs.srs not in self._shifts:
            self._shifts[crs.srs] = shift_at(crs, self.longitude, self.latitude)
        return self._shifts[crs.srs]

    def meet(self, crs: CRS) -> None:
        """Note that data in `crs` is placed here. An unknown shift matters beside another datum."""
        if self._is_own(crs) or crs.srs in self._met:
            return
        self._met[crs.srs] = crs
        if len({self.shift(own).datum for own in self._met.values()}) > 1:
            for own in self._met.values():
                if self.shift(own).is_unknown:
                    report_unknown(own)

    def xy_from(self, crs: CRS, x: Values, y: Values) -> tuple[Array, Array]:
        """Coordinates in `crs`, on the ground."""
        if not self._is_own(crs):
            self.meet(crs)
            x, y = self._plane.transform(*to_degrees(crs, x, y, self.shift(crs)))
        return np.asarray(x), np.asarray(y)

    def xy_to(self, crs: CRS, x: Values, y: Values) -> tuple[Array, Array]:
        """Ground coordinates, in `crs`. Longitudes run on across the antimeridian."""
        if self._is_own(crs):
            return np.asarray(x), np.asarray(y)
        plane = self._plane.transform
        degrees = _undone(plane, partial(plane, direction="INVERSE"), x, y)
        x, y = from_degrees(crs, *degrees, self.shift(crs))
        return (_near(x, self.longitude) if crs.is_geographic else x), y

    def degrees(self, x: Values, y: Values) -> tuple[Array, Array]:
        """WGS 84 longitude, from -180 to 180, and latitude."""
        longitude, latitude = self.xy_to(WGS84, x, y)
        return _near(longitude, 0), latitude

    def project(self, geometries: Geometries, crs: CRS) -> Any:
        """Geometries in `crs`, on the ground."""
        self.meet(crs)
        dense = densify(geometries, _LONGEST_EDGE_M / metres_per_unit(crs))
        return moved_by(partial(self.xy_from, crs), dense)

    def unproject(self, geometries: Geometries, crs: CRS) -> Any:
        """Ground geometries, in `crs`."""
        # A longer step than `project` takes, so that a round trip adds no vertex.
        dense = densify(geometries, 1.25 * _LONGEST_EDGE_M)
        return moved_by(partial(self.xy_to, crs), dense)

    def bounds_in(self, geometry: shapely.Geometry, crs: CRS, margin_m: float = 10) -> Bounds:
        """A box in `crs` that holds a ground geometry."""
        box = shapely.envelope(geometry).buffer(margin_m, join_style="mitre")
        x, y = self.xy_to(crs, *shapely.get_coordinates(box.segmentize(box.length / 200)).T)
        return x.min(), y.min(), x.max(), y.max()

    def length_m(self, geometry: Geometries) -> float:
        """The geodesic length of lines, or of the rings of polygons."""
        xy, owner = shapely.get_coordinates(_lines_of(geometry)[0], return_index=True)
        if not len(xy):
            return 0.0
        steps = np.asarray(GEOD.line_lengths(*self.degrees(*xy.T)))
        return float(steps[owner[1:] == owner[:-1]].sum())


def _near(longitude: Values, reference: float) -> Any:
    """Longitudes moved by whole turns to within 180 degrees of `reference`."""
    with np.errstate(invalid="ignore"):
        return longitude - 360 * np.round((longitude - reference) / 360)
