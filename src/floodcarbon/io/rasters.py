"""Opening of rasters, which are then read window by window."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from affine import Affine
from pyproj import CRS

from floodcarbon import names
from floodcarbon.aliases import Source
from floodcarbon.errors import InputError
from floodcarbon.io.crs import Bounds, require_plausible, settle_crs
from floodcarbon.io.sources import Location, is_path, locate, split_source
from floodcarbon.io.tables import TABLE_SUFFIXES
from floodcarbon.notices import note, used_file, warn
from floodcarbon.quantities import Array, Values
from floodcarbon.spelling import Mention
from floodcarbon.units import METRES_PER_LENGTH_UNIT, length_unit

if TYPE_CHECKING:
    import xarray

_VECTOR_SUFFIXES = (".shp", ".geojson", ".json", ".kml", ".kmz", ".gpx", ".fgb", ".gml", ".zip")
_USUAL_NODATA = (-9999, -32767, -32768, -99999, -999999)
_LIKELY_FILLS = (-999, 9999, 32767, 65535)
_CACHE_BYTES = 96 * 2**20


class Window(NamedTuple):
    """Whole cells, which may reach past the raster's edge."""

    row: int
    column: int
    height: int
    width: int


@dataclass(frozen=True)
class Raster:
    """One band. `fetch` gives the values and validity of a window inside the raster."""

    name: str
    crs: CRS
    transform: Affine
    shape: tuple[int, int]
    fetch: Callable[[Window], tuple[Array, Array]]
    unit: str = ""

    @property
    def extent(self) -> Bounds:
        height, width = self.shape
        x, y = apply(
            self.transform, np.array([0, width, 0, width]), np.array([0, 0, height, height])
        )
        return x.min(), y.min(), x.max(), y.max()

    def read(self, window: Window) -> tuple[Array, Array]:
        """Values and validity. Cells past the edge are not valid; a world map wraps round."""
        inside = self._inside(window)
        if inside == window:
            return self.fetch(window)
        shape = (window.height, window.width)
        values, valid = np.zeros(shape, dtype=np.uint8), np.zeros(shape, dtype=bool)
        for shift in self._world_shifts():
            moved = window._replace(column=window.column + shift)
            if part := self._inside(moved):
                rows = slice(part.row - moved.row, part.row - moved.row + part.height)
                left = part.column - moved.column
                part_values, valid[rows, left : left + part.width] = self.fetch(part)
                values = values.astype(part_values.dtype, copy=False)
                values[rows, left : left + part.width] = part_values
        return values, valid

    def read_numbers(self, window: Window) -> Array:
        """Values as floats, with NaN where there is none."""
        values, valid = self.read(window)
        numbers = values.astype(np.result_type(values.dtype, np.float32))
        numbers[~valid] = np.nan
        return numbers

    def rescaled(self, factor: float, offset: float = 0.0) -> "Raster":
        """The raster with each value times `factor`, plus `offset`."""
        if factor == 1 and offset == 0:
            return self

        def fetch(window: Window) -> tuple[Array, Array]:
            values, valid = self.fetch(window)
            return np.where(valid, values, 0).astype(float) * factor + offset, valid

        return replace(self, fetch=fetch)

    def without_fills(self, *more: float) -> "Raster":
        """The raster less fill values that could be real, where they stand apart from the rest."""

        def fetch(window: Window) -> tuple[Array, Array]:
            values, valid = self.fetch(window)
            known = values if valid.all() else values[valid]
            for end in {float(known.min()), float(known.max())} if known.size else ():
                if end in (*_LIKELY_FILLS, *more) and stands_apart(known, end):
                    _report_undeclared(self.name, end)
                    valid = valid & (values != end)
            return values, valid

        return replace(self, fetch=fetch)

    def _inside(self, window: Window) -> Window | None:
        row, column = max(window.row, 0), max(window.column, 0)
        height = min(window.row + window.height, self.shape[0]) - row
        width = min(window.column + window.width, self.shape[1]) - column
        return Window(row, column, height, width) if height > 0 and width > 0 else None

    def _world_shifts(self) -> tuple[int, ...]:
        if not self.crs.is_geographic or self.transform.b or self.transform.d:
            return (0,)
        columns = round(360 / abs(self.transform.a))
        return (-columns, columns, 0)


