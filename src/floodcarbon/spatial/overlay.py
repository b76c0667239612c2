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


def _closed(areas_m2: dict[str, float], region: Geometries) -> dict[str, float]:
    """Areas in hectares that add up to the region, with what is left over as unmapped."""
    whole = float(np.sum(shapely.area(region)))
    sliver = min(_SLIVER * whole, 0.5)
    kept = {code: area for code, area in areas_m2.items() if area > sliver and code != UNMAPPED}
    mapped = sum(kept.values())
    # Edges that coincide in one CRS part by a hair in another.
    if whole - mapped > max(_SLIVER * whole, min(0.5, 1e-4 * whole)):
        kept[UNMAPPED] = whole - mapped
    scale = whole / sum(kept.values()) if kept else 0.0
    return {code: area * scale / M2_PER_HA for code, area in kept.items()}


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
        """Batches of the polygons inside `region`, with their classes."""
        parts, index = pieces.clip(self.polygons, self._tree, region)
        yield parts, self.codes[index]

    def areas_ha(self, region: Geometries) -> dict[str, float]:
        parts, codes = next(self.shapes(region))
        return _closed(pd.Series(shapely.area(parts)).groupby(codes).sum().to_dict(), region)

    def paint(self, canvas: Canvas, mask: Array) -> tuple[Array, list[str]]:
        """For a map: each marked cell's position in a list of classes, or -1."""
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
        totals: Counter[Any] = Counter()
        for tile, values, valid in self.placed.cells(region):
            values, area_m2 = values[tile.mask], tile.area_m2
            if not valid.all():
                known = valid[tile.mask]
                values, area_m2 = values[known], area_m2[known]
            index, classes = self._indexed(values)
            sums = np.bincount(index, area_m2)
            present = np.flatnonzero(sums)
            totals.update(dict(zip(classes[present].tolist(), sums[present].tolist(), strict=True)))
            limits.require_within(
                len(totals), limits.CLASSES, f"Classes in {self.name}", "Is it a map of classes?"
            )
        return _closed({str(code): area for code, area in totals.items()}, region)

    def _indexed(self, values: Array) -> tuple[Array, Array]:
        """Small non-negative indices, and the class that each index stands for."""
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
        if values.size and values.min() >= 0 and values.max() < 2**16:
            return values.astype(np.intp), np.arange(int(values.max()) + 1)
        classes, index = np.unique(values, return_inverse=True)
        return index, classes

    def shapes(self, region: Geometries) -> Iterator[tuple[Array, Array]]:
        """Batches of the cells inside `region`, traced as polygons, with their classes."""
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
        """For a map: each marked cell's position in a list of classes, or -1."""
        index, values = pd.factorize(self.placed.sample(*canvas.centres(mask)))
        return index, [names.code(value) for value in values]


Classes = PolygonClasses | RasterClasses


@dataclass(frozen=True)
class PolygonValues:
    """Ground polygons with a number each, which sum over a region as a raster's cells do."""

    name: str
    polygons: Array
    values: Array

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.polygons)

    def integrate(self, region: Geometries) -> tuple[float, float]:
        parts, index = pieces.clip(self.polygons, self._tree, region)
        area_m2 = shapely.area(parts) * np.isfinite(self.values[index])
        return float(np.nan_to_num(self.values[index]) @ area_m2), float(area_m2.sum())

    def sample(self, x: Array, y: Array) -> Array:
        point, polygon = self._tree.query(shapely.points(x, y), "intersects")
        values = np.full(len(x), np.nan)
        values[point] = self.values[polygon]
        return values


def trace(values: Array, mask: Array | None, window: Window) -> tuple[Array, Array]:
    """Polygons, in cell units, round the patches of equal value in a window, and those values."""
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
        return self.ground.bounds_in(self.region, crs, self.margin_m + 10)

    def boxes_in(self, crs: CRS) -> Array:
        """Small boxes that together hold it."""
        west, south, east, north = self.region.bounds
        size = max(east - west, north - south) / 128
        x, y = (grid.ravel() for grid in np.mgrid[west:east:size, south:north:size])
        boxes = shapely.box(x, y, x + size, y + size)
        # Part by part, since a collection of geometries cannot be prepared for quick tests.
        touched = np.unique(shapely.STRtree(boxes).query(parts_of(self.region)[0], "intersects")[1])
        x, y, pad = x[touched], y[touched], size / 20 + self.margin_m
        corners = moved_by(
            partial(self.ground.xy_to, crs),
            shapely.box(x - pad, y - pad, x + size + pad, y + size + pad),
        )
        return _every_turn(shapely.bounds(corners), crs)


