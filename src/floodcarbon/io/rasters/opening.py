"""Opening of rasters: a file, a set of tiles, or an array in memory."""

import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from floodcarbon.common import names
from floodcarbon.common.aliases import Source
from floodcarbon.common.findings import INFERRED, STATED
from floodcarbon.common.inputs import Input
from floodcarbon.common.quantities import Array
from floodcarbon.errors import InputError
from floodcarbon.io.crs import require_plausible, settle_crs
from floodcarbon.io.rasters import datasets, tiles
from floodcarbon.io.rasters.attribute_tables import attribute_table
from floodcarbon.io.rasters.nodata import Marks, nodata_given
from floodcarbon.io.rasters.raster import Grid, Raster, Window
from floodcarbon.io.sources import (
    Location,
    conventions,
    is_path,
    locate,
    ogr_path,
    require_known_answers,
    split_source,
)
from floodcarbon.io.tables.table import TABLE_SUFFIXES
from floodcarbon.questions.of_files import Crs, LayerName
from floodcarbon.questions.of_rasters import NoData

_VECTOR_SUFFIXES = (
    ".shp", ".geojson", ".json", ".geojsonl", ".kml", ".kmz", ".gpx", ".fgb", ".gml", ".dxf",
    ".dwg", ".dgn", ".tab", ".mif", ".parquet",
)  # fmt: skip
_CONTAINERS = (".gpkg", ".gdb", ".sqlite", "")
_CACHE_BYTES = 96 * 2**20
_LEAST_MARGIN_DEG, _LARGEST_CELL_DEG = 1e-3, 10
"""A raster may reach one cell past a pole. A cell that is wider than this is in metres."""


def is_raster(source: Source) -> bool:
    """Return whether an input that may be either is a raster, rather than a layer or a table."""
    if not is_path(source):
        return isinstance(source, Grid) or type(source).__name__ == "DataArray"
    location = split_source(source)
    suffix = location.path.suffix.lower()
    if suffix in _VECTOR_SUFFIXES + TABLE_SUFFIXES:
        return False
    if suffix == ".zip":
        return bool(tiles.listed(locate(source).path))
    return suffix not in _CONTAINERS or _holds_raster(locate(source))


def _holds_raster(location: Location) -> bool:
    """Return whether a container, such as a GeoPackage, is to be read as a raster.

    A container may hold both kinds: the name decides, and without one, layers come first.
    """
    import pyogrio

    try:
        with warnings.catch_warnings(action="ignore"):
            layers = pyogrio.list_layers(ogr_path(location.path))
    except pyogrio.errors.DataSourceError:
        layers = []
    spatial = [names.key(name) for name, shape in layers if shape]
    if not location.path.suffix:
        return not spatial
    if spatial and (not location.part or names.key(location.part) in spatial):
        return False
    try:
        datasets.choose(location)
    except InputError:
        return not spatial and datasets.can_open(location)
    return True


def open_raster(source: Source, what: str) -> Raster:
    """Return a raster from a file, a folder, zip or pattern of tiles, a DataArray or a Grid."""
    if isinstance(source, Grid):
        return source.as_raster(Input(f"the {what}"))
    if not is_path(source):
        if not is_raster(source):
            raise InputError(
                f"The {what} must be a path or a DataArray, not {type(source).__name__}."
            )
        return _from_dataarray(source, Input.in_memory(f"the {what}", source))
    location = locate(source)
    if members := tiles.listed(location.path):
        return tiles.mosaic(location.name, members, partial(open_member, location))
    return open_member(location, "")


def open_member(location: Location, member: str) -> Raster:
    """Return one tile, given by its GDAL path; or the location's own file if `member` is empty."""
    return _band(*datasets.choose(location, member), location)


def open_bands(source: Source, what: str) -> list[Raster]:
    """Return every band of a file or of a DataArray."""
    if not is_path(source):
        array: Any = source
        has_bands = getattr(array, "ndim", 2) == 3
        return [open_raster(band, what) for band in (array if has_bands else [array])]
    location = locate(source)
    dataset = datasets.open_variable(location)[0]
    return [_band(dataset, band, location) for band in dataset.indexes]


def _user_nodata(name: Input, stated: float | None) -> float | None:
    """Return the nodata value that the user gave, and record it or the one that is stated."""
    require_known_answers(name)
    for_all = None if name.answer_to(NoData.name) else conventions().answer("nodata")
    given = nodata_given(name, for_all)
    if given is None and stated is not None:
        NoData.record(name, f"{stated:.10g}", STATED, "It declares this value.")
    return given