@dataclass(frozen=True)
class Grid:
    """A raster held in memory, with NaN where there is no value."""

    values: Array
    transform: Affine
    crs: CRS
    unit: str = ""
    classes: dict[int, tuple[str, str]] = field(default_factory=dict)
    """For a map of classes, the label and colour of each value."""

    def as_raster(self, name: str) -> Raster:
        def fetch(window: Window) -> tuple[Array, Array]:
            row, column, height, width = window
            values = self.values[row : row + height, column : column + width]
            return values, _holds_value(values, name)

        height, width = self.values.shape
        return Raster(name, self.crs, self.transform, (height, width), fetch, self.unit)

    def to_dataarray(self) -> "xarray.DataArray":
        """The grid as a DataArray with its CRS and transform."""
        import rioxarray  # noqa: F401 (adds the .rio accessor)
        import xarray

        height, width = self.values.shape
        x = self.transform.c + self.transform.a * (np.arange(width) + 0.5)
        y = self.transform.f + self.transform.e * (np.arange(height) + 0.5)
        array = xarray.DataArray(self.values, {"y": y, "x": x}, attrs={"units": self.unit})
        placed: xarray.DataArray = array.rio.write_crs(self.crs).rio.write_transform(self.transform)
        return placed


def apply(transform: Affine, x: Values, y: Values) -> tuple[Array, Array]:
    """An affine transform applied to arrays of coordinates."""
    a, b, c, d, e, f = tuple(transform)[:6]
    return a * x + b * y + c, d * x + e * y + f


def is_raster(source: Source) -> bool:
    """Whether an input that may be either is a raster, rather than a layer or a table."""
    if not is_path(source):
        return isinstance(source, Grid) or type(source).__name__ == "DataArray"
    location = split_source(source)
    suffix = location.path.suffix.lower()
    if suffix in (".gpkg", ".gdb", ".sqlite", ""):
        import pyogrio

        try:
            with warnings.catch_warnings(action="ignore"):
                return len(pyogrio.list_layers(locate(source).path)) == 0
        except pyogrio.errors.DataSourceError:
            return suffix == "" or _opens_as_raster(location)
    return suffix not in _VECTOR_SUFFIXES + TABLE_SUFFIXES


def _opens_as_raster(location: Location) -> bool:
    try:
        _open_dataset(str(location.path), location.name).close()
    except InputError:
        return False
    return True


def open_raster(source: Source, what: str) -> Raster:
    """A raster from a file, a DataArray or a Grid."""
    if isinstance(source, Grid):
        return source.as_raster(f"the {what}")
    if is_path(source):
        return _open_file(locate(source))
    if not is_raster(source):
        raise InputError(f"The {what} must be a path or a DataArray, not {type(source).__name__}.")
    return _from_dataarray(source, f"the {what}")


def _from_dataarray(array: Any, name: str) -> Raster:
    import rioxarray

    try:
        flat = array.squeeze(drop=True).transpose(array.rio.y_dim, array.rio.x_dim)
    except (ValueError, rioxarray.exceptions.RioXarrayError) as error:
        raise InputError(f"{name} must have the two dimensions y and x. Select a band.") from error

    def fetch(window: Window) -> tuple[Array, Array]:
        row, column, height, width = window
        values = flat[row : row + height, column : column + width].to_numpy()
        return values, _holds_value(values, name, flat.rio.nodata)

    crs = settle_crs(flat.rio.crs, None, name)
    transform = flat.rio.transform(recalc=True)
    raster = Raster(name, crs, transform, flat.shape, fetch, str(flat.attrs.get("units", "")))
    return raster.rescaled(flat.attrs.get("scale_factor", 1), flat.attrs.get("add_offset", 0))


