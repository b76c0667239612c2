"""A layer of the project as a file that the package can read: its own, or a saved copy."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from . import loading, runs

PLAIN_SOURCE = re.compile(r"[^|]+(\|layername=[^|]*)?")


def crs_text(crs: Any) -> str:
    """Return a CRS as its EPSG or ESRI code, or else as WKT."""
    return str(crs.authid() if crs.authid().startswith(("EPSG:", "ESRI:")) else crs.toWkt())


def file_of(layer: Any) -> Path | None:
    """Return the file that a layer shows, if it shows one."""
    provider = layer.providerType()
    if provider not in ("ogr", "gdal", "delimitedtext"):
        return None
    path = QgsProviderRegistry.instance().decodeUri(provider, layer.source()).get("path")
    return Path(path).resolve() if path else None


def plain_file(layer: Any, as_table: bool, *, is_field_work: bool = False) -> str | None:
    """Return the layer's file, unless a filter, edit, join or added field sets the two apart.

    Field work must not come to be read from a copy: its edits are saved before a run, and the
    study's own sites are all read, whichever of them the map shows.
    """
    provider, source = layer.providerType(), layer.source().removesuffix(loading.TYPED)
    if is_field_work and "layername=sites" in source.split("|") and runs.is_ours(file_of(layer)):
        return f"{file_of(layer)}|layername=sites"
    if isinstance(layer, QgsVectorLayer):
        altered = (
            layer.subsetString()
            or (layer.isModified() and not is_field_work)
            or layer.fields().count() != layer.dataProvider().fields().count()
        )
        is_file = provider == "ogr" and PLAIN_SOURCE.fullmatch(source)
        if altered or not (is_file or (as_table and provider == "delimitedtext")):
            return None
    elif provider != "gdal":
        return None
    elif variable := re.fullmatch(r'(?:NETCDF|GPKG):"?(.+?)"?:([^:]+)', source):
        source = f"{variable[1]}::{variable[2]}"
    parts = QgsProviderRegistry.instance().decodeUri(provider, source)
    path = source if provider == "gdal" else parts["path"]
    is_sheet = Path(path).suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx", ".gpkg")
    if (
        source.startswith("/vsi")
        or not Path(path.split("::")[0]).exists()
        or (as_table and not is_sheet)
    ):
        return None
    part = (
        f"|layername={parts['layerName']}" if parts.get("layerName") and provider == "ogr" else ""
    )
    reassigned = layer.crs().isValid() and layer.crs() != layer.dataProvider().crs()
    return f"{path}{part}" + (f"|crs={crs_text(layer.crs())}" if reassigned else "")


def save_copy(
    folder: Path, name: str, fields: Any, shape: Any, crs: Any, features: Iterable[Any]
) -> str:
    """Save features as a new GeoPackage, or without shapes as a CSV file, and return its path."""
    is_table = shape == QgsWkbTypes.Type.NoGeometry
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = "CSV" if is_table else "GPKG", "UTF-8"
    options.layerOptions = [] if is_table else ["FID=floodcarbon_fid"]  # a field "fid" may repeat
    folder.mkdir(parents=True, exist_ok=True)
    path = str(runs.unused(folder, name.lower(), f".{options.driverName.lower()}"))
    context = QgsProject.instance().transformContext()
    writer = QgsVectorFileWriter.create(path, fields, shape, crs, context, options)
    if writer.hasError() or not all(writer.addFeature(feature) for feature in features):
        raise QgsProcessingException(
            f"{name} could not be saved to {path}: {writer.errorMessage()}"
        )
    del writer  # which closes the file
    return path


def not_a_file(name: str) -> QgsProcessingException:
    return QgsProcessingException(f"{name} is not a file on this computer. Export it to one first.")
