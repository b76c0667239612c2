"""Opening of vector layers."""

import warnings
import zipfile
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from floodcarbon.common import names
from floodcarbon.common.aliases import Source
from floodcarbon.common.findings import GIVEN, INFERRED
from floodcarbon.common.inputs import Input
from floodcarbon.common.quantities import Array
from floodcarbon.errors import InputError
from floodcarbon.io.crs import Bounds, require_plausible, settle_crs
from floodcarbon.io.encodings import is_unicode, unicode_shown
from floodcarbon.io.sources import Location, is_path, locate, ogr_path, require_known_answers
from floodcarbon.io.tables import filters
from floodcarbon.io.tables.filters import filter_of
from floodcarbon.io.tables.table import Table, table_of
from floodcarbon.io.vectors import shapefiles
from floodcarbon.io.vectors.geometries import KINDS, clean, parts_of
from floodcarbon.io.vectors.near import Within, read_near
from floodcarbon.questions.of_files import LayerName, Where

# GDAL turns arcs into chords; its default step of 4 degrees loses 0.08% of a circle.
pyogrio.set_gdal_config_options({"OGR_ARC_STEPSIZE": "0.25"})
_TEXT_FORMATS = (".geojson", ".json", ".geojsonl", ".kml", ".gpx", ".gml")
_LEVEL_TOLERANCE = 1e-3
"""A part is level if its heights differ by no more than this, in the layer's unit of height."""
_MOST_SLOPING_SHARE = 0.5
_ROUNDING_MARGIN_DEG = 1e-3


@dataclass(frozen=True)
class Layer:
    """Features in two dimensions, in a known CRS, indexed by feature ID."""

    name: Input
    frame: gpd.GeoDataFrame
    crs: CRS
    extent: Bounds
    key: str = ""
    """The column that holds the feature IDs, in a format that names one."""

    @property
    def geometries(self) -> Array:
        return np.asarray(self.frame.geometry.array)

    @property
    def table(self) -> Table:
        return table_of(self.frame, self.name, self.key)

    def subset(self, rows: Array) -> "Layer":
        return replace(self, frame=self.frame.iloc[rows])

    def with_geometries(self, geometries: Array) -> "Layer":
        return replace(
            self, frame=self.frame.set_geometry(gpd.array.from_shapely(geometries, self.crs))
        )

    def flattened(self) -> "Layer":
        """Return the layer without its Z coordinates."""
        return self.with_geometries(shapely.force_2d(self.geometries))

    def with_z_as(self, column: str) -> "Layer":
        """Return a flat layer whose only attribute, `column`, holds the Z coordinates.

        Level lines and rings keep their shape and get one height each. If most are not level, each
        vertex becomes a point.
        """
        dimensions = shapely.get_dimensions(self.geometries)
        parts = parts_of(self.geometries, max(pd.Series(dimensions).mode().max(), 0))[0]
        xyz, owner = shapely.get_coordinates(parts, include_z=True, return_index=True)
        heights = pd.Series(xyz[:, 2]).groupby(owner)
        height_ranges = heights.max() - heights.min()
        if (height_ranges > _LEVEL_TOLERANCE).mean() > _MOST_SLOPING_SHARE:
            parts, values = shapely.points(xyz[:, :2]), xyz[:, 2]
        else:
            values = heights.median().where(height_ranges <= _LEVEL_TOLERANCE).to_numpy()
        frame = gpd.GeoDataFrame({column: values}, geometry=shapely.force_2d(parts), crs=self.crs)
        return replace(self, frame=frame)

    def cleaned(self, kind: str) -> "Layer":
        """Return the layer with valid geometries of `kind` only, every change reported."""
        geometries = clean(self.geometries, self.frame.index.to_numpy(), kind, self.name, self.crs)
        return self.with_geometries(geometries).subset(~shapely.is_missing(geometries))


def read_layer(source: Source, kind: str, what: str, *, where: str | None = None) -> Layer:
    """Return a layer of valid "polygons", "lines" or "points", with at least one feature."""
    return require_features(open_layer(source, kind, what, where=where), kind, what, where)


def require_features(layer: Layer, kind: str, what: str, where: str | None) -> Layer:
    """Return the layer cleaned to geometries of `kind`, and refuse it if none is left."""
    layer = layer.cleaned(kind)
    if layer.frame.empty:
        filtered = f" where {where}" if where else ""
        raise InputError(f"{layer.name} has no {kind}{filtered}, so it cannot be the {what}.")
    return layer


def open_layer(
    source: Source,
    kind: str | None,
    what: str,
    *,
    where: str | None = None,
    within: Within | None = None,
    keep_z: bool = False,
) -> Layer:
    """Return a layer as it is stored, without mending its geometries.

    Only what meets the SQL filter `where` is read, or else what lies in the boxes that `within`
    gives for the file's CRS. `kind` helps to choose among a file's layers. `what` names the input's
    role in messages.
    """
    if is_path(source):
        return _open_file(locate(source), kind, where, within, keep_z)
    if not isinstance(source, gpd.GeoDataFrame | gpd.GeoSeries):
        raise InputError(
            f"The {what} must be a path or a GeoDataFrame, not {type(source).__name__}."
        )
    if where:
        raise InputError(f"'where' filters files only. Filter the {what} before passing it.")
    name = Input.in_memory(f"the {what}", source)
    require_known_answers(name, list(map(str, getattr(source, "columns", ()))))
    frame = source.to_frame("geometry") if isinstance(source, gpd.GeoSeries) else source
    attributes = frame.drop(columns=[frame.geometry.name, "geometry"], errors="ignore")
    crs = settle_crs(frame.crs, name)
    geometries = np.asarray(frame.geometry.array)
    geometries = geometries if keep_z else shapely.force_2d(geometries)
    return _checked(gpd.GeoDataFrame(attributes, geometry=geometries), crs, name, None)


def _checked(frame: gpd.GeoDataFrame, crs: CRS, name: Input, extent: Bounds | None) -> Layer:
    frame = frame.set_crs(crs, allow_override=True)
    with warnings.catch_warnings(action="ignore"):  # an empty layer has no bounds
        bounds = extent or tuple(frame.total_bounds)
    if np.isfinite(bounds).all():
        require_plausible(bounds, crs, name, margin=_ROUNDING_MARGIN_DEG)
    return Layer(name, frame, crs, bounds)


def _open_file(
    location: Location,
    kind: str | None,
    where: str | None,
    within: Within | None,
    keep_z: bool,
) -> Layer:
    """Read a layer of a vector file, with its CRS settled and any filter `where` applied.

    `kind` picks the layer by its shapes if the file has several. With `within`, only the features
    near that area are read.
    """
    if location.path.suffix.lower() == ".dwg":
        raise InputError(f"{location.name} is a DWG drawing, which cannot be read. Save it as DXF.")
    shapefiles.require_whole(location.path)
    path, where = _gdal_path(location), filter_of(location.name, where)
    try:
        with warnings.catch_warnings(action="ignore"):  # about M values, which are dropped
            layer = _choose_layer(path, location, kind)
            info = pyogrio.read_info(path, layer=layer, force_total_bounds=within is not None)
            require_known_answers(location.name, [*info["fields"], info["fid_column"], "z"])
            crs = settle_crs(info["crs"], location.name)
            is_shapefile = info["driver"] == "ESRI Shapefile"
            encoding = shapefiles.encoding_of(location, layer) if is_shapefile else None
            read = partial(pyogrio.read_dataframe, path, layer=layer, encoding=encoding)
            if where and info["driver"] in ("GPKG", "SQLite"):
                fields = [*info["fields"], info["fid_column"], info["geometry_name"]]
                filters.require_fields(
                    where,
                    location.name,
                    fields,
                    lambda text: read(read_geometry=False).eq(text).any(axis=None),
                )
            read = partial(read, force_2d=not keep_z, fid_as_index=True, on_invalid="fix")
            frame = (
                read_near(read, info, within(crs)) if within and not where else read(where=where)
            )
    except InputError:
        raise
    except (DataSourceError, DataLayerError, ValueError, shapely.errors.GEOSException) as error:
        if where and not isinstance(error, DataSourceError):
            raise filters.unusable(where, location.name, info["fields"]) from error
        _refuse_other_encoding(location.path)
        raise InputError(
            f"{location.path} cannot be read as a vector layer: it is of another format, "
            f"truncated or damaged. Export it again. GDAL says: {str(error).split(';')[0]}"
        ) from error
    if where:
        Where.record(location.name, where, GIVEN, f"{len(frame):,} of its features meet it.")
    opened = _checked(frame, crs, location.name, info["total_bounds"] if within else None)
    return replace(opened, key=info["fid_column"])


