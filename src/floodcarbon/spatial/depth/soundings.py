"""Soundings, contour lines and contour polygons, read as points with depths."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from floodcarbon import names
from floodcarbon.errors import InputError
from floodcarbon.io.crs import WGS84
from floodcarbon.io.geometries import KINDS, parts_of
from floodcarbon.io.points import X_COLUMNS, Y_COLUMNS, read_coordinates
from floodcarbon.io.rasters import vertical_scale
from floodcarbon.io.sheets import header_key
from floodcarbon.io.sources import is_path, split_source
from floodcarbon.io.tables import Table, is_table, read_table
from floodcarbon.io.vectors import open_layer
from floodcarbon.notices import note
from floodcarbon.quantities import Array
from floodcarbon.spatial.depth.bathymetry import require_possible_depth
from floodcarbon.spatial.depth.rasters import settle_sign
from floodcarbon.spatial.outline import Outline

_DEPTH_FIELDS = ("depth_m", "depth_ft", "depth", "z", "contour")
_ELEVATION_FIELDS = ("elevation_m", "elevation_ft", "elevation", "elev", "z")


@dataclass(frozen=True)
class Soundings:
    """Ground points with depths in metres, positive down; NaN where a point has none."""

    name: str
    x: Array
    y: Array
    depth_m: Array
    from_contours: bool = False


@dataclass(frozen=True)
class DepthReading:
    """How to turn a column into depths. With a `level_m`, it holds bed elevations."""

    field: str | None = None
    unit: str | None = None
    sign: str | None = None
    level_m: float | None = None

    def depths(self, table: Table, crs: CRS) -> Array:
        column = self._column(table)
        suffix = re.search(r"[^a-z](ft|feet|m|cm)\W*$", column.casefold())
        stated = suffix[1] if suffix else ""
        values = table.numbers(column, default=np.nan)
        values[np.isin(values, (-9999, -99999, 9999))] = np.nan
        values = values * vertical_scale(table.name, crs, stated, self.unit)
        if self.level_m is not None:
            return np.asarray(self.level_m - values)
        return values * settle_sign((values > 0).sum(), (values < 0).sum(), self.sign, table.name)

    def _column(self, table: Table) -> str:
        if self.field:
            return table.require(self.field)
        usual = _DEPTH_FIELDS if self.level_m is None else _ELEVATION_FIELDS
        found = list(dict.fromkeys(filter(None, map(table.find, usual))))
        if not found:
            others = {
                header_key(name)
                for name in (
                    *X_COLUMNS,
                    *Y_COLUMNS,
                    "id",
                    "fid",
                    *_ELEVATION_FIELDS,
                    *_DEPTH_FIELDS,
                )
            }
            found = [
                h for h in table.headers if header_key(h) not in others and table.is_numeric(h)
            ]
        if len(found) != 1:
            raise InputError(
                f"Which column of {table.name} holds the depths? Name it with --depth-field. "
                f"It has: {names.listing(table.headers, 30)}."
            )
        note(f"{table.name}: read '{found[0]}', the only column that fits.")
        return found[0]


def read_soundings(
    source: Any, outline: Outline, reading: DepthReading, spacing_m: float
) -> Soundings:
    """Points from a table or a layer. Contours give a point every `spacing_m` or less."""
    soundings = (_from_table if is_table(source) else _from_layer)(
        source, outline, reading, spacing_m
    )
    if np.isnan(soundings.depth_m).all():
        raise InputError(f"{soundings.name} has no depths. Check --depth-field.")
    require_possible_depth(float(np.nanmax(soundings.depth_m)), soundings.name)
    return soundings


def _from_table(source: Any, outline: Outline, reading: DepthReading, _: float) -> Soundings:
    expected = (*X_COLUMNS, *Y_COLUMNS, *_DEPTH_FIELDS, reading.field or "depth")
    table = read_table(source, expected, "table of soundings")
    x, y, crs = read_coordinates(table, crs=split_source(source).crs if is_path(source) else None)
    x, y, crs = outline.place_points(table.name, x, y, crs)
    return Soundings(table.name, x, y, reading.depths(table, crs or WGS84))


def _from_layer(
    source: Any, outline: Outline, reading: DepthReading, spacing_m: float
) -> Soundings:
    layer = open_layer(source, None, "depth layer")
    if layer.frame.empty:
        raise InputError(f"{layer.name} has no features. Give soundings or contours.")
    dimension = int(pd.Series(shapely.get_dimensions(layer.geometries)).mode().max())
    layer = layer.cleaned(KINDS[max(dimension, 0)])
    geometries = outline.place(layer)
    if not shapely.intersects(shapely.box(*shapely.total_bounds(geometries)), outline.geometry):
        raise outline.apart(layer.name, layer.extent, layer.crs)
    depth_m = reading.depths(layer.table, layer.crs)
    if dimension == 2:
        return _from_polygons(layer.name, geometries, depth_m, outline, spacing_m)
    dense = shapely.segmentize(geometries, spacing_m) if dimension else geometries
    xy, owner = shapely.get_coordinates(dense, return_index=True)
    return Soundings(layer.name, xy[:, 0], xy[:, 1], depth_m[owner], from_contours=dimension == 1)


def _from_polygons(
    name: str, polygons: Array, depth_m: Array, outline: Outline, spacing_m: float
) -> Soundings:
    """The rings of contour polygons, each point with the depth of the contour it lies on."""
    rings, part = shapely.get_rings((parts := parts_of(polygons))[0], return_index=True)
    xy, ring = shapely.get_coordinates(shapely.segmentize(rings, spacing_m), return_index=True)
    depths = depth_m[parts[1][part[ring]]]
    if shapely.area(polygons).sum() > 1.02 * shapely.union_all(polygons).area:
        note(f"{name}: its polygons are stacked, so each outline was read as a contour.")
        return Soundings(name, xy[:, 0], xy[:, 1], depths, from_contours=True)
    # Bands: a border is the upper limit of the deeper band and the lower limit of the other.
    shallowest = shapely.union_all(polygons[depth_m == np.nanmin(depth_m)])
    shore = outline.geometry.boundary
    on_shore = shore.intersection(shallowest.buffer(spacing_m / 4)).length > shore.length / 2
    by_lower_limit = on_shore and np.nanmin(depth_m) > 0
    limit = "lower" if by_lower_limit else "upper"
    note(f"{name}: its polygons are bands, each labelled with its {limit} limit of depth.")
    near = shapely.STRtree(shapely.points(xy)).query(
        shapely.buffer(polygons, spacing_m / 50), "intersects"
    )
    (np.fmin if by_lower_limit else np.fmax).at(depths, near[1], depth_m[near[0]])
    inland = ~shapely.contains_xy(shore.buffer(spacing_m / 4), *xy.T)
    return Soundings(name, xy[inland, 0], xy[inland, 1], depths[inland], from_contours=True)
