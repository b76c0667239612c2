"""The one overlay behind every table: ground area by class inside a region."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from floodcarbon.common import limits, names
from floodcarbon.common.aliases import Geometries, Source
from floodcarbon.common.findings import DEFAULT, Alert
from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import warn
from floodcarbon.common.quantities import M2_PER_HA, NEGLIGIBLE_HA, Array
from floodcarbon.errors import InputError
from floodcarbon.io.crs import Bounds
from floodcarbon.io.rasters.raster import Window
from floodcarbon.io.vectors.geometries import moved_by, parts_of, polygonal
from floodcarbon.io.vectors.layers import Layer, open_layer
from floodcarbon.io.vectors.near import Near
from floodcarbon.questions.of_cover import ClassPriority
from floodcarbon.spatial import overlaps, pieces
from floodcarbon.spatial.ground import Ground, mended
from floodcarbon.spatial.placed_rasters import Canvas, PlacedRaster

UNMAPPED = "unmapped"
# A share of a region this small is rounding along an edge, not a class or a gap.
_SLIVER = 1e-6
# A class larger than this is never dropped as rounding.
_SLIVER_M2 = 0.5
# A gap up to this share of a region is also rounding, if it is within `_SLIVER_M2`.
_HAIRLINE_SHARE = 1e-4
# Classes below this number serve as their own indices, which spares sorting them.
_DIRECT_INDEX_LIMIT = 2**16
_BOUNDS_MARGIN_M = 10
_BOXES_ACROSS = 128


def _closed(areas_m2: dict[str, float], region: Geometries) -> dict[str, float]:
    """Return areas in hectares that add up to the region, with what is left over as unmapped."""
    whole_m2 = float(np.sum(shapely.area(region)))
    sliver_m2 = min(_SLIVER * whole_m2, _SLIVER_M2)
    kept_m2 = {
        code: area for code, area in areas_m2.items() if area > sliver_m2 and code != UNMAPPED
    }
    mapped_m2 = sum(kept_m2.values())
    # Edges that coincide in one CRS part by a hair in another.
    least_gap_m2 = max(_SLIVER * whole_m2, min(_SLIVER_M2, _HAIRLINE_SHARE * whole_m2))
    if whole_m2 - mapped_m2 > least_gap_m2:
        kept_m2[UNMAPPED] = whole_m2 - mapped_m2
    scale = whole_m2 / sum(kept_m2.values()) if kept_m2 else 0.0
    return {code: area * scale / M2_PER_HA for code, area in kept_m2.items()}


@dataclass(frozen=True)
class PolygonClasses:
    """Ground polygons that do not overlap, each with a class."""

    name: Input
    polygons: Array
    codes: Array
    rows: Array | None = None
    """Each polygon's row in the layer that it came from."""

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.polygons)

    def shapes(self, region: Geometries) -> Iterator[tuple[Array, Array]]:
        """Yield batches of the polygons clipped to `region`, with their classes."""
        parts, index = pieces.clip(self.polygons, self._tree, region)
        yield parts, self.codes[index]

    def areas_ha(self, region: Geometries) -> dict[str, float]:
        """Return each class's area in `region`, with the ground in no class as unmapped."""
        parts, codes = next(self.shapes(region))
        return _closed(pd.Series(shapely.area(parts)).groupby(codes).sum().to_dict(), region)

    def paint(self, canvas: Canvas, mask: Array) -> tuple[Array, list[str]]:
        """Return, for a map, each marked cell's position in a list of classes, and that list.

        A cell in no class has the position -1.
        """
        index, codes = pd.factorize(self.codes)
        cells = canvas.paint(self.polygons, index + 1)[mask] - 1
        return np.where((cells >= 0) & (cells < len(codes)), cells, -1), list(codes)


@dataclass(frozen=True)
class RasterClasses:
    """A raster of whole-number classes. Each cell counts by the share of it that is covered."""

    placed: PlacedRaster

    @property
    def name(self) -> Input:
        return self.placed.raster.name

    def areas_ha(self, region: Geometries) -> dict[str, float]:
        """Return each class's area in `region`, with the ground in no class as unmapped."""
        totals_m2: Counter[Any] = Counter()
        for tile, values, valid in self.placed.cells(region):
            values, area_m2 = values[tile.mask], tile.area_m2
            if not valid.all():
                known = valid[tile.mask]
                values, area_m2 = values[known], area_m2[known]
            index, classes = self._indexed(values)
            sums_m2 = np.bincount(index, area_m2)
            present = np.flatnonzero(sums_m2)
            totals_m2.update(
                dict(zip(classes[present].tolist(), sums_m2[present].tolist(), strict=True))
            )
            limits.require_within(
                len(totals_m2), limits.CLASSES, f"Classes in {self.name}", "Is it a map of classes?"
            )
        return _closed({str(code): area for code, area in totals_m2.items()}, region)

    def _indexed(self, values: Array) -> tuple[Array, Array]:
        """Return a small non-negative index for each value, and the class of each index."""
        if values.dtype.kind == "f":
            fractional = values != np.rint(values)
            if fractional.any():
                raise InputError(
                    f"{self.name} holds values such as {values[fractional][0]:g}, so it is not a "
                    "map of classes. Reclassify it, or resample it by nearest neighbour."
                )
            values = values.astype(np.int64)
        if values.dtype == np.uint8:
            return values, np.arange(256)
        if values.size and values.min() >= 0 and values.max() < _DIRECT_INDEX_LIMIT:
            return values.astype(np.intp), np.arange(int(values.max()) + 1)
        classes, index = np.unique(values, return_inverse=True)
        return index, classes

    def shapes(self, region: Geometries) -> Iterator[tuple[Array, Array]]:
        """Yield batches of the cells inside `region`, traced as polygons, with their classes."""
        region_pieces = pieces.subdivide(region)[0]
        tree = shapely.STRtree(region_pieces)
        for tile in self.placed.tiles(region):
            values, valid = self.placed.raster.read(tile.window)
            valid = valid & tile.mask
            index, classes = self._indexed(np.where(valid, values, 0).ravel())
            traced, found = trace(index.reshape(valid.shape), valid, tile.window)
            if len(traced):
                polygons = mended(self.placed.shapes_to_ground(traced))
                near = region_pieces[tree.query(shapely.box(*shapely.total_bounds(polygons)))]
                codes = classes[found].astype(str).astype(object)
                yield from PolygonClasses(self.name, polygons, codes).shapes(near)

    def paint(self, canvas: Canvas, mask: Array) -> tuple[Array, list[str]]:
        """Return, for a map, each marked cell's position in a list of classes, and that list.

        A cell in no class has the position -1.
        """
        index, values = pd.factorize(self.placed.sample(*canvas.centres(mask)))
        return index, [names.code(value) for value in values]


Classes = PolygonClasses | RasterClasses


@dataclass(frozen=True)
class PolygonValues:
    """Ground polygons with a number each, which sum over a region as a raster's cells do."""

    name: Input
    polygons: Array
    values: Array

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.polygons)

    def integrate(self, region: Geometries) -> tuple[float, float]:
        """Return the sum of value times area (m²) over a region, and the m² that have values."""
        parts, index = pieces.clip(self.polygons, self._tree, region)
        area_m2 = shapely.area(parts) * np.isfinite(self.values[index])
        return float(np.nan_to_num(self.values[index]) @ area_m2), float(area_m2.sum())

    def sample(self, x: Array, y: Array) -> Array:
        """Return the value of the polygon under each ground point, or NaN where there is none."""
        point, polygon = self._tree.query(shapely.points(x, y), "intersects")
        values = np.full(len(x), np.nan)
        values[point] = self.values[polygon]
        return values


def trace(values: Array, mask: Array | None, window: Window) -> tuple[Array, Array]:
    """Return polygons, in cell units, round a window's patches of equal value, and those values."""
    from rasterio.features import shapes

    patches = list(shapes(values if values.dtype == np.uint8 else values.astype(np.int32), mask))
    rings = [shape["coordinates"] for shape, _ in patches]
    polygons = np.array([shapely.Polygon(ring[0], ring[1:]) for ring in rings], dtype=object)
    placed = shapely.transform(polygons, lambda xy: xy + np.array([window.column, window.row]))
    return mended(placed), np.array([value for _, value in patches], dtype=int)


@dataclass(frozen=True)
class Reach:
    """The ground that a layer is needed for: a region, and a margin round it."""

    region: shapely.Geometry
    ground: Ground
    margin_m: float = 0.0

    def bounds_in(self, crs: CRS) -> Bounds:
        """Return the bounds in `crs` that hold the region and its margin."""
        return self.ground.bounds_in(self.region, crs, self.margin_m + _BOUNDS_MARGIN_M)

    def boxes_in(self, crs: CRS) -> Array:
        """Return small boxes in `crs` that together hold the region and its margin."""
        west, south, east, north = self.region.bounds
        side_m = max(east - west, north - south) / _BOXES_ACROSS
        x, y = (grid.ravel() for grid in np.mgrid[west:east:side_m, south:north:side_m])
        boxes = shapely.box(x, y, x + side_m, y + side_m)
        # Part by part, since a collection of geometries cannot be prepared for quick tests.
        touched = np.unique(shapely.STRtree(boxes).query(parts_of(self.region)[0], "intersects")[1])
        x, y, pad_m = x[touched], y[touched], side_m / 20 + self.margin_m
        corners = moved_by(
            partial(self.ground.xy_to, crs),
            shapely.box(x - pad_m, y - pad_m, x + side_m + pad_m, y + side_m + pad_m),
        )
        return _every_turn(shapely.bounds(corners), crs)


