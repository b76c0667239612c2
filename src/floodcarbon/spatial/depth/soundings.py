"""Soundings, contour lines and contour polygons, read as points with depths."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from floodcarbon.common import mention, names
from floodcarbon.common.aliases import Source
from floodcarbon.common.notices import note, warn
from floodcarbon.common.quantities import Array
from floodcarbon.common.units import length_unit, length_units_in
from floodcarbon.errors import InputError
from floodcarbon.io.crs import WGS84
from floodcarbon.io.rasters.heights import ChosenUnit, vertical_scale
from floodcarbon.io.rasters.nodata import stands_apart
from floodcarbon.io.sources import is_path, split_source
from floodcarbon.io.tables.coordinates import X_COLUMNS, Y_COLUMNS, read_coordinates
from floodcarbon.io.tables.sheets import header_key
from floodcarbon.io.tables.table import Table, is_table, read_table
from floodcarbon.io.vectors.geometries import KINDS, parts_of
from floodcarbon.io.vectors.layers import Layer, open_layer
from floodcarbon.spatial.depth import headerless, outliers
from floodcarbon.spatial.depth.rasters import settle_sign
from floodcarbon.spatial.outline import Outline

_DEPTH_FIELDS = ("depth_m", "depth_ft", "depth", "z", "contour")
_ELEVATION_FIELDS = ("elevation_m", "elevation_ft", "elevation", "elev", "z", "contour")
_DEPTH_LIKE = re.compile("dep|prof|tief|bath|sound|value")
_ELEVATION_LIKE = re.compile("elev|alt|height|bed|cota|level|value")
_FILL_VALUES = (-999, 999, -9999, 9999, -99999)


@dataclass(frozen=True)
class Soundings:
    """Ground points with depths in metres, positive down; NaN where a point has none."""

    name: str
    x: Array
    y: Array
    depth_m: Array
    from_contours: bool = False
    faults: Array | None = None
    """For each point, the sounder's fault that it seems to be, or an empty text."""

    def with_faults(self, outline: Outline) -> "Soundings":
        if self.from_contours:
            return self
        usable = np.isfinite(self.depth_m) & shapely.contains_xy(outline.geometry, self.x, self.y)
        faults = np.full(len(usable), "", dtype=object)
        xy = np.column_stack([self.x, self.y])[usable]
        faults[usable] = outliers.faults(xy, self.depth_m[usable], outline.geometry)
        for kind in (outliers.DROPOUT, outliers.SPIKE):
            if len(rows := np.flatnonzero(faults == kind)):
                warn(
                    f"{self.name}: {len(rows):,} of {len(faults):,} points look like the "
                    f"sounder's {kind}s "
                    f"(points {names.listing(rows + 1, 6)}), and were left out. The layer "
                    f"suspect_soundings has them. To keep them, give {mention.depth.keep_outliers}."
                )
        return replace(self, faults=faults)

    def suspects(self) -> pd.DataFrame | None:
        if self.faults is None or not len(rows := np.flatnonzero(self.faults != "")):
            return None
        columns = {"x": self.x, "y": self.y, "depth_m": self.depth_m, "reason": self.faults}
        return pd.DataFrame(
            {"point": rows + 1} | {name: own[rows] for name, own in columns.items()}
        )


@dataclass(frozen=True)
class DepthReading:
    """How to turn a column into depths. With a `level_m`, it holds bed elevations."""

    field: str | None
    unit: ChosenUnit
    sign: str | None = None
    level_m: float | None = None
    band_label: str | None = None
    reaches_shore: bool = True

    def depths(self, table: Table, crs: CRS) -> Array:
        column = self._column(table)
        values = table.numbers(column, default=np.nan)
        for fill in _FILL_VALUES:
            if (values == fill).any() and stands_apart(values[np.isfinite(values)], fill):
                warn(f"{table.name} holds {fill}, which was taken as no value.")
                values[values == fill] = np.nan
        values = values * vertical_scale(
            table.name, crs, _unit_of(column, table, self.unit), self.unit
        )
        if self.level_m is not None:
            _drop_zero_heights(values, table.name)
            return np.asarray(self.level_m - values)
        return values * settle_sign((values > 0).sum(), (values < 0).sum(), self.sign, table.name)

    def _column(self, table: Table) -> str:
        if self.field:
            return table.require(self.field)
        if len(found := self.fitting(table)) != 1:
            raise InputError(
                f"Which column of {table.name} holds the depths? Name it with "
                f"{mention.depth.field}. It has: {names.listing(table.headers, 30)}."
            )
        note(f"{table.name}: read '{found[0]}', the only column that fits.")
        return found[0]

    def fitting(self, table: Table) -> list[str]:
        usual = _DEPTH_FIELDS if self.level_m is None else _ELEVATION_FIELDS
        like = _DEPTH_LIKE if self.level_m is None else _ELEVATION_LIKE
        return list(dict.fromkeys(filter(None, map(table.find, usual)))) or [
            header
            for header in table.headers
            if like.search(header_key(header)) and table.is_numeric(header)
        ]

    def takes_z(self, layer: Layer) -> bool:
        """Whether the depths are in the geometry: as asked, or because no field has any."""
        table = layer.table
        if self.field and (names.key(self.field) != "z" or table.find(self.field)):
            return False
        if not self.field and any(
            np.ptp(table.numbers(f, default=0)) for f in self.fitting(table) if table.is_numeric(f)
        ):
            return False
        return bool(
            np.nan_to_num(shapely.get_coordinates(layer.geometries, include_z=True)[:, 2]).any()
        )


