"""What is known of a reservoir's depths, behind one interface."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import shapely
from affine import Affine
from scipy.ndimage import maximum_filter

from floodcarbon.common import limits, mention
from floodcarbon.common.inputs import Input
from floodcarbon.common.quantities import Array
from floodcarbon.errors import InputError
from floodcarbon.io.rasters.raster import Grid, Window, apply
from floodcarbon.io.threads import in_threads
from floodcarbon.io.vectors.geometries import parts_of, polygonal
from floodcarbon.spatial import pieces
from floodcarbon.spatial.contours import positive_region
from floodcarbon.spatial.depth.hypsography import AreaDepthCurve
from floodcarbon.spatial.ground import mended
from floodcarbon.spatial.outline import Outline
from floodcarbon.spatial.overlay import trace
from floodcarbon.spatial.placed_rasters import PlacedRaster

DEEPEST_LAKE_M = 1700
_BINS_PER_M = 100
_SLIVER_M2 = 0.1
# Single precision stores 4.572 as 4.5719995; it must still count as 4.572.
_ROUNDING_M = 5e-5
_SHORE_POINTS = 200
# Ground counts as dry if it lies more than this above the water.
_DRY_ABOVE_M = 0.01
# A share of the outline this small is no water at all.
_EMPTY_SHARE = 1e-9


@dataclass(frozen=True)
class Bands:
    """The reservoir cut at some depths. Each band holds its upper limit, not its lower."""

    drawn: list[Array]
    """Polygons that do not overlap: those without a depth, then each band from the shallowest."""
    to_ground: Callable[[Any], Any] = np.asarray
    """From the plane that they are drawn in, where their shared borders match exactly."""

    @cached_property
    def pieces(self) -> list[Array]:
        """Return each band's polygons on the ground; none for a band that is only a sliver."""
        placed = map(self.to_ground, self.drawn)
        # A band this small is the rounding where the outline runs along a cell's border.
        return [band if shapely.area(band).sum() > _SLIVER_M2 else band[:0] for band in placed]

    def joined(self, groups: Sequence[Sequence[int]]) -> Array:
        """Return one ground geometry for each group of positions in `drawn`."""
        listed = [
            [part for i in group if len(self.pieces[i]) for part in self.drawn[i]]
            for group in groups
        ]
        collections = np.array([shapely.GeometryCollection(parts) for parts in listed])
        joined = in_threads(
            lambda batch: np.array([pieces.dissolve(collection) for collection in batch]),
            collections,
        )
        return np.asarray(self.to_ground(joined))


@dataclass(frozen=True)
class DepthSummary:
    """Totals of the depths inside the outline. Each bin of area spans one centimetre of depth."""

    area_by_bin_m2: Array
    volume_m3: float
    shallowest_m: float
    deepest_m: float
    dry_m2: float


@dataclass(frozen=True)
class InputDepths:
    """What a depth input itself says, whatever its form, for the result to be checked against."""

    name: Input
    deepest_m: float
    areas_m2: Mapping[float, float] = field(default_factory=dict)
    """The water that is at least as deep as each of some depths."""
    surface_m2: float = math.nan
    gap_m: float = math.nan
    """How far below the surface its depths start. NaN where they need not reach it."""
    allowed_gap_m: float = math.nan
    gap_place: str = ""
    """Where that gap was measured, if not everywhere."""
    advice: str = ""
    """What to check if the gap is too wide."""


