"""The values of a form as the arguments of a command. What is not a plain file is saved to one."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsReferencedPointXY,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from .parameters import Option

_LAYER_KINDS = ("polygons", "line", "vector", "table", "readings", "raster")
_DAM_ENDS = ("DAM_START", "DAM_END")
_PLAIN_SOURCE = re.compile(r"[^|]+(\|layername=[^|]*)?")


class Form:
    """One run's values. Saved copies of layers go to `folder`."""

    def __init__(
        self, algorithm: Any, parameters: dict[str, Any], context: Any, folder: Path
    ) -> None:
        self._algorithm, self._parameters, self._context, self._folder = (
            algorithm,
            parameters,
            context,
            folder,
        )

    def arguments(self, options: Iterable[Option]) -> list[str]:
        """As --flag=value, or after "--", so that no value is taken for a flag."""
        options = list(options)
        values: dict[str, str] = {}
        for option in options:
            if option["name"] in _DAM_ENDS or not self._is_given(option["name"]):
                continue
            if option["flag"] in values and option["kind"] != "text":
                raise QgsProcessingException(
                    f"'{option['label']}' is given, and so is its alternative. Clear one."
                )
            # A form sends every default, and a saved study should hold only what was chosen.
            if option["kind"] != "flag" and (text := self._text(option)) != _plain(
                option["default"]
            ):
                values[option["flag"]] = text
        if ends := [name for name in _DAM_ENDS if self._is_given(name)]:
            if len(ends) != 2 or "dam" in values:
                raise QgsProcessingException(
                    "Give the dam as a line layer, or click both of its ends."
                )
            values["dam"] = self._place(ends)
        leading = list(dict.fromkeys(option["flag"] for option in options if option["positional"]))
        if absent := [flag for flag in leading if flag not in values]:
            raise QgsProcessingException(f"Choose the {absent[0]}.")
        switches = [
            o["flag"] for o in options if o["kind"] == "flag" and self._as("Boolean", o["name"])
        ]
        named = [f"{flag}={value}" for flag, value in values.items() if flag not in leading]
        return [f"--{item}" for item in switches + named] + [
            "--",
            *(values[flag] for flag in leading),
        ]

    def _as(self, kind: str, name: str) -> Any:
        return getattr(self._algorithm, f"parameterAs{kind}")(self._parameters, name, self._context)

    def _raw(self, name: str) -> Any:
        value = self._parameters.get(name)
        if isinstance(value, QgsProperty):
            return value.value(self._context.expressionContext())[0]
        return value

    def _is_given(self, name: str) -> bool:
        value = self._raw(name)
        if hasattr(value, "isNull") and value.isNull():  # Qt 5's NULL
            return False
        is_blank_crs = hasattr(value, "authid") and not value.isValid()
        return (
            not is_blank_crs
            and value is not None
            and not (isinstance(value, (str, list)) and not value)
        )

    def _text(self, option: Option) -> str:
        kind, name = option["kind"], option["name"]
        value = self._raw(name)
        if kind in _LAYER_KINDS:
            return self._layer(name, as_table=kind in ("table", "readings"))
        if kind == "point":
            return self._place([name])
        if kind == "crs":
            return _crs_text(self._as("Crs", name))
        items = value if isinstance(value, list) else [value]
        if option["choices"]:
            return ",".join(_choice(item, option["choices"]) for item in items)
        if kind == "fields":
            return ",".join(items).replace(";", ",")
        return _plain(value)

    def _place(self, names: list[str]) -> str:
        """Clicked points keep their CRS by going through a file. Bare coordinates pass as typed."""
        values = [self._raw(name) for name in names]
        if not any(
            isinstance(value, QgsReferencedPointXY) or "[" in str(value) for value in values
        ):
            return ",".join(
                value if isinstance(value, str) else f"{value.x()!r},{value.y()!r}"
                for value in values
            )
        crs = self._as("PointCrs", names[0])
        points = [
            self._algorithm.parameterAsPoint(self._parameters, name, self._context, crs)
            for name in names
        ]
        feature = QgsFeature()
        feature.setGeometry(
            QgsGeometry.fromPolylineXY(points) if points[1:] else QgsGeometry.fromPointXY(points[0])
        )
        return self._save(
            names[0].split("_")[0], QgsFields(), feature.geometry().wkbType(), crs, [feature]
        )

    def _layer(self, name: str, *, as_table: bool) -> str:
        value = self._raw(name)
        narrowed = False
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            narrowed = (
                value.selectedFeaturesOnly
                or value.featureLimit != -1
                or bool(getattr(value, "filterExpression", ""))
            )
            value = value.source.value(self._context.expressionContext())[0]
        layer = (
            QgsProcessingUtils.mapLayerFromString(value, self._context, False)
            if isinstance(value, str)
            else value
        )
        if layer is None and not narrowed:
            # A file, or coordinates: the package reads and judges them itself.
            is_uri = re.match(r"\w{3,}:/|\w+\?", value)
            if "|crs=" in value or (_PLAIN_SOURCE.fullmatch(value) and not is_uri):
                return str(value)
            layer = QgsProcessingUtils.mapLayerFromString(value, self._context, True)
        if layer is not None and not narrowed and (path := _plain_file(layer, as_table)):
            return path
        source = self._as("Source", name)
        if source is None:
            raise QgsProcessingException(
                f"{layer.name() if layer else value} is not a file on this computer. Export it to "
                "one first."
            )
        unchecked = (
            QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        )  # the package repairs them
        shape = QgsWkbTypes.Type.NoGeometry if as_table else source.wkbType()
        return self._save(
            name,
            source.fields(),
            shape,
            source.sourceCrs(),
            source.getFeatures(QgsFeatureRequest(), unchecked),
        )

    def _save(self, name: str, fields: Any, shape: Any, crs: Any, features: Iterable[Any]) -> str:
        is_table = shape == QgsWkbTypes.Type.NoGeometry
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.fileEncoding = "CSV" if is_table else "GPKG", "UTF-8"
        options.layerOptions = (
            [] if is_table else ["FID=floodcarbon_fid"]
        )  # a field "fid" may repeat
        self._folder.mkdir(parents=True, exist_ok=True)
        paths = (
            self._folder / f"{name.lower()}{f'_{n}' * (n > 1)}.{options.driverName.lower()}"
            for n in count(1)
        )
        path = str(next(path for path in paths if not path.exists()))
        writer = QgsVectorFileWriter.create(
            path, fields, shape, crs, self._context.transformContext(), options
        )
        if writer.hasError() or not all(writer.addFeature(feature) for feature in features):
            raise QgsProcessingException(
                f"{name} could not be saved to {path}: {writer.errorMessage()}"
            )
        del writer  # which closes the file
        return path