def _from_dataarray(array: Any, name: Input) -> Raster:
    """Return a DataArray as a raster, with its CRS, unit, scale and missing cells."""
    import rioxarray

    try:
        flat = array.squeeze(drop=True).transpose(array.rio.y_dim, array.rio.x_dim)
    except (ValueError, rioxarray.exceptions.RioXarrayError) as error:
        raise InputError(f"{name} must have the two dimensions y and x. Select a band.") from error
    declared = _user_nodata(name, flat.rio.nodata)
    marks = _unpacked(Marks.of(flat.attrs, flat.rio.nodata, declared), flat.encoding)

    def fetch(window: Window) -> tuple[Array, Array]:
        row, column, height, width = window
        values = flat[row : row + height, column : column + width].to_numpy()
        return values, marks.valid(values, name)

    crs = settle_crs(flat.rio.crs, name)
    transform, unit = flat.rio.transform(recalc=True), str(flat.attrs.get("units", ""))
    raster = Raster(name, crs, transform, flat.shape, fetch, unit, declared is not None)
    return raster.rescaled(flat.attrs.get("scale_factor", 1), flat.attrs.get("add_offset", 0))


def _unpacked(marks: Marks, encoding: dict[str, Any]) -> Marks:
    """Return nodata marks scaled and offset as the values were.

    xarray unpacks the values as it reads them, but not the attributes that describe them.
    """
    scale, offset = encoding.get("scale_factor", 1), encoding.get("add_offset", 0)
    if (scale, offset) == (1, 0):
        return marks
    least, most = sorted(end * scale + offset for end in (marks.least - 0.5, marks.most + 0.5))
    return Marks(tuple(fill * scale + offset for fill in marks.fills), least, most)


def _band(dataset: Any, band: int, location: Location) -> Raster:
    """Return one band of a GDAL dataset as a raster that is read on demand.

    Its scale and offset are applied. A cell is missing if a mask, an alpha band or its value says
    so.
    """
    import rasterio
    from rasterio.enums import ColorInterp, MaskFlags

    name = location.name
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise InputError(f"{name} is not georeferenced. Export it with its position and CRS.")
    declared, tags = _user_nodata(name, dataset.nodatavals[band - 1]), dataset.tags(band)
    LayerName.given(name, location.part)
    marks = Marks.of(tags, dataset.nodatavals[band - 1], declared)
    if dataset.driver == "GTiff" and "NETCDF_VARNAME" not in tags and dataset.scales[band - 1] == 1:
        marks = Marks(marks.fills)  # a converted file may keep the range of its packed source
    # GDAL takes an alpha band for a mask only if it holds bytes or 16-bit numbers.
    alphas = [n for n in dataset.indexes if dataset.colorinterp[n - 1] == ColorInterp.alpha]
    has_mask = MaskFlags.per_dataset in dataset.mask_flag_enums[band - 1]

    def fetch(window: Window) -> tuple[Array, Array]:
        area = rasterio.windows.Window(window.column, window.row, window.width, window.height)
        try:
            with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES):  # keeps memory flat on any raster
                values = dataset.read(band, window=area)
                masks = [dataset.read(alpha, window=area) for alpha in alphas]
                masks += [dataset.read_masks(band, window=area)] if has_mask else []
        except rasterio.errors.RasterioError as error:
            raise InputError(f"{name} is truncated or damaged. Export or copy it again.") from error
        if not masks:
            return values, marks.valid(values, name)
        shown = np.all(np.array(masks) > 0, axis=0)
        return values, shown & marks.valid(np.where(shown, values, 0), name)

    crs = settle_crs(dataset.crs or _implied_crs(dataset, name), name)
    unit = dataset.units[band - 1] or tags.get("units", "")
    raster = Raster(name, crs, dataset.transform, dataset.shape, fetch, unit, declared is not None)
    cell_width = abs(dataset.transform.a)
    may_be_degrees = cell_width < _LARGEST_CELL_DEG
    margin_deg = max(cell_width, _LEAST_MARGIN_DEG) if may_be_degrees else 0
    require_plausible(raster.extent, crs, name, margin=margin_deg)
    texts = [dataset.descriptions[band - 1] or "", *tags.values(), *dataset.tags().values()]
    attributes = partial(attribute_table, dataset, band, name)
    raster = replace(raster, attributes=attributes, remarks=" ".join(texts))
    return raster.rescaled(dataset.scales[band - 1], dataset.offsets[band - 1])


def _implied_crs(dataset: Any, name: Input) -> str | None:
    """Return WGS 84 for a data set with an axis in degrees east, else None.

    NetCDF states longitude and latitude by the unit of an axis rather than by a CRS.
    """
    tags = dataset.tags()
    if any(tags[tag] == "degrees_east" for tag in tags if tag.endswith("#units")):
        Crs.record(name, "EPSG:4326", INFERRED, "Its axes are in degrees, and were read as WGS 84.")
        return "EPSG:4326"
    return None