@dataclass(frozen=True)
class GriddedDepths:
    """Depths in metres, positive down, in a raster. `basis` is "measured" or "interpolated"."""

    outline: Outline
    placed: PlacedRaster
    basis: str
    facts: dict[str, float] = field(default_factory=dict)
    suspects: pd.DataFrame | None = None
    """Soundings that look like a sounder's faults, with ground x and y."""
    stated: InputDepths | None = None

    @cached_property
    def summary(self) -> DepthSummary:
        """Return the totals of the depths inside the outline, from one pass over the raster."""
        bins_m2 = np.zeros(0)
        volume_m3 = dry_m2 = 0.0
        shallowest_m, deepest_m = np.inf, -np.inf
        for tile in self.placed.tiles(self.outline.geometry):
            depth_m = self.placed.raster.read_numbers(tile.window)[tile.mask]
            known = np.isfinite(depth_m)
            area_m2 = tile.area_m2
            if not known.all():
                depth_m, area_m2 = depth_m[known], area_m2[known]
            if not depth_m.size:
                continue
            shallowest_m = min(shallowest_m, float(depth_m.min()))
            deepest_m = max(deepest_m, float(depth_m.max()))
            dry_m2 += float(area_m2[depth_m < -_DRY_ABOVE_M].sum())
            depth_m = np.clip(depth_m, 0, DEEPEST_LAKE_M)
            volume_m3 += float(depth_m @ area_m2)
            counted: Array = np.bincount(
                ((depth_m + _ROUNDING_M) * _BINS_PER_M).astype(np.intp), area_m2, len(bins_m2)
            )
            counted[: len(bins_m2)] += bins_m2
            bins_m2 = counted
        return DepthSummary(bins_m2, volume_m3, shallowest_m, deepest_m, dry_m2)

    @cached_property
    def shore_depths_m(self) -> Array:
        """Return the known depths at evenly spaced points of the shoreline."""
        points = self.outline.geometry.boundary.interpolate(
            np.arange(_SHORE_POINTS) / _SHORE_POINTS, normalized=True
        )
        depths = self.placed.sample(*shapely.get_coordinates(points).T)
        return np.asarray(depths[np.isfinite(depths)])

    @cached_property
    def curve(self) -> AreaDepthCurve:
        """Return the area-depth curve of the surveyed part, to the centimetre."""
        summary = self.summary
        deeper_m2 = np.cumsum(summary.area_by_bin_m2[::-1])[::-1]
        bin_tops_m = np.arange(len(deeper_m2)) / _BINS_PER_M
        deepest_m = max(summary.deepest_m, 0.0)
        depth_m = np.append(np.minimum(bin_tops_m, deepest_m), deepest_m)
        return AreaDepthCurve(depth_m, np.append(deeper_m2, 0.0), summary.volume_m3)

    def depth_at(self, x: Array, y: Array) -> Array:
        """Return the depth in metres at ground points: 0 where dry, and NaN where unknown."""
        return np.asarray(np.maximum(self.placed.sample(x, y), 0))

    def _window(self) -> tuple[Window, int]:
        """Return the window that holds the outline, and the stride at which it fits in memory."""
        left, top, right, bottom = self.placed.shapes_to_cells(self.outline.geometry).bounds
        row, column = math.floor(top), math.floor(left)
        window = Window(row, column, math.ceil(bottom) - row, math.ceil(right) - column)
        return window, math.ceil(math.sqrt(window.height * window.width / limits.GRID_CELLS))

    def grid(self) -> Grid:
        """Return the depths inside the outline on their own grid, thinned if it is very large."""
        window, stride = self._window()
        values = np.full(
            (-(-window.height // stride), -(-window.width // stride)), np.nan, np.float32
        )
        for tile in self.placed.tiles(self.outline.geometry):
            depth = np.where(tile.mask, self.placed.raster.read_numbers(tile.window), np.nan)
            row, column = tile.window.row - window.row, tile.window.column - window.column
            kept = np.maximum(depth[-row % stride :: stride, -column % stride :: stride], 0)
            top, left = max(-(-row // stride), 0), max(-(-column // stride), 0)
            values[top : top + kept.shape[0], left : left + kept.shape[1]] = kept
        a, b, _, d, e, _ = tuple(self.placed.raster.transform)[:6]
        x, y = apply(self.placed.raster.transform, window.column, window.row)
        transform = Affine(a * stride, b * stride, float(x), d * stride, e * stride, float(y))
        return Grid(values, transform, self.placed.raster.crs, "m")

    def water_below(self, depth_m: float) -> shapely.Geometry:
        """Return the water left when the surface falls by `depth_m`, with a smooth shoreline."""
        patches = []
        for tile in self.placed.tiles(self.outline.geometry):
            row, column, height, width = tile.window
            depth = self.placed.raster.read_numbers(
                Window(row - 1, column - 1, height + 2, width + 2)
            )
            # A cell without a value takes its neighbours', so that it draws no false shore.
            known = np.nan_to_num(depth)
            depth = np.where(np.isnan(depth), maximum_filter(known, 3), known)
            region = positive_region(depth - depth_m)
            patches += list(shapely.transform(region, np.array([column - 1, row - 1]).__add__))
        water = mended(
            self.placed.shapes_to_ground(pieces.dissolve(np.array(patches, dtype=object)))
        )
        return polygonal(water.intersection(self.outline.geometry))

    def bands(self, limits_m: Sequence[float]) -> Bands:
        """Return the reservoir cut into bands at the depths in `limits_m`, shallowest first.

        The bands are whole cells cut by the outline, so that each has its cells' exact area.
        """
        traced, band = [], []
        for tile in self.placed.tiles(self.outline.geometry):
            depth = self.placed.raster.read_numbers(tile.window)
            index = np.isfinite(depth).astype(np.uint8)
            for limit in limits_m:
                index += depth >= limit - _ROUNDING_M
            polygons, values = trace(index, None, tile.window)
            traced.append(polygons)
            band.append(values)
        polygons, values = np.concatenate(traced), np.concatenate(band)
        shore = mended(self.placed.shapes_to_cells(self.outline.geometry))
        inside, owner = pieces.clip_large(polygons, shore)
        drawn = [inside[values[owner] == index] for index in range(len(limits_m) + 2)]
        return Bands(drawn, self.placed.shapes_to_ground)


@dataclass(frozen=True)
class CurveDepths:
    """An area-depth curve with no map. Bands are drawn by distance from the shore."""

    outline: Outline
    curve: AreaDepthCurve
    stated: InputDepths | None = None
    basis: str = "modelled"
    facts: dict[str, float] = field(default_factory=dict)

    def depth_at(self, x: Array, y: Array) -> Array:
        """Return NaN for every point, because a curve does not say where the depths lie."""
        return np.full(len(x), np.nan)

    def bands(self, limits_m: Sequence[float]) -> Bands:
        """Return bands that follow the shore and have the curve's areas between `limits_m`."""
        whole = self.outline.geometry
        cores = [whole, *map(self.water_below, limits_m)]
        rings = [outer.difference(inner) for outer, inner in pairwise(cores)]
        return Bands([parts_of(ring)[0] for ring in [shapely.Polygon(), *rings, cores[-1]]])

    def water_below(self, depth_m: float) -> shapely.Geometry:
        """Return the water farthest from the shore that has the curve's area at this depth."""
        whole, area_m2 = self.outline.geometry, float(self.curve.area_at(depth_m))
        if area_m2 <= _EMPTY_SHARE * whole.area:
            return shapely.MultiPolygon()
        if area_m2 >= whole.area:
            return whole

        def core(distance_m: float) -> shapely.Geometry:
            # An inward buffer can wrongly vanish; taking off the buffered shoreline cannot.
            return polygonal(whole.difference(whole.boundary.buffer(distance_m, quad_segs=4)))

        from scipy.optimize import brentq

        widest_m = shapely.maximum_inscribed_circle(whole).length * 1.1
        return core(brentq(lambda distance: core(distance).area - area_m2, 0, widest_m, rtol=1e-7))


Bathymetry = GriddedDepths | CurveDepths


def require_possible_depth(deepest_m: float, name: str) -> None:
    """Raise an error if the input called `name` is deeper than any lake."""
    if deepest_m > DEEPEST_LAKE_M:
        raise InputError(
            f"{name} gives depths of up to {deepest_m:,.0f} m, deeper than any lake. Check its "
            f"unit, its nodata value, and whether it holds elevations ({mention.depth.bed})."
        )
