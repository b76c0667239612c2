"""A raster's attribute table, which says what each cell value stands for."""

import math
import warnings
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from floodcarbon.common import limits, names
from floodcarbon.common.findings import DEFAULT, STATED
from floodcarbon.common.inputs import Input
from floodcarbon.common.notices import used_file
from floodcarbon.io.sources import ogr_path
from floodcarbon.questions.of_rasters import AttributeKey

# How GDAL marks the column of the cells' values, and the two columns of a range of values.
_VALUE_USAGE, _MIN_USAGE, _MAX_USAGE = "5", "3", "4"
_BY_ROW = "row"
_RANGE_NAMES = (
    *(("min", "max"), ("valuemin", "valuemax"), ("from", "to"), ("low", "high")),
    *(("lower", "upper"), ("desde", "hasta"), ("von", "bis")),
)


def attribute_table(dataset: Any, band: int, name: Input) -> pd.DataFrame | None:
    """Return a raster's attribute table with a row for each cell value, indexed by it as text."""
    table = _from_gdal(dataset, band)
    table = _from_dbase(dataset.name) if table is None else table
    if table is None:
        return None
    usages = table.attrs.get("usages", {})
    named = next((column for column in table if names.key(column) == "value"), None)
    given = AttributeKey.given(name)
    if given and given not in table and given.count(",") == 1:
        least, most = (names.choose(end, [*table], "column") for end in given.split(","))
        table = _by_whole_value(table, least, most, name)
    elif given:
        key = names.choose(given, [*table, _BY_ROW], f"column of the attribute table of {name}")
        table = table if key == _BY_ROW else table.set_axis(table[key])
    elif key := named or usages.get(_VALUE_USAGE):
        evidence = f"Its attribute table gives the cells' values in '{key}'."
        table = table.set_axis(table[AttributeKey.record(name, key, STATED, evidence)])
    elif ends := _range_columns(table, usages):
        evidence = "Each row of its attribute table holds for a range of values."
        AttributeKey.record(name, " to ".join(ends), STATED, evidence, other=_BY_ROW)
        table = _by_whole_value(table, *ends, name)
    elif "category" not in table:  # GDAL's category names are a list from 0
        evidence = "Its attribute table has no column of values, so its rows were taken in turn."
        AttributeKey.record(name, _BY_ROW, DEFAULT, evidence)
    return table.set_axis([names.code(item) for item in table.index])


def _range_columns(table: pd.DataFrame, usages: dict[str, str]) -> tuple[str, str] | None:
    by_name = {names.key(column): column for column in table}
    pairs = [(usages.get(_MIN_USAGE), usages.get(_MAX_USAGE))]
    pairs += [(by_name.get(least), by_name.get(most)) for least, most in _RANGE_NAMES]
    return next(((least, most) for least, most in pairs if least and most), None)


def _by_whole_value(table: pd.DataFrame, least: str, most: str, name: str) -> pd.DataFrame:
    """Return a row for each whole number in the ranges. The first range that holds it counts."""
    ends = table[[least, most]].apply(pd.to_numeric, errors="coerce").dropna()
    limits.require_within(
        (ends[most] - ends[least]).clip(lower=0).sum(),
        limits.RANGED_VALUES,
        f"Values in the ranges of the attribute table of {name}",
        "Reclassify the raster.",
    )
    rows: dict[int, int] = {}
    for row, low, high in ends.itertuples():
        for value in range(math.ceil(low), math.floor(high) + 1):
            rows.setdefault(value, row)
    return table.loc[list(rows.values())].drop(columns=[least, most]).set_axis(list(rows))


def _from_gdal(dataset: Any, band: int) -> pd.DataFrame | None:
    """Return a band's attribute table or category names as GDAL knows them, or None.

    rasterio cannot read one, but GDAL writes it into a VRT, whichever format held it.
    """
    import rasterio.shutil
    from rasterio.io import MemoryFile

    with MemoryFile(ext=".vrt") as memory:
        rasterio.shutil.copy(dataset, memory.name, driver="VRT")
        element = ElementTree.fromstring(memory.read()).findall("VRTRasterBand")[band - 1]
    if (table_xml := element.find("GDALRasterAttributeTable")) is None:
        categories = [item.text for item in element.findall("CategoryNames/Category")]
        return pd.DataFrame({"category": categories}).dropna() if any(categories) else None
    fields = table_xml.findall("FieldDefn")
    table = pd.DataFrame(
        [[cell.text for cell in row] for row in table_xml.findall("Row")],
        columns=[field.findtext("Name") for field in fields],
    )
    first, step = float(table_xml.get("Row0Min", 0)), float(table_xml.get("BinSize", 1))
    table = table.set_axis(first + step * table.index)
    usages = {field.findtext("Usage"): field.findtext("Name") for field in reversed(fields)}
    table.attrs["usages"] = usages
    return table


def _from_dbase(path: str) -> pd.DataFrame | None:
    """Return the attribute table that ArcGIS keeps beside a raster, or None."""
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
    """Return whether a column counts cells or colours them, and so names no class."""
    return names.key(column) in (
        *("count", "histogram", "oid", "objectid", "rowid"),
        *("red", "green", "blue", "opacity", "alpha", "r", "g", "b", "a"),
    )