def _refuse_other_encoding(path: Path) -> None:
    """Name the cause where a layer in a text format cannot be read because it is not UTF-8."""
    if path.suffix.lower() in _TEXT_FORMATS and path.is_file():
        content = path.read_bytes()
        if not is_unicode(content) or unicode_shown(content) not in (None, "utf-8-sig"):
            raise InputError(f"{path} is not UTF-8, as this format must be. Save it as UTF-8.")


def _gdal_path(location: Location) -> str:
    """Return the path for GDAL, which does not look into the folders of a zip by itself."""
    path = location.path.resolve()
    if path.suffix.lower() != ".zip":
        return ogr_path(path)
    with zipfile.ZipFile(path) as archive:
        members = [Path(name) for name in archive.namelist() if "__MACOSX" not in name]
    datasets = {
        member.parent for member in members if member.suffix.lower() in (".shp", ".gdbtable")
    }
    datasets |= {member for member in members if member.suffix.lower() in (".gpkg", ".geojson")}
    if len(datasets) > 1:
        raise InputError(f"{path} holds several data sets: {names.listing(datasets)}. Unzip it.")
    inner = datasets.pop().as_posix() if datasets else "."
    return f"/vsizip/{path.as_posix()}" + ("" if inner == "." else f"/{inner}")


def _choose_layer(path: str, location: Location, kind: str | None) -> str:
    """Return the name of the layer that the user named, or of the only one that fits `kind`."""
    spatial = {name: shape for name, shape in pyogrio.list_layers(path) if shape}
    if location.part:
        LayerName.given(location.name, location.part)
        return names.choose(location.part, spatial, f"layer of {location.path.name}")
    if not spatial:
        raise InputError(f"{location.path} has no geometry. Give a vector layer.")
    fitting = [
        name
        for name, shape in spatial.items()
        if kind is None or _declared_kind(shape) in (kind, None)
        if len(spatial) == 1 or pyogrio.read_info(path, layer=name)["features"] != 0
    ] or list(spatial)
    if len(fitting) > 1 and kind and location.path.suffix.lower() in (".kml", ".kmz"):
        fitting = [name for name in fitting if _holds(path, name, kind)] or fitting
    if len(fitting) > 1:
        raise InputError(
            f"{location.path} has several layers: {names.listing(fitting, 30)}. "
            f'Name one, as "{location.path.name}::{fitting[0]}".'
        )
    if len(spatial) > 1:
        evidence = f"The layer '{fitting[0]}' was read, as the only one that holds {kind or 'any'}."
        LayerName.record(location.name, str(fitting[0]), INFERRED, evidence)
    return str(fitting[0])


def _holds(path: str, layer: str, kind: str) -> bool:
    """Return whether a layer has geometries of at least the dimension of `kind`.

    This is for a format whose layers declare no type.
    """
    geometries = pyogrio.read_dataframe(path, layer=layer, columns=[]).geometry
    return bool((shapely.get_dimensions(geometries.array) >= KINDS.index(kind)).any())


def _declared_kind(geometry_type: str) -> str | None:
    """Return which of `KINDS` a layer's declared type is, if it declares one."""
    words = ("Point", "LineString", "Polygon")
    return next(
        (kind for kind, word in zip(KINDS, words, strict=True) if word in geometry_type), None
    )
