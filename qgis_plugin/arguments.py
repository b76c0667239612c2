"""The values of a form as the arguments of a command. What is not a plain file is saved to one."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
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
    QgsReferencedPointXY,
    QgsWkbTypes,
)

from .layer_files import PLAIN_SOURCE, crs_text, not_a_file, plain_file, save_copy
from .parameters import Option

_LAYER_KINDS = ("polygons", "line", "vector", "table", "readings", "raster")
_DAM_ENDS = ("DAM_START", "DAM_END")


class Form:
    """One run's values. Saved copies of layers go to `folder`."""

    def __init__(
        self, algorithm: Any, parameters: dict[str, Any], context: Any, folder: Path
    ) -> None:
        self._algorithm, self._parameters = algorithm, parameters
        self._context, self._folder = context, folder
        self._copies: list[str] = []

    def missing(self, spec: dict[str, Any]) -> str:
        """Return a sentence that says what must still be filled in, or nothing if all is there.

        QGIS cannot tell that itself where one of several inputs will do.
        """
        options = spec["options"]
        given = {option["flag"] for option in options if self._is_given(option["name"])}
        subjects = {option["flag"]: f"'{option['subject']}'" for option in options}
        # A need has several ways to meet it, and a way is the flags that must all be given.
        needs = [[[option["flag"]]] for option in options if option["is_needed"]] + spec["needs"]
        for ways in needs:
            if not any(given.issuperset(way) for way in ways):
                in_words = [" and ".join(subjects[flag] for flag in way) for way in ways]
                return f"Fill in {'; or '.join(in_words)}."
        if spec["name"] == "study" and "method" in given:
            methods = self._text(next(option for option in options if option["flag"] == "method"))
            if "mass-balance" in methods and "parameter-set" not in given:
                return (
                    f"The mass balance needs {subjects['parameter-set']}, under the advanced "
                    "parameters."
                )
            if "measured" in methods or "gres" in methods:
                return "Measurements and G-res need more than this form holds. Use the study panel."
        return ""

    def _save(self, name: str, *layer: Any) -> str:
        self._copies.append(save_copy(self._folder, name, *layer))
        return self._copies[-1]

    def remove_copies(self) -> None:
        """Delete the copies of layers that were saved for this run."""
        for path in self._copies:
            Path(path).unlink(missing_ok=True)
        with suppress(OSError):
            self._folder.rmdir()

    def arguments(self, options: Iterable[Option]) -> list[str]:
        """Return the command's arguments for the options that are filled in.

        Each is written as --flag=value, or comes after "--", so that no value is taken for a flag.
        """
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
            if option["kind"] != "flag":
                text = self._text(option)
                if text != _as_typed(option["default"]):
                    values[option["flag"]] = text
        if ends := [name for name in _DAM_ENDS if self._is_given(name)]:
            if "dam" in values:
                raise QgsProcessingException(
                    "Give the dam as a line layer or by clicks, and not both."
                )
            values["dam"] = self._place(ends)
        leading = list(dict.fromkeys(option["flag"] for option in options if option["positional"]))
        if absent := [flag for flag in leading if flag not in values]:
            raise QgsProcessingException(f"Choose the {absent[0]}.")
        switches = [
            option["flag"]
            for option in options
            if option["kind"] == "flag" and self._as("Boolean", option["name"])
        ]
        named = [f"{flag}={value}" for flag, value in values.items() if flag not in leading]
        positional = [values[flag] for flag in leading]
        return [*(f"--{item}" for item in switches + named), "--", *positional]

    def _as(self, kind: str, name: str) -> Any:
        """Return a parameter as QGIS converts it, to a kind such as "Boolean" or "Crs"."""
        return getattr(self._algorithm, f"parameterAs{kind}")(self._parameters, name, self._context)

    def _raw(self, name: str) -> Any:
        """Return a parameter as it was given, with a model's expression worked out."""
        value = self._parameters.get(name)
        if isinstance(value, QgsProperty):
            return value.value(self._context.expressionContext())[0]
        return value

    def _is_given(self, name: str) -> bool:
        """Return whether a parameter holds anything. QGIS has several ways to be empty."""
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
        """Return an option's value as it would be typed on the command line."""
        kind, name = option["kind"], option["name"]
        value = self._raw(name)
        if kind in _LAYER_KINDS:
            return self._layer(name, as_table=kind in ("table", "readings"))
        if kind == "point":
            return self._place([name])
        if kind == "crs":
            return crs_text(self._as("Crs", name))
        items = value if isinstance(value, list) else [value]
        if option["choices"]:
            return ",".join(_choice(item, option) for item in items)
        if kind == "fields":
            return ",".join(items).replace(";", ",")
        return _as_typed(value)

    def _place(self, names: list[str]) -> str:
        """Return one or two points as an argument: typed coordinates as they are, else a file.

        Clicked points go through a file so that they keep their CRS.
        """
        values = [self._raw(name) for name in names]
        # As text, a clicked point is "X,Y [EPSG:CODE]".
        has_crs = any(
            isinstance(value, QgsReferencedPointXY) or "[" in str(value) for value in values
        )
        if not has_crs:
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
        if len(points) > 1:
            feature.setGeometry(QgsGeometry.fromPolylineXY(points))
        else:
            feature.setGeometry(QgsGeometry.fromPointXY(points[0]))
        return self._save(
            names[0].split("_")[0], QgsFields(), feature.geometry().wkbType(), crs, [feature]
        )

    def _layer(self, name: str, *, as_table: bool) -> str:
        """Return the path of a parameter's layer: its own file, or else a saved copy.

        A copy is needed for a selection, a filter, unsaved edits, or a layer that is no local file.
        """
        value = self._raw(name)
        is_subset = False
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            is_subset = (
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
        if layer is None and not is_subset:
            # A file, or coordinates: the package reads and judges them itself.
            is_uri = re.match(r"\w{3,}:/|\w+\?", value)
            if "|crs=" in value or (PLAIN_SOURCE.fullmatch(value) and not is_uri):
                return str(value)
            layer = QgsProcessingUtils.mapLayerFromString(value, self._context, True)
        if layer is not None and not is_subset and (path := plain_file(layer, as_table)):
            return path
        source = self._as("Source", name)
        if source is None:
            raise not_a_file(layer.name() if layer else value)
        # The package repairs invalid geometries, so QGIS must not skip or refuse them.
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        shape = QgsWkbTypes.Type.NoGeometry if as_table else source.wkbType()
        return self._save(
            name,
            source.fields(),
            shape,
            source.sourceCrs(),
            source.getFeatures(QgsFeatureRequest(), unchecked),
        )


def _as_typed(value: Any) -> str:
    if value is None:
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _choice(value: Any, option: Option) -> str:
    """Return a choice's name, from its position as a form gives it, or its name or label."""
    choices: list[str] = option["choices"]
    if value in option["shown"]:
        value = option["shown"].index(value)
    return choices[int(value)] if str(value).isdigit() and int(value) < len(choices) else str(value)