def open_near(source: Source, what: str, reach: Reach) -> Layer:
    """The polygons of a layer that may be within reach, valid and still in their own CRS."""

    boxes_in = cache(reach.boxes_in)

    def within(crs: CRS) -> Near:
        bounds = reach.bounds_in(crs)
        # West of Greenwich, a layer in degrees may count longitude either way.
        usable = np.isfinite(bounds).all() and not crs.is_geographic
        usable = usable or 0 <= bounds[0] <= bounds[2] <= 180
        return Near(bounds if usable else None, shapely.bounds(boxes_in(crs)))

    layer = open_layer(source, "polygons", what, within=within)
    geometries = layer.geometries
    rows = np.unique(shapely.STRtree(geometries).query(boxes_in(layer.crs))[1])
    blank = np.flatnonzero(shapely.is_missing(geometries) | shapely.is_empty(geometries))
    return layer.subset(np.union1d(rows, blank)).cleaned("polygons")


def _every_turn(bounds: Array, crs: CRS) -> Array:
    """Boxes, repeated a turn east and west for a layer that counts longitude another way."""
    turns = (0, -360, 360) if crs.is_geographic else (0,)
    bounds = bounds[np.isfinite(bounds).all(axis=1)]
    moved = np.concatenate([bounds + np.array([turn, 0, turn, 0]) for turn in turns])
    return np.asarray(shapely.box(*moved.T))


def place_polygons(
    layer: Layer, codes: Array, reach: Reach, priority: Sequence[str]
) -> PolygonClasses:
    """A layer's polygons on the ground. Where two overlap, that ground is counted once."""
    polygons, ground = layer.geometries.copy(), reach.ground
    sizes = shapely.area(polygons)
    _cut_to_reach(polygons, _every_turn(np.array([reach.bounds_in(layer.crs)]), layer.crs))
    pairs = overlaps.overlapping_pairs(polygons)
    if pairs.size:
        flat = overlaps.flatten(polygons, pairs, _ranks(sizes, codes, priority))
        changed = np.unique(pairs)
        lost = [
            shapely.area(mended(ground.project(version[changed], layer.crs))).sum()
            for version in (polygons, flat)
        ]
        _report_overlap(layer, codes, pairs, lost[0] - lost[1], bool(priority))
        polygons = flat
    small, owner = pieces.subdivide(mended(ground.project(polygons, layer.crs)))
    return PolygonClasses(layer.name, small, codes[owner], owner)


def _cut_to_reach(polygons: Array, reach: Array) -> None:
    """Trim polygons much larger than the region, which may not survive its projection."""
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
    """Who keeps shared ground: by priority, then the smaller polygon. Never by row order."""
    listed = {code: place for place, code in enumerate(priority)}
    place = [listed.get(code, len(listed)) for code in codes]
    rounded = [float(f"{size:.6g}") for size in sizes]
    order = np.lexsort((codes.astype(str), np.array(rounded), np.array(place), codes == UNMAPPED))
    return np.argsort(order)


def _report_overlap(
    layer: Layer, codes: Array, pairs: Array, twice_m2: float, ranked: bool
) -> None:
    if (twice_ha := twice_m2 / M2_PER_HA) < NEGLIGIBLE_HA:
        return
    ids = layer.frame.index.to_numpy()[np.unique(pairs)]
    found = (
        f"Its features {names.listing(ids, 6)} overlap by {twice_ha:,.4g} ha in and near the "
        "outline. That ground was counted once"
    )
    differ = codes[pairs[0]] != codes[pairs[1]]
    if ranked or not differ.any():
        warn(f"{layer.name}: {found}{', for the class listed first' if differ.any() else ''}.")
        return
    pair = pairs[:, differ.argmax()]
    loser = str(codes[pair[shapely.area(layer.geometries[pair]).argmax()]])
    ClassPriority.record(
        layer.name,
        "smaller polygon",
        DEFAULT,
        f"{found}, for the smaller polygon.",
        other=loser if loser.isalnum() else None,
        alert=Alert.ALWAYS,
    )