def _open_dataset(path: str, name: str) -> Any:
    import rasterio

    try:
        with warnings.catch_warnings(action="ignore"):  # georeferencing is checked by the caller
            return rasterio.open(path)
    except rasterio.errors.RasterioError as error:
        raise InputError(
            f"{name} cannot be read as a raster: it is of another format, truncated or damaged. "
            f"Export it again. GDAL says: {error}"
        ) from error


def open_bands(source: Source, what: str) -> list[Raster]:
    """Every band of a file or of a DataArray."""
    if not is_path(source):
        array: Any = source
        several = getattr(array, "ndim", 2) == 3
        return [open_raster(band, what) for band in (array if several else [array])]
    location = locate(source)
    dataset = _open_dataset(str(location.path.resolve()), location.name)
    if not dataset.count:
        dataset = _variable(dataset, location)
    return [_band(dataset, band, location) for band in dataset.indexes]


def _open_file(location: Location) -> Raster:
    dataset = _open_dataset(str(location.path.resolve()), location.name)
    return _band(*_choose_band(dataset, location), location)


def _band(dataset: Any, band: int, location: Location) -> Raster:
    import rasterio
    from rasterio.enums import MaskFlags

    name = location.name
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise InputError(f"{name} is not georeferenced. Export it with its position and CRS.")
    if dataset.driver == "VRT":
        _record_sources(dataset.files[1:], name)
    has_mask = MaskFlags.per_dataset in dataset.mask_flag_enums[band - 1]
    nodata = dataset.nodatavals[band - 1]

    def fetch(window: Window) -> tuple[Array, Array]:
        area = rasterio.windows.Window(window.column, window.row, window.width, window.height)
        try:
            with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES):  # keeps memory flat on any raster
                values = dataset.read(band, window=area)
                mask = dataset.read_masks(band, window=area) > 0 if has_mask else None
        except rasterio.errors.RasterioError as error:
            raise InputError(f"{name} is truncated or damaged. Export or copy it again.") from error
        valid = _holds_value(values, name, nodata)
        return values, valid if mask is None else valid & mask

    crs = settle_crs(dataset.crs or _implied_crs(dataset), location.crs, name)
    unit = location.unit or dataset.units[band - 1] or dataset.tags(band).get("units", "")
    raster = Raster(name, crs, dataset.transform, dataset.shape, fetch, unit)
    require_plausible(raster.extent, crs, name, margin=max(abs(dataset.transform.a), 1e-3) % 10)
    return raster.rescaled(dataset.scales[band - 1], dataset.offsets[band - 1])


def _implied_crs(dataset: Any) -> str | None:
    """NetCDF states longitude and latitude by the unit of an axis rather than by a CRS."""
    tags = dataset.tags()
    in_degrees = any(tags[tag] == "degrees_east" for tag in tags if tag.endswith("#units"))
    if dataset.driver == "netCDF" and in_degrees:
        note(f"{dataset.name}: its axes are longitude and latitude, taken as WGS 84.")
        return "EPSG:4326"
    return None


def _record_sources(files: list[str], name: str) -> None:
    for file in files:
        if "://" in file or file.startswith("/vsi"):
            raise InputError(f"{name} refers to {file}. floodcarbon works offline: download it.")
        used_file(locate(file).path.resolve())


def _variable(dataset: Any, location: Location) -> Any:
    variables = {path.rsplit(":", 1)[-1]: path for path in dataset.subdatasets}
    grids = [name for name in variables if not name.endswith(("_bnds", "_bounds"))]
    variable, file = (location.part or "").partition("::")[0], location.path.name
    if not variable and len(grids) != 1:
        raise InputError(
            f"{file} has the variables {names.listing(variables)}. Name one, as {file}::NAME."
        )
    path = variables[names.choose(variable or grids[0], variables, f"variable of {file}")]
    return _open_dataset(path, location.name)