def open_near(source: Source, what: str, reach: Reach) -> Layer:
    """Return the polygons of a layer that may be within reach, valid and still in their own CRS."""

    boxes_in = cache(reach.boxes_in)

    def within(crs: CRS) -> Near:
        bounds = reach.bounds_in(crs)
        # West of Greenwich, a layer in degrees may count longitude either way.
        is_projected_box = np.isfinite(bounds).all() and not crs.is_geographic
        is_east_of_greenwich = 0 <= bounds[0] <= bounds[2] <= 180
        usable = is_projected_box or is_east_of_greenwich
        return Near(bounds if usable else None, shapely.bounds(boxes_in(crs)))

    layer = open_layer(source, "polygons", what, within=within)
    geometries = layer.geometries
    rows = np.unique(shapely.STRtree(geometries).query(boxes_in(layer.crs))[1])
    blank = np.flatnonzero(shapely.is_missing(geometries) | shapely.is_empty(geometries))
    return layer.subset(np.union1d(rows, blank)).cleaned("polygons")


def _every_turn(bounds: Array, crs: CRS) -> Array:
    """Return bounds as boxes, which in a geographic CRS are repeated 360° east and west.

    A layer may count longitude another way, such as from 0 to 360.
    """
    turns = (0, -360, 360) if crs.is_geographic else (0,)
    bounds = bounds[np.isfinite(bounds).all(axis=1)]
    moved = np.concatenate([bounds + np.array([turn, 0, turn, 0]) for turn in turns])
    return np.asarray(shapely.box(*moved.T))


def place_polygons(
    layer: Layer, codes: Array, reach: Reach, priority: Sequence[str]
) -> PolygonClasses:
    """Return a layer's polygons on the ground, with any overlap counted once.

    `codes` holds each polygon's class. Shared ground goes to the class that comes first in
    `priority`, and otherwise to the smaller polygon.
    """
    polygons, ground = layer.geometries.copy(), reach.ground
    sizes = shapely.area(polygons)
    _cut_to_reach(polygons, _every_turn(np.array([reach.bounds_in(layer.crs)]), layer.crs))
    pairs = overlaps.overlapping_pairs(polygons)
    if pairs.size:
        flat = overlaps.flatten(polygons, pairs, _ranks(sizes, codes, priority))
        changed = np.unique(pairs)
        before_m2, after_m2 = [
            shapely.area(mended(ground.project(version[changed], layer.crs))).sum()
            for version in (polygons, flat)
        ]
        _report_overlap(layer, codes, pairs, before_m2 - after_m2, bool(priority))
        polygons = flat
    small_pieces, owner = pieces.subdivide(mended(ground.project(polygons, layer.crs)))
    return PolygonClasses(layer.name, small_pieces, codes[owner], owner)


def _cut_to_reach(polygons: Array, reach: Array) -> None:
    """Trim, in place, polygons larger than the reach, which may not survive its projection."""
    bounds, (west, south, east, north) = shapely.bounds(polygons), shapely.bounds(reach[0])
    large = np.flatnonzero(
        (bounds[:, 2:] - bounds[:, :2]).max(axis=1) > max(east - west, north - south)
    )
    for index in large:
        polygons[index] = polygonal(
            shapely.GeometryCollection(
                list(parts_of(shapely.intersection(polygons[index], reach))[0])
            )
        )


def _ranks(sizes: Array, codes: Array, priority: Sequence[str]) -> Array:
    """Return each polygon's rank, of which the lowest keeps shared ground.

    Unmapped polygons come last. The rest go by priority, then the smaller first, then by class. Row
    order never decides between classes.
    """
    listed = {code: place for place, code in enumerate(priority)}
    place = [listed.get(code, len(listed)) for code in codes]
    rounded = [float(f"{size:.6g}") for size in sizes]
    order = np.lexsort((codes.astype(str), np.array(rounded), np.array(place), codes == UNMAPPED))
    return np.argsort(order)


def _report_overlap(
    layer: Layer, codes: Array, pairs: Array, twice_m2: float, ranked: bool
) -> None:
    """Tell the user how much ground polygons share, and which of them kept it."""
    if (twice_ha := twice_m2 / M2_PER_HA) < NEGLIGIBLE_HA:
        return
    ids = layer.frame.index.to_numpy()[np.unique(pairs)]
    found = (
        f"Its features {names.listing(ids, 6)} overlap by {twice_ha:,.4g} ha in and near the "
        "outline. That ground was counted once"
    )
    classes_differ = codes[pairs[0]] != codes[pairs[1]]
    if ranked or not classes_differ.any():
        winner = ", for the class listed first" if classes_differ.any() else ""
        warn(f"{layer.name}: {found}{winner}.")
        return
    pair = pairs[:, classes_differ.argmax()]
    loser = str(codes[pair[shapely.area(layer.geometries[pair]).argmax()]])
    ClassPriority.record(
        layer.name,
        "smaller polygon",
        DEFAULT,
        f"{found}, for the smaller polygon.",
        other=loser if loser.isalnum() else None,
        alert=Alert.ALWAYS,
    )
