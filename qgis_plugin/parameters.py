"""A Processing parameter for each option of a command, as commands.json describes them."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

Option = dict[str, Any]
_TYPES = QgsProcessing.SourceType
_SOURCES = {
    "polygons": [_TYPES.TypeVectorPolygon],
    "line": [_TYPES.TypeVectorLine],
    "vector": [_TYPES.TypeVector],
    "table": [_TYPES.TypeVector],
    "readings": [_TYPES.TypeVector],
}


def _lenient(base: Any) -> Any:
    """Return a subclass of a parameter that takes, from scripts, any layer and any text.

    The package then judges that text, and its message is better than "incorrect parameter value".
    """

    def is_acceptable(self: Any, value: Any, context: Any = None) -> bool:
        passes = isinstance(value, QgsMapLayer) or (isinstance(value, str) and value != "")
        return passes or bool(base.checkValueIsAcceptable(self, value, context))

    return type(base.__name__, (base,), {"checkValueIsAcceptable": is_acceptable})


_Enum = _lenient(QgsProcessingParameterEnum)
_Point = _lenient(QgsProcessingParameterPoint)
_Source = _lenient(QgsProcessingParameterFeatureSource)


def _widget(option: Option) -> Any:
    """Return the kind of Processing parameter that suits an option."""
    kind, name, label, default = option["kind"], option["name"], option["label"], option["default"]
    optional = not option["required"]
    if kind in _SOURCES:
        return _Source(name, label, _SOURCES[kind], optional=optional)
    if option["choices"]:
        start = option["choices"].index(default) if default else None
        return _Enum(
            name,
            label,
            option["shown"],
            allowMultiple=kind == "choices",
            defaultValue=start,
            optional=optional and not default,
        )
    if kind in ("number", "integer"):
        number = QgsProcessingParameterNumber.Type
        return QgsProcessingParameterNumber(
            name, label, number.Double if kind == "number" else number.Integer, default, optional
        )
    if kind in ("field", "fields") and option["parent"]:
        return QgsProcessingParameterField(
            name, label, None, option["parent"], allowMultiple=kind == "fields", optional=optional
        )
    if kind == "folder":
        return QgsProcessingParameterFile(
            name, label, QgsProcessingParameterFile.Behavior.Folder, optional=optional
        )
    if kind == "flag":
        return QgsProcessingParameterBoolean(name, label, False)
    plain = {
        "raster": QgsProcessingParameterRasterLayer,
        "point": _Point,
        "crs": QgsProcessingParameterCrs,
        "study": QgsProcessingParameterFile,
    }
    return plain.get(kind, QgsProcessingParameterString)(name, label, optional=optional)


def parameter_for(option: Option) -> Any:
    """Return an option's Processing parameter, with its help."""
    parameter = _widget(option)
    parameter.setHelp(option["help"])
    if option["kind"] == "study":
        parameter.setFileFilter("Study files (*.toml)")
    if option["advanced"]:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter
