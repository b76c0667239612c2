"""A reservoir's outline on the ground, and other layers brought beside it."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from affine import Affine
from pyproj import CRS, Transformer
from pyproj.crs import ProjectedCRS

from floodcarbon.common import limits, mention
from floodcarbon.common.aliases import Geometries, Source
from floodcarbon.common.findings import DEFAULT, INFERRED
from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import basis_of, warn
from floodcarbon.common.quantities import M2_PER_HA, Array, Values
from floodcarbon.errors import InputError
from floodcarbon.io.crs import WGS84, Bounds, crs_name, describe
from floodcarbon.io.rasters.raster import Grid
from floodcarbon.io.tables.filters import equals_filter
from floodcarbon.io.vectors.geometries import parts_of, polygonal
from floodcarbon.io.vectors.layers import Layer, open_layer, read_layer, require_features
from floodcarbon.questions.of_files import Crs, Where
from floodcarbon.questions.of_layers import InnerPolygons
from floodcarbon.spatial.ground import Ground, mended
from floodcarbon.spatial.outline_polygons import water_of

# Cracks this thin, between the parts of one outline, come from rounding and are not shore.
_CRACK_M = 0.01
# Parts are separate bodies of water if their gap exceeds both this distance and this share of
# the square root of the largest part's area.
_APART_M = 500
_APART_SHARE = 0.5
# A warning is given above these shares of the area: outside the largest body, and drawn twice.
_MOST_OUTLYING_SHARE = 0.02
_MOST_OVERLAP_SHARE = 1e-3
# A projected outline narrower than this may really be in degrees.
_LEAST_SPAN_M = 5
_PLAIN_TEXT = re.compile(r"[\w .-]{1,40}")


@dataclass(frozen=True)
class Outline:
    """Polygons on the ground plane. `crs` is the one that results are written in."""

    name: str
    geometry: shapely.Geometry
    ground: Ground
    crs: CRS

    @property
    def area_ha(self) -> float:
        return float(self.geometry.area) / M2_PER_HA

    @cached_property
    def shoreline_km(self) -> float:
        """Return the length of the outer shore and of every island's."""
        return self.ground.length_m(self.geometry) / 1000

    def in_degrees(self) -> shapely.Geometry:
        """Return the water in longitude and latitude, on WGS 84."""
        return mended(self.ground.unproject(self.geometry, WGS84))

    def shore_buffer(self, width_m: float) -> shapely.Geometry:
        """Return the land within `width_m` of the water, island shores included."""
        if width_m == 0:
            return shapely.MultiPolygon()
        return polygonal(self.geometry.buffer(width_m).difference(self.geometry))

    def on_own_datum(self, grid: Grid) -> Grid:
        """Return a grid of the ground plane on this outline's datum, as the other layers are.

        A GIS then need not ask how to shift it. Over one reservoir the shift is a translation.
        """
        datum = self.crs.geodetic_crs
        if grid.crs != self.ground.crs or datum is None or "WGS 84" in datum.name:
            return grid
        plane = ProjectedCRS(
            grid.crs.coordinate_operation, grid.crs.name, geodetic_crs=datum.to_2d()
        )
        x, y = self.geometry.centroid.coords[0]
        to_plane = Transformer.from_crs(self.crs, plane, always_xy=True)
        east_m, north_m = to_plane.transform(*self.ground.xy_to(self.crs, x, y))
        shift = Affine.translation(float(east_m) - x, float(north_m) - y)
        return replace(grid, transform=shift * grid.transform, crs=CRS(plane.to_wkt()))

    def to_layer(self, geometries: Geometries, columns: Any) -> gpd.GeoDataFrame:
        """Return ground geometries as an output layer."""
        placed = mended(self.ground.unproject(np.array(list(geometries), dtype=object), self.crs))
        return gpd.GeoDataFrame(columns, geometry=placed, crs=self.crs)

    def place(self, layer: Layer) -> Any:
        """Return the geometries of another layer, on this outline's ground."""
        placed = self.ground.project(layer.geometries, layer.crs)
        if not np.isfinite(shapely.get_coordinates(placed)).all():
            raise self.apart(layer.name, layer.extent, layer.crs)
        return mended(placed)

    def read_beside(self, source: Source, what: str, *, touching: bool = True) -> shapely.Geometry:
        """Return all polygons of another layer as one ground geometry.

        Messages call the layer `what`. With `touching`, it is an error if it misses the outline.
        """
        layer = read_layer(source, "polygons", what)
        geometry = polygonal(shapely.union_all(self.place(layer)))
        if touching and not geometry.intersects(self.geometry):
            raise self.apart(layer.name, layer.extent, layer.crs)
        return geometry

    def holds(self, x: Values, y: Values, crs: CRS) -> Array:
        """Return which coordinates in `crs` lie in the outline's bounding box."""
        return np.asarray(
            shapely.contains_xy(self.geometry.envelope, *self.ground.xy_from(crs, x, y))
        )

    def place_points(
        self, name: Input, x: Array, y: Array, crs: CRS | None
    ) -> tuple[Array, Array, CRS]:
        """Return a table's coordinates on the ground, and the CRS that they were read in.

        Without a `crs` they are read in the outline's CRS or in degrees, whichever puts a point
        inside the outline's bounding box.
        """
        if np.isnan(x + y).all():
            raise InputError(f"{name} has no coordinates. Fill them in.")
        in_degrees = np.nanmax(np.abs(x)) <= 360 and np.nanmax(np.abs(y)) <= 90
        if crs:
            candidates = [crs]
        elif in_degrees:
            candidates = [self.crs, WGS84]
        else:
            candidates = [self.crs]
        for candidate in candidates:
            placed = self.ground.xy_from(candidate, x, y)
            if shapely.contains_xy(self.geometry.envelope, *placed).any():
                if crs is None:
                    evidence = (
                        f"It states no coordinate system, and was read in {crs_name(candidate)}, "
                        "which puts it on the outline."
                    )
                    Crs.record(name, crs_name(candidate), INFERRED, evidence)
                return *placed, candidate
        extent = np.nanmin(x), np.nanmin(y), np.nanmax(x), np.nanmax(y)
        raise self.apart(name, extent, candidates[-1])

    def apart(self, name: str, extent: Bounds, crs: CRS) -> InputError:
        """Return the error for an input that lies elsewhere, with the likely cause."""
        outline_bounds = self.ground.bounds_in(self.geometry, crs, margin_m=0)
        return InputError(
            f"{name} does not overlap {self.name}. In {crs_name(crs)}, {name} spans "
            f"{describe(extent)} and {self.name} spans {describe(outline_bounds)}. "
            f"{self._likely_cause(extent, crs)}"
        )

    def _likely_cause(self, extent: Bounds, crs: CRS) -> str:
        """Return a sentence on why an input with this extent may have missed the outline."""
        west, south, east, north = extent
        outline_box = shapely.box(*self.ground.bounds_in(self.geometry, crs))
        centre = self.ground.longitude, self.ground.latitude
        swapped = Ground(centre[1], centre[0]) if abs(centre[0]) <= 90 else self.ground
        input_box = shapely.box(*extent)
        meets_if_swapped = outline_box.intersects(shapely.box(south, west, north, east)) or (
            shapely.box(*swapped.bounds_in(self.geometry, crs)).intersects(input_box)
        )
        if meets_if_swapped and not outline_box.intersects(input_box):
            return "Latitude and longitude (or x and y) seem swapped in one of them."
        if crs.is_geographic and outline_box.intersects(shapely.box(-east, south, -west, north)):
            return "The longitudes seem to lack their minus sign: west is negative."
        return 'Check the CRS of each (a table\'s is declared as "FILE|crs=EPSG:CODE").'


def read_outline(source: Source, where: str | None = None, inner: str | None = None) -> Outline:
    """Return all polygons of a layer as one reservoir's outline.

    `where` filters the features. `inner` says whether polygons that lie inside others are "islands"
    or "water".
    """
    layer = water_of(open_layer(source, "polygons", "outline", where=where), inner)
    return outline_of(require_features(layer, "polygons", "outline", where))


def question_spread(outline: Outline) -> None:
    """Warn if the outline's parts lie too far apart to be one reservoir."""
    parts = parts_of(outline.geometry)[0]
    if len(parts) < 2:
        return
    gap_m = max(_APART_M, _APART_SHARE * float(np.sqrt(shapely.area(parts).max())))
    groups = parts_of(
        shapely.union_all(
            shapely.buffer(shapely.simplify(parts, gap_m / 20), gap_m / 2, quad_segs=2)
        )
    )[0]
    member, group = shapely.STRtree(groups).query(shapely.point_on_surface(parts), "intersects")
    areas_m2 = np.bincount(group, shapely.area(parts[member]))
    if (outlying_share := 1 - areas_m2.max() / areas_m2.sum()) > _MOST_OUTLYING_SHARE:
        warn(
            f"{outline.name} holds {len(groups):,} bodies of water over {gap_m:,.0f} m apart, with "
            f"{outlying_share:.0%} of its area outside the largest. They were taken as one "
            f"reservoir. Choose one with {mention.reservoir.where}, or use 'inventory' for many."
        )


def outline_of(layer: Layer) -> Outline:
    """Return the union of a layer's polygons, on a ground plane of its own."""
    ground = Ground.around(layer.geometries, layer.crs, layer.name)
    _require_one_place(layer, ground)
    # Joined in their own CRS, where shared borders match exactly.
    whole = layer.geometries[0] if len(layer.frame) == 1 else shapely.union_all(layer.geometries)
    geometry = polygonal(mended(ground.project(whole, layer.crs)))
    if len(layer.frame) > 1:
        evidence = f"All its {len(layer.frame)} polygons were taken as parts of one reservoir."
        Where.record(layer.name, "all", DEFAULT, evidence, other=_example_filter(layer))
        overlap_share = 1 - whole.area / shapely.area(layer.geometries).sum()
        are_contours = basis_of(layer.name, InnerPolygons.name) == INFERRED
        if overlap_share > _MOST_OVERLAP_SHARE and not are_contours:
            warn(
                f"{layer.name}: its polygons overlap ({overlap_share:.1%} of their area), and "
                "shared ground was counted once. If they are alternatives, choose one with "
                f"{mention.reservoir.where}."
            )
    if len(layer.frame) > 1 or layer.crs.is_geographic:
        geometry = _without_cracks(geometry)
    return Outline(layer.name, geometry, ground, layer.crs)


def _example_filter(layer: Layer) -> str | None:
    """Return a filter that picks the first feature by a field in which the features differ."""
    for field, cells in layer.frame.drop(columns=layer.frame.geometry.name).items():
        first = cells.iloc[0]
        if isinstance(first, str) and _PLAIN_TEXT.fullmatch(first) and (cells != first).any():
            return equals_filter(str(field), first)
    return None


def _require_one_place(layer: Layer, ground: Ground) -> None:
    """Raise an error if a layer is too wide for one reservoir, or seems to be in degrees."""
    x, y = ground.xy_from(layer.crs, *shapely.get_coordinates(layer.geometries).T)
    span_m = np.nan_to_num(max(np.ptp(x), np.ptp(y)), nan=np.inf)
    limits.require_within(
        span_m,
        limits.OUTLINE_SPAN_M,
        f"Metres across {layer.name}",
        f"Choose one reservoir with {mention.reservoir.where}, or use 'inventory' for many.",
    )
    west, south, east, north = layer.extent
    could_be_degrees = max(map(abs, layer.extent)) <= 180
    if layer.crs.is_projected and could_be_degrees and span_m < _LEAST_SPAN_M:
        raise InputError(
            f"{layer.name} is only {span_m:.2g} m across in {layer.crs.name}: "
            f"{describe((west, south, east, north))} look like degrees. "
            f'Declare its real CRS, as "{layer.name}|crs=EPSG:4326".'
        )


def _without_cracks(geometry: shapely.Geometry) -> shapely.Geometry:
    """Close hairline gaps between parts, which would count twice as shoreline."""
    parts = parts_of(geometry)[0]
    near = shapely.STRtree(parts).query(parts, "dwithin", distance=_CRACK_M)
    rings = shapely.polygons(shapely.get_rings(parts))
    has_slivers = (shapely.area(rings) < _CRACK_M * shapely.length(rings)).any()
    if near.shape[1] == len(parts) and not has_slivers:
        return geometry
    grown = geometry.buffer(_CRACK_M, join_style="mitre")
    return polygonal(grown.buffer(-_CRACK_M, join_style="mitre"))