def _choose_band(dataset: Any, location: Location) -> tuple[Any, int]:
    from rasterio.enums import ColorInterp

    part, file = location.part, location.path.name
    if not dataset.count:
        dataset, part = _variable(dataset, location), (part or "").partition("::")[2]
    bands = [n for n in dataset.indexes if dataset.colorinterp[n - 1] != ColorInterp.alpha]
    if part and part == dataset.tags(1).get("NETCDF_VARNAME"):
        part = None
    if not part and len(bands) > 1:
        raise InputError(
            f"{location.name} has {len(bands)} bands. Name one, as {location.name}::1. "
            "A colour picture of a map cannot be measured."
        )
    labels = {str(n): n for n in bands}
    labels |= {dataset.descriptions[n - 1]: n for n in bands if dataset.descriptions[n - 1]}
    return dataset, labels[names.choose(part, labels, f"band of {file}")] if part else bands[0]


def _holds_value(values: Array, name: str, nodata: float | None = None) -> Array:
    """Validity from the declared nodata, from finiteness, and from nodata left undeclared."""
    valid = np.isfinite(values) if values.dtype.kind == "f" else np.ones(values.shape, dtype=bool)
    if nodata is not None and not np.isnan(nodata):
        with np.errstate(over="ignore"):
            valid &= values != (
                values.dtype.type(nodata) if values.dtype.kind == "f" else int(nodata)
            )
    if values.dtype.kind != "u" and values.dtype.itemsize > 1:
        suspect = valid & ((values <= max(_USUAL_NODATA)) | (np.abs(values) > 2e9))
        if suspect.any():
            suspect &= np.isin(values, _USUAL_NODATA) | (np.abs(values.astype(float)) > 2e9)
            for value in np.unique(values[suspect])[:3]:
                _report_undeclared(name, value)
            valid &= ~suspect
    return valid


def _report_undeclared(name: str, value: float) -> None:
    warn(f"{name} holds {value:g} without declaring it as nodata. It was taken as such.")


def stands_apart(values: Array, fill: float) -> bool:
    """Whether no other value comes within a fifth of `fill`, as one would if it were real."""
    others = values[values != fill].astype(float)
    return (
        bool((np.abs(others - fill) > 0.2 * abs(fill)).all())
        if others.size
        else fill in _LIKELY_FILLS
    )


class ChosenUnit(NamedTuple):
    """The unit of heights that the user gave, if any, and the setting that takes it."""

    name: str | None
    setting: Mention


def vertical_scale(name: str, crs: CRS, stated: str, given: ChosenUnit) -> float:
    """Metres per unit of height: as the user chose, else as the file states, else metres."""
    chosen = given.name
    in_crs = crs.axis_info[2].unit_name if len(crs.axis_info) > 2 else ""
    own = length_unit(stated) or length_unit(in_crs)
    if chosen and own and chosen.removeprefix("us-") != own.removeprefix("us-"):
        warn(f"{name} states its values in {own}, but they were read in {chosen}, as declared.")
    unit = chosen or own
    if unit is None and "foot" in crs.axis_info[0].unit_name:
        raise InputError(
            f"{name} is mapped in feet and does not state the unit of its values. "
            f"Give {given.setting}: m, ft or us-ft."
        )
    if not chosen:
        why = "as it states" if own else f"since it states no unit (see {given.setting})"
        note(f"{name}: values read in {unit or 'm'}, {why}.")
    return METRES_PER_LENGTH_UNIT[unit or "m"]


def open_heights(
    source: Source, what: str, unit: ChosenUnit, fills: tuple[float, ...] = ()
) -> Raster:
    """A raster of elevations or depths, in metres."""
    raster = open_raster(source, what).without_fills(*fills)
    return raster.rescaled(vertical_scale(raster.name, raster.crs, raster.unit, unit))
