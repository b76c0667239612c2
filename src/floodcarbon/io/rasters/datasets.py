"""GDAL's raster data sets: opening one, its files, and the variable and band that are meant."""

import re
import warnings
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from floodcarbon.common import names
from floodcarbon.common.notices import used_file
from floodcarbon.errors import InputError
from floodcarbon.io.sources import Location, gdal_path, locate

_SUBDATASET = re.compile(r'[A-Za-z0-9_]{3,}:"?(.+?)"?:[^:\\]+')
_DEEPEST_NESTING = 8


def choose(location: Location, member: str = "") -> tuple[Any, int]:
    """Return the data set of a file, or of one `member` of it, and the number of its band."""
    from rasterio.enums import ColorInterp

    dataset, part = open_variable(location, member)
    bands = [n for n in dataset.indexes if dataset.colorinterp[n - 1] != ColorInterp.alpha]
    if not part and len(bands) > 1:
        raise InputError(
            f"{location.name} has {len(bands)} bands. Name one, as {location.name}::1. "
            "A colour picture of a map cannot be measured."
        )
    labels = {str(n): n for n in bands}
    labels |= {dataset.descriptions[n - 1]: n for n in bands if dataset.descriptions[n - 1]}
    what = f"band of {location.path.name}"
    return dataset, labels[names.choose(part, labels, what)] if part else bands[0]


def open_variable(location: Location, member: str = "") -> tuple[Any, str]:
    """Return the data set or its variable, and what is left of the location's part."""
    dataset = _open(member or gdal_path(location.path), location.name)
    _record_files(dataset, location.name)
    variable, _, rest = (location.part or "").partition("::")
    if not dataset.count:
        return _open(_subdataset(dataset, variable, location.path.name), location.name), rest
    variable_names = (dataset.tags(1).get("NETCDF_VARNAME"), dataset.tags().get("IDENTIFIER"))
    part = (
        rest
        if names.key(variable) in map(names.key, filter(None, variable_names))
        else location.part
    )
    return _with_gaps(dataset) if dataset.driver == "VRT" else dataset, part or ""


def can_open(location: Location) -> bool:
    """Return whether GDAL can open a file as a raster."""
    try:
        _open(gdal_path(location.path), location.name).close()
    except InputError:
        return False
    return True


def _open(path: str, name: str, **options: str) -> Any:
    import rasterio

    try:
        with warnings.catch_warnings(action="ignore"):  # georeferencing is checked by the caller
            return rasterio.open(path, **options)
    except rasterio.errors.RasterioError as error:
        raise InputError(
            f"{name} cannot be read as a raster: it is of another format, truncated or damaged. "
            f"Export it again. GDAL says: {error}"
        ) from error


def _subdataset(dataset: Any, variable: str, file: str) -> str:
    variables: dict[str, str] = {path.rsplit(":", 1)[-1]: path for path in dataset.subdatasets}
    grids = [name for name in variables if not name.endswith(("_bnds", "_bounds"))]
    if not variable and len(grids) != 1:
        raise InputError(
            f"{file} has the variables {names.listing(variables)}. Name one, as {file}::NAME."
        )
    return variables[names.choose(variable or grids[0], variables, f"variable of {file}")]


def _record_files(dataset: Any, name: str, depth: int = 0) -> None:
    """Record every file behind a raster: its sidecars, and a mosaic's sources with theirs."""
    is_mosaic = dataset.driver == "VRT"
    for index, file in enumerate(dataset.files):
        is_source = is_mosaic and index > 0
        if is_source and (
            "://" in file.partition(".nc")[0] or re.search("/vsi(?!zip|gzip|tar)", file)
        ):
            raise InputError(f"{name} refers to {file}. floodcarbon works offline: download it.")
        path = Path(inner[1] if (inner := _SUBDATASET.fullmatch(file)) else file)
        if archive := re.match(r"/vsi\w+/\{?(.+?\.(zip|gz|tar))", file, re.IGNORECASE):
            path = Path(archive[1])
        if is_source or path.is_file():
            used_file((locate(path).path if is_source else path).resolve())
        if is_source and depth < _DEEPEST_NESTING and not file.endswith(".xml"):
            with _open(file, file) as source:
                _record_files(source, name, depth + 1)


def _with_gaps(dataset: Any) -> Any:
    """Return a VRT mosaic that reads NaN where it has no tile.

    Without a nodata value, it would read 0 there.
    """
    if not Path(dataset.name).is_file():
        return dataset
    root = ElementTree.parse(dataset.name).getroot()
    bands = [
        band
        for band in root.findall("VRTRasterBand")
        if band.find("NoDataValue") is None
        and band.get("subClass") in (None, "VRTSourcedRasterBand")
    ]
    for band in bands:
        band.set(
            "dataType", "Float64" if re.search("Int32|64", band.get("dataType", "")) else "Float32"
        )
        ElementTree.SubElement(band, "NoDataValue").text = "nan"
    text = ElementTree.tostring(root, encoding="unicode")
    return _open(text, dataset.name, ROOT_PATH=str(Path(dataset.name).parent)) if bands else dataset