def _unit_of(column: str, table: Table, given: ChosenUnit) -> str:
    """In the column's name; else in a column of units; else in a title such as "Depths in feet"."""
    units, where = length_units_in(column), f"'{column}'"
    if not units and (own := table.find(f"{column}_unit", f"{column}_units", "unit", "units")):
        texts = set(table.text(own, default=""))
        units, where = sorted({unit for text in texts if (unit := length_unit(text))}), f"'{own}'"
    if not units:
        said = re.findall(
            r"(?:depths?|soundings?|elevations?|units?)\W+(?:are\W+)?(?:in\W+)?((?:us\W+)?(?:survey\W+)?\w+)",
            table.title,
            re.IGNORECASE,
        )
        units, where = sorted({unit for text in said if (unit := length_unit(text))}), "its title"
    if len(units) > 1 and not given.name:
        raise InputError(
            f"{table.name}: {where} names {' and '.join(units)}. Say which with {given.setting}."
        )
    return units[0] if len(units) == 1 else ""


def _drop_zero_heights(heights_m: Array, name: str) -> None:
    """A drawing's frame and labels lie at 0, and so do heights that nobody filled in."""
    others = heights_m[np.abs(heights_m) > 0]
    if (zeros := heights_m == 0).any() and others.size and others.min() > max(10, np.ptp(others)):
        warn(
            f"{name}: {zeros.sum():,} heights are 0, far below the rest, and were taken as no "
            "value."
        )
        heights_m[zeros] = np.nan


def read_soundings(
    source: Source, outline: Outline, reading: DepthReading, spacing_m: float
) -> Soundings:
    """Points from a table or a layer. Contours give a point every `spacing_m` or less."""
    soundings = (_from_table if is_table(source) else _from_layer)(
        source, outline, reading, spacing_m
    )
    if np.isnan(soundings.depth_m).all():
        raise InputError(f"{soundings.name} has no depths. Check {mention.depth.field}.")
    if reading.level_m is not None and reading.reaches_shore:
        _check_level(soundings, reading.level_m, reading.unit)
    elif reading.level_m is None and reading.sign is None:
        _refuse_elevations(soundings, outline)
    return soundings


def _never_shallow(depth_m: Array) -> bool:
    shallowest, deepest = np.nanmin(depth_m), np.nanmax(depth_m)
    return bool(shallowest > 2 + 0.1 * (deepest - shallowest))


def _check_level(soundings: Soundings, level_m: float, unit: ChosenUnit) -> None:
    if _never_shallow(soundings.depth_m):
        warn(
            f"{soundings.name} comes no nearer than {np.nanmin(soundings.depth_m):,.1f} m to the "
            f"level of {level_m:g} m. Check the level, its datum and {unit.setting}."
        )


def _refuse_elevations(soundings: Soundings, outline: Outline) -> None:
    """Depths grow away from the shore. Values that fall there and never near zero are heights."""
    known = np.flatnonzero(np.isfinite(soundings.x + soundings.y + soundings.depth_m))
    if len(known) < 5 or not _never_shallow(soundings.depth_m):
        return
    some = np.random.default_rng(0).choice(known, min(len(known), 300), replace=False)
    values = soundings.depth_m[some]
    offshore_m = outline.geometry.boundary.distance(
        shapely.points(soundings.x[some], soundings.y[some])
    )
    falls = np.ptp(values) and np.ptp(offshore_m) and np.corrcoef(values, offshore_m)[0, 1] < -0.3
    if falls or (values.min() > 5 * np.ptp(values) > 0 and values.min() > 50):
        raise InputError(
            f"{soundings.name} runs from {np.nanmin(soundings.depth_m):,.1f} to "
            f"{np.nanmax(soundings.depth_m):,.1f} m, and seems to hold elevations. Give it as "
            f"{mention.depth.bed} with {mention.reservoir.level_m}, or insist that it holds "
            f"depths with {mention.depth.sign}."
        )


