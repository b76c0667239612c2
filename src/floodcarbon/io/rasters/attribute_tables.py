"""A raster's attribute table, which says what each cell value stands for."""

import warnings
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from floodcarbon.common import names
from floodcarbon.common.notices import used_file
from floodcarbon.io.sources import ogr_path

_VALUE_USAGE = "5"  # GDAL's GFU_MinMax


def attribute_table(dataset: Any, band: int) -> pd.DataFrame | None:
    """Indexed by cell value, as text."""
    table = _from_gdal(dataset, band)
    table = _from_dbase(dataset.name) if table is None else table
    if table is None:
        return None
    value = next((column for column in table if names.key(column) == "value"), None)
    if value is not None:
        table.index = table[value]
    return table.set_axis([names.code(item) for item in table.index])


def _from_gdal(dataset: Any, band: int) -> pd.DataFrame | None:
    """rasterio cannot read one, but GDAL writes it into a VRT, whichever format held it."""
    import rasterio.shutil
    from rasterio.io import MemoryFile

    with MemoryFile(ext=".vrt") as memory:
        rasterio.shutil.copy(dataset, memory.name, driver="VRT")
        element = ElementTree.fromstring(memory.read()).findall("VRTRasterBand")[band - 1]
    if (found := element.find("GDALRasterAttributeTable")) is None:
        categories = [item.text for item in element.findall("CategoryNames/Category")]
        return pd.DataFrame({"category": categories}).dropna() if any(categories) else None
    fields = found.findall("FieldDefn")
    table = pd.DataFrame(
        [[cell.text for cell in row] for row in found.findall("Row")],
        columns=[field.findtext("Name") for field in fields],
    )
    keys = [field.findtext("Name") for field in fields if field.findtext("Usage") == _VALUE_USAGE]
    first, step = float(found.get("Row0Min", 0)), float(found.get("BinSize", 1))
    return table.set_axis(table[keys[0]] if keys else first + step * table.index)


def _from_dbase(path: str) -> pd.DataFrame | None:
    """ArcGIS keeps it beside the raster."""
    import pyogrio

    sidecar = f"{path}.vat.dbf"
    if path.startswith("<") or not (path.startswith("/vsi") or Path(sidecar).is_file()):
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            table = pyogrio.read_dataframe(
                sidecar if path.startswith("/vsi") else ogr_path(Path(sidecar))
            )
    except pyogrio.errors.DataSourceError:
        return None
    if Path(sidecar).is_file():
        used_file(Path(sidecar).resolve())
    return pd.DataFrame(table)


def is_tally(column: str) -> bool:
    """Whether a column counts cells or colours them, and so names no class."""
    return names.key(column) in (
        *("count", "histogram", "oid", "objectid", "rowid"),
        *("red", "green", "blue", "opacity", "alpha", "r", "g", "b", "a"),
    )
