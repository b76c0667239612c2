"""Writing and reading back of output layers and rasters."""

import shutil
import sqlite3
import tempfile
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
from pyproj import CRS

from floodcarbon.io.fingerprints import open_geopackage
from floodcarbon.io.rasters.raster import Grid
from floodcarbon.io.saving.styles import Style, vector_qml
from floodcarbon.io.sources import gdal_path, ogr_path
from floodcarbon.io.tables.sheets import FIELD_SHEET_MARK, FIELD_SHEET_VERSION


def write_layers(
    layers: Mapping[str, gpd.GeoDataFrame], styles: Mapping[str, Style], path: Path
) -> None:
    """Write a GeoPackage, with the table in which QGIS finds each layer's default style."""
    # pyogrio takes some marks in a path for parts of a URL, and SQLite locks badly on a share.
    if ogr_path(path) == gdal_path(path) and not gdal_path(path).startswith("\\\\"):
        _write_layers(layers, styles, path)
        return
    with tempfile.TemporaryDirectory() as folder:
        _write_layers(layers, styles, Path(folder) / path.name)
        shutil.copyfile(Path(folder) / path.name, path)


def _write_layers(
    layers: Mapping[str, gpd.GeoDataFrame], styles: Mapping[str, Style], path: Path
) -> None:
    """Write layers to a GeoPackage, with the table from which QGIS takes their styles."""
    style_rows = []
    try:
        for name, layer in layers.items():
            # Version 1.2 opens without a warning in the GDAL of older QGIS releases.
            pyogrio.write_dataframe(
                layer,
                path,
                layer=name,
                driver="GPKG",
                dataset_options={"VERSION": "1.2"},
                layer_metadata={FIELD_SHEET_MARK: str(FIELD_SHEET_VERSION)}
                if name == "sites"
                else None,
            )
            if name in styles:
                qml = vector_qml(
                    styles[name], layer.geometry.iloc[0].geom_type, layer.columns.drop("geometry")
                )
                style_rows.append(("", "", name, "geom", name, qml, "", True, "", "", "", ""))
        if style_rows:
            columns = (
                "f_table_catalog f_table_schema f_table_name f_geometry_column styleName styleQML "
                "styleSLD useAsDefault description owner ui update_time"
            )
            pyogrio.write_dataframe(
                pd.DataFrame(style_rows, columns=columns.split()),
                path,
                layer="layer_styles",
                driver="GPKG",
            )
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise OSError(f"writing {path.name} failed ({error})") from error


def copy_layer(source: Path, name: str, path: Path) -> None:
    """Copy a GeoPackage as it is now, with only one of its layers and that layer's style."""
    with open_geopackage(source) as database, closing(sqlite3.connect(":memory:")) as copy:
        database.backup(copy)
        others = copy.execute(
            "SELECT table_name, column_name FROM gpkg_geometry_columns WHERE table_name != ?",
            (name,),
        ).fetchall()
        tables = {table for (table,) in copy.execute("SELECT name FROM sqlite_master")}
        registers = {"gpkg_geometry_columns", "gpkg_extensions", "gpkg_ogr_contents"} & tables
        for layer, geometry in others:
            for table in (layer, f"rtree_{layer}_{geometry}"):
                quoted = table.replace('"', '""')
                copy.execute(f'DROP TABLE IF EXISTS "{quoted}"')
            for register in (*registers, "gpkg_contents"):
                copy.execute(f"DELETE FROM {register} WHERE table_name = ?", (layer,))
        copy.commit()
        copy.execute("VACUUM")
        path.write_bytes(copy.serialize())


def read_layers(path: Path) -> dict[str, gpd.GeoDataFrame]:
    """Return each layer of a GeoPackage that has geometry, by its name."""
    return {
        name: pyogrio.read_dataframe(ogr_path(path), layer=name)
        for name, shape in pyogrio.list_layers(ogr_path(path))
        if shape
    }


def geotiff(grid: Grid, title: str = "") -> bytes:
    """Return a grid as the bytes of a GeoTIFF.

    It is made in memory, because GDAL can fail to write to a full disk without raising.
    """
    from rasterio.io import MemoryFile

    height, width = grid.values.shape
    layout = {"height": height, "width": width, "count": 1, "dtype": "float32", "nodata": np.nan}
    place = {"crs": grid.crs.to_wkt(), "transform": grid.transform}
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff", compress="deflate", zlevel=1, tiled=True, **layout, **place
        ) as dataset:
            dataset.write(grid.values.astype(np.float32, copy=False), 1)
            dataset.units, dataset.descriptions = (grid.unit,), (title,)
            dataset.update_tags(
                **{
                    f"class_{value}": f"{colour} {label}"
                    for value, (label, colour) in grid.classes.items()
                }
            )
        return bytes(memory.read())


def read_grid(path: Path) -> Grid:
    """Return the grid, with its unit and classes, from a file that `geotiff` made."""
    import rasterio

    with rasterio.open(gdal_path(path)) as dataset:
        listed = {
            int(tag.removeprefix("class_")): text.partition(" ")
            for tag, text in dataset.tags().items()
            if tag.startswith("class_")
        }
        classes = {value: (listed[value][2], listed[value][0]) for value in sorted(listed)}
        return Grid(
            dataset.read(1),
            dataset.transform,
            CRS(dataset.crs.to_wkt()),
            dataset.units[0] or "",
            classes,
        )