def _from_table(source: Source, outline: Outline, reading: DepthReading, _: float) -> Soundings:
    expected = (*X_COLUMNS, *Y_COLUMNS, *_DEPTH_FIELDS, reading.field or "depth")
    table = read_table(source, expected, "table of soundings", needs_header=False)
    declared = split_source(source).crs if is_path(source) else None
    columns: tuple[str | None, str | None] = None, None
    if not table.has_header:
        *pair, field = headerless.columns(table, outline, declared, reading.field)
        columns, reading = (pair[0], pair[1]), replace(reading, field=field)
    x, y, crs = read_coordinates(table, *columns, crs=declared)
    no_fix = (x == 0) & (y == 0) & ~outline.holds(0, 0, crs or outline.crs)
    x, y, crs = outline.place_points(table.name, np.where(no_fix, np.nan, x), y, crs)
    return Soundings(table.name, x, y, reading.depths(table, crs or WGS84))


def _from_layer(
    source: Source, outline: Outline, reading: DepthReading, spacing_m: float
) -> Soundings:
    layer = open_layer(source, None, "depth layer", keep_z=True)
    if layer.frame.empty:
        raise InputError(f"{layer.name} has no features. Give soundings or contours.")
    if reading.takes_z(layer):
        note(f"{layer.name}: read the heights of its geometry (Z).")
        layer, reading = layer.with_z_as("Z"), replace(reading, field="Z")
    layer = layer.flattened()
    dimension = int(pd.Series(shapely.get_dimensions(layer.geometries)).mode().max())
    layer = layer.cleaned(KINDS[max(dimension, 0)])
    geometries = outline.place(layer)
    if not shapely.intersects(shapely.box(*shapely.total_bounds(geometries)), outline.geometry):
        raise outline.apart(layer.name, layer.extent, layer.crs)
    depth_m = reading.depths(layer.table, layer.crs)
    if dimension == 2:
        return _from_polygons(
            layer.name, geometries, depth_m, outline, spacing_m, reading.band_label
        )
    dense = shapely.segmentize(geometries, spacing_m) if dimension else geometries
    xy, owner = shapely.get_coordinates(dense, return_index=True)
    return Soundings(layer.name, xy[:, 0], xy[:, 1], depth_m[owner], from_contours=dimension == 1)


def _from_polygons(
    name: str,
    polygons: Array,
    depth_m: Array,
    outline: Outline,
    spacing_m: float,
    label: str | None,
) -> Soundings:
    """The rings of contour polygons, each point with the depth of the contour it lies on."""
    rings, part = shapely.get_rings((parts := parts_of(polygons))[0], return_index=True)
    xy, ring = shapely.get_coordinates(shapely.segmentize(rings, spacing_m), return_index=True)
    depths = depth_m[parts[1][part[ring]]]
    whole = shapely.union_all(polygons)
    if shapely.area(polygons).sum() > 1.02 * whole.area:
        note(f"{name}: its polygons are stacked, so each outline was read as a contour.")
        return Soundings(name, xy[:, 0], xy[:, 1], depths, from_contours=True)
    # Bands: a border is the upper limit of the deeper band and the lower limit of the other.
    first_m = np.nanmin(depth_m)
    shallowest = shapely.union_all(polygons[depth_m == first_m])
    label = label or _band_label(
        name, first_m, outline.geometry.difference(whole).area / shallowest.area
    )
    by_deeper = label == "deeper"
    near = shapely.STRtree(shapely.points(xy)).query(
        shapely.buffer(polygons, spacing_m / 50), "intersects"
    )
    (np.fmin if by_deeper else np.fmax).at(depths, near[1], depth_m[near[0]])
    shore = outline.geometry.boundary
    if by_deeper:  # the outer edge of the shallowest band is the shore, wherever it was drawn
        shore = shore.union(whole.boundary.intersection(shallowest.buffer(spacing_m / 50)))
    inland = ~shapely.contains_xy(shore.buffer(spacing_m / 4), *xy.T)
    return Soundings(name, xy[inland, 0], xy[inland, 1], depths[inland], from_contours=True)


def _band_label(name: str, first_m: float, room: float) -> str:
    """Bands that start above zero either reach the shore, or leave room there for one more.

    `room` is the water in no band, over the area of the first.
    """
    starts_deep = first_m > 0
    label = "deeper" if starts_deep and room < 0.3 else "shallower"
    tell = warn if starts_deep and room > 0.1 else note
    tell(
        f"{name}: its polygons are bands, each taken to be labelled with its {label} limit (see "
        f"{mention.depth.band_label})."
    )
    return label
