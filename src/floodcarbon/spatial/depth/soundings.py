"""Soundings, contour lines and contour polygons, read as points with depths."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import shapely

from floodcarbon.common import mention
from floodcarbon.common.aliases import Source
from floodcarbon.common.inputs import Input
from floodcarbon.common.quantities import Array
from floodcarbon.errors import InputError
from floodcarbon.io.crs import WGS84
from floodcarbon.io.tables.coordinates import COORDINATE_NAMES, X, Y, read_coordinates
from floodcarbon.io.tables.table import is_table, read_table
from floodcarbon.io.vectors.geometries import KINDS
from floodcarbon.io.vectors.layers import open_layer
from floodcarbon.spatial.depth import headerless, outliers
from floodcarbon.spatial.depth.columns import DepthReading, feet_beside, free_text
from floodcarbon.spatial.depth.contour_polygons import contour_points
from floodcarbon.spatial.depth.meaning import refuse_elevations
from floodcarbon.spatial.outline import Outline


@dataclass(frozen=True)
class Soundings:
    """Ground points with depths in metres, positive down; NaN where a point has none."""

    name: Input
    x: Array
    y: Array
    depth_m: Array
    from_contours: bool = False
    areas_m2: Mapping[float, float] = field(default_factory=dict)
    """From polygons: the water that they show to be at least as deep as each contour."""
    suspects: pd.DataFrame | None = None
    """The points that look like a sounder's faults, and whether each was kept."""

    @property
    def is_left_out(self) -> Array:
        """Return which points are left out as a sounder's faults."""
        left_out = np.zeros(len(self.x), dtype=bool)
        if self.suspects is not None:
            left_out[self.suspects.loc[~self.suspects["kept"], "point"] - 1] = True
        return left_out

    def with_suspects(self, outline: Outline, *, keep: bool) -> "Soundings":
        """Return the soundings with their dropouts and spikes marked."""
        if self.from_contours:
            return self
        usable = np.isfinite(self.depth_m) & shapely.contains_xy(outline.geometry, self.x, self.y)
        xy, depth_m = np.column_stack([self.x, self.y]), np.where(usable, self.depth_m, np.nan)
        suspects = outliers.suspects_among(self.name, xy, depth_m, outline.geometry, keep=keep)
        return replace(self, suspects=suspects if len(suspects) else None)

    def deepened(self, by_m: float) -> "Soundings":
        """Return the soundings as they are below a surface that is `by_m` higher."""
        areas_m2 = {depth_m + by_m: area for depth_m, area in self.areas_m2.items()}
        return replace(self, depth_m=self.depth_m + by_m, areas_m2=areas_m2)


def read_soundings(
    source: Source, outline: Outline, reading: DepthReading, spacing_m: float
) -> Soundings:
    """Return points from a table or a layer. Contours give a point every `spacing_m` or less."""
    if is_table(source):
        points = _from_table(source, outline, reading)
    else:
        points = _from_layer(source, outline, reading, spacing_m)
    _require_depths(points.depth_m, points.name)
    if reading.level_m is None and reading.sign is None:
        refuse_elevations(points.name, points.x, points.y, points.depth_m, outline)
    return points


def _require_depths(depth_m: Array, name: str) -> None:
    if np.isnan(depth_m).all():
        raise InputError(f"{name} has no depths. Check {mention.depth.field}.")


def _from_table(source: Source, outline: Outline, reading: DepthReading) -> Soundings:
    """Read soundings from a table. A position of 0, 0 off the reservoir is a GPS without a fix."""
    expected = (*COORDINATE_NAMES, *reading.wanted.spellings, reading.field or "depth")
    table = read_table(source, expected, "table of soundings", needs_header=False)
    if table.has_header:
        x_column, y_column = table.need(X, Y, *([] if reading.field else [reading.wanted]))[:2]
        column = reading.column_in(table)
    else:
        x_column, y_column, column = headerless.columns(table, outline, reading)
    place = read_coordinates(table, (x_column, y_column))
    has_no_fix = (place.x == 0) & (place.y == 0) & ~outline.holds(0, 0, place.crs or outline.crs)
    x, y, crs = outline.place_points(
        table.name, np.where(has_no_fix, np.nan, place.x), place.y, place.crs
    )
    return Soundings(table.name, x, y, reading.depths_m(table, column, crs or WGS84))


def _from_layer(
    source: Source, outline: Outline, reading: DepthReading, spacing_m: float
) -> Soundings:
    """Read soundings from a layer of points, contour lines or contour polygons.

    Contours become points that are `spacing_m` apart.
    """
    layer = open_layer(source, None, "depth layer", keep_z=True)
    if layer.frame.empty:
        raise InputError(f"{layer.name} has no features. Give soundings or contours.")
    fields = layer.table
    if reading.takes_z(layer):
        first_heights = shapely.get_coordinates(shapely.force_3d(layer.geometries), include_z=True)
        reading = replace(reading, remarks=free_text(fields))
        if len(first_heights) == len(fields):  # points, each with its own description
            reading = replace(reading, unit_in_text=feet_beside(first_heights[:, 2], fields))
        layer, column = reading.z_column(layer)
    else:
        column = reading.column_in(fields)
    layer = layer.flattened()
    dimension = int(pd.Series(shapely.get_dimensions(layer.geometries)).mode().max())
    layer = layer.cleaned(KINDS[max(dimension, 0)])
    geometries = outline.place(layer)
    if not shapely.intersects(shapely.box(*shapely.total_bounds(geometries)), outline.geometry):
        raise outline.apart(layer.name, layer.extent, layer.crs)
    depth_m = reading.depths_m(layer.table, column, layer.crs)
    if dimension == 2:
        _require_depths(depth_m, layer.name)
        xy, depth_m, areas_m2 = contour_points(
            layer.name, geometries, depth_m, outline, spacing_m, reading.band_label
        )
        return Soundings(layer.name, xy[:, 0], xy[:, 1], depth_m, True, areas_m2)
    dense = shapely.segmentize(geometries, spacing_m) if dimension else geometries
    xy, owner = shapely.get_coordinates(dense, return_index=True)
    return Soundings(layer.name, xy[:, 0], xy[:, 1], depth_m[owner], from_contours=dimension == 1)