def _plain(value: Any) -> str:
    if value is None:
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _choice(value: Any, choices: list[str]) -> str:
    """A list gives a position, and a script may give the name."""
    return choices[int(value)] if str(value).isdigit() and int(value) < len(choices) else str(value)


def _crs_text(crs: Any) -> str:
    return str(crs.authid() if crs.authid().startswith(("EPSG:", "ESRI:")) else crs.toWkt())


def _plain_file(layer: Any, as_table: bool) -> str | None:
    """The layer's file, unless a filter, edit, join or added field sets the two apart."""
    provider, source = layer.providerType(), layer.source()
    if isinstance(layer, QgsVectorLayer):
        altered = (
            layer.subsetString()
            or layer.isModified()
            or layer.fields().count() != layer.dataProvider().fields().count()
        )
        is_file = provider == "ogr" and _PLAIN_SOURCE.fullmatch(source)
        if altered or not (is_file or (as_table and provider == "delimitedtext")):
            return None
    elif provider != "gdal":
        return None
    elif variable := re.fullmatch(r'(?:NETCDF|GPKG):"?(.+?)"?:([^:]+)', source):
        source = f"{variable[1]}::{variable[2]}"
    parts = QgsProviderRegistry.instance().decodeUri(provider, source)
    path = source if provider == "gdal" else parts["path"]
    is_sheet = Path(path).suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx")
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
    return f"{path}{part}" + (f"|crs={_crs_text(layer.crs())}" if reassigned else "")
